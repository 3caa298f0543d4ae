//! Why a session could not resolve something.

use std::fmt;

use crate::output::TaskError;
use crate::source::Report;

/// Why a session could not resolve something. The session itself stays usable.
#[derive(Clone, thiserror::Error)]
#[non_exhaustive]
pub enum SessionError {
    /// The job has no such step or task, or the arguments do not go together. The text says why.
    #[error("{0}")]
    Request(String),
    /// An expression fails for this task.
    #[error(transparent)]
    Task(#[from] TaskError),
    /// A field of a step or an environment cannot be resolved on this host.
    #[error(transparent)]
    Template(#[from] Report),
}

impl fmt::Debug for SessionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
