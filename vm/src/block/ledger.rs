//! Metering a block once for each instruction, rather than once for each row.

use super::rows::Selection;
use super::{BLOCK_LIMITS, Column, Lazy};
use crate::meter::TICKS_PER_OPERATION;
use crate::{Arena, Cost, Limits, Meter, rates};

/// What the rows of a block would have been charged, had they run one at a time.
pub(super) enum Ledger<'a> {
    /// Each row is a run of its own, whose cost nobody reads. It is enough to know that none meets a limit.
    WorstRow(WorstRow),
    /// The rows are the items of a loop in one run, whose cost must come out as it would without blocks.
    Exact(Exact<'a>),
}

/// A cost that no row exceeds: that of a row which takes every branch, meets the costliest value at every
/// instruction, and never frees anything.
pub(super) struct WorstRow {
    limits: Limits,
    cost: Cost,
    overhead_ticks: u64,
    /// The most times that one row can reach the current instruction, which may be inside loops.
    repeats: usize,
}

/// The cost of all the rows together.
#[derive(Default)]
pub(super) struct Exact<'a> {
    operations: u64,
    /// The bytes that rows kept while no value had a footprint. For most loops that is all of them.
    untracked_bytes: usize,
    /// For each row, its live bytes and their peak. It is made when a value first has a footprint.
    memory: &'a mut [(usize, usize)],
    rows: usize,
}

impl<'a> Ledger<'a> {
    pub fn worst_row(limits: Limits) -> Self {
        Self::WorstRow(WorstRow { limits, cost: Cost::default(), overhead_ticks: 0, repeats: 1 })
    }

    pub fn exact(rows: usize) -> Self {
        Self::Exact(Exact { rows, ..Exact::default() })
    }

    pub fn is_exact(&self) -> bool {
        matches!(self, Self::Exact(_))
    }

    /// Charges each of so many rows `operations`.
    #[inline]
    pub fn charge(&mut self, operations: u64, rows: usize) {
        let (total, times) = match self {
            Self::WorstRow(worst) => (&mut worst.cost.operations, worst.repeats),
            Self::Exact(exact) => (&mut exact.operations, rows),
        };
        *total = total.saturating_add(operations.saturating_mul(times as u64));
    }

    /// Charges the worst row for overhead. It is only called where the ledger is not exact, as are the next two.
    pub fn charge_overhead(&mut self, ticks: u64) {
        if let Self::WorstRow(worst) = self {
            worst.overhead_ticks =
                worst.overhead_ticks.saturating_add(ticks.saturating_mul(worst.repeats as u64));
        }
    }

    /// Charges for the slowest pass that a function which copies digits may make over so much text.
    pub fn charge_overhead_for_text(&mut self, bytes: usize) {
        self.charge_overhead(rates::TABLE_LOOKUP.operations(bytes).saturating_mul(TICKS_PER_OPERATION));
    }

    /// Counts bytes that the worst row may need.
    pub fn reserve(&mut self, bytes: usize) {
        if let Self::WorstRow(worst) = self {
            worst.cost.peak_memory =
                worst.cost.peak_memory.saturating_add(bytes.saturating_mul(worst.repeats));
        }
    }

    /// Counts `value`, and `extra_bytes` more, as live in each of the selected rows.
    pub fn hold(
        &mut self,
        arena: &'a Arena,
        value: Lazy<'a>,
        extra_bytes: usize,
        selected: Selection<'a>,
    ) -> Option<()> {
        let largest = value.largest_footprint();
        match (&mut *self, value) {
            (Self::WorstRow(_), _) => self.reserve(largest.saturating_add(extra_bytes)),
            (Self::Exact(exact), _) if largest == 0 && (exact.memory.is_empty() || extra_bytes == 0) => {
                exact.untracked_bytes += extra_bytes * selected.len();
            }
            (Self::Exact(exact), Lazy::Ready(column)) if exact.untracked_bytes == 0 => {
                if exact.memory.is_empty() {
                    exact.memory = arena.bump().alloc_slice_fill_copy(exact.rows, (0, 0));
                }
                exact.update(column, selected, |(live, peak), bytes| {
                    *live += bytes + extra_bytes;
                    *peak = (*peak).max(*live);
                });
            }
            _ => return None,
        }
        Some(())
    }

    /// Counts `value` as consumed in each of the selected rows.
    pub fn release(&mut self, value: Lazy<'a>, selected: Selection<'a>) {
        if let (Self::Exact(exact), Lazy::Ready(column)) = (self, value)
            && column.largest_footprint() > 0
        {
            exact.update(column, selected, |(live, _), bytes| *live -= bytes);
        }
    }

    /// Starts a loop in which no row has more than `items` items. It gives what [`leave_loop`] needs.
    ///
    /// [`leave_loop`]: Self::leave_loop
    pub fn enter_loop(&mut self, items: usize) -> Option<usize> {
        self.charge(items as u64, 0);
        let Self::WorstRow(worst) = self else { return None };
        let inner = worst.repeats.saturating_mul(items);
        Some(std::mem::replace(&mut worst.repeats, inner))
    }

    pub fn leave_loop(&mut self, outer_repeats: usize) {
        if let Self::WorstRow(worst) = self {
            worst.repeats = outer_repeats;
        }
    }

    /// Whether every row is sure to stay within its limits. `meter` has the most that one call reserved.
    pub fn is_within_limits(&self, meter: &Meter) -> bool {
        let Self::WorstRow(WorstRow { limits, cost, overhead_ticks, .. }) = *self else { return false };
        let peak_memory = cost.peak_memory.saturating_add(meter.cost().peak_memory);
        // The limits on overhead, and on a task's expressions together, are never below the defaults.
        let work = cost.operations.saturating_add(overhead_ticks / TICKS_PER_OPERATION);
        Cost { peak_memory, ..cost }.is_within(limits) && work <= BLOCK_LIMITS.operations
    }

    /// What the rows cost one after another, and the bytes that they leave live.
    pub fn total(&self) -> Option<(Cost, usize)> {
        let Self::Exact(exact) = self else { return None };
        let (mut live, mut peak_memory) = (exact.untracked_bytes, exact.untracked_bytes);
        for &(kept, peak) in &*exact.memory {
            peak_memory = peak_memory.max(live + peak);
            live += kept;
        }
        Some((Cost { operations: exact.operations, peak_memory }, live))
    }
}

impl<'a> Exact<'a> {
    #[inline]
    fn update(
        &mut self,
        column: Column<'a>,
        selected: Selection<'a>,
        update: impl Fn(&mut (usize, usize), usize),
    ) {
        for (position, &row) in selected.rows.iter().enumerate() {
            update(&mut self.memory[usize::from(row)], column.get(position).footprint());
        }
    }
}
