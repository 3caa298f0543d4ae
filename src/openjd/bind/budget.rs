//! The binder's costly work, all charged to one budget.
//!
//! A template can make thousands of fields each evaluate, convert or copy the same large value. So the
//! arena and the machine are private to this file, and the rest of the binder reaches them through the
//! methods below, which charge the template's [`Budget`]. The first field to exceed it gets an error.
//! After that, the methods do nothing and give `None`.
//!
//! The one way to opt out is [`Binder::unbudgeted_arena`].

use jobexpr_compiler::Expr;
use jobexpr_vm::builtins::openjd::{Leniency, admit, is_admitted};
use jobexpr_vm::text::{escaped_size, write_text};
use jobexpr_vm::types::Types;
use jobexpr_vm::{Arena, Budget, Context, Limits, Machine, Program, Result, Value, unmetered};

use super::Binder;
use super::symbols::Stage;
use crate::openjd::model::FormatString;
use crate::source::Rule;

/// The bytes that can be copied or scanned in the time of one operation.
const BYTES_PER_OPERATION: usize = 64;

/// What the binder needs in order to make values, and the count of what it has made.
pub struct Resources<'c> {
    arena: &'c Arena,
    machine: Machine,
    budget: Budget,
    /// Counts the audit's probes. Exceeding it is no error: later expressions just get no probe.
    probe_budget: Budget,
}

impl<'c> Resources<'c> {
    pub fn new(arena: &'c Arena, limits: Limits) -> Self {
        let budget = Budget::new(limits);
        Self { arena, machine: Machine::new(limits), probe_budget: budget.clone(), budget }
    }
}

impl<'c> Binder<'c, '_, '_> {
    /// The arena, with nothing charged. Use it only for work that a template cannot multiply: work in
    /// proportion to its own text, to what the host supplied, or to a value that was just charged.
    pub fn unbudgeted_arena(&self) -> &'c Arena {
        self.resources.arena
    }

    /// Runs an expression of `field` that was not folded. `None` if it fails or needs an unknown value.
    pub fn run(&mut self, field: &FormatString, expr: Expr<'c>) -> Option<Value<'c>> {
        self.require_budget()?;
        let program = self.checker.finish(expr).ok()?;
        // Making the program copied each constant that it reads.
        self.charge_pass(field, program.size())?;
        if !program.code.inputs.is_empty() {
            return None;
        }
        let Resources { arena, machine, budget, .. } = &mut self.resources;
        match machine.run(&program, &[][..]).map(|outcome| arena.adopt(outcome.value)) {
            Ok(value) => {
                let operations = machine.last_work();
                self.charge(field, operations, value.footprint()).map(|()| value)
            }
            Err(error) => {
                budget.add_failed_run(machine, &error);
                self.report_error(field, &error);
                None
            }
        }
    }

    /// The value of `field`, given those of its parts: the only one, or else their text joined.
    /// The charge also covers one copy of the value, such as the summary's.
    pub fn join(&mut self, field: &FormatString, parts: &[Value<'c>]) -> Option<Value<'c>> {
        let bytes = if field.has_expressions() { parts.iter().map(|part| part.footprint()).sum() } else { 0 };
        self.charge(field, 0, bytes)?;
        match *parts {
            [only] if self.symbols.has_expr || !field.has_expressions() => Some(only),
            _ => {
                let (arena, mut text) = (self.resources.arena, String::new());
                parts.iter().for_each(|&part| write_text(&mut text, part));
                Some(arena.string(arena.str(&text)))
            }
        }
    }

    /// Runs `conversion` on behalf of `field`, and charges what it does and what it allocates.
    pub fn convert(
        &mut self,
        field: &FormatString,
        stage: Stage,
        conversion: impl FnOnce(&mut Context<'c>) -> Result<Value<'c>>,
    ) -> Option<Result<Value<'c>>> {
        self.require_budget()?;
        let arena = self.resources.arena;
        let used_before = arena.used();
        let (converted, cost) =
            unmetered(arena, self.settings(stage), |cx| (conversion(cx), cx.meter.cost()));
        self.charge(field, cost.operations, arena.used() - used_before).map(|()| converted)
    }

    /// `value` with its paths spelled as the host spells them, if that changes it.
    pub fn respelled_for_host(&mut self, field: &FormatString, value: Value<'c>) -> Option<Value<'c>> {
        self.charge_pass(field, value.footprint())?;
        if is_admitted(value, Types::ANY, self.settings(Stage::Host)) {
            return None;
        }
        self.convert(field, Stage::Host, |cx| admit(cx, value, Types::ANY, Leniency::Spelling))?.ok()
    }

    /// The value of `expr` if it was folded, charged as text that a plan will hold.
    pub fn literal(&mut self, field: &FormatString, expr: Expr<'c>) -> Option<Value<'c>> {
        let value = self.folded(expr)?;
        // Measuring reads the whole value, so it must stop once the budget is exceeded.
        self.require_budget()?;
        self.charge(field, 0, escaped_size(value)).map(|()| value)
    }

    /// Charges for the constants that a step's program holds copies of.
    pub fn keep_program(&mut self, field: &FormatString, program: &Program) -> Option<()> {
        self.charge(field, 0, program.constants.size())
    }

    /// `expr` as a program of its own, for an audit. It has its own copy of each constant that it reads.
    pub fn probe_program(&mut self, expr: Expr<'c>) -> Option<Program> {
        self.resources.probe_budget.check().ok()?;
        let program = self.planner.finish(expr).ok()?;
        self.resources.probe_budget.add(0, program.size());
        Some(program)
    }

    /// `None` once the budget is exceeded.
    fn require_budget(&self) -> Option<()> {
        (!self.resources.budget.is_exceeded()).then_some(())
    }

    /// Charges for copying or scanning `bytes` that are not kept.
    fn charge_pass(&mut self, field: &FormatString, bytes: usize) -> Option<()> {
        self.charge(field, (bytes / BYTES_PER_OPERATION) as u64, 0)
    }

    /// Charges for operations and kept bytes. The field that exceeds the budget gets the error.
    fn charge(&mut self, field: &FormatString, operations: u64, bytes: usize) -> Option<()> {
        self.require_budget()?;
        let charged = self.resources.budget.charge(operations, bytes);
        charged
            .map_err(|error| self.report(Rule::of_error(error.kind()), &field.place(), error.message()))
            .ok()
    }
}
