//! The limits of an evaluation, and the cost that is compared with them.

use crate::text::MOST_GROWTH;
use crate::{Result, bail};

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

    /// These limits, each raised to its default if it is lower.
    ///
    /// The limits that the specification does not define are derived from this. A host that allows
    /// an expression few operations then still accepts all that the specification says it must.
    #[inline]
    pub fn at_least_default(self) -> Self {
        Self {
            operations: self.operations.max(Self::DEFAULT.operations),
            memory: self.memory.max(Self::DEFAULT.memory),
        }
    }

    /// The most that the expressions of one task, submission or document may use together.
    pub fn combined(self) -> Self {
        let Self { operations, memory } = self.at_least_default();
        Self { operations: operations.saturating_mul(4), memory }
    }

    /// The largest footprint at which `copies` copies of a value are sure to pass
    /// [`check_output`](Self::check_output). Such a value need not be measured.
    #[inline]
    pub fn small_footprint(copies: usize) -> usize {
        Self::DEFAULT.memory / MOST_GROWTH / copies
    }

    /// Checks the written size of `what`, such as a task. Its whole text is in memory at once.
    #[cold]
    pub fn check_output(self, what: &str, bytes: usize) -> Result<()> {
        let limit = self.combined().memory;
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

/// What some work cost.
///
/// Work that is done ahead of time, such as folding, records its cost. A run is charged that cost
/// at the point where it would have done the work, so optimising changes no count and no error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Cost {
    /// The operations done.
    pub operations: u64,
    /// The most bytes that were live at once.
    pub peak_memory: usize,
}

impl Cost {
    /// Whether the work stays inside `limits`.
    pub fn is_within(self, limits: Limits) -> bool {
        self.operations <= limits.operations && self.peak_memory <= limits.memory
    }
}
