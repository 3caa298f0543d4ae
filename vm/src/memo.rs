//! Values that one run computes and the next few reuse.
//!
//! In consecutive runs, such as a step's tasks, some inputs stay the same for many runs at a time. The
//! code for a value that depends on those alone is bracketed by `Recall` and `Remember`. The first
//! run to reach it computes the value, and the others are charged its cost. So nothing is computed that
//! would not have been, and every count and error stays where it was.

use std::cell::{Cell, OnceCell};

use crate::meter::Checkpoint;
use crate::path::Path;
use crate::types::Shape;
use crate::{Arena, Code, Context, Cost, Result, Value};

/// A larger value is computed every time.
const MAX_FOOTPRINT: usize = 16 << 10;

/// What consecutive runs of one program remember.
#[derive(Default)]
pub struct Memos {
    pub(crate) cells: Vec<Memo>,
    /// The first run that may need one of them forgotten.
    next_expiry: u64,
}

impl Memos {
    /// Forgets everything, so that the next run may have any number.
    pub fn start(&mut self, code: &Code) {
        self.cells.resize_with(code.memo_periods.len(), Memo::default);
        self.cells.iter_mut().for_each(Memo::forget);
        self.next_expiry = 0;
    }

    /// Readies them for run number `run`, which must directly follow the last one.
    #[inline]
    pub fn advance(&mut self, code: &Code, run: u64) {
        if run < self.next_expiry {
            return;
        }
        self.next_expiry = u64::MAX;
        for (memo, &period) in self.cells.iter_mut().zip(&code.memo_periods) {
            let Some(age) = run.checked_rem(period) else { continue };
            if age == 0 {
                memo.forget();
            }
            self.next_expiry = self.next_expiry.min(run.saturating_add(period - age));
        }
    }
}

/// One value that is kept. A run may set it, and only [`Memos`] clears it, so runs can borrow its text.
#[derive(Default)]
pub(crate) struct Memo {
    kept: OnceCell<Kept>,
    /// The last one that was forgotten, whose buffers are reused, so that remembering allocates nothing.
    recycled: Cell<Kept>,
    /// The meter's totals when the work began.
    start: Cell<(Checkpoint, u64)>,
}

/// A value, flattened, and what it cost.
#[derive(Default)]
struct Kept {
    cost: Cost,
    overhead_ticks: u64,
    parts: Vec<Part>,
    text: String,
}

/// A value, with its text's length in place of the text. The items of a list follow it.
#[derive(Clone, Copy)]
enum Part {
    Plain(Value<'static>),
    Spelled(f64, usize),
    String(usize),
    Path(Path<'static>, usize),
    List(Shape, usize),
}

impl Memo {
    /// Pays for the value and gives it. With `None`, the work must be done and then remembered.
    #[inline(always)]
    pub fn recall<'a>(&'a self, cx: &mut Context<'a>) -> Result<Option<Value<'a>>> {
        // Work that the limits would stop is done again, so that it stops at the same place.
        let Some(kept) = self.kept.get().filter(|kept| cx.meter.can_replay(kept.cost)) else {
            self.begin(cx);
            return Ok(None);
        };
        cx.meter.replay(kept.cost)?;
        if kept.overhead_ticks > 0 {
            cx.meter.add_overhead(kept.overhead_ticks);
        }
        Ok(Some(match kept.parts[..] {
            [Part::Plain(value)] => value,
            [Part::String(_)] => cx.arena.string(&kept.text),
            _ => restore(cx.arena, &mut kept.parts.iter(), &mut &*kept.text)?,
        }))
    }

    #[inline(never)]
    fn begin(&self, cx: &mut Context<'_>) {
        self.start.set((cx.meter.checkpoint(), cx.meter.overhead_ticks()));
    }

    #[inline(never)]
    pub fn remember(&self, cx: &mut Context<'_>, value: Value<'_>) {
        let (mut kept, (checkpoint, overhead_ticks)) = (self.recycled.take(), self.start.get());
        (kept.cost, kept.overhead_ticks) =
            (cx.meter.since(checkpoint), cx.meter.overhead_ticks() - overhead_ticks);
        kept.parts.clear();
        kept.text.clear();
        let is_kept = value.footprint() <= MAX_FOOTPRINT && kept.flatten(value);
        if let Err(unused) = if is_kept { self.kept.set(kept) } else { Err(kept) } {
            self.recycled.set(unused);
        }
    }

    fn forget(&mut self) {
        if let Some(kept) = self.kept.take() {
            self.recycled.set(kept);
        }
    }
}

impl Kept {
    /// Says whether the value is of a kind that can be kept.
    fn flatten(&mut self, value: Value<'_>) -> bool {
        let mut keep = |text: &str| {
            self.text.push_str(text);
            text.len()
        };
        let part = match value {
            Value::Spelled(float) => Some(Part::Spelled(float.value, keep(float.text))),
            Value::String(text) => Some(Part::String(keep(text))),
            Value::Path(path) => Some(Part::Path(path.relocated(""), keep(path.text()))),
            Value::List(list) => Some(Part::List(list.shape(), list.items().len())),
            other => other.detached().map(Part::Plain),
        };
        self.parts.extend(part);
        part.is_some() && value.as_list().unwrap_or_default().iter().all(|&item| self.flatten(item))
    }
}

/// The value that `parts` and `text` start with, which it takes off them.
#[inline(always)]
fn restore<'a>(
    arena: &'a Arena,
    parts: &mut std::slice::Iter<'_, Part>,
    text: &mut &'a str,
) -> Result<Value<'a>> {
    let mut take = |length| {
        let taken;
        (taken, *text) = text.split_at(length);
        taken
    };
    Ok(match *parts.next().ok_or_else(crate::Error::internal)? {
        Part::Plain(value) => value,
        Part::Spelled(float, length) => arena.spelled(float, take(length)),
        Part::String(length) => arena.string(take(length)),
        Part::Path(path, length) => arena.path(path.relocated(take(length))),
        Part::List(shape, count) => arena.list(restore_items(arena, count, parts, text)?, shape)?,
    })
}

fn restore_items<'a>(
    arena: &'a Arena,
    count: usize,
    parts: &mut std::slice::Iter<'_, Part>,
    text: &mut &'a str,
) -> Result<&'a [Value<'a>]> {
    Ok(arena.bump().alloc_slice_try_fill_with(count, |_| restore(arena, parts, text))?)
}
