//! Counting what one evaluation uses: operations, live memory and overhead.
//!
//! *Overhead* is real work that the specification's count of operations leaves out: compiling and
//! running regular expressions, collecting garbage, and the slow work that [`rates`](crate::rates)
//! prices. It depends on what the optimiser did, so it is never part of the reported count. It is
//! measured in *ticks* of a few nanoseconds.
//!
//! Operations and overhead each have a limit. They also share one, an eighth higher, so that an
//! expression that uses both cannot run twice as long as an expression that uses one.

use crate::{Budget, Cost, Error, Limits, Result, error};

/// The ticks of overhead that take about as long as one operation.
pub(crate) const TICKS_PER_OPERATION: u64 = 16;

/// The running totals of one evaluation.
#[derive(Clone, Debug)]
pub struct Meter {
    /// The operations that the current expression may still do.
    fuel: i64,
    /// The fuel that was removed to keep operations and overhead under their shared limit.
    fuel_lost_to_overhead: i64,
    /// Bytes of the values that were made and not yet consumed.
    pub(crate) live: usize,
    peak: usize,
    limits: Limits,
    /// The overhead of all the program's expressions so far.
    overhead_ticks: u64,
    /// The operations of the program's earlier expressions.
    earlier_operations: u64,
    /// The bytes of their results.
    earlier_bytes: usize,
}

/// A [`Meter`]'s totals at the start of some work.
#[derive(Clone, Copy, Default)]
pub(crate) struct Checkpoint {
    operations: u64,
    live: usize,
    peak: usize,
}

impl Meter {
    /// A meter with nothing used.
    #[inline]
    pub fn new(limits: Limits) -> Self {
        // Capped so that sums of charges cannot overflow. No machine reaches either cap.
        let limits =
            Limits { operations: limits.operations.min(1 << 61), memory: limits.memory.min(usize::MAX >> 4) };
        Self {
            fuel: limits.operations as i64,
            fuel_lost_to_overhead: 0,
            live: 0,
            peak: 0,
            limits,
            overhead_ticks: 0,
            earlier_operations: 0,
            earlier_bytes: 0,
        }
    }

    /// The limits that it enforces.
    pub fn limits(&self) -> Limits {
        self.limits
    }

    /// What the current expression has used so far.
    #[inline]
    pub fn cost(&self) -> Cost {
        Cost {
            operations: (self.limits.operations as i64 - self.fuel - self.fuel_lost_to_overhead) as u64,
            peak_memory: self.peak,
        }
    }

    /// Counts operations that are about to be done.
    #[inline]
    pub fn charge(&mut self, operations: u64) -> Result<()> {
        if operations > self.fuel as u64 {
            return Err(self.out_of_operations());
        }
        self.fuel -= operations as i64;
        Ok(())
    }

    /// Counts the cost of an instruction. This is [`charge`](Self::charge) for the dispatch loop:
    /// subtracting first and testing the sign takes fewer machine instructions.
    #[inline(always)]
    pub(crate) fn charge_instruction(&mut self, cost: u16) -> Result<()> {
        self.fuel -= i64::from(cost);
        if self.fuel < 0 {
            self.fuel = 0;
            return Err(self.out_of_operations());
        }
        Ok(())
    }

    /// Checks that `bytes` more would fit, before they are allocated.
    #[inline]
    pub fn reserve(&mut self, bytes: usize) -> Result<()> {
        self.raise_peak(self.live.saturating_add(bytes))
    }

    #[inline]
    fn raise_peak(&mut self, total: usize) -> Result<()> {
        if total > self.peak {
            if total > self.limits.memory {
                return Err(self.out_of_memory());
            }
            self.peak = total;
        }
        Ok(())
    }

    /// The most bytes that [`reserve`](Self::reserve) would accept.
    #[inline]
    pub fn room(&self) -> usize {
        self.limits.memory - self.live
    }

