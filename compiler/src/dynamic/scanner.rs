//! A cursor over source text, for the parsers that are written by recursive descent.

use jobexpr_vm::{Error, Result, Span, error, excerpt};

/// How deep brackets and prefix operators may nest.
pub const MAX_NESTING: usize = 200;

/// A place in some source. Each method that takes a token passes over the blanks before it.
#[derive(Clone)]
pub struct Scanner<'s> {
    text: &'s str,
    /// The end of the last token.
    position: usize,
    /// The start of the next token.
    next: usize,
    has_comments: bool,
    nesting: usize,
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

impl<'s> Scanner<'s> {
    /// The start of `text`. With `has_comments`, `#` makes the rest of a line blank.
    pub fn new(text: &'s str, has_comments: bool) -> Self {
        let mut scanner = Self { text, position: 0, next: 0, has_comments, nesting: 0 };
        scanner.take(0);
        scanner
    }

    /// The text from the next token on.
    pub fn rest(&self) -> &'s str {
        &self.text[self.next..]
    }

    /// Where the next token starts.
    pub fn start(&self) -> usize {
        self.next
    }

    /// The span from `start` to the end of the last token.
    pub fn since(&self, start: usize) -> Span {
        Span::new(start, self.position.max(start))
    }

    /// Takes the next `length` bytes as a token.
    pub fn take(&mut self, length: usize) -> &'s str {
        let (token, mut rest) = self.rest().split_at(length);
        self.position = self.next + length;
        loop {
            rest = rest.trim_start();
            match rest.strip_prefix('#').filter(|_| self.has_comments) {
                Some(comment) => rest = comment.trim_start_matches(|c| c != '\n' && c != '\r'),
                None => break,
            }
        }
        self.next = self.text.len() - rest.len();
        token
    }

    /// Takes `token` if it is next. One that is a word must be a whole word.
    pub fn eat(&mut self, token: &str) -> bool {
        let is_word = token.bytes().all(is_word_byte);
        let found = self
            .rest()
            .strip_prefix(token)
            .is_some_and(|rest| !is_word || !rest.bytes().next().is_some_and(is_word_byte));
        if found {
            self.take(token.len());
        }
        found
    }

    /// Takes the first of `choices` that is next, and gives what goes with it.
    pub fn eat_any<T: Copy>(&mut self, choices: &[(&str, T)]) -> Option<T> {
        choices.iter().find(|choice| self.eat(choice.0)).map(|choice| choice.1)
    }

    /// Takes `token`, which must be next.
    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("'{token}'"))) }
    }

    /// Checks that no token is left.
    pub fn expect_end(&self) -> Result<()> {
        if self.rest().is_empty() { Ok(()) } else { Err(self.expected("an operator or the end")) }
    }

    /// The error for a next token that is not `wanted`.
    pub fn expected(&self, wanted: &str) -> Error {
        let found = self.peek_word().unwrap_or(&self.rest()[..self.rest().ceil_char_boundary(1)]);
        let error = match found {
            "" => error!(Syntax, "expected {wanted}, but the text ends"),
            _ => error!(Syntax, "expected {wanted}, found {}", excerpt(found)),
        };
        error.at(Span::new(self.next, self.next + found.len()))
    }

    /// The next token if it is a word: ASCII letters, digits and `_`, not starting with a digit.
    pub fn peek_word(&self) -> Option<&'s str> {
        let word = &self.rest()[..self.rest().bytes().take_while(|&byte| is_word_byte(byte)).count()];
        word.starts_with(|first: char| !first.is_ascii_digit()).then_some(word)
    }

    /// Takes a string if one of `quotes` is next, and gives what is between the quotes, in which a
    /// backslash protects the next character. Its escapes are the caller's to read.
    pub fn quoted(&mut self, quotes: &[u8]) -> Option<Result<&'s str>> {
        let bytes = self.rest().as_bytes();
        let quote = *bytes.first().filter(|first| quotes.contains(first))?;
        let mut end = 1;
        while let Some(&byte) = bytes.get(end).filter(|&&byte| byte != quote) {
            end += if byte == b'\\' { 2 } else { 1 };
        }
        if end >= bytes.len() {
            return Some(Err(
                error!(Syntax, "this string is never closed").at(Span::new(self.next, self.next + 1))
            ));
        }
        Some(Ok(&self.take(end + 1)[1..end]))
    }

    /// Counts one more level of nesting, up to `most`. [`leave`](Self::leave) ends it.
    pub fn enter(&mut self, most: usize) -> Result<()> {
        if self.nesting == most {
            return Err(
                error!(InputLimit, "an expression may nest at most {most} deep").at(self.since(self.next))
            );
        }
        self.nesting += 1;
        Ok(())
    }

    /// Ends a level of nesting.
    pub fn leave(&mut self) {
        self.nesting -= 1;
    }
}
