//! JX's operators and functions. Its errors have fixed names, and its ints wrap.

mod format;
mod functions;
mod like;
pub mod operators;
pub mod syntax;
pub mod template;

pub use functions::{FUNCTIONS, range_bounds};

use super::dynamic::ValueRules;
use crate::{Error, ErrorKind, Value};

/// Objects keep their order and their repeated keys.
pub const VALUES: ValueRules = ValueRules { sorts_maps: false, has_bytes: false, has_opaque: false };

/// The errors that the language names.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Fault {
    UndefinedSymbol,
    UnsupportedOperator,
    MismatchedTypes,
    KeyNotFound,
    RangeError,
    ArithmeticError,
    DivisionByZero,
    InvalidArguments,
}

impl Fault {
    /// The error, with the details in `message`.
    #[cold]
    pub fn error(self, message: impl std::fmt::Display) -> Error {
        let (kind, name) = match self {
            Self::UndefinedSymbol => (ErrorKind::Name, "undefined symbol"),
            Self::UnsupportedOperator => (ErrorKind::Type, "unsupported operator"),
            Self::MismatchedTypes => (ErrorKind::Type, "mismatched types"),
            Self::KeyNotFound => (ErrorKind::Value, "key not found"),
            Self::RangeError => (ErrorKind::Value, "range error"),
            Self::ArithmeticError => (ErrorKind::Value, "arithmetic error"),
            Self::DivisionByZero => (ErrorKind::Value, "division by zero"),
            Self::InvalidArguments => (ErrorKind::Type, "invalid arguments"),
        };
        Error::new(kind, message).named(name)
    }
}

/// What JX calls the type of `value`.
pub fn type_name(value: Value<'_>) -> &'static str {
    match value {
        Value::False | Value::True => "boolean",
        Value::Int(_) => "integer",
        Value::Float(_) => "float",
        Value::String(_) => "string",
        Value::List(_) => "array",
        Value::Map(_) => "object",
        _ => "null",
    }
}

/// The error for a call with arguments other than those in `usage`.
#[cold]
pub fn misuse(usage: &str, args: &[Value<'_>]) -> Error {
    let given: Vec<_> = args.iter().take(10).map(|&arg| type_name(arg)).collect();
    Fault::InvalidArguments
        .error(format_args!("expected {usage}, but the arguments are ({})", given.join(", ")))
}
