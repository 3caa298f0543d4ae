//! Builds a tree from the events of the JSON parser.

use jobexpr_compiler::json::{Event, Parser};

use super::builder::{Builder, Collection};
use super::{Node, Scalar, ScalarKind, Span, Style, SyntaxError};

const WHITE_SPACE: [char; 4] = [' ', '\t', '\r', '\n'];

pub(super) fn parse(text: &str, builder: &mut Builder) -> Result<Node, SyntaxError> {
    if text.trim_start_matches(WHITE_SPACE).is_empty() {
        return Err(SyntaxError::new(Span::at(0), "the document is empty; it must hold a JSON value"));
    }
    let mut parser = Parser::new(text);
    loop {
        let (event, place) = parser.next_event().map_err(|error| with_advice(text, &error))?;
        let span = Span::new(place.range().start, place.range().end);
        let plain = |kind| Scalar { kind, text: text[span.range()].into(), style: Style::Typed, span }.into();
        let subtree = match event {
            Event::Null => plain(ScalarKind::Null),
            Event::Bool(truth) => plain(ScalarKind::Bool(truth)),
            Event::Int(int) => plain(ScalarKind::Int(int)),
            Event::Float(float) => plain(ScalarKind::Float(float)),
            Event::String(text) => {
                Scalar { kind: ScalarKind::String, text: text.into(), style: Style::DoubleQuoted, span }
                    .into()
            }
            Event::StartList => {
                builder.open(Collection::List, span.start())?;
                continue;
            }
            Event::StartMap => {
                builder.open(Collection::Map, span.start())?;
                continue;
            }
            Event::End => builder.close(span.end())?,
        };
        if let Some(root) = builder.add(subtree)? {
            return parser.finish().map(|()| root).map_err(|error| with_advice(text, &error));
        }
    }
}

/// The parser's error. If that is a closing bracket after a comma, this points at the comma instead.
fn with_advice(text: &str, error: &jobexpr_vm::Error) -> SyntaxError {
    let place = error.span().unwrap_or_default().range();
    let before = text[..place.start].trim_end_matches(WHITE_SPACE);
    if before.ends_with(',') && matches!(&text[place.clone()], "]" | "}") {
        let comma = Span::new(before.len() - 1, before.len());
        return SyntaxError::new(comma, "JSON allows no comma after the last item; remove it");
    }
    SyntaxError::new(Span::new(place.start, place.end), error.message())
}
