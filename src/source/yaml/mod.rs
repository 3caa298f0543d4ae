//! YAML 1.2 with the core schema, aliases and `<<` merges, from saphyr's events.

mod advice;
mod schema;

use std::collections::HashMap;

use saphyr_parser::{Event, Marker, Parser, ScalarStyle, StrInput, Tag};

use super::builder::{Builder, Collection, Subtree};
use super::{Node, Scalar, ScalarKind, Span, Style, SyntaxError, limits};

/// What saphyr gives a node that has no anchor.
const NO_ANCHOR: usize = 0;

pub(super) fn parse(text: &str, builder: &mut Builder) -> Result<Node, SyntaxError> {
    // saphyr would take it for the end of the file.
    if let Some(offset) = memchr::memchr(0, text.as_bytes()) {
        let message = "a NUL character is not allowed in YAML; check that this is a text file";
        return Err(SyntaxError::new(Span::new(offset, offset + 1), message));
    }
    Loader {
        text,
        parser: Parser::new_from_str(text),
        cursor: Cursor { text, characters: 0, bytes: 0, is_ascii: text.is_ascii() },
        builder,
        open_anchors: Vec::new(),
        anchored: HashMap::new(),
        aliased_nodes: 0,
        aliased_bytes: 0,
        content_end: 0,
    }
    .only_document()
}

struct Loader<'a> {
    text: &'a str,
    parser: Parser<'a, StrInput<'a>>,
    cursor: Cursor<'a>,
    builder: &'a mut Builder,
    /// One for each open collection.
    open_anchors: Vec<usize>,
    anchored: HashMap<usize, Subtree>,
    aliased_nodes: usize,
    aliased_bytes: usize,
    /// The end of the latest value, which is also the end of a block collection that closes now.
    content_end: usize,
}

impl<'a> Loader<'a> {
    fn only_document(mut self) -> Result<Node, SyntaxError> {
        let Some(root) = self.next_document()? else {
            return Err(SyntaxError::new(
                Span::at(0),
                "the file is empty; check its name and that it was saved",
            ));
        };
        while let Some(extra) = self.next_document()? {
            if !extra.is_null() {
                let message =
                    "a second YAML document starts here; remove the '---' or give each its own file";
                self.builder.report(Span::at(extra.span().start()), message);
                break;
            }
        }
        Ok(root)
    }

    fn next_document(&mut self) -> Result<Option<Node>, SyntaxError> {
        loop {
            let (event, span) = self.next_event()?;
            let (subtree, anchor) = match event {
                Event::Scalar(value, style, anchor, tag) => {
                    (self.scalar(&value, style, tag.as_deref(), span).into(), anchor)
                }
                Event::Alias(anchor) => (self.alias(anchor, span)?, NO_ANCHOR),
                Event::MappingStart(anchor, _) if self.content(span).starts_with("{{") => {
                    (self.unquoted_braces(span)?.into(), anchor)
                }
                Event::MappingStart(anchor, tag) => {
                    self.open(Collection::Map, anchor, tag.as_deref(), span)?;
                    continue;
                }
                Event::SequenceStart(anchor, tag) => {
                    self.open(Collection::List, anchor, tag.as_deref(), span)?;
                    continue;
                }
                Event::MappingEnd | Event::SequenceEnd => {
                    self.pass_closing_bracket(span);
                    (self.builder.close(self.content_end)?, self.open_anchors.pop().unwrap_or(NO_ANCHOR))
                }
                Event::StreamEnd => return Ok(None),
                Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd | Event::Nothing => {
                    continue;
                }
            };
            if anchor != NO_ANCHOR {
                self.anchored.insert(anchor, subtree.clone());
            }
            if let Some(root) = self.builder.add(subtree)? {
                return Ok(Some(root));
            }
        }
    }

    fn next_event(&mut self) -> Result<(Event<'a>, Span), SyntaxError> {
        match self.parser.next_event() {
            Some(Ok((event, span))) => {
                Ok((event, Span::new(self.cursor.seek(span.start), self.cursor.seek(span.end))))
            }
            Some(Err(error)) => {
                Err(advice::explain(self.text, self.cursor.seek(*error.marker()), error.info()))
            }
            None => Ok((Event::StreamEnd, Span::at(self.text.len()))),
        }
    }

    fn open(
        &mut self,
        collection: Collection,
        anchor: usize,
        tag: Option<&Tag>,
        span: Span,
    ) -> Result<(), SyntaxError> {
        if let Some(tag) = tag.filter(|tag| !schema::suits_collection(tag, collection)) {
            self.builder.report(Span::at(span.start()), advice::unusable_tag(tag));
        }
        self.open_anchors.push(anchor);
        self.builder.open(collection, span.start())
    }

