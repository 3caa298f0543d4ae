//! Writing the tasks of a block.
//!
//! A step's [`Layout`] has a hole for each result. For one block, much of that is constant too, or has few
//! values. So the layout is first made into a [`Stencil`], in which all such text is already escaped and
//! joined. Each task then only copies those literals, and prints its numbers between them.

use jobexpr_vm::block::{Block, Column, Dictionary, Format, Lazy, Lists, Numbered, Row};
use jobexpr_vm::text::{append, write_padded_int};
use jobexpr_vm::{Arena, Value};

use super::Command;
use super::command::{Piece, Text};
use super::encoding::{Out, Style};
use super::layout::{Hole, Layout};

/// How to write each row of a block.
#[derive(Clone, Copy)]
pub struct Stencil<'a>(&'a [(Literal<'a>, Fill<'a>)]);

/// Text that is ready to copy.
#[derive(Clone, Copy)]
struct Literal<'a> {
    bytes: &'a [u8],
    /// The offsets in it at which fields end.
    ends: &'a [usize],
}

/// What follows a literal, and differs between rows.
#[derive(Clone, Copy)]
enum Fill<'a> {
    Nothing,
    /// An int, with zeros before it to this width.
    Number(&'a [i64], usize),
    Value(Column<'a>, Style),
    /// One of some literals, by the row's code.
    Entry(&'a [Row], &'a [Literal<'a>]),
    /// One of some stencils, by the row's code.
    Choice(&'a [Row], &'a [Stencil<'a>]),
    /// A stencil for each of the row's items, which are between these offsets.
    Items(&'a [u32], Stencil<'a>),
    /// Takes back the comma after the last argument.
    EndOfArguments,
}

impl Literal<'_> {
    #[inline(always)]
    fn write<const IS_JSON: bool>(&self, out: &mut Out<'_, IS_JSON>) {
        if !IS_JSON {
            let start = out.bytes.len();
            out.ends.extend(self.ends.iter().map(|end| start + end));
        }
        append(out.bytes, self.bytes);
    }
}

impl Stencil<'_> {
    /// Appends one row.
    #[inline(always)]
    pub fn write<const IS_JSON: bool>(self, out: &mut Out<'_, IS_JSON>, row: usize) {
        for (literal, fill) in self.0 {
            literal.write(out);
            match *fill {
                Fill::Number(ints, width) => write_padded_int(out.bytes, ints[row], width),
                Fill::Nothing => {}
                Fill::Entry(codes, entries) => entries[usize::from(codes[row])].write(out),
                Fill::Value(column, style) => out.value(column.get(row), style),
                Fill::Choice(codes, stencils) => {
                    stencils[usize::from(codes[row])].write_rows(out, row..row + 1)
                }
                Fill::Items(offsets, item) => {
                    item.write_rows(out, offsets[row] as usize..offsets[row + 1] as usize)
                }
                Fill::EndOfArguments => out.take_back_comma(),
            }
        }
    }

    #[inline(never)]
    fn write_rows<const IS_JSON: bool>(self, out: &mut Out<'_, IS_JSON>, rows: std::ops::Range<usize>) {
        rows.for_each(|row| self.write(out, row));
    }
}

/// The buffers in which a stencil's next literal is put together. They are kept to be reused.
#[derive(Default)]
pub struct Draft {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

/// Makes the stencil of one block.
pub struct Cutter<'c, 'a, const IS_JSON: bool> {
    block: &'c mut Block<'a>,
    draft: &'c mut Draft,
    /// The parts so far, of the stencil and of those inside it that are not finished.
    parts: bumpalo::collections::Vec<'a, (Literal<'a>, Fill<'a>)>,
    /// Where the parts of the innermost of those start.
    first_part: usize,
}

impl<'c, 'a, const IS_JSON: bool> Cutter<'c, 'a, IS_JSON> {
    pub fn new(block: &'c mut Block<'a>, draft: &'c mut Draft) -> Self {
        draft.bytes.clear();
        draft.ends.clear();
        Self { parts: block.arena().vec(), first_part: 0, block, draft }
    }

    /// The stencil for `rows` tasks with these indices and results; `None` declines the block.
    pub fn cut(
        mut self,
        (layout, command): (&Layout<IS_JSON>, &Command),
        indices: &'a [i64],
        results: &[Lazy<'a>],
    ) -> Option<Stencil<'a>> {
        let mut copied = 0;
        for &(offset, hole) in &layout.holes {
            self.draft.bytes.extend_from_slice(&layout.text[copied..offset]);
            copied = offset;
            match hole {
                Hole::Index => self.fill(Fill::Number(indices, 0)),
                Hole::Result(result, style) => self.lazy(results[result], indices.len(), style)?,
                Hole::EndOfArguments => self.fill(Fill::EndOfArguments),
                Hole::EndOfField => self.out().end_field(),
                Hole::StartOfFile(file) => {
                    if splits_line_ending(&command.files[file].data, |result| {
                        ends_with_return(results[result])
                    }) {
                        return None;
                    }
                }
                Hole::EndOfFile => {}
            }
        }
        self.draft.bytes.extend_from_slice(&layout.text[copied..]);
        Some(self.finish())
    }

    fn arena(&self) -> &'a Arena {
        self.block.arena()
    }

    fn out(&mut self) -> Out<'_, IS_JSON> {
        Out { bytes: &mut self.draft.bytes, ends: &mut self.draft.ends }
    }

    /// Takes what has been written to the draft.
    fn literal(&mut self) -> Literal<'a> {
        let bump = self.arena().bump();
        let literal = Literal {
            bytes: bump.alloc_slice_copy(&self.draft.bytes),
            ends: bump.alloc_slice_copy(&self.draft.ends),
        };
        self.draft.bytes.clear();
        self.draft.ends.clear();
        literal
    }

    fn fill(&mut self, fill: Fill<'a>) {
        let literal = self.literal();
        self.parts.push((literal, fill));
    }

    /// Makes a stencil of the innermost parts, and of the draft.
    fn finish(&mut self) -> Stencil<'a> {
        if !self.draft.bytes.is_empty() || !self.draft.ends.is_empty() {
            self.fill(Fill::Nothing);
        }
        let stencil = Stencil(self.arena().bump().alloc_slice_copy(&self.parts[self.first_part..]));
        self.parts.truncate(self.first_part);
        stencil
    }

    /// Adds a fill that has literals or stencils of its own, which `make` writes to an empty draft.
    fn nested(&mut self, make: impl FnOnce(&mut Self) -> Option<Fill<'a>>) -> Option<()> {
        let before = self.literal();
        let fill = make(self)?;
        self.parts.push((before, fill));
        Some(())
    }

    fn stencil(&mut self, write: impl FnOnce(&mut Self) -> Option<()>) -> Option<Stencil<'a>> {
        let outer = std::mem::replace(&mut self.first_part, self.parts.len());
        write(self)?;
        let stencil = self.finish();
        self.first_part = outer;
        self.block.check_memory().map(|()| stencil)
    }

    fn lazy(&mut self, lazy: Lazy<'a>, rows: usize, style: Style) -> Option<()> {
        match lazy {
            Lazy::Numbered(numbered) if numbered.formats.iter().all(|format| can_write(format, style)) => {
                self.numbered(numbered, style)
            }
            Lazy::Lists(lists) if style == Style::Arguments && lists.has_scalar_items() => self.lists(lists),
            _ => self.block.force(lazy, rows).and_then(|column| self.column(column, style)),
        }
    }

    fn column(&mut self, column: Column<'a>, style: Style) -> Option<()> {
        match column {
            Column::Constant(value) => self.out().value(value, style),
            Column::Ints(ints) if style != Style::Arguments => self.fill(Fill::Number(ints, 0)),
            Column::Dictionary(dictionary) => self.dictionary(dictionary, style)?,
            _ => self.fill(Fill::Value(column, style)),
        }
        self.block.check_memory()
    }

    /// Dictionaries that follow one another with the same codes become one, with the text between them.
    fn dictionary(&mut self, dictionary: &Dictionary<'a>, style: Style) -> Option<()> {
        let between = self.literal();
        let (before, earlier) = match self.parts[self.first_part..].last() {
            Some(&(before, Fill::Entry(codes, entries))) if codes == dictionary.codes => {
                self.parts.pop();
                (before, entries)
            }
            _ => (between, &[][..]),
        };
        let entries = self.arena().bump().alloc_slice_try_fill_with(dictionary.entry_count, |entry| {
            if let Some(start) = earlier.get(entry) {
                start.write(&mut self.out());
                between.write(&mut self.out());
            }
            self.out().value(dictionary.entries.get(entry), style);
            self.block.check_memory().map(|()| self.literal()).ok_or(())
        });
        self.parts.push((before, Fill::Entry(dictionary.codes, entries.ok()?)));
        Some(())
    }

    fn numbered(&mut self, numbered: &Numbered<'a>, style: Style) -> Option<()> {
        let arena = self.arena();
        let numbers = numbered.numbers.iter().map(|number| match number.ints.flattened(arena) {
            Column::Ints(ints) => Ok(Number::Each(ints, number.width)),
            Column::Constant(Value::Int(int)) => Ok(Number::Same(int, number.width)),
            _ => Err(()),
        });
        let numbers = &*arena.bump().alloc_slice_try_fill_iter(numbers).ok()?;
        if numbered.codes.is_empty() {
            self.format(numbered.formats.first()?, numbers, style);
            return Some(());
        }
        self.nested(|this| {
            let stencils = numbered.formats.iter().map(|format| {
                let write = |this: &mut Self| {
                    this.format(format, numbers, style);
                    Some(())
                };
                this.stencil(write).ok_or(())
            });
            Some(Fill::Choice(numbered.codes, arena.bump().alloc_slice_try_fill_iter(stencils).ok()?))
        })
    }

    fn format(&mut self, format: &Format<'a>, numbers: &[Number<'a>], style: Style) {
        match *format {
            Format::List(items, _) => items.iter().for_each(|item| self.format(item, numbers, style)),
            Format::Text { .. } if style == Style::Arguments => {
                self.out().start_argument();
                self.format(format, numbers, Style::Text);
                self.out().end_argument();
            }
            Format::Text { holes, tail, .. } => {
                for &(before, number) in holes {
                    self.out().text(before, style);
                    match numbers[number] {
                        Number::Each(ints, width) => self.fill(Fill::Number(ints, width)),
                        Number::Same(int, width) => write_padded_int(&mut self.draft.bytes, int, width),
                    }
                }
                self.out().text(tail, style);
            }
        }
    }

    fn lists(&mut self, lists: &Lists<'a>) -> Option<()> {
        self.nested(|this| {
            let item = this.stencil(|this| this.lazy(lists.items, lists.item_count(), Style::Arguments))?;
            Some(Fill::Items(lists.offsets, item))
        })
    }
}

