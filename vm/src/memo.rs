//! Values that one run computes and the next few reuse.
//!
//! In a series of runs, such as a step's tasks, some inputs hold still for many runs at a time. The
//! code for a value that depends on those alone is bracketed by `Recall` and `Remember`. The first
//! run to reach it computes the value, and the others pay its receipt. So nothing is computed that
//! would not have been, and every count and error stays where it was.

use crate::meter::Checkpoint;
use crate::path::Path;
use crate::types::Shape;
use crate::{Arena, Code, Context, Receipt, Result, Value};

/// A larger value is computed every time.
const MAX_FOOTPRINT: usize = 16 << 10;

/// What a series of runs of one program remembers.
#[derive(Default)]
pub struct Memos {
    pub(crate) cells: Vec<Memo>,
    /// The first run that may need one of them forgotten.
    next_expiry: u64,
}

impl Memos {
    /// Forgets everything, for a series that starts anywhere.
    pub fn start(&mut self, code: &Code) {
        self.cells.resize_with(code.memo_periods.len(), Memo::default);
        self.cells.iter_mut().for_each(|memo| memo.cost = None);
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
            memo.cost.take_if(|_| age == 0);
            self.next_expiry = self.next_expiry.min(run.saturating_add(period - age));
        }
    }
}

/// One value, flattened into two buffers that are reused, so that remembering allocates nothing.
#[derive(Default)]
pub(crate) struct Memo {
    /// The receipt and the pattern work, if there is a value.
    cost: Option<(Receipt, u64)>,
    parts: Vec<Part>,
    text: String,
    /// Where the accounts stood when the work began.
    start: (Checkpoint, u64),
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
    #[inline(never)]
    pub fn recall<'a>(&mut self, cx: &mut Context<'a>) -> Result<Option<Value<'a>>> {
        // Work that the limits would stop is done again, so that it stops at the same place.
        let Some((receipt, pattern_work)) = self.cost.filter(|cost| cx.meter.affords(cost.0)) else {
            self.start = (cx.meter.checkpoint(), cx.patterns.work_done());
            return Ok(None);
        };
        cx.meter.replay(receipt)?;
        cx.patterns.replay(pattern_work);
        let text = if self.text.is_empty() { "" } else { cx.arena.str(&self.text) };
        restore(cx.arena, &mut self.parts.iter(), &mut { text }).map(Some)
    }

    #[inline(never)]
    pub fn remember(&mut self, cx: &mut Context<'_>, value: Value<'_>) {
        let cost = (cx.meter.since(self.start.0), cx.patterns.work_done() - self.start.1);
        self.parts.clear();
        self.text.clear();
        self.cost = (value.footprint() <= MAX_FOOTPRINT && self.flatten(value)).then_some(cost);
    }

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
    Ok(match *parts.next().ok_or_else(crate::Error::misfit)? {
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