    /// Counts a value that was made.
    #[inline]
    pub(crate) fn hold(&mut self, bytes: usize) -> Result<()> {
        // No footprint is large enough to overflow this.
        self.raise_peak(self.live + bytes)?;
        self.live += bytes;
        Ok(())
    }

    /// Counts a value that was consumed.
    #[inline]
    pub(crate) fn release(&mut self, bytes: usize) {
        self.live -= bytes;
    }

    /// Charges for work that was done ahead of time, as if it were done now.
    #[inline]
    pub(crate) fn replay(&mut self, cost: Cost) -> Result<()> {
        self.charge(cost.operations)?;
        self.reserve(cost.peak_memory)
    }

    /// Whether [`replay`](Self::replay) would succeed.
    #[inline]
    pub(crate) fn can_replay(&self, cost: Cost) -> bool {
        cost.is_within(Limits { operations: self.fuel as u64, memory: self.room() })
    }

    /// Starts to measure some work. A call of [`since`](Self::since) must follow, to restore the peak.
    #[inline]
    pub(crate) fn checkpoint(&mut self) -> Checkpoint {
        Checkpoint {
            operations: self.cost().operations,
            live: self.live,
            peak: std::mem::replace(&mut self.peak, self.live),
        }
    }

    /// What the work since `start` used.
    #[inline]
    pub(crate) fn since(&mut self, start: Checkpoint) -> Cost {
        let cost = Cost {
            operations: self.cost().operations - start.operations,
            peak_memory: self.peak - start.live,
        };
        self.peak = self.peak.max(start.peak);
        cost
    }

    /// Ends one expression of a program that has several, and gives the next one full limits.
    /// It fails if those so far exceed their [`Budget`] together.
    #[inline]
    pub(crate) fn next_expression(&mut self) -> Result<()> {
        self.earlier_operations += self.cost().operations;
        self.earlier_bytes += self.live;
        self.fuel = self.limits.operations as i64;
        (self.fuel_lost_to_overhead, self.live, self.peak) = (0, 0, 0);
        // No budget is lower than the default limits, so most programs never need to make one.
        if self.earlier_operations <= Limits::DEFAULT.operations
            && self.earlier_bytes <= Limits::DEFAULT.memory
        {
            return Ok(());
        }
        self.check_budget()
    }

    #[cold]
    fn check_budget(&self) -> Result<()> {
        Budget::new(self.limits).charge(self.earlier_operations, self.earlier_bytes)
    }

    #[cold]
    fn out_of_operations(&self) -> Error {
        if self.fuel_lost_to_overhead > 0 {
            return self.over_shared_limit();
        }
        error!(OperationLimit, "the expression exceeds the limit of {} operations", self.limits.operations)
    }

    #[cold]
    fn out_of_memory(&self) -> Error {
        error!(MemoryLimit, "the expression exceeds the memory limit of {} bytes", self.limits.memory)
    }
}

/// Overhead.
impl Meter {
    /// The overhead so far, in ticks.
    #[inline]
    pub fn overhead_ticks(&self) -> u64 {
        self.overhead_ticks
    }

    /// The overhead so far, as the number of operations that would take as long.
    #[inline]
    pub(crate) fn overhead_operations(&self) -> u64 {
        self.overhead_ticks / TICKS_PER_OPERATION
    }

    /// Adds overhead without checking it. The next charge of overhead checks the total.
    #[inline]
    pub fn add_overhead(&mut self, ticks: u64) {
        self.overhead_ticks = self.overhead_ticks.saturating_add(ticks);
    }

    /// Charges for overhead that takes as long as `operations` would.
    #[inline(never)]
    pub(crate) fn charge_overhead(&mut self, operations: u64) -> Result<()> {
        self.add_overhead(operations.saturating_mul(TICKS_PER_OPERATION));
        self.enforce_shared_limit()
    }

