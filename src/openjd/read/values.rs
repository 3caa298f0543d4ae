//! The kinds of value that fields of every topic share.

use std::sync::Arc;

use jobexpr_compiler::spelling::{Mistakes, closest, did_you_mean};
use jobexpr_vm::excerpt;

use super::object::{Field, Object};
use super::{Reader, caps};
use crate::openjd::model::{Extension, FormatString};
use crate::source::{Node, Scalar, ScalarKind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Number {
    Integer,
    Any,
}

impl Reader<'_, '_> {
    /// Reports a value of the wrong kind.
    pub(super) fn mismatch<T>(&mut self, field: &Field<'_>, expected: &str) -> Option<T> {
        self.error(&field.place(), format!("expected {expected}, found {}", field.node.description()));
        None
    }

    /// The items of a list; none if the field is absent or faulty.
    pub(super) fn list<'d>(&mut self, field: Option<&Field<'d>>) -> Vec<Field<'d>> {
        let Some(field) = field else { return Vec::new() };
        match field.node {
            Node::List(items, _) => {
                items.iter().enumerate().map(|(index, node)| field.item(index, node)).collect()
            }
            // A definition that lacks only its dash still defines its name.
            Node::Map(..) if field.node.get("name").is_some() => {
                self.error(&field.place(), "expected a list, found a map; start each item with '- '");
                vec![field.clone()]
            }
            _ => self.mismatch(field, "a list").unwrap_or_default(),
        }
    }

    /// As [`Self::list`], for a list that needs an item if it is there at all.
    pub(super) fn filled_list<'d>(&mut self, field: Option<&Field<'d>>) -> Vec<Field<'d>> {
        if let Some(field @ Field { node: Node::List(items, _), .. }) = field
            && items.is_empty()
        {
            self.error(&field.place(), "this list needs at least one item");
        }
        self.list(field)
    }

    /// A string, or a bare number or boolean taken as its text.
    pub(super) fn text<'d>(&mut self, field: &Field<'d>) -> Option<&'d Scalar> {
        let cause = match field.node {
            Node::Scalar(scalar) if scalar.kind != ScalarKind::Null => return Some(scalar),
            Node::Scalar(_) => "no value; put the text in quotes, even if it is empty",
            Node::Map(entries, _) if entries.len() == 1 && !entries[0].key.is_quoted() => {
                "a map; if this is text with ': ' in it, put it in quotes"
            }
            other => other.description(),
        };
        self.error(&field.place(), format!("expected a string, found {cause}"));
        None
    }

    pub(super) fn filled_text<'d>(&mut self, field: &Field<'d>) -> Option<&'d Scalar> {
        let scalar = self.text(field)?;
        if scalar.text.is_empty() {
            self.error(&field.place(), "this cannot be empty");
            return None;
        }
        Some(scalar)
    }

    pub(super) fn format_string(&mut self, field: &Field<'_>) -> Option<FormatString> {
        self.text(field).map(|scalar| whole(scalar, field))
    }

    pub(super) fn filled_format_string(&mut self, field: &Field<'_>) -> Option<FormatString> {
        self.filled_text(field).map(|scalar| whole(scalar, field))
    }

    pub(super) fn format_strings(&mut self, items: &[Field<'_>]) -> Vec<FormatString> {
        items.iter().filter_map(|item| self.format_string(item)).collect()
    }

    /// The format string under a required key, which is empty only if it is faulty.
    pub(super) fn required_format_string(&mut self, object: &Object<'_>, key: &str) -> FormatString {
        object
            .get(key)
            .and_then(|field| self.filled_format_string(field))
            .unwrap_or_else(|| object.field.implied(""))
    }

    /// A bare number, or a format string that is to give one.
    pub(super) fn number(&mut self, field: &Field<'_>, number: Number) -> Option<FormatString> {
        match (field.node, number) {
            (Node::Scalar(Scalar { kind: ScalarKind::Int(_) | ScalarKind::String, .. }), _)
            | (Node::Scalar(Scalar { kind: ScalarKind::Float(_), .. }), Number::Any) => {
                self.format_string(field)
            }
            (_, Number::Integer) => self.mismatch(field, "an integer"),
            (_, Number::Any) => self.mismatch(field, "a number"),
        }
    }

    /// As [`Self::number`], where only `FEATURE_BUNDLE_1` allows the format string.
    pub(super) fn bundled_number(
        &mut self,
        field: Option<&Field<'_>>,
        number: Number,
    ) -> Option<FormatString> {
        let value = self.number(field?, number)?;
        if value.bare_value().is_none() {
            self.require(Extension::FeatureBundle1, &value.place(), "a string in place of this number");
        }
        Some(value)
    }

    pub(super) fn boolean(&mut self, field: &Field<'_>) -> Option<bool> {
        match field.node {
            Node::Scalar(Scalar { kind: ScalarKind::Bool(value), .. }) => Some(*value),
            _ => self.mismatch(field, "'true' or 'false'"),
        }
    }

    /// The meaning of one word out of `choices`.
    pub(super) fn choice<T: Clone>(
        &mut self,
        field: &Field<'_>,
        what: &str,
        choices: &[(&str, T)],
    ) -> Option<T> {
        let written = &*self.text(field)?.text;
        if let Some((_, meaning)) = choices.iter().find(|(word, _)| *word == written) {
            return Some(meaning.clone());
        }
        let words = || choices.iter().map(|(word, _)| *word);
        let advice = match closest(written, words(), Mistakes::TyposAndAbbreviations) {
            Some(word) => did_you_mean(word),
            None => format!("expected {}", or_list(words())),
        };
        self.error(&field.place(), format!("unknown {what} {}; {advice}", excerpt(written)));
        None
    }

    /// A job or task parameter's type, which `EXPR` allows in any case.
    pub(super) fn type_name<T: Clone>(&mut self, field: &Field<'_>, types: &[(&str, T)]) -> Option<T> {
        if self.extensions.has(Extension::Expr)
            && let Some(written) = field.node.as_str()
            && let Some((_, kind)) = types.iter().find(|(name, _)| name.eq_ignore_ascii_case(written))
        {
            return Some(kind.clone());
        }
        self.choice(field, "type", types)
    }

    pub(super) fn description(&mut self, object: &Object<'_>) -> Option<Arc<str>> {
        let field = object.get("description")?;
        let text = &self.text(field)?.text;
        self.cap_length(&field.place(), text, &caps::DESCRIPTION);
        Some(Arc::clone(text))
    }
}

fn whole(scalar: &Scalar, field: &Field<'_>) -> FormatString {
    FormatString { scalar: scalar.clone(), start: 0, field: field.path.clone() }
}

/// Words as in "`a`, `b` or `c`".
pub(super) fn or_list<'a>(words: impl Iterator<Item = &'a str>) -> String {
    let words: Vec<_> = words.map(|word| format!("'{word}'")).collect();
    match &words[..] {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => words.concat(),
    }
}
