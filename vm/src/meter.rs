//! Counting operations and live memory.

use crate::text::MOST_GROWTH;
use crate::{Error, Result, bail, error};

/// The most that one expression may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Limits {
    /// Operations, counted as section 1.3.10 of the OpenJD specification says.
    pub operations: u64,
    /// Bytes of live values.
    pub memory: usize,
}

impl Limits {
    /// The limits that the OpenJD specification recommends.
    pub const DEFAULT: Self = Self { operations: 10_000_000, memory: 100_000_000 };

    /// The operations that work with no count of its own may be worth. A low limit does not lower it.
    #[inline]
    pub(crate) fn allowance(self) -> u64 {
        self.operations.max(Self::DEFAULT.operations)
    }

    /// The most that the expressions of one task, or of one submission, may use together.
    pub fn for_a_series(self) -> Self {
        Self { operations: self.allowance().saturating_mul(4), memory: self.memory.max(Self::DEFAULT.memory) }
    }

    /// The footprint up to which so many `copies` of a value pass any [`check_output`](Self::check_output).
    #[inline]
    pub fn small_footprint(copies: usize) -> usize {
        Self::DEFAULT.memory / MOST_GROWTH / copies
    }

    /// Checks the size of `what`, such as a task, which is held in memory whole when it is written out.
    #[cold]
    pub fn check_output(self, what: &str, bytes: usize) -> Result<()> {
        let limit = self.for_a_series().memory;
        if bytes > limit {
            bail!(MemoryLimit, "written out, {what} would exceed the limit of {limit} bytes");
        }
        Ok(())
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::DEFAULT
    }
}

/// What some work cost. Work that is done ahead of time leaves a receipt, which is charged
/// wherever the work would have run, so that optimising changes no count and no error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Receipt {
    /// The operations done.
    pub operations: u64,
    /// The most bytes that were live at once.
    pub peak_memory: usize,
}

impl Receipt {
    /// Whether the work stays inside `limits`.
    pub fn is_within(self, limits: Limits) -> bool {
        self.operations <= limits.operations && self.peak_memory <= limits.memory
    }
}

/// The running account of one evaluation.
#[derive(Clone, Debug)]
pub struct Meter {
    /// Operations left.
    fuel: i64,
    /// Operations that were given up to [`make_way`](Self::make_way), and not done.
    forfeited: i64,
    /// Bytes of the values that were made and not yet consumed.
    pub(crate) live: usize,
    peak: usize,
    limits: Limits,
    /// The operations of earlier expressions of the same program, and the bytes that they left.
    earlier: Receipt,
}

/// Where a [`Meter`] stood when some work began.
#[derive(Clone, Copy, Default)]
pub(crate) struct Checkpoint {
    operations: u64,
    live: usize,
    peak: usize,
}

impl Meter {
    /// A fresh account.
    #[inline]
    pub fn new(limits: Limits) -> Self {
        // Trimmed so that sums of charges cannot overflow; no machine reaches either bound.
        let limits =
            Limits { operations: limits.operations.min(1 << 61), memory: limits.memory.min(usize::MAX >> 4) };
        Self {
            fuel: limits.operations as i64,
            forfeited: 0,
            live: 0,
            peak: 0,
            limits,
            earlier: Receipt::default(),
        }
    }

    /// The limits that it enforces.
    pub fn limits(&self) -> Limits {
        self.limits
    }

