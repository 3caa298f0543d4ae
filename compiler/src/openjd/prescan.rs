//! A pass over the text before Ruff sees it. It bounds the depth of the tree that Ruff will build,
//! and hides keywords that follow a dot, which are names here but not in Python.

use std::borrow::Cow;

use jobexpr_vm::{Result, Span, error};

/// The longest expression, in bytes.
const MAX_LENGTH: usize = 256 << 10;
/// How deep brackets may nest.
const MAX_NESTING: usize = 200;
/// How many operators, dots and brackets may build on one another.
const MAX_DEPTH: usize = 10_000;

const KEYWORDS: [&str; 35] = [
    "False", "None", "True", "and", "as", "assert", "async", "await", "break", "class", "continue", "def",
    "del", "elif", "else", "except", "finally", "for", "from", "global", "if", "import", "in", "is",
    "lambda", "nonlocal", "not", "or", "pass", "raise", "return", "try", "while", "with", "yield",
];

/// Text that is safe to parse. Its offsets are those of the original.
pub struct Prescanned<'s> {
    pub text: Cow<'s, str>,
    /// No tree of it is deeper than a small multiple of this.
    pub depth: usize,
}

/// The depth inside one pair of brackets.
#[derive(Clone, Copy, Default)]
struct Level {
    /// Conditionals so far, each of which encloses all that follows.
    enclosing: usize,
    /// Operators since the last comma, `and` or `or`, whose operands lie side by side.
    operators: usize,
    /// The deepest bracket among those operators.
    inner: usize,
    deepest: usize,
}

impl Level {
    fn end_operand(&mut self) -> usize {
        self.deepest = self.deepest.max(self.operators + self.inner);
        (self.operators, self.inner) = (0, 0);
        self.enclosing + self.deepest
    }
}

pub fn prescan(source: &str) -> Result<Prescanned<'_>> {
    if source.len() > MAX_LENGTH {
        return Err(
            error!(InputLimit, "an expression may have at most {MAX_LENGTH} bytes").at(Span::new(0, 0))
        );
    }
    let mut text = Cow::Borrowed(source);
    let (mut level, mut outer) = (Level::default(), Vec::new());
    let (mut start, mut follows_dot) = (0, false);
    while start < source.len() {
        let end = token_end(source.as_bytes(), start);
        let token = &source[start..end];
        match token.as_bytes()[0] {
            b'#' | b'\\' | b' ' | b'\t' | b'\r' | b'\n' | 0x0c => {
                start = end;
                continue;
            }
            b'(' | b'[' | b'{' if outer.len() == MAX_NESTING => {
                let error = error!(InputLimit, "brackets may be nested at most {MAX_NESTING} deep");
                return Err(error.at(Span::new(start, end)));
            }
            b'(' | b'[' | b'{' => outer.push(std::mem::take(&mut level)),
            b')' | b']' | b'}' => close(&mut level, &mut outer),
            b',' => _ = level.end_operand(),
            b'\'' | b'"' | b'0'..=b'9' => {}
            byte if !is_word_byte(byte) => level.operators += 1,
            _ if follows_dot && KEYWORDS.contains(&token) => text.to_mut().replace_range(start..=start, "_"),
            _ => match token {
                "and" | "or" => _ = level.end_operand(),
                "if" | "else" | "lambda" | "yield" | "for" => level.enclosing += 1,
                "not" | "await" => level.operators += 1,
                // The braces of an f-string would hold expressions that this scan does not see.
                _ if matches!(source.as_bytes().get(end), Some(b'\'' | b'"'))
                    && is_template_prefix(token) =>
                {
                    let error = error!(Syntax, "f-strings are not supported; join the parts with +");
                    return Err(error.at(Span::new(start, end + 1)));
                }
                _ => {}
            },
        }
        (start, follows_dot) = (end, token == ".");
    }
    while !outer.is_empty() {
        close(&mut level, &mut outer);
    }
    match level.end_operand() {
        depth @ ..=MAX_DEPTH => Ok(Prescanned { text, depth }),
        _ => Err(error!(InputLimit, "at most {MAX_DEPTH} operators may build on one another")
            .at(Span::new(0, source.len()))),
    }
}

fn close(level: &mut Level, outer: &mut Vec<Level>) {
    let depth = level.end_operand();
    *level = outer.pop().unwrap_or_default();
    level.operators += 1;
    level.inner = level.inner.max(depth);
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

fn is_template_prefix(word: &str) -> bool {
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
