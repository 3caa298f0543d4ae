//! Writing many tasks: which ones, on how many threads, and what can go wrong.

mod error;
mod options;
mod ordered;

pub use error::{ExpandError, TaskError};
pub use options::{ExpandOptions, OutputFormat};
pub(crate) use options::{clamp, shard};
pub(crate) use ordered::{Worker, write_in_order};
