//! Strict JSON (RFC 8259) as a stream of events, each with its position.
//!
//! The parser does not recurse and builds no tree. Each caller builds its own, and limits size and nesting.

use std::borrow::Cow;

use jobexpr_vm::{Error, Result, Span, error, excerpt};

use crate::SmallVec;

/// One step through a JSON text. Inside a map, each value follows a `String` that is its key.
#[derive(Clone, Debug, PartialEq)]
pub enum Event<'s> {
    /// `null`.
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// A number that has no point or exponent, and fits in 64 bits.
    Int(i64),
    /// Any other number. It is finite.
    Float(f64),
    /// A string, with its escapes decoded.
    String(Cow<'s, str>),
    /// `[`.
    StartList,
    /// `{`.
    StartMap,
    /// The `]` or `}` that ends the innermost list or map.
    End,
}

/// What the grammar allows next.
#[derive(Clone, Copy)]
enum State {
    /// The text's one value.
    Start,
    /// The first item of a list or map, or its closing bracket.
    AfterOpening,
    /// A colon and a value.
    AfterKey,
    /// A comma and an item, or a closing bracket.
    AfterValue,
}

/// Reads the events of one JSON value.
pub struct Parser<'s> {
    text: &'s str,
    /// Always between characters.
    offset: usize,
    state: State,
    /// The closing bracket of each list and map that is open, outermost first.
    open: SmallVec<u8>,
}

impl<'s> Parser<'s> {
    /// A parser at the start of `text`.
    pub fn new(text: &'s str) -> Self {
        Self { text, offset: 0, state: State::Start, open: SmallVec::new() }
    }

    /// The next event and its place. Once the value is complete, call [`finish`](Self::finish) instead.
    ///
    /// # Errors
    ///
    /// The text is not JSON.
    pub fn next_event(&mut self) -> Result<(Event<'s>, Span)> {
        match (self.state, self.open.last().copied()) {
            (State::Start, _) => self.value(),
            (State::AfterKey, _) => {
                self.expect(b':', "':'")?;
                self.value()
            }
            (_, None) => Err(error!(Internal, "the JSON value has already been read")),
            (_, Some(bracket)) if self.peek() == Some(bracket) => {
                self.open.pop();
                self.offset += 1;
                self.state = State::AfterValue;
                Ok((Event::End, self.since(self.offset - 1)))
            }
            (State::AfterOpening, Some(bracket)) => self.item(bracket),
            (State::AfterValue, Some(bracket)) => {
                self.expect(b',', if bracket == b']' { "',' or ']'" } else { "',' or '}'" })?;
                self.item(bracket)
            }
        }
    }

    /// Checks that nothing but white space follows the value.
    ///
    /// # Errors
    ///
    /// Something else does.
    pub fn finish(mut self) -> Result<()> {
        match self.peek() {
            None => Ok(()),
            Some(_) => Err(self.expected("the end of the document")),
        }
    }

    /// Starts an item of the collection that `bracket` closes: a list's value, or a map's key.
    fn item(&mut self, bracket: u8) -> Result<(Event<'s>, Span)> {
        if bracket == b']' {
            return self.value();
        }
        if self.peek() != Some(b'"') {
            return Err(self.expected("a key in double quotes"));
        }
        let key = self.value()?;
        self.state = State::AfterKey;
        Ok(key)
    }

    /// Reads a scalar, or the opening bracket of a list or map.
    fn value(&mut self) -> Result<(Event<'s>, Span)> {
        let first = self.peek();
        let start = self.offset;
        self.state = State::AfterValue;
        let event = match first {
            Some(b'[') => self.open_collection(Event::StartList, b']'),
            Some(b'{') => self.open_collection(Event::StartMap, b'}'),
            Some(b'"') => Event::String(self.string()?),
            _ => self.unquoted_scalar()?,
        };
        Ok((event, self.since(start)))
    }

    fn open_collection(&mut self, event: Event<'s>, closing_bracket: u8) -> Event<'s> {
        self.open.push(closing_bracket);
        self.offset += 1;
        self.state = State::AfterOpening;
        event
    }

    fn unquoted_scalar(&mut self) -> Result<Event<'s>> {
        let length =
            self.rest().iter().take_while(|b| b.is_ascii_alphanumeric() || b"+-.".contains(b)).count();
        let span = Span::new(self.offset, self.offset + length);
        let event = match &self.text[span.range()] {
            "null" => Event::Null,
            "true" => Event::Bool(true),
            "false" => Event::Bool(false),
            text if text.starts_with(|c| matches!(c, '-' | '0'..='9')) => {
                number(text).map_err(|error| error.at(span))?
            }
            _ => return Err(self.expected("a JSON value")),
        };
        self.offset += length;
        Ok(event)
    }