    fn pass_closing_bracket(&mut self, event: Span) {
        if self.text[event.range()].starts_with([']', '}']) {
            self.content_end = event.start() + 1;
        }
    }

    /// An event's text after any anchor, tag and comments that lead it.
    fn content(&self, event: Span) -> &'a str {
        let mut rest = &self.text[event.start()..];
        while rest.starts_with(['&', '!']) {
            rest = rest.trim_start_matches(|c: char| !c.is_ascii_whitespace() && c != ',').trim_ascii_start();
            while rest.starts_with('#') {
                rest = rest.trim_start_matches(|c| c != '\r' && c != '\n').trim_ascii_start();
            }
        }
        rest
    }

    fn scalar(&mut self, value: &str, style: ScalarStyle, tag: Option<&Tag>, event: Span) -> Scalar {
        let start = (self.text.len() - self.content(event).len()).min(event.end());
        // saphyr's spans run on over the blanks and comments that follow.
        let written = &self.text[start..event.end()];
        let (style, length) = match style {
            ScalarStyle::Plain if value.is_empty() => (Style::Plain, 0),
            ScalarStyle::Plain => (Style::Plain, written.len()),
            ScalarStyle::SingleQuoted => (Style::SingleQuoted, quoted_length(written)),
            ScalarStyle::DoubleQuoted => (Style::DoubleQuoted, quoted_length(written)),
            ScalarStyle::Literal | ScalarStyle::Folded => (Style::Block, written.trim_ascii_end().len()),
        };
        let span = Span::new(start, start + length);
        self.content_end = span.end();
        let kind = match tag {
            None if style == Style::Plain => schema::resolve(value),
            None => ScalarKind::String,
            Some(tag) => schema::resolve_tagged(value, tag).unwrap_or_else(|| {
                self.builder.report(Span::new(event.start(), span.end()), advice::unusable_tag(tag));
                ScalarKind::String
            }),
        };
        Scalar { kind, text: value.into(), style, span }
    }

    /// Shares the anchor's nodes, but charges for a copy: whoever walks the tree will meet them again.
    fn alias(&mut self, anchor: usize, span: Span) -> Result<Subtree, SyntaxError> {
        let Some(subtree) = self.anchored.get(&anchor) else {
            return Err(SyntaxError::new(span, "an alias cannot stand inside the value that it names"));
        };
        if !self.builder.has_room_for(subtree) {
            return Err(limits::too_deep(span));
        }
        self.aliased_nodes += subtree.size.nodes;
        self.aliased_bytes += subtree.size.bytes;
        limits::check_aliased(self.aliased_nodes, self.aliased_bytes, span)?;
        self.content_end = span.end();
        Ok(subtree.clone())
    }

    /// Reports a `{{ x }}` that YAML reads as a map in a map, and goes on with the string that was meant.
    fn unquoted_braces(&mut self, event: Span) -> Result<Scalar, SyntaxError> {
        let start = self.text.len() - self.content(event).len();
        let mut depth = 1_usize;
        while depth > 0 {
            match self.next_event()? {
                (Event::MappingStart(..) | Event::SequenceStart(..), _) => depth += 1,
                (Event::MappingEnd | Event::SequenceEnd | Event::StreamEnd, span) => {
                    depth -= 1;
                    self.pass_closing_bracket(span);
                }
                _ => {}
            }
        }
        let span = Span::new(start, self.content_end);
        self.builder.report(span, advice::UNQUOTED_BRACES);
        Ok(Scalar {
            kind: ScalarKind::String,
            text: self.text[span.range()].into(),
            style: Style::Plain,
            span,
        })
    }
}

/// The length of the quoted scalar that `text` starts with, or of `text` if the quote is never closed.
fn quoted_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut offset = 1;
    while offset < bytes.len() {
        offset += match (bytes[0], &bytes[offset..]) {
            (b'"', [b'\\', ..]) | (b'\'', [b'\'', b'\'', ..]) => 2,
            (b'"', [b'"', ..]) | (b'\'', [b'\'', ..]) => return offset + 1,
            _ => 1,
        };
    }
    bytes.len()
}

/// Turns saphyr's markers, which count characters, into byte offsets. Each is near the one before.
struct Cursor<'a> {
    text: &'a str,
    characters: usize,
    bytes: usize,
    is_ascii: bool,
}

impl Cursor<'_> {
    fn seek(&mut self, marker: Marker) -> usize {
        let target = marker.index();
        if self.is_ascii {
            return target.min(self.text.len());
        }
        while self.characters < target && self.bytes < self.text.len() {
            self.bytes = self.text.ceil_char_boundary(self.bytes + 1);
            self.characters += 1;
        }
        while self.characters > target {
            self.bytes = self.text.floor_char_boundary(self.bytes - 1);
            self.characters -= 1;
        }
        self.bytes
    }
}
