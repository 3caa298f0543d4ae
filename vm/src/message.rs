//! Users' text inside a message.

use std::fmt::{self, Display};

/// Shows `text` with its control characters escaped, so that printing it cannot send commands to a
/// terminal. The characters in `keep` stay as they are.
///
/// ```
/// # use jobexpr_vm::escape_controls;
/// let text = "one\n\u{1b}[2Jtwo";
/// assert_eq!(escape_controls(text, &[]).to_string(), r"one\n\u{1b}[2Jtwo");
/// assert_eq!(escape_controls(text, &['\n']).to_string(), "one\n\\u{1b}[2Jtwo");
/// ```
pub fn escape_controls(text: &str, keep: &[char]) -> impl Display {
    fmt::from_fn(move |f| {
        let mut written = 0;
        for (start, control) in text.match_indices(|c: char| c.is_control() && !keep.contains(&c)) {
            write!(f, "{}{}", &text[written..start], control.escape_default())?;
            written = start + control.len();
        }
        f.write_str(&text[written..])
    })
}

/// Shows users' text in a message: in quotes, with control characters escaped, and cut short if it is long.
pub fn excerpt(text: &str) -> impl Display {
    fmt::from_fn(move |f| write!(f, "'{}'", unquoted_excerpt(text)))
}

/// An [`excerpt`] without its quotes, for text that is one part of something longer.
pub fn unquoted_excerpt(text: &str) -> impl Display {
    const MAX_CHARACTERS: usize = 80;
    fmt::from_fn(move |f| match text.char_indices().nth(MAX_CHARACTERS) {
        Some((end, _)) => write!(f, "{}...", escape_controls(&text[..end], &[])),
        None => escape_controls(text, &[]).fmt(f),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_excerpt_is_quoted_escaped_and_cut_after_80_characters() {
        assert_eq!(excerpt("é\t\u{9b}\"").to_string(), r#"'é\t\u{9b}"'"#);
        let longest = "é".repeat(80);
        assert_eq!(excerpt(&longest).to_string(), format!("'{longest}'"));
        assert_eq!(excerpt(&format!("{longest}x")).to_string(), format!("'{longest}...'"));
    }
}
