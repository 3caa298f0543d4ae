//! Why an expansion stopped.

use std::fmt;

use jobexpr_vm::excerpt;

use crate::engine::ErrorKind;
use crate::source::Report;

/// A task could not be resolved. It prints as its [`report`](Self::report) does.
#[derive(Clone)]
pub struct TaskError(Box<Details>);

#[derive(Clone)]
struct Details {
    step: String,
    index: u64,
    parameters: Vec<(String, String)>,
    kind: ErrorKind,
    report: Report,
}

impl TaskError {
    pub(crate) fn new(
        step: &str,
        index: u64,
        parameters: Vec<(String, String)>,
        kind: ErrorKind,
        report: Report,
    ) -> Self {
        Self(Box::new(Details { step: step.into(), index, parameters, kind, report }))
    }

    /// A message shows no more than this many parameters.
    pub(crate) const SHOWN: usize = 16;

    /// Names a task in a message.
    pub(crate) fn describe(step: &str, index: u64, parameters: &[(String, String)]) -> String {
        format!("task {index} of step {}{}", excerpt(step), Self::describe_values(parameters))
    }

    /// Some names with their values, to follow what they belong to in a message.
    pub(crate) fn describe_values(parameters: &[(String, String)]) -> String {
        let values: Vec<_> = parameters
            .iter()
            .take(Self::SHOWN)
            .map(|(name, value)| {
                let name = &name[..name.floor_char_boundary(512)];
                let is_plain = value.len() <= 40 && jobexpr_vm::text::quote::is_shell_word(value);
                if is_plain { format!("{name}={value}") } else { format!("{name}={}", excerpt(value)) }
            })
            .chain((parameters.len() > Self::SHOWN).then(|| "...".into()))
            .collect();
        if values.is_empty() { String::new() } else { format!(" ({})", values.join(", ")) }
    }

    /// The name of the task's step; empty for a rule of a JX workflow.
    pub fn step(&self) -> &str {
        &self.0.step
    }

    /// The task's index within its step.
    pub fn index(&self) -> u64 {
        self.0.index
    }

    /// The name and text of each of the task's parameters, or of a rule's loop variables.
    pub fn parameters(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        self.0.parameters.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// What sort of fault it was.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The fault at its place in the file, with all of the above in its message.
    pub fn report(&self) -> &Report {
        &self.0.report
    }
}

impl fmt::Display for TaskError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.report.fmt(f)
    }
}

impl fmt::Debug for TaskError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for TaskError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.report.source()
    }
}

/// Why writing tasks stopped.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum ExpandError {
    /// A task could not be resolved. Every task before it has been written.
    #[error(transparent)]
    Task(#[from] TaskError),
    /// The output failed.
    #[error("cannot write the tasks: {0}")]
    Io(#[from] std::io::Error),
    /// The work was [cancelled](crate::Progress::cancel). What has been written is whole tasks, in order.
    #[error("the expansion was cancelled")]
    Cancelled,
}

impl fmt::Debug for ExpandError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
