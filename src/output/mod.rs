//! Writing many tasks: which ones, on how many threads, and what can go wrong.

mod error;
mod options;
mod ordered;
mod progress;

pub use error::{ExpandError, TaskError};
pub(crate) use options::clamp;
pub use options::{ExpandOptions, OutputFormat};
pub(crate) use ordered::{Block, Worker, run_in_order, write_in_order};
pub use progress::Progress;
