//! The core schema (YAML 1.2, section 10.3): which scalars are not strings.

use granit_parser::Tag;

use crate::source::ScalarKind;
use crate::source::builder::Collection;

/// The kind of a plain scalar without a tag.
pub(super) fn resolve(text: &str) -> ScalarKind {
    match text {
        "" | "~" | "null" | "Null" | "NULL" => ScalarKind::Null,
        "true" | "True" | "TRUE" => ScalarKind::Bool(true),
        "false" | "False" | "FALSE" => ScalarKind::Bool(false),
        ".inf" | ".Inf" | ".INF" | "+.inf" | "+.Inf" | "+.INF" => ScalarKind::Float(f64::INFINITY),
        "-.inf" | "-.Inf" | "-.INF" => ScalarKind::Float(f64::NEG_INFINITY),
        ".nan" | ".NaN" | ".NAN" => ScalarKind::Float(f64::NAN),
        _ => number(text).unwrap_or(ScalarKind::String),
    }
}

/// The kind of a tagged scalar, if the tag is known and the text suits it.
pub(super) fn resolve_tagged(text: &str, tag: &Tag) -> Option<ScalarKind> {
    if is_merge(tag) {
        return Some(ScalarKind::String);
    }
    match (core_name(tag)?, resolve(text)) {
        ("!" | "str", _) => Some(ScalarKind::String),
        ("float", ScalarKind::Int(int)) => Some(ScalarKind::Float(int as f64)),
        ("null", kind @ ScalarKind::Null)
        | ("bool", kind @ ScalarKind::Bool(_))
        | ("int", kind @ ScalarKind::Int(_))
        | ("float", kind @ ScalarKind::Float(_)) => Some(kind),
        _ => None,
    }
}

pub(super) fn suits_collection(tag: &Tag, collection: Collection) -> bool {
    matches!(
        (core_name(tag), collection),
        (Some("!"), _) | (Some("seq"), Collection::List) | (Some("map"), Collection::Map)
    )
}

/// `str` for `!!str` and so on, and `!` for the non-specific tag.
fn core_name(tag: &Tag) -> Option<&str> {
    tag.core_suffix().or((tag.parts() == ("", "!")).then_some("!"))
}

/// Whether this is `!!merge`, which some tools write before each `<<`.
pub(super) fn is_merge(tag: &Tag) -> bool {
    tag.suffix_in_namespace("tag:yaml.org,2002:").is_some_and(|name| name == "merge")
}

fn number(text: &str) -> Option<ScalarKind> {
    if let Some(digits) = text.strip_prefix("0x") {
        return unsigned(digits, 16);
    }
    if let Some(digits) = text.strip_prefix("0o") {
        return unsigned(digits, 8);
    }
    // Rust's decimal syntax is YAML's, once names such as `inf` are ruled out.
    if !text.strip_prefix(['+', '-']).unwrap_or(text).starts_with(|c| matches!(c, '0'..='9' | '.')) {
        return None;
    }
    text.parse().map(ScalarKind::Int).or_else(|_| text.parse().map(ScalarKind::Float)).ok()
}

fn unsigned(digits: &str, radix: u32) -> Option<ScalarKind> {
    let approximate = digits
        .chars()
        .try_fold(0.0, |sum, digit| Some(sum * f64::from(radix) + f64::from(digit.to_digit(radix)?)))?;
    let kind = i64::from_str_radix(digits, radix).map_or(ScalarKind::Float(approximate), ScalarKind::Int);
    (!digits.is_empty()).then_some(kind)
}
