//! Text: plain strings, format strings and descriptions.

use std::sync::Arc;

use super::object::{Field, Object};
use super::{Reader, caps};
use crate::openjd::model::{FormatString, Place};
use crate::source::{Legacy, Node, Rule, Scalar, ScalarKind, Style};

impl Reader<'_, '_> {
    /// A string, or a bare number or boolean taken as its text. The caller decides whether that is a fault.
    pub(super) fn text<'d>(&mut self, field: &Field<'d>) -> Option<&'d Scalar> {
        let cause = match field.node {
            Node::Scalar(scalar) if scalar.kind != ScalarKind::Null => {
                self.check_bare_text(&field.place(), scalar);
                return Some(scalar);
            }
            Node::Scalar(_) => "no value; put the text in quotes, even if it is empty",
            Node::Map(entries, _) if entries.len() == 1 && !entries[0].key.is_quoted() => {
                "a map; if this is text with ': ' in it, put it in quotes"
            }
            other => other.description(),
        };
        self.report(Rule::WrongKind, &field.place(), format!("expected a string, found {cause}"));
        None
    }

    /// As [`Self::text`], but not empty.
    pub(super) fn filled_text<'d>(&mut self, field: &Field<'d>) -> Option<&'d Scalar> {
        let scalar = self.text(field)?;
        if scalar.text.is_empty() {
            self.report(Rule::MissingValue, &field.place(), "this cannot be empty");
            return None;
        }
        Some(scalar)
    }

    /// As [`Self::text`], where the official tools all refuse a bare number or boolean. It is still returned.
    pub(super) fn strict_text<'d>(&mut self, field: &Field<'d>) -> Option<&'d Scalar> {
        self.require_quotes(field);
        self.text(field)
    }

    /// Reports a bare number or boolean.
    pub(super) fn require_quotes(&mut self, field: &Field<'_>) {
        if let Some(scalar @ Scalar { text, .. }) = bare_scalar(field.node) {
            let found = field.node.description();
            // To YAML 1.1, and so to the Python tools, `08` and `1e3` are text.
            let is_legacy_text = scalar.legacy_reading() == Some(Legacy::String);
            self.report(
                if is_legacy_text { Rule::PortableYaml } else { Rule::NotText },
                &field.place(),
                format!("expected a string, found {found}; write \"{text}\""),
            );
        }
    }

    /// Warns of a bare number or boolean where only some of the official tools take one.
    pub(super) fn advise_quotes(&mut self, field: &Field<'_>) {
        if let Some(Scalar { text, .. }) = bare_scalar(field.node) {
            let found = field.node.description();
            let message = format!("`openjd check` refuses {found} in place of a string; write \"{text}\"");
            self.report(Rule::PortableText, &field.place(), message);
        }
    }

    /// Reports the first control character in `scalar` that is not among the `allowed`.
    pub(super) fn check_characters(&mut self, place: &Place, scalar: &Scalar, allowed: &[char]) {
        let Some(found) = scalar.text.chars().find(|c| c.is_control() && !allowed.contains(c)) else {
            return;
        };
        let cure = match scalar.style {
            Style::DoubleQuoted => {
                "; in double quotes a '\\' starts an escape, so write '\\\\' for a backslash"
            }
            Style::Block if scalar.text.trim_end_matches('\n').contains(char::is_control) => "",
            Style::Block => "; start the block with '>-' to drop its last line break",
            _ => "",
        };
        let message = format!("{} is not allowed here{cure}", name_control_character(found));
        self.report(Rule::ControlCharacter, place, message);
    }

    /// A format string, which may be a bare number or boolean.
    pub(super) fn format_string(&mut self, field: &Field<'_>) -> Option<FormatString> {
        self.text(field).map(|scalar| whole(scalar, field))
    }

    pub(super) fn filled_format_string(&mut self, field: &Field<'_>) -> Option<FormatString> {
        self.filled_text(field).map(|scalar| whole(scalar, field))
    }

    /// A format string that is to give text, and so should not be a bare number or boolean.
    pub(super) fn quoted_format_string(&mut self, field: &Field<'_>) -> Option<FormatString> {
        self.advise_quotes(field);
        self.format_string(field)
    }

    /// The format string under a required key, which is empty only if it is faulty.
    pub(super) fn required_format_string(&mut self, object: &Object<'_>, key: &str) -> FormatString {
        let Some(field) = object.get(key) else { return object.field.implied("") };
        self.advise_quotes(field);
        self.filled_format_string(field).unwrap_or_else(|| object.field.implied(""))
    }

    pub(super) fn description(&mut self, object: &Object<'_>) -> Option<Arc<str>> {
        let field = object.get("description")?;
        let scalar = self.strict_text(field)?;
        if scalar.text.is_empty() {
            let message = "`openjd check` refuses an empty description; remove it";
            self.report(Rule::PortableSchema, &field.place(), message);
        }
        self.check_characters(&field.place(), scalar, &['\n', '\r', '\t']);
        self.cap_length(&field.place(), &scalar.text, &caps::DESCRIPTION);
        Some(Arc::clone(&scalar.text))
    }
}

/// The node, if it is a number or a boolean.
fn bare_scalar(node: &Node) -> Option<&Scalar> {
    match node {
        Node::Scalar(scalar) if !matches!(scalar.kind, ScalarKind::String | ScalarKind::Null) => Some(scalar),
        _ => None,
    }
}

/// As in "a tab (U+0009)".
pub(in crate::openjd) fn name_control_character(character: char) -> String {
    let name = match character {
        '\t' => "a tab",
        '\n' | '\r' => "a line break",
        _ => "a control character",
    };
    format!("{name} (U+{:04X})", u32::from(character))
}

fn whole(scalar: &Scalar, field: &Field<'_>) -> FormatString {
    FormatString { scalar: scalar.clone(), start: 0, field: field.path.clone() }
}
