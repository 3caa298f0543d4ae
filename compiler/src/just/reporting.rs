//! The constructs that report a user's error. A `msg` is evaluated only on failure.

use jobexpr_vm::Result;
use jobexpr_vm::builtins::just::failure::{FAIL, MESSAGE};

use super::construct::{Construct, Omitted};
use super::lowering::Lowering;
use crate::Expr;
use crate::dynamic::STEP_COST;

impl<'c> Lowering<'_, '_, 'c> {
    /// Fails with the construct's `msg`, or without one, with `default`.
    pub fn fail(&mut self, it: Construct<'c>, default: &'static str) -> Expr<'c> {
        let message = self.argument(it, "msg", Omitted::Text(default));
        self.frontend.call(&FAIL, &[message], it.span)
    }

    pub fn context(&mut self, it: Construct<'c>) -> Expr<'c> {
        let body = self.argument(it, "$1", Omitted::Null);
        let explained = self.explained(it, body);
        self.within(&[], explained, it.span)
    }

    pub fn assert(&mut self, it: Construct<'c>) -> Result<Expr<'c>> {
        let name = it.variable("var", Some("_"))?;
        let value = self.argument(it, "$1", Omitted::Fault);
        let value = self.frontend.builder.bind(value);
        let (holds, failure) = self.with_variables(&[(name, value.variable)], |this| {
            (
                this.condition(it, "predicate"),
                this.skippable(|this| this.fail(it, "the assertion does not hold")),
            )
        });
        let checked = self.frontend.builder.branch(STEP_COST, holds, value.variable, failure, it.span);
        Ok(self.within(&[value], checked, it.span))
    }

    /// `body`, with the construct's `msg` added to any error in it.
    pub fn explained(&mut self, it: Construct<'c>, body: Expr<'c>) -> Expr<'c> {
        let Some(message) = it.get("msg") else { return body };
        let message = self.skippable(|this| this.expression(message));
        let note = self.frontend.call(&MESSAGE, &[message], it.span);
        self.frontend.builder.explain(body, note, it.span)
    }
}
