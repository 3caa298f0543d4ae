//! Running programs.

use std::fmt;

use jobexpr_vm::{Machine, Outcome};

use super::inputs::{MachineInputs, foreign_inputs};
use super::{Error, ExprValue, Inputs, Program, ValueRef};

/// The most that one expression may use.
///
/// ```
/// let limits = jobexpr::Limits::new().with_operations(1_000).with_memory(64 << 10);
/// assert_eq!((limits.operations(), limits.memory()), (1_000, 65_536));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Limits(pub(crate) jobexpr_vm::Limits);

impl Limits {
    /// Ten million operations and a hundred million bytes, as OpenJD recommends.
    pub const fn new() -> Self {
        Self(jobexpr_vm::Limits::DEFAULT)
    }

    /// Sets the operations: one for each call, each item of a list, and each 256 bytes of text.
    #[must_use]
    pub const fn with_operations(mut self, operations: u64) -> Self {
        self.0.operations = operations;
        self
    }

    /// Sets the bytes of values that may be alive at once. Inputs and constants do not count.
    #[must_use]
    pub const fn with_memory(mut self, bytes: usize) -> Self {
        self.0.memory = bytes;
        self
    }

    /// The limit on operations.
    pub const fn operations(self) -> u64 {
        self.0.operations
    }

    /// The limit on live bytes.
    pub const fn memory(self) -> usize {
        self.0.memory
    }
}

/// Runs programs. Keep one for each thread and reuse it: once warm, it allocates nothing.
///
/// It is usable again after any error, and after a host's function has panicked. No run can read
/// anything that an earlier one left.
///
/// ```
/// use jobexpr::{Compiler, ErrorKind, Limits, Vm};
///
/// let program = Compiler::new().compile("sum(range(1000))")?;
/// let (mut vm, inputs) = (Vm::with_limits(Limits::new().with_operations(100)), program.inputs());
/// assert_eq!(vm.run(&program, &inputs).unwrap_err().kind(), ErrorKind::OperationLimit);
///
/// vm.set_limits(Limits::new());
/// assert_eq!(vm.run(&program, &inputs)?.value().as_int(), Some(499_500));
/// # Ok::<(), jobexpr::Error>(())
/// ```
#[derive(Default)]
pub struct Vm(pub(crate) Machine);

impl Vm {
    /// A VM with the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// A VM with these limits.
    pub fn with_limits(limits: Limits) -> Self {
        Self(Machine::new(limits.0))
    }

    /// The limits of each run.
    pub fn limits(&self) -> Limits {
        Limits(self.0.limits)
    }

    /// Changes the limits of later runs.
    pub fn set_limits(&mut self, limits: Limits) {
        self.0.limits = limits.0;
    }

    /// Runs `program`. The result is borrowed until the next run.
    ///
    /// # Errors
    ///
    /// A fault in the expression, an exceeded limit, or an input that the program reads and that
    /// has no value.
    #[inline]
    pub fn run<'a>(&'a mut self, program: &'a Program, inputs: &'a Inputs) -> Result<Output<'a>, Error> {
        if !inputs.are_for(&program.0.declarations) {
            return Err(foreign_inputs());
        }
        match self.0.run(&program.0.code, &MachineInputs(inputs)) {
            Ok(outcome) => Ok(Output(outcome)),
            Err(fault) => Err(program.failure(fault)),
        }
    }
}

impl fmt::Debug for Vm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Vm").field("limits", &self.limits()).finish_non_exhaustive()
    }
}

/// The result of a run, and what it cost.
#[derive(Clone, Copy, Debug)]
pub struct Output<'a>(pub(super) Outcome<'a>);

impl<'a> Output<'a> {
    /// The result.
    #[inline]
    pub fn value(self) -> ValueRef<'a> {
        ValueRef(self.0.value)
    }

    /// A copy of the result that outlives the run.
    pub fn to_value(self) -> ExprValue {
        self.value().to_value()
    }

    /// The operations counted, whether they were done in this run or folded.
    #[inline]
    pub fn operations(self) -> u64 {
        self.0.cost.operations
    }

    /// The most bytes that were alive at once: the lowest memory limit under which the run succeeds.
    #[inline]
    pub fn peak_memory(self) -> usize {
        self.0.cost.peak_memory
    }
}
