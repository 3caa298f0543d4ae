//! Conditions and loops.

use jobexpr_vm::{Builtin, Callee, Instruction, Opcode, Relation, Slot, Value};

use super::{Emitter, Label, Place, has_footprint, op};
use crate::ir::{Kind, Target};
use crate::{Expr, Item, Local, descend};

impl<'c> Emitter<'c, '_> {
    /// Charges `cost` and tests `condition`. The code goes on if it holds, and to the label if not.
    pub(super) fn test(&mut self, cost: u16, condition: Expr<'c>) -> Label {
        let mut failed = Label::default();
        self.out.charge(cost.into(), condition.span);
        self.jump_when(false, condition, &mut failed);
        failed
    }

    /// Jumps to `label` if the boolean `condition` is `truth`, without making that boolean.
    fn jump_when(&mut self, truth: bool, condition: Expr<'c>, label: &mut Label) {
        let (top, span) = (self.out.top, condition.span);
        descend(|| match condition.kind {
            Kind::Constant(value) if value.as_bool() == Some(truth) => {
                self.out.jump(op(Opcode::Jump), label, span)
            }
            Kind::Constant(_) => {}
            Kind::After { cost, then } => {
                self.charge_folded(cost, span);
                self.jump_when(truth, then, label);
            }
            Kind::Let { local, value, body } if !has_footprint(value) => {
                self.bind(local, value);
                self.jump_when(truth, body, label);
            }
            Kind::If { cost, condition, then, otherwise } => {
                self.out.charge(cost.into(), span);
                self.jump_when_choice(truth, condition, then, otherwise, label);
            }
            Kind::Call {
                target: Target { instruction: Some((Opcode::Not, _)), cost, .. },
                args: &[inner],
            } if inner.is_borrowed() || cost == 0 => {
                self.out.charge(cost.into(), span);
                self.jump_when(!truth, inner, label);
            }
            Kind::Call { target: target @ Target { instruction: Some((opcode, relation)), .. }, args }
                if let Some(opcode) = opcode.as_jump() =>
            {
                let Relation(c) = if truth { relation } else { relation.negated() };
                let compare = self.call(target, args, span);
                self.out.jump(Instruction { opcode, c, ..compare }, label, span);
            }
            _ => self.jump_on_value(truth, condition, label),
        });
        self.out.top = top;
    }

    fn jump_on_value(&mut self, truth: bool, condition: Expr<'c>, label: &mut Label) {
        let a = self.operand(condition).slot;
        let opcode = if truth { Opcode::JumpIf } else { Opcode::JumpUnless };
        self.out.jump(Instruction { a, ..op(opcode) }, label, condition.span);
    }

    /// [`jump_when`](Self::jump_when) for `then if condition else otherwise`, where both are booleans.
    /// In `and` and `or` one of them is a literal, so `condition` can jump straight to the outcome.
    fn jump_when_choice(
        &mut self,
        truth: bool,
        condition: Expr<'c>,
        then: Expr<'c>,
        otherwise: Expr<'c>,
        label: &mut Label,
    ) {
        let mut end = Label::default();
        let literal = |branch: Expr<'c>| match branch.kind {
            Kind::Constant(value) => value.as_bool(),
            _ => None,
        };
        if let Some(value) = literal(otherwise) {
            self.jump_when(false, condition, if value == truth { label } else { &mut end });
            self.jump_when(truth, then, label);
        } else if let Some(value) = literal(then) {
            self.jump_when(true, condition, if value == truth { label } else { &mut end });
            self.jump_when(truth, otherwise, label);
        } else {
            let failed = self.test(0, condition);
            self.jump_when(truth, then, label);
            self.out.jump(op(Opcode::Jump), &mut end, condition.span);
            self.out.place(failed);
            self.jump_when(truth, otherwise, label);
        }
        self.out.place(end);
    }

    /// Evaluates `then` or `otherwise`, into the same slot.
    pub(super) fn choose(&mut self, cost: u16, condition: Expr<'c>, then: Expr<'c>, otherwise: Expr<'c>) {
        let (to, mut end) = (self.out.top, Label::default());
        let failed = self.test(cost, condition);
        self.make(then);
        self.out.jump(Instruction { a: to, ..op(Opcode::JumpWith) }, &mut end, then.span);
        self.out.place(failed);
        self.out.top = to;
        self.make(otherwise);
        self.out.place(end);
    }

    /// Pushes the arguments that `items` give.
    pub(super) fn items(&mut self, items: &[Item<'c>]) {
        let top = self.out.top;
        for &item in items {
            descend(|| match item {
                Item::One(expr) => {
                    let place = self.operand(expr);
                    self.push_argument(place, expr);
                }
                Item::When { condition, body } => {
                    let failed = self.test(0, condition);
                    self.items(body);
                    self.out.place(failed);
                }
                Item::Each { local, source, guard, body } => {
                    let place = self.operand(source);
                    guard.into_iter().for_each(|guard| self.check(guard, place.slot, source));
                    self.repeat(local, place.slot, source, |this| this.items(body));
                    self.release(place, source.span);
                }
            });
            self.out.top = top;
        }
    }

    /// Pushes one argument. A short constant's size goes into the instruction, so a run need not measure it.
    fn push_argument(&mut self, mut place: Place, expr: Expr<'c>) {
        let mut bytes = size_of::<Value>();
        if let Kind::Constant(value) = expr.kind
            && value.footprint() <= u16::MAX.into()
        {
            (bytes, place.is_owned) = (bytes + value.footprint(), true);
        }
        self.consume(Instruction { index: bytes as u32, ..op(Opcode::Push) }, place, expr);
    }

    /// Calls `guard` on a value. Its result is ignored: it is there to fail.
    fn check(&mut self, guard: &'static Builtin, a: Slot, source: Expr<'c>) {
        let index = self.out.function(Callee::Builtin(guard));
        self.out.push(Instruction { to: self.out.top, a, index, ..op(Opcode::Call1) }, source.span);
    }

    /// Emits `body` for each `item` of the value in `a`. The test comes last, which saves a jump in each iteration.
    fn repeat(&mut self, item: Local, a: Slot, source: Expr<'c>, body: impl FnOnce(&mut Self)) {
        let (cursor, to, mut next) = (self.out.allocate(), self.out.allocate(), Label::default());
        self.locals.insert(item, to);
        self.out.jump(Instruction { to: cursor, a, ..op(Opcode::Iterate) }, &mut next, source.span);
        let index = self.out.position() as u32;
        body(self);
        self.out.place(next);
        self.out.push(Instruction { to, a, b: cursor, index, ..op(Opcode::Next) }, source.span);
    }

    pub(super) fn reduce(
        &mut self,
        source: Expr<'c>,
        start: Expr<'c>,
        [total, item]: [Local; 2],
        step: Expr<'c>,
    ) {
        let to = self.out.top;
        let list = self.operand(source);
        let mut sum = self.make(start);
        sum.is_owned = true;
        self.locals.insert(total, sum.slot);
        self.repeat(item, list.slot, source, |this| {
            let next = this.make(step);
            this.release(sum, step.span);
            this.move_to(sum.slot, next.slot, step.span);
        });
        self.release(list, source.span);
        self.move_to(to, sum.slot, source.span);
    }
}