    fn string(&mut self) -> Result<Cow<'s, str>> {
        let start = self.offset;
        self.offset += 1;
        let mut decoded = String::new();
        loop {
            let length = self.rest().iter().take_while(|byte| !matches!(byte, b'"' | b'\\' | ..b' ')).count();
            let plain = &self.text[self.offset..self.offset + length];
            self.offset += length;
            match self.rest().first() {
                Some(b'"') => {
                    self.offset += 1;
                    return Ok(if decoded.is_empty() { plain.into() } else { (decoded + plain).into() });
                }
                Some(b'\\') => {
                    decoded.push_str(plain);
                    decoded.push(self.escape()?);
                }
                None | Some(b'\r' | b'\n') => {
                    let error = error!(
                        Syntax,
                        r"the string does not end on its line; close it, or write a line break as '\n'"
                    );
                    return Err(error.at(self.since(start)));
                }
                Some(control) => {
                    let error =
                        error!(Syntax, r"a string cannot hold a control character; write '\u{control:04x}'");
                    return Err(error.at(Span::new(self.offset, self.offset + 1)));
                }
            }
        }
    }

    fn escape(&mut self) -> Result<char> {
        let start = self.offset;
        if let Some(first) = self.code_unit() {
            let second = if (0xd800..0xdc00).contains(&first) { self.code_unit() } else { None };
            return match char::decode_utf16([first].into_iter().chain(second)).next() {
                Some(Ok(character)) => Ok(character),
                _ => Err(error!(Syntax, "half of a surrogate pair is not a character").at(self.since(start))),
            };
        }
        let character = match self.rest().get(1) {
            Some(&same @ (b'"' | b'\\' | b'/')) => char::from(same),
            Some(b'b') => '\u{8}',
            Some(b'f') => '\u{c}',
            Some(b'n') => '\n',
            Some(b'r') => '\r',
            Some(b't') => '\t',
            _ => {
                let error = error!(
                    Syntax,
                    r"unknown escape; write a backslash itself, as in a Windows path, as '\\'"
                );
                return Err(error.at(Span::new(start, start + 1)));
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

    fn rest(&self) -> &'s [u8] {
        &self.text.as_bytes()[self.offset..]
    }

    fn since(&self, start: usize) -> Span {
        Span::new(start, self.offset)
    }

    /// Skips white space, and returns the byte after it.
    fn peek(&mut self) -> Option<u8> {
        self.offset +=
            self.rest().iter().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r' | b'\n')).count();
        self.rest().first().copied()
    }

    fn expect(&mut self, token: u8, wanted: &str) -> Result<()> {
        if self.peek() != Some(token) {
            return Err(self.expected(wanted));
        }
        self.offset += 1;
        Ok(())
    }

    /// The error for a next character that is not `wanted`.
    fn expected(&self, wanted: &str) -> Error {
        let rest = &self.text[self.offset..];
        let found = &rest[..rest.ceil_char_boundary(1)];
        let error = match found {
            "" => error!(Syntax, "expected {wanted}, but the document ends"),
            "/" | "#" => error!(Syntax, "expected {wanted}; JSON has no comments"),
            "'" => error!(Syntax, "expected {wanted}; JSON strings take double quotes"),
            _ if found.trim().is_empty() => {
                error!(Syntax, "JSON does not allow the blank {}", found.escape_unicode())
            }
            _ => error!(Syntax, "expected {wanted}, found {}", excerpt(found)),
        };
        error.at(Span::new(self.offset, self.offset + found.len()))
    }
}

/// Rust parses every JSON number. It also accepts leading zeros, a point without a digit on each side, and
/// names such as `inf`, so those are refused first.
fn number(text: &str) -> Result<Event<'static>> {
    let malformed = || error!(Syntax, "this is not a JSON number; if it is text, put it in double quotes");
    let starts_with_digit = |part: &str| part.starts_with(|c: char| c.is_ascii_digit());
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    if !unsigned.split('.').all(starts_with_digit)
        || unsigned.strip_prefix('0').is_some_and(starts_with_digit)
    {
        return Err(malformed());
    }
    if let Ok(int) = text.parse() {
        return Ok(Event::Int(int));
    }
    match text.parse::<f64>() {
        Ok(float) if float.is_finite() => Ok(Event::Float(float)),
        Ok(_) => Err(error!(Syntax, "the number is too large for a 64-bit float")),
        Err(_) => Err(malformed()),
    }
}
