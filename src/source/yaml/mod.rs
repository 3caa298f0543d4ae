//! YAML 1.2 with the core schema, aliases and `<<` merges, from the events of `granit-parser`.
//!
//! Like libyaml, that parser lets a bracketed list or a quoted string go on at any indentation.

mod advice;
mod legacy;
mod schema;
mod unprintable;

use std::collections::{HashMap, HashSet};

use granit_parser::{ErrorKind, Event, Marker, Parser, ScalarStyle, StrInput, Tag};
pub(crate) use legacy::Legacy;

use super::builder::{Builder, Collection, Subtree};
use super::{Node, Rule, Scalar, ScalarKind, Span, Style, SyntaxError, limits};

/// What the parser gives a node that has no anchor.
const NO_ANCHOR: usize = 0;

pub(super) fn parse(original: &str, builder: &mut Builder) -> Result<Node, SyntaxError> {
    refuse_nul(original)?;
    let unprintable = unprintable::first(original);
    let masked = unprintable.map(|(span, character)| {
        builder.report_as(Rule::RefusedYaml, span, advice::unprintable(character));
        unprintable::masked(original)
    });
    let text = masked.as_deref().unwrap_or(original);
    Loader {
        text,
        unmasked: masked.is_some().then_some(original),
        parser: parser(text),
        builder,
        open_anchors: Vec::new(),
        anchored: HashMap::new(),
        anchor_names: HashSet::new(),
        document_start: Span::at(0),
        aliased_nodes: 0,
        aliased_bytes: 0,
        content_end: 0,
    }
    .only_document()
}

/// The first fault in the syntax of any YAML, whatever its tags, keys and number of documents.
pub(super) fn syntax_error(text: &str) -> Option<SyntaxError> {
    refuse_nul(text).err().or_else(|| {
        let error = parser(text).find_map(Result::err)?;
        (*error.kind() != ErrorKind::RecursionLimitExceeded).then(|| advice::explain(text, &error))
    })
}

/// The parser would take a NUL for the end of the file.
fn refuse_nul(text: &str) -> Result<(), SyntaxError> {
    let Some(offset) = memchr::memchr(0, text.as_bytes()) else { return Ok(()) };
    let message = "a NUL character is not allowed in YAML; check that this is a text file";
    Err(SyntaxError::new(Span::new(offset, offset + 1), message))
}

fn parser(text: &str) -> Parser<'_, StrInput<'_>> {
    Parser::new_from_str_with_options(text, granit_parser::options! { emit_anchor_events: true })
}

/// A marker's place in `text`, in bytes.
fn offset(text: &str, marker: Marker) -> usize {
    text.floor_char_boundary(marker.byte_offset().unwrap_or(text.len()))
}

struct Loader<'a> {
    text: &'a str,
    /// The file as it was written, if `text` has its unprintable characters masked.
    unmasked: Option<&'a str>,
    parser: Parser<'a, StrInput<'a>>,
    builder: &'a mut Builder,
    /// One for each open collection.
    open_anchors: Vec<usize>,
    anchored: HashMap<usize, Subtree>,
    anchor_names: HashSet<&'a str>,
    /// Where the latest `---` is, or would be.
    document_start: Span,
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
            let message =
                "this starts a second, empty YAML document, which the official tools refuse; remove it";
            self.builder.report_as(Rule::RefusedYaml, self.document_start, message);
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
                Event::MappingStart(_, anchor, _) if self.starts_with_braces(span) => {
                    (self.unquoted_braces(span)?.into(), anchor)
                }
                Event::MappingStart(_, anchor, tag) => {
                    self.open(Collection::Map, anchor, tag.as_deref(), span)?;
                    continue;
                }
                Event::SequenceStart(_, anchor, tag) => {
                    self.open(Collection::List, anchor, tag.as_deref(), span)?;
                    continue;
                }
                Event::MappingEnd | Event::SequenceEnd => {
                    self.pass_closing_bracket(span);
                    (self.builder.close(self.content_end)?, self.open_anchors.pop().unwrap_or(NO_ANCHOR))
                }
                Event::StreamEnd => return Ok(None),
                Event::DocumentStart(..) => {
                    self.document_start = span;
                    continue;
                }
                Event::Anchor(..) => {
                    self.name_anchor(span);
                    continue;
                }
                _ => continue,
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
                Ok((event, Span::new(offset(self.text, span.start), offset(self.text, span.end))))
            }
            Some(Err(error)) => Err(advice::explain(self.text, &error)),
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

    fn starts_with_braces(&self, event: Span) -> bool {
        self.text[event.start()..].starts_with("{{")
    }

    /// Notes an anchor, and warns if YAML 1.1 would refuse its name.
    fn name_anchor(&mut self, span: Span) {
        let name = self.text[span.range()].trim_start_matches('&');
        let cure = if !name.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_')) {
            "use only ASCII letters, digits, '-' and '_'"
        } else if !self.anchor_names.insert(name) {
            "give it one that no anchor above has"
        } else {
            return;
        };
        self.builder.report_as(
            Rule::PortableYaml,
            span,
            format!("PyYAML refuses this anchor's name; {cure}"),
        );
    }

    fn scalar(&mut self, value: &str, style: ScalarStyle, tag: Option<&Tag>, event: Span) -> Scalar {
        let is_block = matches!(style, ScalarStyle::Literal | ScalarStyle::Folded);
        let start = is_block.then(|| self.block_header(event)).flatten().unwrap_or(event.start());
        // A span may run on over the blanks and comments that follow.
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
                self.builder.report(span, advice::unusable_tag(tag));
                ScalarKind::String
            }),
        };
        let is_typed = style == Style::Plain && tag.is_some_and(|tag| !schema::is_merge(tag));
        let style = if is_typed { Style::Typed } else { style };
        let mut scalar = Scalar { kind, text: value.into(), style, span };
        if let Some(unmasked) = self.unmasked {
            unprintable::restore(&mut scalar, &unmasked[span.range()]);
        }
        scalar
    }

    /// The `|` or `>` of a block scalar, which the parser's span leaves out. Only punctuation, anchors, tags
    /// and comments stand between it and the value before.
    fn block_header(&self, event: Span) -> Option<usize> {
        let mut rest = self.text.get(self.content_end..event.end())?.trim_ascii_start();
        while !rest.starts_with(['|', '>']) {
            let separators: &[char] =
                if rest.starts_with('#') { &['\r', '\n'] } else { &[' ', '\t', '\r', '\n'] };
            rest = rest.split_once(separators)?.1.trim_ascii_start();
        }
        Some(event.end() - rest.len())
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
        let start = event.start();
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
