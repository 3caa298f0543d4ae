//! A pass over the text before Ruff sees it.
//!
//! A keyword after a dot, as in `Param.if`, is a name in OpenJD but an error in Python. This pass
//! disguises such keywords. It also applies the limits on length and brackets, and refuses f-strings.
//! The stack's safety does not depend on it: see [`depth`](super::depth).

use std::borrow::Cow;

use jobexpr_vm::{Result, Span, error};
use ruff_text_size::TextRange;

use crate::SmallVec;

/// The longest expression, in bytes.
const MAX_LENGTH: usize = 256 << 10;
/// How deep brackets may nest.
const MAX_NESTING: usize = 200;

/// The text to give to Ruff. Its offsets are the same as those of `source`.
pub fn prescan(source: &str) -> Result<Cow<'_, str>> {
    if source.len() > MAX_LENGTH {
        return Err(
            error!(InputLimit, "an expression may have at most {MAX_LENGTH} bytes").at(Span::new(0, 0))
        );
    }
    let mut text = Cow::Borrowed(source);
    let bytes = source.as_bytes();
    let (mut start, mut follows_dot, mut open_brackets) = (0, false, 0);
    while let Some(&first) = bytes.get(start) {
        let mut end = start + 1;
        match first {
            b'0'..=b'9' => end = number_end(bytes, start),
            _ if is_word_byte(first) => {
                end = run_end(bytes, end, is_word_byte);
                let word = &bytes[start..end];
                if follows_dot && is_keyword(word) {
                    text.to_mut().replace_range(start..=start, "_");
                } else if matches!(bytes.get(end), Some(b'\'' | b'"')) && is_f_string_prefix(word) {
                    let error = error!(Syntax, "f-strings are not supported; join the parts with +");
                    return Err(error.at(Span::new(start, end + 1)));
                }
            }
            b'\\' | b' ' | b'\t' | b'\r' | b'\n' | 0x0c => {
                start = end;
                continue;
            }
            b'#' => {
                start = run_end(bytes, end, |byte| byte != b'\n' && byte != b'\r');
                continue;
            }
            b'\'' | b'"' => end = string_end(bytes, start),
            b'(' | b'[' | b'{' if open_brackets == MAX_NESTING => {
                let error = error!(InputLimit, "brackets may be nested at most {MAX_NESTING} deep");
                return Err(error.at(Span::new(start, end)));
            }
            b'(' | b'[' | b'{' => open_brackets += 1,
            b')' | b']' | b'}' => open_brackets = open_brackets.saturating_sub(1),
            _ => {}
        }
        (start, follows_dot) = (end, first == b'.');
    }
    Ok(text)
}

/// The first part of a dotted name, and the others, if `source` is such a name in ASCII with at most
/// spaces around it. Most of what stands between a template's braces is one, and needs no parser.
pub fn dotted_name(source: &str) -> Option<(TextRange, SmallVec<TextRange>)> {
    const LONGEST: usize = 256;
    if source.len() > LONGEST {
        return None;
    }
    let bytes = source.trim_end_matches(' ').as_bytes();
    let identifier = |start: usize| {
        let end = run_end(bytes, start, is_word_byte);
        let is_valid = start < end && !bytes[start].is_ascii_digit();
        is_valid.then(|| TextRange::new((start as u32).into(), (end as u32).into()))
    };
    let root = identifier(run_end(bytes, 0, |byte| byte == b' '))?;
    let (mut names, mut end) = (SmallVec::new(), usize::from(root.end()));
    while bytes.get(end) == Some(&b'.') {
        let name = identifier(end + 1)?;
        names.push(name);
        end = name.end().into();
    }
    (end == bytes.len() && bytes.is_ascii() && !is_keyword(source[root].as_bytes())).then_some((root, names))
}

#[rustfmt::skip]
fn is_keyword(word: &[u8]) -> bool {
    matches!(
        word,
        b"False" | b"None" | b"True" | b"and" | b"as" | b"assert" | b"async" | b"await" | b"break" | b"class"
            | b"continue" | b"def" | b"del" | b"elif" | b"else" | b"except" | b"finally" | b"for" | b"from"
            | b"global" | b"if" | b"import" | b"in" | b"is" | b"lambda" | b"nonlocal" | b"not" | b"or"
            | b"pass" | b"raise" | b"return" | b"try" | b"while" | b"with" | b"yield"
    )
}

fn is_word_byte(byte: u8) -> bool {
    static IS_WORD_BYTE: [bool; 256] = {
        let (mut table, mut byte) = ([true; 256], 0_u8);
        while byte.is_ascii() {
            table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
            byte += 1;
        }
        table
    };
    IS_WORD_BYTE[usize::from(byte)]
}

/// Python's t-strings count as f-strings here.
fn is_f_string_prefix(word: &[u8]) -> bool {
    ["f", "t", "fr", "rf", "tr", "rt"].iter().any(|prefix| prefix.as_bytes().eq_ignore_ascii_case(word))
}

/// The end of the bytes from `start` on that pass `test`.
#[inline]
fn run_end(bytes: &[u8], start: usize, test: impl Fn(u8) -> bool) -> usize {
    let mut end = start;
    while end < bytes.len() && test(bytes[end]) {
        end += 1;
    }
    end
}

fn number_end(bytes: &[u8], start: usize) -> usize {
    let is_digit = |byte: u8| byte.is_ascii_digit() || byte == b'_';
    let whole = run_end(bytes, start, is_digit);
    if bytes.get(whole) == Some(&b'.') { run_end(bytes, whole + 1, is_digit) } else { whole }
}

fn string_end(bytes: &[u8], start: usize) -> usize {
    let quote = bytes[start];
    let is_triple = |at: usize| bytes[at..].first_chunk() == Some(&[quote; 3]);
    let is_long = is_triple(start);
    let mut at = start + if is_long { 3 } else { 1 };
    while at < bytes.len() {
        match bytes[at..] {
            [byte, ..] if byte == quote && !is_long => return at + 1,
            [byte, ..] if byte == quote && is_triple(at) => return at + 3,
            [b'\n' | b'\r', ..] if !is_long => return at,
            [b'\\', b'\r', b'\n', ..] => at += 3,
            [b'\\', ..] => at += 2,
            _ => at += 1,
        }
    }
    bytes.len()
}
