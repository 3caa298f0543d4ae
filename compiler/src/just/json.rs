//! Strict JSON, as a tree that remembers where everything was written.

use jobexpr_vm::types::Shape;
use jobexpr_vm::{Arena, Error, Result, Span, Value, error, excerpt};

use crate::descend;
use crate::dynamic::{MAX_NESTING, Scanner};

/// The longest source.
const MAX_SOURCE_BYTES: usize = 32 << 20;

/// A JSON value and its place. It lives in an arena, so dropping it takes no recursion.
#[derive(Clone, Copy)]
pub struct Json<'c> {
    pub form: Form<'c>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum Form<'c> {
    /// Null, a boolean, a double or a string.
    Atom(Value<'c>),
    List(&'c [Json<'c>]),
    /// The keys strictly ascend. Of those that were written twice, the last stays.
    Object(&'c [Member<'c>]),
}

pub type Member<'c> = (&'c str, Json<'c>);

impl<'c> Json<'c> {
    pub fn parse(source: &str, arena: &'c Arena) -> Result<Self> {
        if source.len() > MAX_SOURCE_BYTES {
            let error = error!(InputLimit, "an expression may have at most {} MiB", MAX_SOURCE_BYTES >> 20);
            return Err(error.at(Span::default()));
        }
        let mut parser = Parser { source, scanner: Scanner::new(source, false), arena };
        let root = parser.value()?;
        parser.check_blanks()?;
        if parser.scanner.rest().is_empty() { Ok(root) } else { Err(parser.scanner.expected("the end")) }
    }

    pub fn as_str(self) -> Option<&'c str> {
        if let Form::Atom(value) = self.form { value.as_str() } else { None }
    }

    pub fn as_list(self) -> Option<&'c [Self]> {
        if let Form::List(items) = self.form { Some(items) } else { None }
    }

    pub fn as_object(self) -> Option<&'c [Member<'c>]> {
        if let Form::Object(members) = self.form { Some(members) } else { None }
    }

    /// What is under `key`, if this is an object that has it.
    pub fn get(self, key: &str) -> Option<Self> {
        let members = self.as_object()?;
        members.binary_search_by_key(&key, |member| member.0).ok().map(|position| members[position].1)
    }

    /// The name of the construct that this is, if it stands where it is evaluated.
    pub fn construct_name(self) -> Option<&'c str> {
        self.get("type")?.as_str()
    }

    /// This as data.
    pub fn to_value(self, arena: &'c Arena) -> Result<Value<'c>> {
        descend(|| match self.form {
            Form::Atom(value) => Ok(value),
            Form::List(items) => {
                let items = items.iter().map(|item| item.to_value(arena));
                arena.list(arena.bump().alloc_slice_try_fill_iter(items)?, Shape::ANY_LIST)
            }
            Form::Object(members) => {
                let entries =
                    members.iter().map(|&(key, value)| value.to_value(arena).map(|value| (key, value)));
                arena.map(arena.bump().alloc_slice_try_fill_iter(entries)?)
            }
        })
    }
}

struct Parser<'s, 'c> {
    source: &'s str,
    scanner: Scanner<'s>,
    arena: &'c Arena,
}

impl<'c> Parser<'_, 'c> {
    fn value(&mut self) -> Result<Json<'c>> {
        self.check_blanks()?;
        let start = self.scanner.start();
        let form = match self.scanner.rest().as_bytes().first() {
            Some(b'"') => Form::Atom(self.arena.string(self.string()?)),
            Some(b'-' | b'0'..=b'9') => Form::Atom(self.number()?.into()),
            Some(b'[') => Form::List(self.arena.bump().alloc_slice_copy(&self.sequence("]", Self::value)?)),
            Some(b'{') => Form::Object(self.object()?),
            _ => {
                let words = [("null", Value::Null), ("false", Value::False), ("true", Value::True)];
                Form::Atom(self.scanner.eat_any(&words).ok_or_else(|| self.scanner.expected("a JSON value"))?)
            }
        };
        Ok(Json { form, span: self.scanner.since(start) })
    }

    fn object(&mut self) -> Result<&'c [Member<'c>]> {
        let mut members = self.sequence("}", |this| {
            this.check_blanks()?;
            let key = this.string()?;
            if this.eat(":")? { Ok((key, this.value()?)) } else { Err(this.scanner.expected("':'")) }
        })?;
        members.reverse();
        members.sort_by_key(|member| member.0);
        members.dedup_by_key(|member| member.0);
        Ok(self.arena.bump().alloc_slice_copy(&members))
    }

    /// Takes an opening bracket, then what `item` parses, with commas between, up to `close`.
    fn sequence<T>(&mut self, close: &str, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.scanner.enter(MAX_NESTING)?;
        self.scanner.take(1);
        let mut items = Vec::new();
        while !self.eat(close)? {
            if !items.is_empty() && !self.scanner.eat(",") {
                return Err(self.scanner.expected(&format!("',' or '{close}'")));
            }
            items.push(descend(|| item(self))?);
        }
        self.scanner.leave();
        Ok(items)
    }

    fn string(&mut self) -> Result<&'c str> {
        let start = self.scanner.start();
        let inside = self.scanner.quoted(b"\"").unwrap_or_else(|| Err(self.scanner.expected("a string")))?;
        if jobexpr_vm::text::is_json_safe(inside) {
            return Ok(self.arena.str(inside));
        }
        let text = serde_json::from_str::<String>(&self.source[self.scanner.since(start).range()]);
        text.map(|text| self.arena.str(&text))
            .map_err(|_| self.invalid("a string with a bad escape or a raw control character", start))
    }

    fn number(&mut self) -> Result<f64> {
        let start = self.scanner.start();
        let is_part = |byte: &u8| matches!(byte, b'0'..=b'9' | b'+' | b'-' | b'.' | b'e' | b'E');
        let text = self.scanner.take(self.scanner.rest().bytes().take_while(is_part).count());
        // An integer has no negative zero.
        serde_json::from_str(if text == "-0" { "0" } else { text })
            .map_err(|_| self.invalid(&format!("the number {}", excerpt(text)), start))
    }

    fn eat(&mut self, token: &str) -> Result<bool> {
        self.check_blanks().map(|()| self.scanner.eat(token))
    }

    /// The scanner passes over all of Unicode's white space, of which JSON has only four characters.
    fn check_blanks(&self) -> Result<()> {
        let before = self.source[..self.scanner.start()].trim_end_matches([' ', '\t', '\n', '\r']);
        match before.chars().next_back().filter(|last| last.is_whitespace()) {
            Some(blank) => Err(error!(Syntax, "JSON does not allow the blank {}", blank.escape_unicode())
                .at(Span::new(before.len() - blank.len_utf8(), before.len()))),
            None => Ok(()),
        }
    }

    fn invalid(&self, what: &str, start: usize) -> Error {
        error!(Syntax, "JSON does not allow {what}").at(self.scanner.since(start))
    }
}
