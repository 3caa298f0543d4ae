//! Counting what many evaluations use together.

use crate::{Error, Limits, Machine, Result, bail};

/// A limit on the total of many evaluations, and of the work between them.
///
/// A [`Meter`](crate::Meter) bounds one expression, but a file can hold thousands that are each just
/// under their limits. Whatever evaluates them in turn adds each to a budget, and stops when that is
/// exceeded. A run is added after it ends, so the total can pass the limit by one run.
///
/// ```
/// use jobexpr_vm::{Budget, Limits};
///
/// let mut budget = Budget::new(Limits::DEFAULT);
/// assert!(budget.charge(30_000_000, 0).is_ok());
/// assert!(budget.charge(30_000_000, 0).is_err());
/// assert!(budget.is_exceeded());
/// ```
#[derive(Clone, Debug)]
pub struct Budget {
    limits: Limits,
    operations: u64,
    /// The bytes of the results that are kept.
    bytes: usize,
    /// What an error says has exceeded the limit, if that is not a set of expressions.
    activity: Option<&'static str>,
}

impl Budget {
    /// The budget of a task, submission or document whose expressions each run under `limits`.
    pub fn new(limits: Limits) -> Self {
        Self { limits: limits.combined(), operations: 0, bytes: 0, activity: None }
    }

    /// A budget of `operations` for an activity that keeps no results, such as "counting the rules".
    pub fn for_activity(activity: &'static str, operations: u64) -> Self {
        let limits = Limits { operations, memory: usize::MAX };
        Self { limits, operations: 0, bytes: 0, activity: Some(activity) }
    }

    /// Adds operations that were done and bytes that are kept, without checking the limits.
    #[inline]
    pub fn add(&mut self, operations: u64, bytes: usize) {
        self.operations = self.operations.saturating_add(operations);
        self.bytes = self.bytes.saturating_add(bytes);
    }

    /// Adds the last run of `machine`, which failed with an `error` that is kept for a report.
    ///
    /// A run that a limit stopped counts as the whole operation limit: it may have filled the memory
    /// limit, which is slow, in only a few operations.
    pub fn add_failed_run(&mut self, machine: &Machine, error: &Error) {
        self.add(machine.last_work(), error.message().len());
        if error.kind().is_limit() {
            self.add(machine.limits.operations.saturating_sub(machine.last_operations()), 0);
        }
    }

    /// Does [`add`](Self::add), then [`check`](Self::check).
    #[inline]
    pub fn charge(&mut self, operations: u64, bytes: usize) -> Result<()> {
        self.add(operations, bytes);
        self.check()
    }

    /// Whether the total is past either limit.
    #[inline]
    pub fn is_exceeded(&self) -> bool {
        self.operations > self.limits.operations || self.bytes > self.limits.memory
    }

    /// Fails if the total is past either limit.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.is_exceeded() { self.fail() } else { Ok(()) }
    }

    /// Sets the total back to zero.
    #[inline]
    pub fn reset(&mut self) {
        (self.operations, self.bytes) = (0, 0);
    }

    #[cold]
    fn fail(&self) -> Result<()> {
        let Limits { operations, memory } = self.limits;
        if let Some(activity) = self.activity {
            bail!(OperationLimit, "{activity} exceeds the limit of {operations} operations");
        }
        if self.operations > operations {
            bail!(OperationLimit, "these expressions together exceed the limit of {operations} operations");
        }
        bail!(MemoryLimit, "these expressions' results together exceed the limit of {memory} bytes")
    }
}
