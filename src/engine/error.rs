//! Faults in an expression, and how they print.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use jobexpr_vm::Cause;

use super::ErrorKind;
use crate::source::{printable, write_caret};

/// A fault in an expression, or in a value given to one.
///
/// It prints as its message and, where the place is known, the source with a caret under it. Control
/// characters are escaped in that form, so it is safe on a terminal. `Debug` prints the same after its kind.
///
/// ```
/// use jobexpr::{ErrorKind, EvalOptions, evaluate_expression};
///
/// let error = evaluate_expression("2 * (1 // 0)", &EvalOptions::new()).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Value);
/// assert_eq!(error.span(), Some(5..11));
/// assert_eq!(error.to_string(), "division by zero\n  2 * (1 // 0)\n       ^^^^^^");
/// ```
#[derive(Clone, PartialEq)]
pub struct Error {
    pub(crate) fault: jobexpr_vm::Error,
    expression: Option<Arc<str>>,
}

impl Error {
    /// An error for a host's function to fail with. The engine adds the place of the call.
    pub fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self::unplaced(jobexpr_vm::Error::new(kind, message))
    }

    /// Gives a host's error the name that its language has for it, such as `KeyError`.
    #[must_use]
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { fault: self.fault.named(name.into()), ..self }
    }

    /// Attaches the host's own error. It comes back as the [`source`](std::error::Error::source) of the
    /// error that the run ends with.
    #[must_use]
    pub fn with_source(self, source: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self { fault: self.fault.caused_by(Cause::new(source)), ..self }
    }

    pub(crate) fn unplaced(fault: jobexpr_vm::Error) -> Self {
        Self { fault, expression: None }
    }

    #[cold]
    pub(crate) fn within(fault: jobexpr_vm::Error, expression: &Arc<str>) -> Self {
        Self { fault, expression: Some(Arc::clone(expression)) }
    }

    /// What sort of fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.fault.kind()
    }

    /// The language's own name for the error, such as `KeyError`, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.fault.name()
    }

    /// What went wrong. It may have several lines, and may quote the expression's data as it is.
    pub fn message(&self) -> &str {
        self.fault.message()
    }

    /// The bytes of [`expression`](Self::expression) that are at fault.
    pub fn span(&self) -> Option<Range<usize>> {
        self.fault.span().map(|span| span.range())
    }

    /// The source of the expression, if the fault is in one.
    pub fn expression(&self) -> Option<&str> {
        self.expression.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", printable(self.message()))?;
        match self.expression().zip(self.span()) {
            Some((expression, span)) => write_caret(f, expression, span),
            None => Ok(()),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} error: {self}", self.kind().as_str())
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.fault.cause().map(Cause::get)
    }
}