    /// What the current expression has cost so far.
    #[inline]
    pub fn receipt(&self) -> Receipt {
        Receipt {
            operations: (self.limits.operations as i64 - self.fuel - self.forfeited) as u64,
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

    /// Counts the cost of an instruction, by one subtraction in place.
    #[inline(always)]
    pub(crate) fn step(&mut self, cost: u16) -> Result<()> {
        self.fuel -= i64::from(cost);
        if self.fuel < 0 {
            self.fuel = 0;
            return Err(self.out_of_operations());
        }
        Ok(())
    }

    /// What the operations so far leave for work that has no count, such as compiling patterns. The
    /// two kinds share a little more than one allowance, so that their times cannot add up.
    #[inline]
    pub(crate) fn spare(&self) -> u64 {
        let allowance = self.limits.allowance();
        allowance + allowance / 8 - self.receipt().operations
    }

    /// Gives up the operations for which `uncounted` work, in all, leaves no room.
    #[inline]
    pub(crate) fn make_way(&mut self, uncounted: u64) -> Result<()> {
        let left = self.spare().checked_sub(uncounted).ok_or_else(|| self.out_of_allowance())?;
        let given_up = (self.fuel - left as i64).max(0);
        (self.fuel, self.forfeited) = (self.fuel - given_up, self.forfeited + given_up);
        Ok(())
    }

    /// Checks that `bytes` more would fit, before they are allocated.
    #[inline]
    pub fn reserve(&mut self, bytes: usize) -> Result<()> {
        self.rise_to(self.live.saturating_add(bytes))
    }

    #[inline]
    fn rise_to(&mut self, total: usize) -> Result<()> {
        if total > self.peak {
            if total > self.limits.memory {
                return Err(self.out_of_memory());
            }
            self.peak = total;
        }
        Ok(())
    }

    /// The most that [`reserve`](Self::reserve) would grant.
    #[inline]
    pub fn room(&self) -> usize {
        self.limits.memory - self.live
    }

    /// Counts a value that was made.
    #[inline]
    pub(crate) fn hold(&mut self, bytes: usize) -> Result<()> {
        // No footprint is large enough to overflow this.
        self.rise_to(self.live + bytes)?;
        self.live += bytes;
        Ok(())
    }

    /// Counts a value that was consumed.
    #[inline]
    pub(crate) fn release(&mut self, bytes: usize) {
        self.live -= bytes;
    }

    /// Charges for work that was done ahead of time.
    #[inline]
    pub(crate) fn replay(&mut self, receipt: Receipt) -> Result<()> {
        self.charge(receipt.operations)?;
        self.reserve(receipt.peak_memory)
    }

    /// Whether [`replay`](Self::replay) would succeed.
    #[inline]
    pub(crate) fn affords(&self, receipt: Receipt) -> bool {
        receipt.is_within(Limits { operations: self.fuel as u64, memory: self.room() })
    }

    /// Starts to measure some work. [`since`](Self::since) must end it.
    #[inline]
    pub(crate) fn checkpoint(&mut self) -> Checkpoint {
        Checkpoint {
            operations: self.receipt().operations,
            live: self.live,
            peak: std::mem::replace(&mut self.peak, self.live),
        }
    }

    /// What the work since `start` cost.
    #[inline]
    pub(crate) fn since(&mut self, start: Checkpoint) -> Receipt {
        let receipt = Receipt {
            operations: self.receipt().operations - start.operations,
            peak_memory: self.peak - start.live,
        };
        self.peak = self.peak.max(start.peak);
        receipt
    }

    /// Closes the account of one expression and opens that of the next, with full limits.
    #[inline]
    pub(crate) fn next_expression(&mut self) -> Result<()> {
        self.earlier.operations += self.receipt().operations;
        self.earlier.peak_memory += self.live;
        (self.fuel, self.forfeited, self.live, self.peak) = (self.limits.operations as i64, 0, 0, 0);
        if self.earlier.is_within(Limits::DEFAULT) { Ok(()) } else { self.check_series(self.earlier) }
    }

    /// Checks what a series of expressions has used in all.
    #[cold]
    pub fn check_series(&self, used: Receipt) -> Result<()> {
        let Limits { operations, memory } = self.limits.for_a_series();
        if used.operations > operations {
            bail!(OperationLimit, "these expressions together exceed the limit of {operations} operations");
        }
        if used.peak_memory > memory {
            bail!(MemoryLimit, "these expressions' results together exceed the limit of {memory} bytes");
        }
        Ok(())
    }

    #[cold]
    fn out_of_allowance(&self) -> Error {
        let limit = self.limits.allowance();
        error!(
            OperationLimit,
            "with its regular expressions and its moving of large values, the expression exceeds the limit of {limit} operations"
        )
    }

    #[cold]
    fn out_of_operations(&self) -> Error {
        if self.forfeited > 0 {
            return self.out_of_allowance();
        }
        error!(OperationLimit, "the expression exceeds the limit of {} operations", self.limits.operations)
    }

    #[cold]
    fn out_of_memory(&self) -> Error {
        error!(MemoryLimit, "the expression exceeds the memory limit of {} bytes", self.limits.memory)
    }
}