    /// Charges for a garbage collection that frees and copies `bytes` in all.
    pub(crate) fn charge_collection(&mut self, bytes: usize) -> Result<()> {
        /// A smaller collection is free. A larger one needs fresh pages from the system, which is slow.
        const LARGEST_FREE: usize = 16 << 20;
        const BYTES_PER_OPERATION: u64 = 128;
        /// A run that fills the memory limit in small steps is collected each time that it grows by
        /// a quarter. Those collections add up to less than this many times the memory limit.
        const COLLECTED_WHILE_FILLING: u64 = 12;
        if bytes > LARGEST_FREE {
            // Under a raised memory limit the rate falls, so that such a run can still finish.
            let bytes_to_allow = self.limits.memory as u64 * COLLECTED_WHILE_FILLING;
            let bytes_per_operation = BYTES_PER_OPERATION.max(bytes_to_allow / self.overhead_limit());
            self.add_overhead(bytes as u64 / bytes_per_operation * TICKS_PER_OPERATION);
        }
        self.enforce_shared_limit()
    }

    /// A meter for one call of a pattern function. [`end_pattern`](Self::end_pattern) must follow.
    #[inline]
    pub(crate) fn start_pattern(&self) -> PatternMeter {
        let operations = self.overhead_limit().min(self.shared_limit_left());
        PatternMeter { ticks: self.overhead_ticks, limit: operations.saturating_mul(TICKS_PER_OPERATION) }
    }

    /// Records the overhead of a call, whether it succeeded or not, and passes on its `result`.
    #[inline]
    pub(crate) fn end_pattern<T>(&mut self, pattern: PatternMeter, result: Result<T>) -> Result<T> {
        self.overhead_ticks = pattern.ticks;
        let value = result?;
        self.enforce_shared_limit()?;
        Ok(value)
    }

    /// The limit on overhead alone, in operations.
    #[inline]
    fn overhead_limit(&self) -> u64 {
        self.limits.at_least_default().operations
    }

    /// The shared limit, less the operations of the current expression.
    #[inline]
    fn shared_limit_left(&self) -> u64 {
        let limit = self.overhead_limit();
        limit + limit / 8 - self.cost().operations
    }

    /// Fails if operations and overhead exceed their shared limit. Otherwise it lowers the fuel to
    /// what is left of that limit, so that the dispatch loop enforces it with no test of its own.
    #[inline]
    fn enforce_shared_limit(&mut self) -> Result<()> {
        let Some(left) = self.shared_limit_left().checked_sub(self.overhead_operations()) else {
            return Err(self.over_shared_limit());
        };
        let excess_fuel = (self.fuel - left as i64).max(0);
        self.fuel -= excess_fuel;
        self.fuel_lost_to_overhead += excess_fuel;
        Ok(())
    }

    #[cold]
    fn over_shared_limit(&self) -> Error {
        let limit = self.overhead_limit();
        error!(
            OperationLimit,
            "with its regular expressions and its slow work on large values, the expression exceeds the limit of {limit} operations"
        )
    }
}

/// Counts overhead during one call of a pattern function. It is separate from the [`Meter`] so that
/// a search can charge it while the built-in that asked for the search holds the meter.
pub(crate) struct PatternMeter {
    ticks: u64,
    limit: u64,
}

impl PatternMeter {
    /// The ticks that may still be charged.
    pub fn ticks_left(&self) -> u64 {
        self.limit.saturating_sub(self.ticks)
    }

    /// Counts `ticks`, and fails if the overhead is then past its limit.
    #[inline]
    pub fn charge(&mut self, ticks: u64) -> Result<()> {
        self.ticks = self.ticks.saturating_add(ticks);
        if self.ticks > self.limit { Err(Self::exceeded()) } else { Ok(()) }
    }

    /// The error for a pattern that takes more ticks than are left.
    #[cold]
    pub fn exceeded() -> Error {
        error!(OperationLimit, "regular expressions take more work than the operation limit allows")
    }
}
