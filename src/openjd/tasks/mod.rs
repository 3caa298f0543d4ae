//! Tasks are computed, never stored: a step is a function from an index to a command.

mod audit;
mod chunks;
mod line;
mod plan;
mod runner;
mod space;
mod task;

pub(super) use audit::{Probe, audit};
pub(super) use line::LineWriter;
pub(super) use plan::{Argument, Command, FilePlan, LineEnding, Origins, Plan, Text};
pub(super) use runner::Runner;
pub(super) use space::{Axis, Space};
pub use task::{EmbeddedFile, Task, Tasks};
