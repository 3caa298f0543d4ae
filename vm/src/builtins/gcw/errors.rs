//! The language's named errors.

use std::fmt::Display;

use crate::{Error, ErrorKind, Value};

/// The name of an error, by which a workflow tells errors apart.
#[derive(Clone, Copy, Debug)]
pub enum Tag {
    /// An operand or argument of the wrong type, or a wrong number of arguments.
    Type,
    /// An argument of the right type that cannot be used.
    Value,
    /// A key that a map lacks.
    Key,
    /// A variable or function that does not exist. The language takes this for a missing key.
    Unknown,
    /// A position outside a list or string.
    Index,
    /// A division by zero.
    ZeroDivision,
    /// An expression or a string that is too long.
    ResourceLimit,
}

impl Tag {
    /// An error with this name.
    #[cold]
    pub fn error(self, message: impl Display) -> Error {
        let (kind, name) = match self {
            Self::Type => (ErrorKind::Type, "TypeError"),
            Self::Value => (ErrorKind::Value, "ValueError"),
            Self::Key => (ErrorKind::Value, "KeyError"),
            Self::Unknown => (ErrorKind::Name, "KeyError"),
            Self::Index => (ErrorKind::Value, "IndexError"),
            Self::ZeroDivision => (ErrorKind::Value, "ZeroDivisionError"),
            Self::ResourceLimit => (ErrorKind::InputLimit, "ResourceLimitError"),
        };
        Error::new(kind, message).named(name)
    }
}

/// Makes an error with the given [`Tag`] from a format string.
macro_rules! tagged {
    ($tag:ident, $($message:tt)+) => {
        $crate::builtins::gcw::Tag::$tag.error(format_args!($($message)+))
    };
}
pub(super) use tagged;

/// What the language calls the type of `value`.
pub fn type_name(value: Value<'_>) -> &'static str {
    match value {
        Value::Null => "null",
        Value::False | Value::True => "bool",
        Value::Int(_) => "int",
        Value::Float(_) | Value::Spelled(_) => "double",
        Value::String(_) | Value::Path(_) | Value::Range(_) => "string",
        Value::List(_) => "list",
        Value::Map(_) => "map",
        Value::Bytes(_) => "bytes",
        Value::Opaque(_) => "opaque",
    }
}

/// `who` takes `wanted`, and was given `found`.
#[cold]
pub fn wrong_type(who: impl Display, wanted: &str, found: Value<'_>) -> Error {
    tagged!(Type, "{who} must be {wanted}, not {}", type_name(found))
}

/// A binary operator has no meaning for these operands.
#[cold]
pub fn wrong_operands(operator: impl Display, a: Value<'_>, b: Value<'_>) -> Error {
    tagged!(Type, "'{operator}' cannot be used on {} and {}", type_name(a), type_name(b))
}
