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