/// The ints of a hole in a format, and their width.
#[derive(Clone, Copy)]
enum Number<'a> {
    Each(&'a [i64], usize),
    Same(i64, usize),
}

/// A list is written piece by piece only as arguments. As text it is JSON, which has escapes of its own.
fn can_write(format: &Format<'_>, style: Style) -> bool {
    match format {
        Format::Text { .. } => true,
        Format::List(items, _) => {
            style == Style::Arguments && items.iter().all(|item| can_write(item, Style::Text))
        }
    }
}

/// Whether a piece of a file ends with a carriage return, which may be half of a CRLF.
pub fn splits_line_ending(data: &Text, result_ends_with_return: impl Fn(usize) -> bool) -> bool {
    data.0.iter().any(|piece| match piece {
        Piece::Literal(text) => text.ends_with('\r'),
        &Piece::Result(result) => result_ends_with_return(result),
    })
}

pub fn ends_with_return(lazy: Lazy<'_>) -> bool {
    match lazy {
        Lazy::Ready(column) => column
            .untyped_values()
            .iter()
            .any(|value| value.as_str().is_some_and(|text| text.ends_with('\r'))),
        Lazy::Numbered(numbered) => numbered
            .formats
            .iter()
            .any(|format| matches!(format, Format::Text { tail, .. } if tail.ends_with('\r'))),
        Lazy::Lists(_) => false,
    }
}
