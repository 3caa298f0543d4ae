//! Conditionals, `and`, `or` and chained comparisons: the code that a run may skip.

use jobexpr_vm::builtins::openjd::CallStyle;
use jobexpr_vm::builtins::openjd::syntax::{CONDITION, IS_TRUTHY};
use jobexpr_vm::types::{Shape, Types};
use jobexpr_vm::{Cost, Error, Span, Value, error};
use ruff_python_ast::{self as ast, BoolOp, CmpOp};

use super::grammar::comparison_name;
use super::lower::{Lowering, may_be};
use crate::{Expr, Mode, descend};

/// What `if`, `and` and `or` cost. The specification leaves it open; at zero, a loop could do any
/// amount of them for nothing.
const BRANCH_COST: u16 = 1;

/// The types that `expr` can have when it is truthy, and those when it is falsy.
fn truthy_and_falsy_types(expr: Expr<'_>) -> (Types, Types) {
    let mut truthy = expr.types.without(Types::NULL | Types::BOOL);
    let mut falsy = Types::NEVER;
    if expr.can_be(true) {
        truthy |= Types::BOOL;
    }
    if expr.can_be(false) {
        falsy |= Types::BOOL;
    }
    if expr.types.admits(Shape::NULL) {
        falsy |= Types::NULL;
    }
    (truthy, falsy)
}

/// Whether two expressions are known to give the same boolean, or both to give null.
fn are_same_constant(a: Expr<'_>, b: Expr<'_>) -> bool {
    matches!(
        (a.value(), b.value()),
        (Some(Value::True), Some(Value::True))
            | (Some(Value::False), Some(Value::False))
            | (Some(Value::Null), Some(Value::Null))
    )
}

