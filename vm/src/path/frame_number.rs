//! Putting a frame number into a file name.

use std::ops::{Deref, Range};
use std::sync::Arc;

use super::{Path, normal_of, split_suffix};
use crate::block::DigitUse;
use crate::text::{around_int, scan};
use crate::{Arena, Context, Cost, Error, Function, Result, Settings, Value, bail, rates, unmetered};

/// A path or a string that stands for a sequence of numbered files, split where the number goes.
#[derive(Clone, Copy)]
pub struct Sequence<Text> {
    before: Text,
    width: usize,
    after: Text,
    /// The path, if it is one, for its layout.
    path: Option<Path<'static>>,
}

/// The sequence that an evaluation made last, with what it came from and what it cost.
pub(crate) struct LastSequence<'a> {
    source: Value<'a>,
    sequence: Sequence<&'a str>,
    cost: Cost,
}

impl<'a> Sequence<&'a str> {
    /// Finds where the number goes in a path or a string. A loop over frames does that once.
    #[inline(always)]
    pub fn of(cx: &mut Context<'a>, value: Value<'a>) -> Result<&'a Self> {
        if let Some(last) = cx.last_sequence
            && is_same_text(last.source, value)
        {
            return cx.meter.replay(last.cost).map(|()| &last.sequence);
        }
        let start = cx.meter.checkpoint();
        let (sequence, cost) = (Self::split(cx, value), cx.meter.since(start));
        let last = cx.arena.bump().alloc(LastSequence { source: value, sequence: sequence?, cost });
        Ok(&cx.last_sequence.insert(last).sequence)
    }

    #[inline(always)]
    fn split(cx: &mut Context<'a>, value: Value<'a>) -> Result<Self> {
        let normal = normal_of(cx, value)?;
        let (directory, name) = normal.split_name()?;
        cx.surcharge(name.len(), rates::TIGHT_LOOP)?;
        let (text, start, path) = match value {
            // The directory stays as it is written, and a final `/` or `/.` goes.
            Value::String(text) => {
                cx.surcharge(text.len(), rates::COPYING)?;
                let is_as_written = std::ptr::eq(normal.text(), *text);
                let start =
                    if is_as_written { directory.len() } else { text.rfind(name).unwrap_or_default() };
                (*text, start, None)
            }
            _ => (normal.text(), directory.len(), Some(Path::from(normal).relocated(""))),
        };
        let Field { place, width } = Field::find(name)?;
        let before = &text[..start + place.start];
        let before = if place.is_empty() { with_underscore(cx, before)? } else { before };
        Ok(Self { before, width, after: &name[place.end..], path })
    }

    /// `with_number` for a constant first argument, which is taken apart once.
    pub fn prepare(args: &[Option<Value<'_>>], settings: Settings) -> Option<Arc<dyn Function>> {
        let value = args[0]?;
        unmetered(&Arena::default(), settings, |cx| {
            let Sequence { before, width, after, path } = Sequence::split(cx, value).ok()?;
            let sequence = Sequence { before: before.into(), width, after: after.into(), path };
            Some(Arc::new(Prepared { sequence, cost: cx.meter.cost() }) as _)
        })
    }
}

impl<Text: Deref<Target = str>> Sequence<Text> {
    /// The member that has `number`, of the sequence's own type.
    #[inline(always)]
    pub fn member<'a>(&self, cx: &mut Context<'a>, number: i64) -> Result<Value<'a>> {
        let text = around_int(cx, &self.before, number, self.width, &self.after)?;
        Ok(self.path.map_or_else(|| cx.arena.string(text), |path| cx.arena.path(path.relocated(text))))
    }
}

/// Whether both are the very same string, or the very same path.
#[inline(always)]
fn is_same_text(a: Value<'_>, b: Value<'_>) -> bool {
    match (a, b) {
        (Value::String(a), Value::String(b)) => std::ptr::eq(a, b),
        (Value::Path(a), Value::Path(b)) => std::ptr::eq(a, b),
        _ => false,
    }
}

#[inline(never)]
fn with_underscore<'a>(cx: &mut Context<'a>, stem: &str) -> Result<&'a str> {
    cx.concat([stem, "_"])
}

struct Prepared {
    sequence: Sequence<Box<str>>,
    cost: Cost,
}

impl Function for Prepared {
    fn name(&self) -> &str {
        "with_number of a constant"
    }

    fn call<'a>(&self, cx: &mut Context<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
        let &[_, Value::Int(number)] = args else { return Err(Error::internal()) };
        cx.meter.replay(self.cost)?;
        self.sequence.member(cx, number)
    }

    fn digit_use(&self) -> DigitUse {
        DigitUse::Pads(1)
    }

    fn size(&self) -> usize {
        self.sequence.before.len() + self.sequence.after.len()
    }
}

/// Where in a file name the frame number goes, and how wide it is.
struct Field {
    place: Range<usize>,
    width: usize,
}

impl Field {
    const MAX_PLACEHOLDER_WIDTH: usize = 32;
    const DEFAULT_WIDTH: usize = 4;

    /// Digits that end the stem, else the stem's last `#`, `%d` or `%0Nd`, else an empty place after it.
    #[inline(always)]
    fn find(name: &str) -> Result<Self> {
        let stem = split_suffix(name).0.as_bytes();
        let run_start = |end: usize, test: fn(&u8) -> bool| {
            end - stem[..end].iter().rev().take_while(|&b| test(b)).count()
        };
        let digits = run_start(stem.len(), u8::is_ascii_digit);
        if digits < stem.len() {
            return Ok(Self { place: digits..stem.len(), width: stem.len() - digits });
        }
        let last_end =
            |before: usize| scan::rposition(&name[..before], |block| block.is_among(b"#d")).map(|at| at + 1);
        let mut ends = std::iter::successors(last_end(stem.len()), |end| last_end(end - 1));
        let placeholder = ends.find_map(|end| match stem[end - 1] {
            b'#' => Some(run_start(end, |&byte| byte == b'#')).map(|start| (start, end, end - start)),
            _ => {
                let digits = run_start(end - 1, u8::is_ascii_digit);
                let start = digits.checked_sub(1).filter(|&start| stem[start] == b'%')?;
                match &name[digits..end - 1] {
                    "" => Some((start, end, 0)),
                    width if width.starts_with('0') => {
                        Some((start, end, width.parse().unwrap_or(usize::MAX)))
                    }
                    _ => None,
                }
            }
        });
        let (start, end, width) = placeholder.unwrap_or((stem.len(), stem.len(), Self::DEFAULT_WIDTH));
        if width > Self::MAX_PLACEHOLDER_WIDTH {
            bail!(Value, "a frame number may be padded to at most {} digits", Self::MAX_PLACEHOLDER_WIDTH);
        }
        Ok(Self { place: start..end, width })
    }
}
