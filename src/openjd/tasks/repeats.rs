//! Finding tasks that do the same work because a task parameter is never used.
//!
//! A task parameter reaches a task only through the step's own script: neither an environment nor a wrap
//! action can see one. So the script's expressions settle this, and no task needs to be evaluated.

use std::collections::HashSet;

use super::{Probe, Space};

/// The inputs that a step's command, arguments and files read.
#[derive(Default)]
pub struct Reads {
    inputs: HashSet<usize>,
    /// Some expression has no probe, so it may read anything.
    is_incomplete: bool,
}

impl Reads {
    /// Notes an expression that has no probe: one that is just `input`, or else any other.
    pub fn add_unprobed(&mut self, input: Option<usize>) {
        self.inputs.extend(input);
        self.is_incomplete |= input.is_none();
    }

    /// The position of each parameter whose being unused makes tasks repeat, with a task that repeats task 0.
    ///
    /// An unused parameter does no harm if it has one value, or moves in step with one that is used.
    pub fn repeats(mut self, probes: &[Probe], space: &Space) -> Vec<(usize, u64)> {
        if self.is_incomplete || space.count() == 0 {
            return Vec::new();
        }
        // A binding is read only by what follows it, and counts only if that does.
        for probe in probes.iter().rev() {
            if probe.defines.is_none_or(|binding| self.inputs.contains(&binding)) {
                self.inputs.extend(probe.program.code.inputs.iter().map(|input| input.1 as usize));
            }
        }
        let is_used =
            |position| Space::inputs(position, true).iter().any(|input| self.inputs.contains(input));
        let (used, unused): (Vec<_>, Vec<_>) = space.varying().partition(|&(position, _)| is_used(position));
        let repeats = |task| used.iter().all(|&(position, _)| space.has_first_value(position, task));
        unused.into_iter().filter(|&(_, task)| repeats(task)).collect()
    }
}