impl<'c> Lowering<'_, 'c> {
    /// Lowers code that runs only if the boolean `condition` is `truth`. Also gives its first fault.
    pub fn when(
        &mut self,
        condition: Expr<'c>,
        truth: bool,
        lower: impl FnOnce(&mut Self) -> Expr<'c>,
    ) -> (Expr<'c>, Option<Error>) {
        match self.builder.decided(condition) {
            Some(decided) if decided == truth => (descend(|| lower(self)), None),
            Some(_) => (self.unreachable(condition.span), None),
            None => {
                let mark = self.builder.faults.mark();
                let expr = descend(|| lower(self));
                let fault = self.builder.faults.may_be_skipped(mark);
                self.note_skippable(fault.as_ref());
                (expr, fault)
            }
        }
    }

    /// A placeholder for code that never runs.
    pub fn unreachable(&self, span: Span) -> Expr<'c> {
        self.builder.narrowed(self.builder.constant(Value::Null, span), Types::NEVER)
    }

    /// Lowers an expression that must give a bool.
    pub fn condition(&mut self, expr: &ast::Expr) -> Expr<'c> {
        let condition = self.lower(expr);
        if condition.types.is_within(Types::BOOL) {
            return condition;
        }
        let is_possible = may_be(condition.types, Types::BOOL);
        if !is_possible {
            let error = error!(Type, "a condition must be a bool, not {}", condition.types);
            self.builder.faults.add(error.at(condition.span));
        }
        self.builder.builtin(
            &CONDITION,
            &[condition],
            if is_possible { Types::BOOL } else { Types::NEVER },
            condition.span,
        )
    }

    pub fn conditional(&mut self, choice: &ast::ExprIf, target: Option<Types>) -> Expr<'c> {
        let condition = self.condition(&choice.test);
        let branches = self.mark();
        let (then, first) = self.when(condition, true, |this| this.lower_to(&choice.body, target));
        let (otherwise, second) = self.when(condition, false, |this| this.lower_to(&choice.orelse, target));
        self.excuse_faults(branches);
        if let (Some(first), Some(second)) = (first, second) {
            let other = second.message().lines().next().unwrap_or_default();
            self.builder.faults.add(first.with_note(format_args!("the other branch fails too: {other}")));
        }
        self.builder.branch(BRANCH_COST, condition, then, otherwise, self.span(choice))
    }

    /// `and` and `or` give one of their operands. Only null and false are falsy.
    pub fn logic(&mut self, operator: BoolOp, operands: &[ast::Expr], span: Span) -> Expr<'c> {
        let first = self.lower(&operands[0]);
        if operands.len() == 1 {
            return first;
        }
        let mark = self.mark();
        let whole = self.logic_after(first, operator, &operands[1..], span);
        self.excuse_faults(mark);
        whole
    }

    fn logic_after(
        &mut self,
        first: Expr<'c>,
        operator: BoolOp,
        others: &[ast::Expr],
        span: Span,
    ) -> Expr<'c> {
        let (truthy, falsy) = truthy_and_falsy_types(first);
        let stops_on = operator == BoolOp::Or;
        let kept_types = if stops_on { truthy } else { falsy };
        let rest = |this: &mut Self| this.logic(operator, others, span);

        let is_decided_by_type = truthy.is_never() != falsy.is_never();
        if first.types.is_within(Types::BOOL) && !is_decided_by_type {
            return self.short_circuit(
                BRANCH_COST,
                first,
                stops_on,
                self.builder.constant(stops_on.into(), span),
                rest,
            );
        }
        let binding = self.builder.bind(first);
        let test = match is_decided_by_type {
            true => self.builder.constant(falsy.is_never().into(), span),
            false => self.builder.builtin(&IS_TRUTHY, &[binding.variable], Types::BOOL, first.span),
        };
        let kept = match kept_types.single() {
            Some(Shape::BOOL) => self.builder.constant(stops_on.into(), span),
            Some(Shape::NULL) => self.builder.constant(Value::Null, span),
            _ => self.builder.narrowed(binding.variable, kept_types),
        };
        let chosen = self.short_circuit(0, test, stops_on, kept, rest);
        // If the result does not depend on the unknown `first`, a check reports it as a constant.
        // A run must still evaluate `first`, which may fail.
        if self.is_check() && chosen.value().is_some() && first.value().is_none() && !first.types.is_never() {
            return chosen;
        }
        // The branch is charged before `first` runs, as it is for a boolean above. Otherwise the place
        // where a limit is reached would depend on static types.
        let whole = self.builder.within(binding, chosen, span);
        self.builder.after(Cost { operations: BRANCH_COST.into(), ..Cost::default() }, whole, span)
    }

    fn is_check(&self) -> bool {
        matches!(self.builder.mode, Mode::Check(_))
    }

    /// Gives `kept` if the boolean `test` equals `stops_on`. Otherwise it evaluates `rest`.
    fn short_circuit(
        &mut self,
        cost: u16,
        test: Expr<'c>,
        stops_on: bool,
        kept: Expr<'c>,
        rest: impl FnOnce(&mut Self) -> Expr<'c>,
    ) -> Expr<'c> {
        let (rest, _) = self.when(test, !stops_on, rest);
        // If both outcomes are the same, a check knows the result without knowing `test`.
        if self.is_check()
            && test.value().is_none()
            && !test.types.is_never()
            && are_same_constant(kept, rest)
        {
            return rest;
        }
        let span =
            Span { start: test.span.start.min(kept.span.start), end: test.span.end.max(rest.span.end) };
        let (then, otherwise) = if stops_on { (kept, rest) } else { (rest, kept) };
        self.builder.branch(cost, test, then, otherwise, span)
    }

    /// Lowers a chain such as `left < x <= y`. Each operand is evaluated once, and the first false
    /// comparison ends the chain.
    pub fn comparisons(&mut self, left: Expr<'c>, operators: &[CmpOp], operands: &[ast::Expr]) -> Expr<'c> {
        let (operator, is_last) = (operators[0], operators.len() == 1);
        let name = comparison_name(operator).unwrap_or_default();
        let is_membership = matches!(operator, CmpOp::In | CmpOp::NotIn);
        if is_last && !is_membership {
            let right = self.lower(&operands[0]);
            return self.operator(name, &[left, right], CallStyle::Operator, left.span.through(right.span));
        }
        // `in` takes its operands in the other order, and a chain needs the right one twice.
        let left = self.builder.bind(left);
        let right = self.lower(&operands[0]);
        let right_binding = (!is_last).then(|| self.builder.bind(right));
        let a = left.variable;
        let b = right_binding.map_or(right, |binding| binding.variable);
        let span = a.span.through(b.span);
        let args = if is_membership { [b, a] } else { [a, b] };
        let mut result = self.operator(name, &args, CallStyle::Operator, span);
        if let Some(right_binding) = right_binding {
            let failed = self.builder.constant(Value::False, span);
            result = self.short_circuit(0, result, false, failed, |this| {
                this.comparisons(b, &operators[1..], &operands[1..])
            });
            // As in `logic`, a check reports a result that does not depend on the unknown operands.
            if self.is_check() && result.value().is_some() && (a.value().is_none() || b.value().is_none()) {
                return result;
            }
            result = self.builder.within(right_binding, result, result.span);
        }
        self.builder.within(left, result, result.span)
    }
}
