//! Restates YAML's complaints as a cause and a cure.

use jobexpr_vm::unquoted_excerpt;
use saphyr_parser::Tag;

use super::quoted_length;
use crate::source::{Span, SyntaxError, limits};

pub(super) const UNQUOTED_BRACES: &str =
    "YAML reads an unquoted '{{' as the start of a map; put the whole value in quotes, as in \"{{ x }}\"";

const TAB_INDENTATION: &str = "YAML does not allow a tab for indentation; indent with spaces";

const BACKSLASH: &str = r"in double quotes a backslash starts an escape, and this one is not valid; write '\\' or use single quotes";

/// Part of a complaint of saphyr's, and what to say in its place.
const RESTATEMENTS: &[(&str, &str)] = &[
    ("unknown escape character", BACKSLASH),
    ("expected hexadecimal number", BACKSLASH),
    (
        "unknown anchor",
        "'*' starts an alias, but no anchor above has this name; if this is text, put it in quotes",
    ),
    ("quoted scalar, found unexpected", "this quote is never closed"),
    ("indentation in quoted scalar", "this quote is not closed, or its later lines need more indentation"),
    (
        "invalid trailing content",
        "text follows the closing quote; put the whole value in one pair of quotes, of a kind not used inside it",
    ),
    (
        "mapping values are not allowed",
        "YAML reads ': ' as the end of a key; line the key up with its neighbours, or put text in quotes",
    ),
    ("did not find expected key", "expected a key; check that this line is indented like its neighbours"),
    ("expected '-' indicator", "expected a list item; check that this line is indented like its neighbours"),
];

/// Explains saphyr's `complaint` about the text at `offset`.
pub(super) fn explain(text: &str, offset: usize, complaint: &str) -> SyntaxError {
    if complaint.contains("recursion limit") {
        return limits::too_deep(Span::at(offset));
    }
    if let Some(tab) = indenting_tab(text, offset, complaint) {
        return SyntaxError::new(Span::new(tab, tab + 1), TAB_INDENTATION);
    }
    if let Some(braces) = unquoted_braces(text, offset) {
        return SyntaxError::new(Span::new(braces, braces + 2), UNQUOTED_BRACES);
    }
    let message = match RESTATEMENTS.iter().find(|(part, _)| complaint.contains(part)) {
        Some(&(_, restatement)) => restatement.to_owned(),
        None => format!("invalid YAML: {complaint}"),
    };
    SyntaxError::new(Span::at(offset), message)
}

pub(super) fn unusable_tag(tag: &Tag) -> String {
    let name = unquoted_excerpt(&tag.suffix);
    if tag.is_yaml_core_schema() {
        format!("the tag '!!{name}' cannot be used on this value; remove it")
    } else {
        format!(
            "YAML reads '!{name}' as a tag, and tags are not supported; if this is text, put it in quotes"
        )
    }
}

fn line_start(text: &str, offset: usize) -> usize {
    text[..offset].rfind(['\r', '\n']).map_or(0, |line_break| line_break + 1)
}

/// A tab in the indentation of the faulty line. A complaint about a tab may point at the value before it.
fn indenting_tab(text: &str, offset: usize, complaint: &str) -> Option<usize> {
    let lines_to_search =
        if complaint.contains("tab ") || complaint.contains(" tab") { usize::MAX } else { 1 };
    let mut start = line_start(text, offset);
    for line in text[start..].split_inclusive('\n').take(lines_to_search) {
        let content = line.trim_start_matches(' ');
        if content.starts_with('\t') {
            return Some(start + line.len() - content.len());
        }
        start += line.len();
    }
    None
}

/// A `{{` outside quotes on the faulty line, which either starts a value before the fault or is the fault.
fn unquoted_braces(text: &str, fault: usize) -> Option<usize> {
    let mut offset = line_start(text, fault);
    let mut at_value_start = true;
    while offset <= fault {
        let rest = &text[offset..];
        let character = rest.chars().next()?;
        if rest.starts_with("{{") && (at_value_start || fault <= offset + 1) {
            return Some(offset);
        }
        let is_quote = at_value_start && matches!(character, '"' | '\'');
        offset += if is_quote { quoted_length(rest) } else { character.len_utf8() };
        at_value_start = match character {
            ' ' | '\t' | '-' => at_value_start,
            ':' => rest.starts_with(": "),
            '[' | '{' | ',' => true,
            _ => false,
        };
    }
    None
}
