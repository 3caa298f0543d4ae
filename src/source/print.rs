//! Users' text on a terminal.

use std::fmt::{self, Display};
use std::ops::Range;

use jobexpr_vm::escape_controls;

/// `text` with every control character but the line feed escaped.
pub(crate) fn printable(text: &str) -> impl Display {
    escape_controls(text, &['\n'])
}

/// `text` with every control character escaped.
pub(crate) fn on_one_line(text: &str) -> impl Display {
    escape_controls(text, &[])
}

/// Whether a character shows as nothing or as a space, without being an ASCII space or a control character.
pub(crate) fn is_invisible(character: char) -> bool {
    character.is_whitespace() && !character.is_ascii() && !character.is_control()
        || matches!(character, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}')
}

/// A character's name in the form `U+00A0`.
pub(crate) fn code_point(character: char) -> impl Display {
    fmt::from_fn(move |f| write!(f, "U+{:04X}", u32::from(character)))
}

/// `text` on one line, with each invisible character in the form `<U+00A0>`.
pub(crate) fn revealed(text: &str) -> impl Display {
    fmt::from_fn(move |f| {
        text.split_inclusive(is_invisible).try_for_each(|part| match part.char_indices().next_back() {
            Some((end, last)) if is_invisible(last) => {
                write!(f, "{}<{}>", on_one_line(&part[..end]), code_point(last))
            }
            _ => on_one_line(part).fmt(f),
        })
    })
}

/// Writes two more lines: the line of `text` where `span` starts, and a caret under the span. Of a
/// long line, only what is near the span is shown.
pub(crate) fn write_caret(f: &mut fmt::Formatter<'_>, text: &str, span: Range<usize>) -> fmt::Result {
    const CONTEXT: usize = 60;
    if text.is_empty() {
        return Ok(());
    }
    let start = text.floor_char_boundary(span.start);
    let (from, to) = (
        text.floor_char_boundary(start.saturating_sub(CONTEXT)),
        text.floor_char_boundary(start + 2 * CONTEXT),
    );
    let before = text[from..start].rsplit(['\n', '\r']).next().unwrap_or_default().trim_start();
    let rest = text[start..to].split(['\n', '\r']).next().unwrap_or_default();
    let marked = &rest[..rest.floor_char_boundary(span.len())];
    let width = |part: &str| unicode_width::UnicodeWidthStr::width(printable(part).to_string().as_str());
    write!(f, "\n  {}{}", printable(before), printable(rest))?;
    write!(f, "\n  {}{}", " ".repeat(width(before)), "^".repeat(width(marked).max(1)))
}
