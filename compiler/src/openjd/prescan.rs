//! A pass over the text before Ruff sees it.
//!
//! A keyword after a dot, as in `Param.if`, is a name in OpenJD but an error in Python. This pass
//! disguises such keywords. It also applies the limits on length and brackets, and refuses f-strings.
//! The stack's safety does not depend on it: see [`depth`](super::depth).

use std::borrow::Cow;

use jobexpr_vm::{Result, Span, error};

/// The longest expression, in bytes.
const MAX_LENGTH: usize = 256 << 10;
/// How deep brackets may nest.
const MAX_NESTING: usize = 200;

const KEYWORDS: [&str; 35] = [
    "False", "None", "True", "and", "as", "assert", "async", "await", "break", "class", "continue", "def",
    "del", "elif", "else", "except", "finally", "for", "from", "global", "if", "import", "in", "is",
    "lambda", "nonlocal", "not", "or", "pass", "raise", "return", "try", "while", "with", "yield",
];

/// The text to give to Ruff. Its offsets are the same as those of `source`.
pub fn prescan(source: &str) -> Result<Cow<'_, str>> {
    if source.len() > MAX_LENGTH {
        return Err(
            error!(InputLimit, "an expression may have at most {MAX_LENGTH} bytes").at(Span::new(0, 0))
        );
    }
    let mut text = Cow::Borrowed(source);
    let (mut start, mut follows_dot, mut open_brackets) = (0, false, 0);
    while start < source.len() {
        let end = token_end(source.as_bytes(), start);
        let token = &source[start..end];
        let precedes_quote = matches!(source.as_bytes().get(end), Some(b'\'' | b'"'));
        match token.as_bytes()[0] {
            b'#' | b'\\' | b' ' | b'\t' | b'\r' | b'\n' | 0x0c => {
                start = end;
                continue;
            }
            b'(' | b'[' | b'{' if open_brackets == MAX_NESTING => {
                let error = error!(InputLimit, "brackets may be nested at most {MAX_NESTING} deep");
                return Err(error.at(Span::new(start, end)));
            }
            b'(' | b'[' | b'{' => open_brackets += 1,
            b')' | b']' | b'}' => open_brackets = open_brackets.saturating_sub(1),
            _ if follows_dot && KEYWORDS.contains(&token) => text.to_mut().replace_range(start..=start, "_"),
            _ if precedes_quote && is_f_string_prefix(token) => {
                let error = error!(Syntax, "f-strings are not supported; join the parts with +");
                return Err(error.at(Span::new(start, end + 1)));
            }
            _ => {}
        }
        (start, follows_dot) = (end, token == ".");
    }
    Ok(text)
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

/// Python's t-strings count as f-strings here.
fn is_f_string_prefix(word: &str) -> bool {
    ["f", "t", "fr", "rf", "tr", "rt"].iter().any(|prefix| prefix.eq_ignore_ascii_case(word))
}

/// The end of the comment, string, number, word or single byte at `start`.
fn token_end(bytes: &[u8], start: usize) -> usize {
    let run_end = |from: usize, test: fn(u8) -> bool| {
        from + bytes[from..].iter().take_while(|&&byte| test(byte)).count()
    };
    let is_digit = |byte: u8| byte.is_ascii_digit() || byte == b'_';
    match bytes[start] {
        b'#' => run_end(start, |byte| byte != b'\n' && byte != b'\r'),
        b'\'' | b'"' => string_end(bytes, start),
        b'0'..=b'9' => {
            let whole = run_end(start, is_digit);
            if bytes.get(whole) == Some(&b'.') { run_end(whole + 1, is_digit) } else { whole }
        }
        byte if is_word_byte(byte) => run_end(start, is_word_byte),
        _ => start + 1,
    }
}

fn string_end(bytes: &[u8], start: usize) -> usize {
    let triple = [bytes[start]; 3];
    let quote = &triple[..if bytes[start..].starts_with(&triple) { 3 } else { 1 }];
    let mut at = start + quote.len();
    while at < bytes.len() {
        match &bytes[at..] {
            rest if rest[0] == quote[0] && rest.starts_with(quote) => return at + quote.len(),
            [b'\n' | b'\r', ..] if quote.len() == 1 => return at,
            [b'\\', b'\r', b'\n', ..] => at += 3,
            [b'\\', ..] => at += 2,
            _ => at += 1,
        }
    }
    bytes.len()
}
