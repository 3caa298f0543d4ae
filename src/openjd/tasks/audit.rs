//! Finding every expression that fails for some task.
//!
//! A task's one program stops at its first error. For a task that has one, each expression is run
//! by itself, but for those that read a binding which failed.

use std::ops::Range;

use hashbrown::HashMap;
use jobexpr_vm::{Arena, Budget, Error, Frozen, Inputs, Machine, Program, Value};

use super::Plan;
use super::space::Cursor;
use crate::engine::Limits;
use crate::output::TaskError;
use crate::source::{Diagnostic, SourceFile};

/// One expression of a step's script.
pub struct Probe {
    pub program: Program,
    /// The input that later probes read its value from, if it is a binding.
    pub defines: Option<usize>,
}

/// The failures of one expression.
#[derive(Clone)]
struct Failures {
    first_task: u64,
    first_fault: Error,
    count: u64,
}

/// The findings of one step.
pub fn audit(plan: &Plan, file: &SourceFile, limits: Limits, threads: usize) -> Vec<Diagnostic> {
    const WORTH_A_THREAD: u64 = 4096;
    let total = plan.space.count();
    let parts = total.div_ceil(WORTH_A_THREAD).min(threads.max(1) as u64);
    let part = |part| audit_tasks(plan, limits, crate::output::shard(0..total, part, parts));
    let by_part: Vec<_> = std::thread::scope(|scope| {
        let others: Vec<_> = (1..parts).map(|index| scope.spawn(move || part(index))).collect();
        let first = (parts > 0).then(|| part(0));
        first
            .into_iter()
            .chain(
                others
                    .into_iter()
                    .map(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
            )
            .collect()
    });
    let mut described = HashMap::new();
    let findings = (0..=plan.probes.len()).filter_map(|probe| {
        let failures = by_part.iter().filter_map(|failures| failures[probe].as_ref());
        let (first, count) = (failures.clone().next()?, failures.map(|failures| failures.count).sum::<u64>());
        let task = described.entry(first.first_task).or_insert_with_key(|&task| {
            let cursor = plan.space.cursor(task);
            let parameters: Vec<_> = plan.parameters_at(&cursor).take(TaskError::SHOWN + 1).collect();
            TaskError::describe(&plan.name, task, &parameters)
        });
        Some(plan.diagnose(
            file,
            &first.first_fault,
            &format!("{count} of {total} tasks fail; the first is {task}"),
        ))
    });
    findings.collect()
}

/// The failures of each probe, and last those that no probe has, such as of the expressions together.
fn audit_tasks(plan: &Plan, limits: Limits, tasks: Range<u64>) -> Vec<Option<Failures>> {
    let mut all = vec![None; plan.probes.len() + 1];
    let (mut machine, mut cursor) = (Machine::new(limits.0), plan.space.cursor(tasks.start));
    for task in tasks {
        if let Some(overall) =
            machine.run(&plan.program, &cursor).and_then(|outcome| plan.results(outcome, limits.0)).err()
        {
            let mut faults = probe_task(plan, &cursor, &mut machine);
            if faults.is_empty() {
                faults.push((plan.probes.len(), overall));
            }
            for (probe, first_fault) in faults {
                all[probe].get_or_insert(Failures { first_task: task, first_fault, count: 0 }).count += 1;
            }
        }
        cursor.advance();
    }
    all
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
