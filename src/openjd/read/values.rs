//! The kinds of value, other than text, that fields of every topic share.

use jobexpr_compiler::spelling::{Mistakes, closest, did_you_mean};
use jobexpr_vm::excerpt;

use super::Reader;
use super::object::Field;
use crate::openjd::model::{Extension, FormatString};
use crate::source::{Node, Rule, Scalar, ScalarKind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Number {
    Integer,
    /// An integer that is a duration.
    Seconds,
    Any,
}

impl Reader<'_, '_> {
    /// Reports a value of the wrong kind.
    pub(super) fn mismatch<T>(&mut self, field: &Field<'_>, expected: &str) -> Option<T> {
        self.report(
            Rule::WrongKind,
            &field.place(),
            format!("expected {expected}, found {}", field.node.description()),
        );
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
                self.report(
                    Rule::WrongKind,
                    &field.place(),
                    "expected a list, found a map; start each item with '- '",
                );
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
            self.report(Rule::MissingValue, &field.place(), "this list needs at least one item");
        }
        self.list(field)
    }

    /// As [`Self::list`], for a list that may be left out but not left empty. An empty one does no harm here.
    pub(super) fn optional_list<'d>(&mut self, field: Option<&Field<'d>>) -> Vec<Field<'d>> {
        if let Some(field @ Field { node: Node::List(items, _), .. }) = field
            && items.is_empty()
        {
            let message = "this list needs at least one item; add one, or remove the key";
            self.report(Rule::EmptyCollection, &field.place(), message);
        }
        self.list(field)
    }

    /// A number, or a format string that is to give one. A number may be quoted, and an integer may be
    /// written as a whole float. Both come back as if written plainly.
    pub(super) fn number(&mut self, field: &Field<'_>, number: Number) -> Option<FormatString> {
        let expected = match number {
            Number::Integer => "an integer",
            Number::Seconds => "an integer number of seconds",
            Number::Any => "a number",
        };
        let Node::Scalar(scalar) = field.node else { return self.mismatch(field, expected) };
        let scalar = &self.bare_number(&field.place(), scalar, number);
        let kind = match (scalar.kind, number) {
            (ScalarKind::String, _) if scalar.text.contains("{{") => {
                let computed = self.format_string(field)?;
                // No value of its expressions can make a number of "{{ Param.Minutes }}m".
                if !computed.literal_characters().any(|c| c.is_alphabetic() && !matches!(c, 'e' | 'E')) {
                    return Some(computed);
                }
                None
            }
            (ScalarKind::Float(_), Number::Any) => Some(scalar.kind),
            (ScalarKind::String, Number::Any) => scalar.text.trim().parse().ok().map(ScalarKind::Float),
            _ => lenient_integer(scalar).map(ScalarKind::Int),
        };
        match kind {
            Some(ScalarKind::Float(float)) if !float.is_finite() => {}
            Some(kind) => {
                let scalar = Scalar { kind, ..scalar.clone() };
                return Some(FormatString { scalar, start: 0, field: field.path.clone() });
            }
            None => {}
        }
        let cure = match in_seconds(&scalar.text) {
            Some(seconds) if number == Number::Seconds => format!("; write {seconds}"),
            _ => String::new(),
        };
        let message = format!("expected {expected}, found {}{cure}", excerpt(&scalar.text));
        self.report(Rule::WrongKind, &field.place(), message);
        None
    }

    /// As [`Self::number`], where only `FEATURE_BUNDLE_1` allows the format string.
    pub(super) fn bundled_number(
        &mut self,
        field: Option<&Field<'_>>,
        number: Number,
    ) -> Option<FormatString> {
        let value = self.number(field?, number)?;
        if value.has_expressions() {
            self.require(Extension::FeatureBundle1, &value.place(), "an expression in place of this number");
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
        self.report(
            Rule::InvalidValue,
            &field.place(),
            format!("unknown {what} {}; {advice}", excerpt(written)),
        );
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
}

/// The integer in `600`, `600.0` or `"600"`, all of which the official tools take for one.
pub(super) fn lenient_integer(scalar: &Scalar) -> Option<i64> {
    /// Above this, a float no longer tells neighbouring integers apart.
    const MOST_EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
    match scalar.kind {
        ScalarKind::Int(int) => Some(int),
        ScalarKind::Float(float) if float.fract() == 0.0 && float.abs() <= MOST_EXACT => Some(float as i64),
        ScalarKind::String => scalar.text.trim().parse().ok(),
        _ => None,
    }
}

/// The seconds in a duration with a unit, such as `2h` or `30 minutes`.
fn in_seconds(duration: &str) -> Option<u64> {
    let (count, unit) = duration.split_at(duration.find(|c: char| !c.is_ascii_digit())?);
    let scale = match unit.trim() {
        "s" | "sec" | "second" | "seconds" => 1,
        "m" | "min" | "minute" | "minutes" => 60,
        "h" | "hr" | "hour" | "hours" => 60 * 60,
        "d" | "day" | "days" => 24 * 60 * 60,
        _ => return None,
    };
    count.parse::<u64>().ok()?.checked_mul(scale)
}

/// Words as in "`a`, `b` or `c`".
pub(super) fn or_list<'a>(words: impl Iterator<Item = &'a str>) -> String {
    let words: Vec<_> = words.map(|word| format!("'{word}'")).collect();
    match &words[..] {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => words.concat(),
    }
}
