//! Where each byte of a scalar's value was written.
//!
//! The parsers keep no such record, since only a fault needs one. It is recovered by walking the written text
//! and the value side by side.

use std::ops::Range;

use super::{Scalar, Style};

/// The places where a value and its written form fall out of step. Between them, both advance byte for byte.
#[derive(Debug, Default)]
pub(super) struct OffsetMap(Vec<Mark>);

#[derive(Debug)]
struct Mark {
    value: usize,
    written: usize,
}

impl OffsetMap {
    /// `written` is the text of the scalar's span.
    pub(super) fn new(written: &str, scalar: &Scalar) -> Self {
        let mut map = Self::default();
        match scalar.style {
            Style::Block => map.align_block(written, &scalar.text),
            _ => map.align_flow(written.as_bytes(), scalar),
        }
        map
    }

    /// The offset in the written text of an offset in the value.
    pub(super) fn written(&self, value: usize) -> usize {
        let passed = &self.0[..self.0.partition_point(|mark| mark.value <= value)];
        passed.last().map_or(0, |mark| mark.written + (value - mark.value))
    }

    fn mark(&mut self, value: usize, written: usize) {
        if self.0.last().is_none_or(|last| last.written + value != written + last.value) {
            self.0.push(Mark { value, written });
        }
    }

    fn align_flow(&mut self, written: &[u8], scalar: &Scalar) {
        let mut in_written = usize::from(scalar.is_quoted());
        let mut in_value = 0;
        loop {
            self.mark(in_value, in_written);
            let next = scalar.text.get(in_value..).and_then(|rest| rest.chars().next());
            let (Some(character), Some(rest)) = (next, written.get(in_written..)) else { return };
            let (written_length, value_length) = match (scalar.style, rest) {
                (Style::DoubleQuoted, [b'\\', b'\r' | b'\n', ..]) => {
                    let gap = leading_whitespace(&rest[1..]);
                    (1 + gap.len(), self.mark_breaks(line_breaks(gap).skip(1), in_value, in_written + 1))
                }
                (Style::DoubleQuoted, [b'\\', letter, ..]) => {
                    (escape_length(*letter, character), character.len_utf8())
                }
                (Style::SingleQuoted, [b'\'', ..]) => (2, 1),
                (_, [b' ' | b'\t' | b'\r' | b'\n', ..]) => {
                    // One line break folds to a space; of several, all but the first are kept.
                    let gap = leading_whitespace(rest);
                    let kept = match line_breaks(gap).count() {
                        0 => gap.len(),
                        1 => self.mark_breaks(line_breaks(gap), in_value, in_written),
                        _ => self.mark_breaks(line_breaks(gap).skip(1), in_value, in_written),
                    };
                    (gap.len(), kept)
                }
                _ => (character.len_utf8(), character.len_utf8()),
            };
            in_written += written_length;
            in_value += value_length;
        }
    }

    fn align_block(&mut self, written: &str, value: &str) {
        let body = || lines(written).skip(1);
        let indent =
            first_indent(body().map(|line| &written[line])).saturating_sub(first_indent(value.split('\n')));
        let mut in_value = 0;
        let mut breaks = Vec::new();
        for line in body() {
            let content = line.start + leading_spaces(&written[line.clone()]).min(indent)..line.end;
            if !content.is_empty() {
                // Folding drops the first of several breaks, and leaves a space for a single one.
                let newlines = value.get(in_value..).unwrap_or_default().bytes().take_while(|&b| b == b'\n');
                let dropped = breaks.len().saturating_sub(newlines.count().max(1));
                in_value += self.mark_breaks(breaks.drain(..).skip(dropped), in_value, 0);
                self.mark(in_value, content.start);
                in_value += content.len();
            }
            breaks.push(line.end..line.end);
        }
    }

    /// Gives each break, counted from `base`, one byte of the value. Returns how many there were.
    fn mark_breaks(
        &mut self,
        breaks: impl Iterator<Item = Range<usize>>,
        in_value: usize,
        base: usize,
    ) -> usize {
        let mut count = 0;
        for line_break in breaks {
            self.mark(in_value + count, base + line_break.start);
            count += 1;
        }
        count
    }
}

/// The length of the escape that starts with a backslash and `letter`, and stands for `character`.
fn escape_length(letter: u8, character: char) -> usize {
    match letter {
        b'x' => r"\xFF".len(),
        b'u' => r"\uFFFF".len() * character.len_utf16(),
        b'U' => r"\U0010FFFF".len(),
        _ => r"\n".len(),
    }
}

fn leading_whitespace(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len() - bytes.trim_ascii_start().len()]
}

fn leading_spaces(line: &str) -> usize {
    line.bytes().take_while(|&byte| byte == b' ').count()
}

/// The indentation of the first line that has more than spaces.
fn first_indent<'a>(mut lines: impl Iterator<Item = &'a str>) -> usize {
    lines.find(|line| leading_spaces(line) < line.len()).map_or(0, leading_spaces)
}

/// Each LF, CRLF or lone CR.
fn line_breaks(bytes: &[u8]) -> impl Iterator<Item = Range<usize>> {
    memchr::memchr2_iter(b'\r', b'\n', bytes)
        .filter(|&start| !bytes[..=start].ends_with(b"\r\n"))
        .map(|start| start..start + if bytes[start..].starts_with(b"\r\n") { 2 } else { 1 })
}

/// Each line, without its break.
fn lines(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    line_breaks(text.as_bytes())
        .chain(std::iter::once(text.len()..text.len()))
        .map(move |line_break| std::mem::replace(&mut start, line_break.end)..line_break.start)
}
