//! Strict JSON (RFC 8259), with positions.

use super::builder::{Builder, Collection, Subtree};
use super::{Node, Scalar, ScalarKind, Span, Style, SyntaxError};

pub(super) fn parse(text: &str, builder: &mut Builder) -> Result<Node, SyntaxError> {
    let mut parser = Parser { text, offset: 0, builder };
    if parser.next_token().is_none() {
        return Err(SyntaxError::new(Span::at(0), "the document is empty; it must hold a JSON value"));
    }
    let root = parser.root()?;
    match parser.next_token() {
        None => Ok(root),
        Some(_) => Err(parser.expected("the end of the document")),
    }
}

struct Parser<'a> {
    text: &'a str,
    /// Always between characters.
    offset: usize,
    builder: &'a mut Builder,
}

impl Parser<'_> {
    fn root(&mut self) -> Result<Node, SyntaxError> {
        loop {
            let mut finished = self.start_value()?;
            while let Some(value) = finished {
                if let Some(root) = self.builder.add(value)? {
                    return Ok(root);
                }
                finished = self.after_item()?;
            }
        }
    }

    /// Reads a scalar or an empty collection whole. Any other collection is left open at its first value.
    fn start_value(&mut self) -> Result<Option<Subtree>, SyntaxError> {
        let collection = match self.next_token() {
            Some(b'[') => Collection::List,
            Some(b'{') => Collection::Map,
            Some(b'"') => return Ok(Some(self.string()?.into())),
            _ => return Ok(Some(self.bare_scalar()?.into())),
        };
        self.builder.open(collection, self.offset)?;
        self.offset += 1;
        if self.eat_token(self.closing_bracket()) {
            return self.builder.close(self.offset).map(Some);
        }
        self.start_item().map(|()| None)
    }

    /// Either finishes the innermost collection or moves to its next value.
    fn after_item(&mut self) -> Result<Option<Subtree>, SyntaxError> {
        let bracket = self.closing_bracket();
        if self.eat_token(bracket) {
            return self.builder.close(self.offset).map(Some);
        }
        if !self.eat_token(b',') {
            return Err(self.expected(&format!("',' or '{}'", char::from(bracket))));
        }
        let comma = Span::new(self.offset - 1, self.offset);
        if self.next_token() == Some(bracket) {
            return Err(SyntaxError::new(comma, "JSON allows no comma after the last item; remove it"));
        }
        self.start_item().map(|()| None)
    }

    /// In a map, reads the key and the colon.
    fn start_item(&mut self) -> Result<(), SyntaxError> {
        if self.builder.innermost() != Some(Collection::Map) {
            return Ok(());
        }
        if self.next_token() != Some(b'"') {
            return Err(self.expected("a key in double quotes"));
        }
        let key = self.string()?;
        self.builder.add(key.into())?;
        if self.eat_token(b':') { Ok(()) } else { Err(self.expected("':'")) }
    }

    fn closing_bracket(&self) -> u8 {
        if self.builder.innermost() == Some(Collection::Map) { b'}' } else { b']' }
    }

    fn bare_scalar(&mut self) -> Result<Scalar, SyntaxError> {
        let length =
            self.rest().iter().take_while(|b| b.is_ascii_alphanumeric() || b"+-.".contains(b)).count();
        let span = Span::new(self.offset, self.offset + length);
        let text = &self.text[span.range()];
        let kind = match text {
            "null" => ScalarKind::Null,
            "true" => ScalarKind::Bool(true),
            "false" => ScalarKind::Bool(false),
            _ if text.starts_with(|c| matches!(c, '-' | '0'..='9')) => {
                number(text).map_err(|message| SyntaxError::new(span, message))?
            }
            _ => return Err(self.expected("a JSON value")),
        };
        self.offset = span.end();
        Ok(Scalar { kind, text: text.into(), style: Style::Plain, span })
    }

    fn string(&mut self) -> Result<Scalar, SyntaxError> {
        let start = self.offset;
        self.offset += 1;
        let mut unescaped = String::new();
        let text = loop {
            let length = self.rest().iter().take_while(|byte| !matches!(byte, b'"' | b'\\' | ..b' ')).count();
            let run = &self.text[self.offset..self.offset + length];
            self.offset += length;
            match self.rest().first() {
                Some(b'"') if unescaped.is_empty() => break run.into(),
                Some(b'"') => break (unescaped + run).into(),
                Some(b'\\') => {
                    unescaped.push_str(run);
                    unescaped.push(self.escape()?);
                }
                None | Some(b'\r' | b'\n') => {
                    let message =
                        r"the string does not end on its line; close it, or write a line break as '\n'";
                    return Err(SyntaxError::new(Span::new(start, self.offset), message));
                }
                Some(control) => {
                    let message =
                        format!(r"a string cannot hold a control character; write '\u{control:04x}'");
                    return Err(SyntaxError::new(Span::new(self.offset, self.offset + 1), message));
                }
            }
        };
        self.offset += 1;
        let span = Span::new(start, self.offset);
        Ok(Scalar { kind: ScalarKind::String, text, style: Style::DoubleQuoted, span })
    }

    fn escape(&mut self) -> Result<char, SyntaxError> {
        let start = self.offset;
        if let Some(first) = self.code_unit() {
            let second = if (0xd800..0xdc00).contains(&first) { self.code_unit() } else { None };
            let character = char::decode_utf16([first].into_iter().chain(second)).next().and_then(Result::ok);
            return character.ok_or_else(|| {
                SyntaxError::new(Span::new(start, self.offset), "half of a surrogate pair is not a character")
            });
        }
        let character = match self.rest().get(1) {
            Some(&same @ (b'"' | b'\\' | b'/')) => char::from(same),
            Some(b'b') => '\u{8}',
            Some(b'f') => '\u{c}',
            Some(b'n') => '\n',
            Some(b'r') => '\r',
            Some(b't') => '\t',
            _ => {
                let message = r"unknown escape; write a backslash itself, as in a Windows path, as '\\'";
                return Err(SyntaxError::new(Span::new(start, start + 1), message));
            }
        };
        self.offset += 2;
        Ok(character)
    }

    /// Reads `\uXXXX`, if that is next.
    fn code_unit(&mut self) -> Option<u16> {
        let digits = self.text[self.offset..].strip_prefix(r"\u")?.get(..4)?;
        let unit = u16::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))?;
        self.offset += r"\uXXXX".len();
        Some(unit)
    }

    fn rest(&self) -> &[u8] {
        &self.text.as_bytes()[self.offset..]
    }

    /// Skips whitespace, and returns the byte after it.
    fn next_token(&mut self) -> Option<u8> {
        self.offset +=
            self.rest().iter().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r' | b'\n')).count();
        self.rest().first().copied()
    }

    fn eat_token(&mut self, token: u8) -> bool {
        let found = self.next_token() == Some(token);
        self.offset += usize::from(found);
        found
    }

    fn expected(&self, wanted: &str) -> SyntaxError {
        let next = self.text[self.offset..].chars().next();
        let message = match next {
            None => format!("expected {wanted}, but the document ends"),
            Some('/' | '#') => format!("expected {wanted}; JSON has no comments"),
            Some('\'') => format!("expected {wanted}; JSON strings take double quotes"),
            Some(other) => format!("expected {wanted}, found '{other}'"),
        };
        SyntaxError::new(Span::new(self.offset, self.offset + next.map_or(0, char::len_utf8)), message)
    }
}

/// Rust's number syntax is JSON's, but for leading zeros, a point without a digit on each side, and names.
fn number(text: &str) -> Result<ScalarKind, &'static str> {
    const MALFORMED: &str = "this is not a JSON number; if it is text, put it in double quotes";
    let starts_with_digit = |part: &str| part.starts_with(|c: char| c.is_ascii_digit());
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    if !unsigned.split('.').all(starts_with_digit)
        || unsigned.strip_prefix('0').is_some_and(starts_with_digit)
    {
        return Err(MALFORMED);
    }
    if let Ok(int) = text.parse() {
        return Ok(ScalarKind::Int(int));
    }
    match text.parse::<f64>() {
        Ok(float) if float.is_finite() => Ok(ScalarKind::Float(float)),
        Ok(_) => Err("the number is too large for a 64-bit float"),
        Err(_) => Err(MALFORMED),
    }
}
