//! Constant folding. It emits the subtree and runs it on the VM, so it cannot disagree with a run.

use std::sync::Arc;

use jobexpr_vm::types::Types;
use jobexpr_vm::{Context, Cost, Function, Limits, Result, Value, evaluate_constant};

use crate::ir::{Kind, Node};
use crate::{Builder, Expr, Local, Mode, emit};

/// How much more work one compilation may do on folding and on preparing built-ins.
pub(crate) struct FoldBudget {
    /// The limits of each fold.
    per_fold: Limits,
    operations: i64,
    /// The bytes that folding may yet add to the arena.
    memory: i64,
    prepared_bytes: usize,
}

impl FoldBudget {
    pub fn new(mode: Mode) -> Self {
        let (per_fold, operations, memory) = match mode {
            Mode::Literal | Mode::Optimized => {
                (Limits { operations: 20_000, memory: 64 << 10 }, 1_000_000, 16 << 20)
            }
            Mode::Check(limits) => {
                let (operations, memory) = (Limits::DEFAULT.operations, Limits::DEFAULT.memory);
                (limits, limits.operations.max(operations), limits.memory.max(memory))
            }
        };
        let signed = |amount: u64| amount.min(1 << 60) as i64;
        Self {
            per_fold,
            operations: signed(operations),
            memory: signed(memory as u64),
            prepared_bytes: 16 << 20,
        }
    }

    /// Whether another fold may start. Each request adds a little to the budget, so that a long source
    /// still gets its cheap constants folded.
    fn grant_fold(&mut self) -> bool {
        const OPERATIONS_PER_FOLD: i64 = 16;
        const BYTES_PER_FOLD: i64 = 256;
        self.operations += OPERATIONS_PER_FOLD;
        self.memory += BYTES_PER_FOLD;
        self.operations > 0 && self.memory > 0
    }

    /// Runs `prepare` unless too much has been prepared already.
    pub fn prepare(
        &mut self,
        prepare: impl FnOnce() -> Option<Arc<dyn Function>>,
    ) -> Option<Arc<dyn Function>> {
        /// A refusal can come after real work, such as compiling a pattern to its size limit.
        const REFUSAL_BYTES: usize = 64 << 10;
        let prepared = (self.prepared_bytes > 0).then(prepare)?;
        let bytes = prepared.as_ref().map_or(REFUSAL_BYTES, |function| function.preparation_cost());
        self.prepared_bytes = self.prepared_bytes.saturating_sub(bytes);
        prepared
    }
}

impl<'c> Builder<'c> {
    /// Replaces a node that depends on no variable by its value. A node that fails is logged as a
    /// fault and kept, so that a run raises the error where it should.
    pub(crate) fn fold(&mut self, node: Expr<'c>) -> Expr<'c> {
        if node.outermost_free != Local::NONE {
            return node;
        }
        // A node that cannot be folded counts as run-time work, so that its parents do not try again.
        let kept = Node { outermost_free: Local::RUN_TIME, ..*node };
        let outcome = match self.evaluate(node) {
            Some(Ok((value, cost))) => {
                Node { kind: Kind::Folded(value, cost), types: value.shape().into(), ..*node }
            }
            Some(Err(error)) if !error.kind().is_limit() || matches!(self.mode, Mode::Check(_)) => {
                self.faults.add(error);
                Node { types: Types::NEVER, ..kept }
            }
            _ => kept,
        };
        self.alloc(outcome)
    }

    /// Runs `node` on the VM. Gives `None` if the budget does not cover it.
    fn evaluate(&mut self, node: Expr<'c>) -> Option<Result<(Value<'c>, Cost)>> {
        if self.mode == Mode::Literal || !self.budget.grant_fold() {
            return None;
        }
        let (code, constants) = emit::emit(node, &self.functions).ok()?;
        let arena = self.arena();
        let frame = arena.bump().alloc_slice_copy(&constants);
        let used_before = arena.used();
        let mut cx = Context::new(arena, &self.workspace.patterns, self.settings, self.budget.per_fold);
        // All the folds of a workspace share one limit on overhead.
        cx.meter.add_overhead(self.workspace.overhead_ticks.get());
        let garbage = self.budget.per_fold.memory.saturating_mul(16).min(self.budget.memory as usize);
        let outcome = evaluate_constant(&code, frame, &mut cx, garbage);
        self.workspace.overhead_ticks.set(cx.meter.overhead_ticks());

        let cost = cx.meter.cost();
        // The cost includes that of arguments which were folded earlier. The budget has paid for those.
        let args = if let Kind::Call { args, .. } = node.kind { args } else { &[] };
        let replayed = args.iter().filter_map(|arg| arg.known()).map(|(_, cost)| cost.operations).sum();
        self.budget.operations -= cost.operations.saturating_sub(replayed) as i64;
        // A result that borrows from a constant adds nothing to the arena. The program will hold a copy
        // of it, though, so its whole size counts.
        let kept = match &outcome {
            Some(Ok(value)) if self.mode == Mode::Optimized => value.footprint(),
            Some(Err(error)) => error.message().len(),
            _ => 0,
        };
        self.budget.memory -= kept.max(arena.used() - used_before) as i64;
        outcome.map(|result| result.map(|value| (value, cost)))
    }
}
