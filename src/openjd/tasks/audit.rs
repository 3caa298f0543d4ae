//! Finding every expression that fails for some task, and every embedded file that does not parse.
//!
//! A task's one program stops at its first error. For a task that has one, each expression is run
//! by itself. Those that read a binding which failed are passed over.

use std::collections::BTreeMap;
use std::ops::Range;

use hashbrown::HashMap;
use jobexpr_vm::{Arena, Budget, Error, Frozen, Inputs, Machine, Program, Value};

use super::Plan;
use super::space::Cursor;
use super::syntax::FileCheck;
use crate::engine::Limits;
use crate::output::{Block, Progress, TaskError, Worker, run_in_order};
use crate::source::{Diagnostic, Rule, SourceFile};

/// One expression of a step's script.
pub struct Probe {
    pub program: Program,
    /// The input that later probes read its value from, if it is a binding.
    pub defines: Option<usize>,
}

/// The failures among some tasks.
#[derive(Default)]
struct Failures {
    /// By the position of the expression's probe. The position after the last probe stands for failures
    /// that no probe has, such as that of the expressions together.
    expressions: Tally<Error>,
    /// By the position of the embedded file.
    files: Tally<String>,
}

/// For each of several things, how many tasks it fails in, and how it does in the first.
struct Tally<Fault>(BTreeMap<usize, Failure<Fault>>);

struct Failure<Fault> {
    first_task: u64,
    first_fault: Fault,
    count: u64,
}

impl<Fault> Default for Tally<Fault> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<Fault: Clone> Tally<Fault> {
    /// Counts failures that start at `task`, after all of those so far.
    fn add(&mut self, position: usize, task: u64, count: u64, fault: impl FnOnce() -> Fault) {
        let first = || Failure { first_task: task, first_fault: fault(), count: 0 };
        self.0.entry(position).or_insert_with(first).count += count;
    }

    fn extend(&mut self, later: &Self) {
        for (&position, failure) in &later.0 {
            self.add(position, failure.first_task, failure.count, || failure.first_fault.clone());
        }
    }
}

impl Block for Failures {
    /// It does not grow with the number of tasks.
    fn size(&self) -> usize {
        0
    }

    fn clear(&mut self) {
        *self = Self::default();
    }
}

/// The findings of one step; `None` if the audit is cancelled.
pub fn audit(
    plan: &Plan,
    file: &SourceFile,
    limits: Limits,
    threads: usize,
    progress: &Progress,
) -> Option<Vec<Diagnostic>> {
    let (total, mut all) = (plan.space.count(), Failures::default());
    let auditor = || {
        let files = plan.command.files.iter().enumerate();
        let files = files.filter_map(|(position, file)| Some((position, FileCheck::new(file)?))).collect();
        Auditor { plan, machine: Machine::new(limits.0), cursor: None, files }
    };
    let outcome = run_in_order(0..total, threads, progress, auditor, &mut |block| {
        all.expressions.extend(&block.expressions);
        all.files.extend(&block.files);
        Ok(())
    });
    // An audit counts failures, so only cancelling stops it.
    outcome.ok()?;

    let mut described = HashMap::new();
    let mut describe = |task: u64| {
        let description = described.entry(task).or_insert_with(|| {
            let cursor = plan.space.cursor(task);
            let parameters: Vec<_> = plan.parameters_at(&cursor).take(TaskError::SHOWN + 1).collect();
            TaskError::describe(&plan.name, task, &parameters)
        });
        description.clone()
    };
    let mut findings = Vec::new();
    for Failure { first_task, first_fault, count } in all.expressions.0.into_values() {
        let preface = format!("{count} of {total} tasks fail; the first is {}", describe(first_task));
        findings.push(plan.finding(file, &first_fault, &preface));
    }
    for (position, Failure { first_task, first_fault, count }) in all.files.0 {
        let (task, place) = (describe(first_task), &plan.command.files[position].place);
        let message = format!(
            "{count} of {total} tasks get a file that does not parse; the first is {task}: {first_fault}"
        );
        findings.push(Diagnostic::new(
            Rule::EmbeddedSyntax,
            &file.source,
            place.span,
            &place.field,
            &message,
        ));
    }
    Some(findings)
}

/// One thread of an audit.
struct Auditor<'p> {
    plan: &'p Plan,
    machine: Machine,
    /// The next task.
    cursor: Option<Cursor<'p>>,
    /// The embedded files that should parse, each with its position.
    files: Vec<(usize, FileCheck<'p>)>,
}

impl Worker for Auditor<'_> {
    type Block = Failures;

    fn seek(&mut self, tasks: Range<u64>) {
        self.cursor = (!tasks.is_empty()).then(|| self.plan.space.cursor(tasks.start));
    }

    fn write_next(&mut self, failures: &mut Failures, _: u64) -> Result<u64, TaskError> {
        let Self { plan, machine, cursor: Some(cursor), files } = self else { return Ok(0) };
        let limits = machine.limits;
        let outcome = machine.run(&plan.program, &*cursor).and_then(|outcome| plan.results(outcome, limits));
        match outcome {
            Ok(results) => {
                for (position, file) in files {
                    if !file.passes(results) {
                        failures.files.add(*position, cursor.index(), 1, || file.fault());
                    }
                }
            }
            Err(overall) => {
                let mut errors = probe_task(plan, cursor, machine);
                if errors.is_empty() {
                    errors.push((plan.probes.len(), overall));
                }
                for (probe, error) in errors {
                    failures.expressions.add(probe, cursor.index(), 1, || error);
                }
            }
        }
        cursor.advance();
        Ok(1)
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
