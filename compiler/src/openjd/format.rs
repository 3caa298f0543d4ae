//! Format strings: text with `{{ expressions }}` in it.

use std::ops::Range;

use jobexpr_vm::builtins::openjd::syntax::FORMAT;
use jobexpr_vm::text::search;
use jobexpr_vm::types::Types;
use jobexpr_vm::{Result, Span, error};

use super::Frontend;
use super::lower::shifted;
use super::parse::with_tree;
use crate::{Expr, SmallVec, Usage};

/// The longest format string, in bytes.
const MAX_LENGTH: usize = 16 << 20;

/// A part of a format string.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Segment {
    /// Literal text.
    Text(Range<usize>),
    /// What stands between `{{` and `}}`.
    Expression(Range<usize>),
}

/// The parts of `text`. The first `}}` closes an expression, even inside a string.
pub fn split_format_string(text: &str) -> Result<Vec<Segment>> {
    if text.len() > MAX_LENGTH {
        return Err(
            error!(InputLimit, "a format string may have at most {MAX_LENGTH} bytes").at(Span::default())
        );
    }
    let fault = |message: &str, at: usize| Err(error!(Syntax, "{message}").at(Span::new(at, at + 2)));
    let (mut segments, mut start) = (Vec::with_capacity(8), 0);
    while start < text.len() {
        let find =
            |from: usize, braces: &str| search::find(&text[from..], braces).map(|offset| from + offset);
        let (open, close) = match (find(start, "{{"), find(start, "}}")) {
            (None, None) => (text.len(), text.len()),
            (Some(open), Some(close)) if open < close => (open, close),
            (Some(open), None) => {
                return fault("this '{{' is never closed; write {{ '{{' }} for literal braces", open);
            }
            (_, Some(close)) => {
                return fault("this '}}' closes nothing; write {{ '}' * 2 }} for literal braces", close);
            }
        };
        if start < open {
            segments.push(Segment::Text(start..open));
        }
        if open < close {
            segments.push(Segment::Expression(open + 2..close));
        }
        start = close + 2;
    }
    Ok(segments)
}

/// The symbols and functions that a format string mentions.
pub fn format_string_usage(text: &str) -> Result<Usage> {
    let mut usage = Usage::default();
    for segment in split_format_string(text)? {
        if let Segment::Expression(range) = segment {
            with_tree(&text[range.clone()], Some(&mut usage), |_| ())
                .map_err(|error| shifted(error, range.start))?;
        }
    }
    Ok(usage)
}

impl<'c> Frontend<'_, 'c> {
    /// Lowers a format string that starts `offset` bytes into the source. One that is a single
    /// expression is that expression, with the target; any other gives a string.
    pub fn format_string(&mut self, text: &str, offset: usize, target: Option<Types>) -> Result<Expr<'c>> {
        let segments = split_format_string(text).map_err(|error| shifted(error, offset))?;
        let span = |range: &Range<usize>| Span::new(offset + range.start, offset + range.end);
        let mut lower = |segment: &Segment, target| match segment {
            Segment::Text(range) => Ok(self.builder.string(&text[range.clone()], span(range))),
            Segment::Expression(range) => self.expression(&text[range.clone()], offset + range.start, target),
        };
        match &segments[..] {
            [] => lower(&Segment::Text(0..0), None),
            [only] => lower(only, target),
            _ => {
                let parts =
                    segments.iter().map(|segment| lower(segment, None)).collect::<Result<SmallVec<_>>>()?;
                Ok(self.builder.builtin(&FORMAT, &parts, Types::STRING, span(&(0..text.len()))))
            }
        }
    }
}
