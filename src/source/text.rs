//! A file's text, and places in it.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

use super::offsets::OffsetMap;
use super::{Diagnostic, Scalar, Silences, Style};

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub(crate) fn new(start: usize, end: usize) -> Self {
        let narrow = |offset| u32::try_from(offset).unwrap_or(u32::MAX);
        Self { start: narrow(start), end: narrow(end.max(start)) }
    }

    /// The empty span at `offset`.
    pub(crate) fn at(offset: usize) -> Self {
        Self::new(offset, offset)
    }

    pub(crate) fn start(self) -> usize {
        self.start as usize
    }

    pub(crate) fn end(self) -> usize {
        self.end as usize
    }

    pub(crate) fn range(self) -> Range<usize> {
        self.start()..self.end()
    }
}

/// A line and a column, both from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position {
    pub(crate) line: usize,
    pub(crate) column: usize,
}

/// Positions are indexed at even distances rather than at lines, since a whole file may be one line.
const CHECKPOINT_BYTES: usize = 256;

/// The text of a file. Its indexes are built on the first fault that needs them.
#[derive(Debug)]
pub(crate) struct Source {
    text: String,
    checkpoints: OnceLock<Vec<Position>>,
    offset_maps: Mutex<HashMap<Span, OffsetMap>>,
    /// Set when the text is parsed as YAML.
    silences: OnceLock<Silences>,
}

impl Source {
    /// Takes text that is already decoded, less any byte-order mark.
    pub(crate) fn new(text: impl Into<String>) -> Self {
        let mut text = text.into();
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        Self { text, checkpoints: OnceLock::new(), offset_maps: Mutex::default(), silences: OnceLock::new() }
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    pub(super) fn set_silences(&self, silences: Silences) {
        self.silences.get_or_init(|| silences);
    }

    /// Whether a comment in the text asks for `finding` to be left out.
    pub(super) fn silences(&self, finding: &Diagnostic) -> bool {
        self.silences.get().is_some_and(|silences| silences.covers(finding, self))
    }

    pub(crate) fn position(&self, offset: usize) -> Position {
        let offset = offset.min(self.text.len());
        let block = offset / CHECKPOINT_BYTES;
        let checkpoint = self.checkpoints.get_or_init(|| self.index_positions())[block];
        self.advance(checkpoint, block * CHECKPOINT_BYTES..offset)
    }

    /// Where the bytes `range` of a scalar's value were written, through quotes, escapes, folding and
    /// indentation.
    pub(crate) fn span_in(&self, scalar: &Scalar, range: Range<usize>) -> Span {
        if scalar.style == Style::Implied {
            return scalar.span;
        }
        let written = self.text.get(scalar.span.range()).unwrap_or_default();
        let mut maps = self.offset_maps.lock().unwrap_or_else(PoisonError::into_inner);
        let map = maps.entry(scalar.span).or_insert_with(|| OffsetMap::new(written, scalar));
        let in_file = |offset: usize| {
            self.text.floor_char_boundary(scalar.span.start() + map.written(offset.min(scalar.text.len())))
        };
        Span::new(in_file(range.start), in_file(range.end))
    }

    fn index_positions(&self) -> Vec<Position> {
        let mut position = Position { line: 1, column: 1 };
        let mut checkpoints = vec![position];
        for end in (CHECKPOINT_BYTES..=self.text.len()).step_by(CHECKPOINT_BYTES) {
            position = self.advance(position, end - CHECKPOINT_BYTES..end);
            checkpoints.push(position);
        }
        checkpoints
    }

    fn advance(&self, mut position: Position, over: Range<usize>) -> Position {
        let bytes = self.text.as_bytes();
        for offset in over {
            match bytes[offset..] {
                [b'\r', b'\n', ..] => {}
                [b'\r' | b'\n', ..] => position = Position { line: position.line + 1, column: 1 },
                _ => position.column += usize::from(self.text.is_char_boundary(offset)),
            }
        }
        position
    }
}
