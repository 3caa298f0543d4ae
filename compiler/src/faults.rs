//! Errors that are found when compiling, in code that may or may not run.
//!
//! Faulty code still compiles, to something that raises the error if it is reached. This log only
//! decides what is reported ahead of time.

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
    /// Faults that every run would meet, as far as is known yet.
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
        let is_unconditional = error.kind() == ErrorKind::Name || error.kind().is_limit();
        if is_unconditional { &mut self.unconditional } else { &mut self.certain }.push(error);
    }

    /// Logs a fault that is no error. A call of `fail` is meant to fail, so it is not one at all.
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

    /// Says that the code since `mark` may not run, and gives the first of its faults.
    pub fn may_be_skipped(&mut self, mark: Mark) -> Option<Error> {
        let faults = self.certain.split_off(mark.0);
        let first = faults.first().cloned();
        faults.into_iter().for_each(|fault| self.warn(fault));
        first
    }

    /// Empties the log. Each place is reported once, in the order of the source.
    pub fn take(&mut self) -> Findings {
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
