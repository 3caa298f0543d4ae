//! The result of an expression, in a form that any implementation can give.

use std::collections::HashSet;

use jobexpr::{Error, ExprType, ExprValue, TypeCode};
use serde_json::Value as Json;

use super::generator::item_type;

#[derive(Clone, Debug)]
pub enum Answer {
    /// A type as it prints, and a text. An unresolved value has no text.
    Value(String, String),
    Error(String),
}

impl Answer {
    pub fn new(of: impl ToString, text: impl ToString) -> Self {
        Self::Value(of.to_string(), text.to_string())
    }

    pub fn unresolved(of: ExprType) -> Self {
        Self::from_result(&Ok(ExprValue::unresolved(of)))
    }

    pub fn error() -> Self {
        Self::Error(String::new())
    }

    /// The same answer with each `from` in its text replaced.
    pub fn replace(&self, from: &str, to: &str) -> Self {
        let Self::Value(of, text) = self else { return self.clone() };
        Self::new(of, text.replace(from, to))
    }

    pub fn from_reply(reply: &Json) -> Self {
        let field = |name| reply[name].as_str().map(str::to_owned);
        field("error")
            .map_or_else(|| Self::Value(field("type").unwrap(), field("text").unwrap()), Self::Error)
    }

    pub fn from_result(result: &Result<ExprValue, Error>) -> Self {
        match result {
            Ok(value) if value.is_unresolved() => Self::Value(value.expr_type().to_string(), String::new()),
            Ok(value) => Self::Value(value.expr_type().to_string(), value.to_string()),
            Err(error) => Self::Error(error.message().lines().next().unwrap_or_default().to_owned()),
        }
    }

    /// The type, whether or not the value is resolved.
    pub fn resolved_type(&self) -> Option<ExprType> {
        let Self::Value(of, _) = self else { return None };
        of.parse::<ExprType>().ok().map(|of| of.resolved().clone())
    }

    /// Whether the type, resolved or not, prints as `name`.
    pub fn is(&self, name: &str) -> bool {
        self.resolved_type().is_some_and(|of| of.to_string() == name)
    }

    pub fn is_unresolved(&self) -> bool {
        matches!(self, Self::Value(of, _) if of.starts_with("unresolved"))
    }

    pub fn is_error(&self) -> bool {
        matches!(self, Self::Error(_))
    }

    pub fn fails_with(&self, words: &str) -> bool {
        matches!(self, Self::Error(message) if message.contains(words))
    }

    pub fn text(&self) -> &str {
        if let Self::Value(_, text) = self { text } else { "" }
    }
}

/// Errors are all equal, since each implementation has its own words. Unresolved values are equal
/// if they allow the same types, however the unions are written.
impl PartialEq for Answer {
    fn eq(&self, other: &Self) -> bool {
        let types =
            |answer: &Self| answer.resolved_type().map(|of| HashSet::<_>::from_iter(alternatives(&of)));
        match (self, other) {
            _ if self.is_unresolved() && other.is_unresolved() && types(self).is_some() => {
                types(self) == types(other)
            }
            (Self::Value(a, a_text), Self::Value(b, b_text)) => (a, a_text) == (b, b_text),
            _ => self.is_error() && other.is_error(),
        }
    }
}

/// The types that a value of this type can have. `list[A | B]` is one list type or the other.
pub fn alternatives(of: &ExprType) -> Vec<ExprType> {
    match item_type(of) {
        Some(item) => alternatives(item).into_iter().map(ExprType::list).collect(),
        None if of.type_code() == TypeCode::Union => of.type_params().iter().flat_map(alternatives).collect(),
        None => vec![of.clone()],
    }
}
