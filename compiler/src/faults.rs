//! Faults: errors that are found when compiling, such as an unknown name or `1 // 0`.
//!
//! Faulty code still compiles, to an instruction that raises the error if a run reaches it. This log
//! decides which faults are reported ahead of time as errors, and which as warnings.

use hashbrown::HashSet;
use jobexpr_vm::{Error, ErrorKind};

/// What compiling found.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// Faults that refuse the expression.
    pub errors: Vec<Error>,
    /// Faults in code that may not run. It fails whenever it is reached.
    pub warnings: Vec<Error>,
}

/// The log of faults.
#[derive(Debug, Default)]
pub struct Faults {
    /// Faults that every run would meet. They become warnings if their code turns out to be conditional.
    certain: Vec<Error>,
    /// Faults that are errors wherever they stand.
    unconditional: Vec<Error>,
    warnings: Vec<Error>,
}

/// The start of a stretch of code.
#[derive(Clone, Copy)]
pub struct Mark(usize);

impl Faults {
    /// Logs a fault. An unknown name or an exceeded limit is an error even in code that may not run.
    pub fn add(&mut self, error: Error) {
        if error.kind() == ErrorKind::Name || error.kind().is_limit() {
            self.unconditional.push(error);
        } else {
            self.certain.push(error);
        }
    }

    /// Logs a warning. A call of `fail` is meant to fail, so it gets none.
    pub fn warn(&mut self, error: Error) {
        if error.kind() != ErrorKind::Fail {
            self.warnings.push(error);
        }
    }

    /// Notes where a stretch of code starts.
    pub fn mark(&self) -> Mark {
        Mark(self.certain.len())
    }

    /// Whether the code since `mark` is sure to fail.
    pub fn any_since(&self, mark: Mark) -> bool {
        self.certain.len() > mark.0
    }

    /// Turns the faults since `mark` into warnings, because that code may not run. Gives the first.
    pub fn may_be_skipped(&mut self, mark: Mark) -> Option<Error> {
        let faults = self.certain.split_off(mark.0);
        let first = faults.first().cloned();
        faults.into_iter().for_each(|fault| self.warn(fault));
        first
    }

    /// Empties the log. Each place is reported once, in the order of the source.
    pub fn take(&mut self) -> Findings {
        if self.certain.is_empty() && self.unconditional.is_empty() && self.warnings.is_empty() {
            return Findings::default();
        }
        let Self { certain: mut errors, unconditional, mut warnings } = std::mem::take(self);
        errors.extend(unconditional);
        let mut seen = HashSet::new();
        for faults in [&mut errors, &mut warnings] {
            faults.retain(|fault| seen.insert(fault.span()));
            faults.sort_by_key(|fault| fault.span().map(|span| span.start));
        }
        Findings { errors, warnings }
    }
}
