//! Restates YAML's complaints as a cause and a cure.

use granit_parser::{ErrorKind, Parser, ScanError, Tag};
use jobexpr_vm::unquoted_excerpt;

use super::quoted_length;
use crate::source::print::{code_point, is_invisible};
use crate::source::{Span, SyntaxError, limits};

pub(super) const UNQUOTED_BRACES: &str =
    "YAML reads an unquoted '{{' as the start of a map; put the whole value in quotes, as in \"{{ x }}\"";

const TAB_INDENTATION: &str = "YAML does not allow a tab for indentation; indent with spaces";

const BACKSLASH: &str = r"in double quotes a backslash starts an escape, and this one is not valid; write '\\' or use single quotes";

/// What to say in place of the parser's complaint.
fn restatement(complaint: &ErrorKind) -> Option<&'static str> {
    Some(match complaint {
        ErrorKind::UnknownQuotedScalarEscape | ErrorKind::InvalidQuotedScalarHexEscape => BACKSLASH,
        ErrorKind::UnknownAnchor => {
            "'*' starts an alias, but no anchor above has this name; if this is text, put it in quotes"
        }
        ErrorKind::UnclosedQuotedScalar | ErrorKind::DocumentIndicatorInQuotedScalar => {
            "this quote is never closed"
        }
        ErrorKind::InvalidTrailingSingleQuotedScalar | ErrorKind::InvalidTrailingDoubleQuotedScalar => {
            "text follows the closing quote; put the whole value in one pair of quotes, of a kind not used inside it"
        }
        ErrorKind::MappingValueNotAllowed => {
            "YAML reads ': ' as the end of a key; line the key up with its neighbours, or put text in quotes"
        }
        ErrorKind::ExpectedBlockMappingKey => {
            "expected a key; check that this line is indented like its neighbours"
        }
        ErrorKind::ExpectedBlockSequenceEntry => {
            "expected a list item; check that this line is indented like its neighbours"
        }
        ErrorKind::UnexpectedCharacter { character: '@' | '`' | '%' } => {
            "YAML allows no bare value to start with this character; put the value in quotes"
        }
        ErrorKind::SimpleKeyExpected => {
            "expected a key and ': '; if this line continues the text above, indent it more"
        }
        ErrorKind::PlainScalarStartsWithDashFlowIndicator => "put this '-' in quotes",
        ErrorKind::CommentNotSeparated => "a comment needs a space before its '#'",
        _ => return None,
    })
}

/// Explains the parser's complaint about `text`.
pub(super) fn explain(text: &str, error: &ScanError) -> SyntaxError {
    let (offset, complaint) = (super::offset(text, *error.marker()), error.kind());
    if *complaint == ErrorKind::RecursionLimitExceeded {
        return limits::too_deep(Span::at(offset));
    }
    if let Some(tab) = indenting_tab(text, offset, complaint) {
        return SyntaxError::new(Span::new(tab, tab + 1), TAB_INDENTATION);
    }
    if let Some((start, character)) = false_space(text, offset) {
        let name = code_point(character);
        let message =
            format!("YAML reads the invisible character {name} as text; remove it, or type a space");
        return SyntaxError::new(Span::new(start, start + character.len_utf8()), message);
    }
    if let Some(braces) = unquoted_braces(text, offset) {
        return SyntaxError::new(Span::new(braces, braces + 2), UNQUOTED_BRACES);
    }
    if let Some(quote) = runaway_quote(text, offset) {
        return SyntaxError::new(Span::at(quote), "this quote is not closed, so it runs on to the next one");
    }
    let message = match (complaint, restatement(complaint)) {
        (_, Some(restatement)) => restatement.to_owned(),
        (&ErrorKind::UnexpectedCharacter { character }, _) if !character.is_ascii_graphic() => {
            unprintable(character)
        }
        _ => format!("invalid YAML: {complaint}"),
    };
    SyntaxError::new(Span::at(offset), message)
}

pub(super) fn unprintable(character: char) -> String {
    format!(
        "YAML does not allow the character {} in a file; remove it, or write '\\u{:04X}' in double quotes",
        code_point(character),
        u32::from(character),
    )
}

pub(super) fn unusable_tag(tag: &Tag) -> String {
    let written = tag.original();
    let name = unquoted_excerpt(&written);
    if written.starts_with("!!") {
        format!("the tag '{name}' cannot be used on this value; remove it")
    } else {
        format!("YAML reads '{name}' as a tag, and tags are not supported; if this is text, put it in quotes")
    }
}

/// An invisible character where YAML wants a space: in the indentation, or after a `-` or a key's `:`. It
/// makes text of its line, so the parser may only complain on the next one.
fn false_space(text: &str, fault: usize) -> Option<(usize, char)> {
    let faulty = line_start(text, fault);
    [line_start(text, text[..faulty].trim_ascii_end().len()), faulty].into_iter().find_map(|start| {
        let line = text[start..].lines().next()?;
        let content = line.trim_start_matches([' ', '-']);
        let after_key = content.trim_start_matches(char::is_alphanumeric).strip_prefix(':');
        let rest = after_key.unwrap_or(content);
        let character = rest.chars().next().filter(|&character| is_invisible(character))?;
        Some((start + line.len() - rest.len(), character))
    })
}

/// The start of a quoted string that takes in lines which are indented too little to be meant as part of
/// it, and ends just before the fault. That end is most likely the opening quote of another string.
fn runaway_quote(text: &str, fault: usize) -> Option<usize> {
    let before = text[..fault].trim_ascii_end();
    let quote = before.chars().next_back().filter(|character| matches!(character, '"' | '\''))?;
    let start = before[..before.len() - 1].rfind(quote)?;
    let line = line_start(text, start);
    let strict = granit_parser::options! { strict_indentation: true };
    let error = Parser::new_from_str_with_options(&text[line..], strict).find_map(Result::err)?;
    let is_in_string = line + super::offset(&text[line..], *error.marker()) < before.len();
    (*error.kind() == ErrorKind::InvalidQuotedScalarIndent && is_in_string).then_some(start)
}

fn line_start(text: &str, offset: usize) -> usize {
    text[..offset].rfind(['\r', '\n']).map_or(0, |line_break| line_break + 1)
}

/// A tab in the indentation of the faulty line. A complaint about a tab may point at the value before it.
fn indenting_tab(text: &str, offset: usize, complaint: &ErrorKind) -> Option<usize> {
    let lines_to_search = match complaint {
        ErrorKind::TabNotAllowed
        | ErrorKind::TabInBlockIndentation
        | ErrorKind::TabAtBlockScalarStart
        | ErrorKind::TabInIndentation
        | ErrorKind::TabInPlainScalar => usize::MAX,
        _ => 1,
    };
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
