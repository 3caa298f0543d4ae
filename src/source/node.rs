//! The tree.

use std::sync::Arc;

use super::Span;

/// A value and where it was written. Clones share their contents, and an alias is a clone of its anchor's
/// node.
#[derive(Clone, Debug)]
pub(crate) enum Node {
    Scalar(Scalar),
    List(Arc<[Node]>, Span),
    /// Entries are in the order written, with merges done and no key twice.
    Map(Arc<[Entry]>, Span),
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) key: Scalar,
    pub(crate) value: Node,
}

#[derive(Clone, Debug)]
pub(crate) struct Scalar {
    pub(crate) kind: ScalarKind,
    /// A string's value; for the other kinds, the spelling in the file.
    pub(crate) text: Arc<str>,
    pub(crate) style: Style,
    /// Includes the quotes, or a block's header.
    pub(crate) span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ScalarKind {
    Null,
    Bool(bool),
    Int(i64),
    /// Also a whole number that does not fit 64 bits.
    Float(f64),
    String,
}

/// How a scalar was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    Plain,
    /// Without quotes, but of a kind that no parser has to guess: after a YAML tag, or in JSON.
    Typed,
    SingleQuoted,
    /// Also every JSON string.
    DoubleQuoted,
    /// Below a `|` or `>` header.
    Block,
    /// Not written at all: its span is that of whatever implies it.
    Implied,
}

impl Node {
    pub(crate) fn span(&self) -> Span {
        match self {
            Self::Scalar(scalar) => scalar.span,
            Self::List(_, span) | Self::Map(_, span) => *span,
        }
    }

    pub(crate) fn is_null(&self) -> bool {
        matches!(self, Self::Scalar(Scalar { kind: ScalarKind::Null, .. }))
    }

    pub(crate) fn as_str(&self) -> Option<&str> {
        match self {
            Self::Scalar(Scalar { kind: ScalarKind::String, text, .. }) => Some(text),
            _ => None,
        }
    }

    /// The value under `key`, if this is a map. The search is linear.
    pub(crate) fn get(&self, key: &str) -> Option<&Node> {
        let Self::Map(entries, _) = self else { return None };
        entries.iter().find(|entry| &*entry.key.text == key).map(|entry| &entry.value)
    }

    /// What this is, to follow "found" in a message.
    pub(crate) fn description(&self) -> &'static str {
        match self {
            Self::Scalar(scalar) => match scalar.kind {
                ScalarKind::Null => "no value",
                ScalarKind::Bool(_) => "a boolean",
                ScalarKind::Int(_) => "an integer",
                ScalarKind::Float(_) => "a float",
                ScalarKind::String => "a string",
            },
            Self::List(..) => "a list",
            Self::Map(..) => "a map",
        }
    }
}

impl Scalar {
    /// A string that the text at `span` implies without spelling it.
    pub(crate) fn implied(text: &str, span: Span) -> Self {
        Self { kind: ScalarKind::String, text: text.into(), style: Style::Implied, span }
    }

    pub(crate) fn is_quoted(&self) -> bool {
        matches!(self.style, Style::SingleQuoted | Style::DoubleQuoted)
    }
}
