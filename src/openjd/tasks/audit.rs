//! Finding every expression that fails for some task.
//!
//! A task's one program stops at its first error. For a task that has one, each expression is run
//! by itself. Those that read a binding which failed are passed over.

use std::collections::BTreeMap;
use std::ops::Range;

use hashbrown::HashMap;
use jobexpr_vm::{Arena, Budget, Error, Frozen, Inputs, Machine, Program, Value};

use super::Plan;
use super::space::Cursor;
use crate::engine::Limits;
use crate::output::{Block, TaskError, Worker, run_in_order};
use crate::source::{Diagnostic, SourceFile};

/// One expression of a step's script.
pub struct Probe {
    pub program: Program,
    /// The input that later probes read its value from, if it is a binding.
    pub defines: Option<usize>,
}

/// The failures of each expression, by the position of its probe. The position after the last probe
/// stands for failures that no probe has, such as that of the expressions together.
#[derive(Default)]
struct Failures(BTreeMap<usize, Failure>);

#[derive(Clone)]
struct Failure {
    first_task: u64,
    first_error: Error,
    count: u64,
}

impl Failures {
    /// Counts failures that come after all of those so far.
    fn add(&mut self, probe: usize, later: Failure) {
        self.0.entry(probe).and_modify(|known| known.count += later.count).or_insert(later);
    }
}

impl Block for Failures {
    /// It does not grow with the number of tasks.
    fn size(&self) -> usize {
        0
    }

    fn clear(&mut self) {
        self.0.clear();
    }
}

/// The findings of one step.
pub fn audit(plan: &Plan, file: &SourceFile, limits: Limits, threads: usize) -> Vec<Diagnostic> {
    let (total, mut all) = (plan.space.count(), Failures::default());
    let auditor = || Auditor { plan, machine: Machine::new(limits.0), cursor: None };
    let outcome = run_in_order(0..total, threads, auditor, &mut |block| {
        block.0.iter().for_each(|(&probe, failure)| all.add(probe, failure.clone()));
        Ok(())
    });
    debug_assert!(outcome.is_ok(), "an audit counts failures, and does not stop at them");

    let mut described = HashMap::new();
    let findings = all.0.into_values().map(|Failure { first_task, first_error, count }| {
        let task = described.entry(first_task).or_insert_with(|| {
            let cursor = plan.space.cursor(first_task);
            let parameters: Vec<_> = plan.parameters_at(&cursor).take(TaskError::SHOWN + 1).collect();
            TaskError::describe(&plan.name, first_task, &parameters)
        });
        plan.finding(file, &first_error, &format!("{count} of {total} tasks fail; the first is {task}"))
    });
    findings.collect()
}

/// One thread of an audit.
struct Auditor<'p> {
    plan: &'p Plan,
    machine: Machine,
    /// The next task.
    cursor: Option<Cursor<'p>>,
}

impl Worker for Auditor<'_> {
    type Block = Failures;

    fn seek(&mut self, tasks: Range<u64>) {
        self.cursor = (!tasks.is_empty()).then(|| self.plan.space.cursor(tasks.start));
    }

    fn write_next(&mut self, failures: &mut Failures) -> Result<bool, TaskError> {
        let Self { plan, machine, cursor: Some(cursor) } = self else { return Ok(false) };
        let limits = machine.limits;
        let outcome = machine.run(&plan.program, &*cursor).and_then(|outcome| plan.results(outcome, limits));
        if let Some(overall) = outcome.err() {
            let mut errors = probe_task(plan, cursor, machine);
            if errors.is_empty() {
                errors.push((plan.probes.len(), overall));
            }
            for (probe, first_error) in errors {
                failures.add(probe, Failure { first_task: cursor.index(), first_error, count: 1 });
            }
        }
        cursor.advance();
        Ok(true)
    }
}

/// The probes that fail for one task, as far as its expressions together may use.
fn probe_task(plan: &Plan, cursor: &Cursor<'_>, machine: &mut Machine) -> Vec<(usize, Error)> {
    let (mut bindings, mut faults) = (Vec::<Option<Frozen>>::new(), Vec::new());
    let (first_binding, mut budget) = (plan.space.input_count(), Budget::new(machine.limits));
    for (position, probe) in plan.probes.iter().enumerate() {
        if budget.is_exceeded() {
            break;
        }
        let mut read = probe
            .program
            .code
            .inputs
            .iter()
            .filter_map(|input| (input.1 as usize).checked_sub(first_binding));
        let mut value = None;
        if read.all(|binding| bindings[binding].is_some()) {
            match machine.run(&probe.program, &WithBindings { cursor, first_binding, bindings: &bindings }) {
                Ok(outcome) => {
                    value = probe.defines.map(|_| Frozen::copy_of(&[outcome.value]));
                    budget.add(machine.last_work(), value.as_ref().map_or(0, Frozen::size));
                }
                Err(fault) => {
                    budget.add_failed_run(machine, &fault);
                    faults.push((position, fault));
                }
            }
        }
        bindings.extend(probe.defines.map(|_| value));
    }
    faults
}

struct WithBindings<'a> {
    cursor: &'a Cursor<'a>,
    first_binding: usize,
    bindings: &'a [Option<Frozen>],
}

impl<'a> Inputs<'a> for WithBindings<'a> {
    fn get<'r>(&self, index: usize, arena: &'r Arena) -> jobexpr_vm::Result<Value<'r>>
    where
        'a: 'r,
    {
        match index.checked_sub(self.first_binding) {
            Some(binding) => {
                self.bindings[binding].as_ref().map(|value| value.values()[0]).ok_or_else(Error::internal)
            }
            None => self.cursor.get(index, arena),
        }
    }
}
