//! The one error type of compiling and running.

use std::borrow::Cow;
use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// The result of compiling or running.
pub type Result<T> = std::result::Result<T, Error>;

/// What sort of fault an error reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The source is not in the language.
    Syntax,
    /// A symbol, function or property does not exist, or an input has no value.
    Name,
    /// An operation met a type that it does not take.
    Type,
    /// An operation met a value that it does not take, as in a division by zero.
    Value,
    /// The expression asked to fail.
    Fail,
    /// Live values outgrew the memory limit.
    MemoryLimit,
    /// The evaluation outran the operation limit.
    OperationLimit,
    /// The source or a value is past a fixed limit on size or nesting.
    InputLimit,
    /// A bug in jobexpr.
    Internal,
}

impl ErrorKind {
    /// The kind as the JSON formats spell it, such as `memory_limit`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Syntax => "syntax",
            Self::Name => "name",
            Self::Type => "type",
            Self::Value => "value",
            Self::Fail => "fail",
            Self::MemoryLimit => "memory_limit",
            Self::OperationLimit => "operation_limit",
            Self::InputLimit => "input_limit",
            Self::Internal => "internal",
        }
    }

    /// Whether a limit stopped the work, rather than a fault in what was asked.
    pub fn is_limit(self) -> bool {
        matches!(self, Self::MemoryLimit | Self::OperationLimit | Self::InputLimit)
    }
}

/// A stretch of source text, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}

impl Span {
    /// The span `start..end`. Every source is capped far below 4 GiB.
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// From the start of this span to the end of `last`.
    pub fn through(self, last: Span) -> Self {
        Self { start: self.start, end: last.end }
    }

    /// The same stretch, in a text that has `offset` more bytes before it.
    pub fn shifted(self, offset: u32) -> Self {
        Self { start: self.start + offset, end: self.end + offset }
    }

    /// The span as a range to slice with.
    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A fault in an expression. It is boxed so that a `Result` stays small on the hot path.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}", .0.message)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq)]
struct Details {
    kind: ErrorKind,
    name: Option<Cow<'static, str>>,
    message: String,
    span: Option<Span>,
    cause: Option<Cause>,
}

/// An error from outside that led to one of ours, such as a host function's. Equal if it is the same one.
#[derive(Debug)]
pub struct Cause(AssertUnwindSafe<Arc<dyn std::error::Error + Send + Sync>>);

impl Cause {
    /// Takes over `error`.
    pub fn new(error: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self(AssertUnwindSafe(Arc::new(error)))
    }

    /// The error, as [`source`](std::error::Error::source) gives one.
    pub fn get(&self) -> &(dyn std::error::Error + 'static) {
        &**self.0
    }
}

impl Clone for Cause {
    fn clone(&self) -> Self {
        Self(AssertUnwindSafe(Arc::clone(&self.0)))
    }
}

impl PartialEq for Cause {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Error {
    /// An error with no position yet. The dispatch loop or the compiler adds one.
    #[cold]
    #[inline(never)]
    pub fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self(Box::new(Details { kind, name: None, message: message.to_string(), span: None, cause: None }))
    }

    /// Gives the error the name that its language has for it, such as `KeyError`.
    pub fn named(mut self, name: impl Into<Cow<'static, str>>) -> Self {
        self.0.name = Some(name.into());
        self
    }

    /// Notes what led to the error.
    pub fn caused_by(mut self, cause: Cause) -> Self {
        self.0.cause = Some(cause);
        self
    }

    /// What led to the error, if that was an error from outside.
    pub fn cause(&self) -> Option<&Cause> {
        self.0.cause.as_ref()
    }

    /// Places the error, unless it has a place already.
    pub fn at(mut self, span: Span) -> Self {
        self.0.span.get_or_insert(span);
        self
    }

    /// Forgets the place, which was in another source.
    pub fn unplaced(mut self) -> Self {
        self.0.span = None;
        self
    }

    /// Moves the error to `span`.
    pub fn moved_to(mut self, span: Span) -> Self {
        self.0.span = Some(span);
        self
    }

    /// Adds a line to the message.
    pub fn with_note(mut self, note: impl fmt::Display) -> Self {
        self.0.message = format!("{}\n{note}", self.0.message);
        self
    }

    /// What sort of fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The language's own name for the error, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.0.name.as_deref()
    }

    /// What went wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The part of the source at fault.
    pub fn span(&self) -> Option<Span> {
        self.0.span
    }
}

/// Makes an [`Error`] of the given [`ErrorKind`] from a format string.
#[macro_export]
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::Error::new($crate::ErrorKind::$kind, format_args!($($message)+))
    };
}

/// Returns an [`Error`] of the given [`ErrorKind`] from the enclosing function.
#[macro_export]
macro_rules! bail {
    ($($error:tt)+) => {
        return Err($crate::error!($($error)+))
    };
}
