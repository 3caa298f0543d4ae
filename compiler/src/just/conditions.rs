//! The constructs that choose what to evaluate.

use jobexpr_vm::builtins::common::NOT;
use jobexpr_vm::builtins::dynamic::{IS_NON_EMPTY, IS_NULL};
use jobexpr_vm::builtins::just::compare::{COMPARABLE_SUBJECT, MATCHES, STRING_SUBJECT};
use jobexpr_vm::builtins::just::lists::{ALL, ANY, HAS_ITEM, ITEM};
use jobexpr_vm::builtins::just::maps::LOOKUP;
use jobexpr_vm::types::Types;
use jobexpr_vm::{Builtin, Callee, Result};

use super::construct::{Construct, Omitted, pair};
use super::json::{Form, Json};
use super::lowering::Lowering;
use crate::Expr;
use crate::dynamic::STEP_COST;

impl<'c> Lowering<'_, '_, 'c> {
    pub fn if_else(&mut self, it: Construct<'c>) -> Expr<'c> {
        let condition = self.condition(it, "cond");
        let [then, otherwise] = ["then", "else"].map(|key| self.lazy_argument(it, key, Omitted::EmptyList));
        self.frontend.builder.branch(STEP_COST, condition, then, otherwise, it.span)
    }

    pub fn cond(&mut self, it: Construct<'c>) -> Result<Expr<'c>> {
        let arms = it.list("cond", "pairs", pair)?;
        Ok(self.first_that_holds(it, &arms, Self::truth))
    }

    pub fn case(&mut self, it: Construct<'c>) -> Result<Expr<'c>> {
        let Some(cases) = it.get("case") else { return Ok(self.argument(it, "default", Omitted::EmptyList)) };
        let members = cases.as_object().ok_or_else(|| it.malformed("case", "a literal map", cases))?;
        let arena = self.frontend.builder.arena();
        let label = |key| Json { form: Form::Atom(arena.string(key)), span: cases.span };
        let arms: Vec<_> = members.iter().map(|&(key, result)| [label(key), result]).collect();
        Ok(self.first_that_matches(it, &STRING_SUBJECT, &arms))
    }

    pub fn case_star(&mut self, it: Construct<'c>) -> Result<Expr<'c>> {
        if it.get("case").is_none() {
            return Ok(self.argument(it, "default", Omitted::EmptyList));
        }
        Ok(self.first_that_matches(it, &COMPARABLE_SUBJECT, &it.list("case", "pairs", pair)?))
    }

    /// `and`, or with `stops_on` true, `or`.
    pub fn connective(&mut self, it: Construct<'c>, stops_on: bool) -> Expr<'c> {
        let Some([first, rest @ ..]) = it.get("$1").and_then(Json::as_list) else {
            let list = self.argument(it, "$1", Omitted::EmptyList);
            return self.frontend.test(if stops_on { &ANY } else { &ALL }, &[list], it.span);
        };
        let first = self.truth(*first);
        rest.iter().fold(first, |so_far, &next| {
            let next = self.skippable(|this| this.truth(next));
            self.frontend.short_circuit(so_far, stops_on, next)
        })
    }

    pub fn not(&mut self, it: Construct<'c>) -> Expr<'c> {
        let truth = self.condition(it, "$1");
        self.frontend.builder.call(Callee::Builtin(&NOT), STEP_COST, &[truth], Types::BOOL, it.span)
    }

    pub fn lookup(&mut self, it: Construct<'c>) -> Expr<'c> {
        let args = ["key", "map"].map(|key| self.argument(it, key, Omitted::Fault));
        let found = self.frontend.call(&LOOKUP, &args, it.span);
        self.or_default(it, found)
    }

    /// Unlike `lookup`, this prefers a null that it finds to its default.
    pub fn index(&mut self, it: Construct<'c>) -> Expr<'c> {
        let args = ["list", "index"].map(|key| self.argument(it, key, Omitted::Fault));
        if it.get("default").is_none() {
            return self.frontend.call(&ITEM, &args, it.span);
        }
        let bindings = args.map(|arg| self.frontend.builder.bind(arg));
        let args = bindings.map(|binding| binding.variable);
        let is_inside = self.frontend.test(&HAS_ITEM, &args, it.span);
        let item = self.frontend.call(&ITEM, &args, it.span);
        let default = self.lazy_argument(it, "default", Omitted::Null);
        let chosen = self.frontend.builder.branch(STEP_COST, is_inside, item, default, it.span);
        self.within(&bindings, chosen, it.span)
    }

    /// `value`, or if that is null, the construct's `default`.
    pub fn or_default(&mut self, it: Construct<'c>, value: Expr<'c>) -> Expr<'c> {
        if it.get("default").is_none() {
            return value;
        }
        let value = self.frontend.builder.bind(value);
        let is_null = self.frontend.test(&IS_NULL, &[value.variable], it.span);
        let default = self.lazy_argument(it, "default", Omitted::Null);
        let chosen = self.frontend.builder.branch(STEP_COST, is_null, default, value.variable, it.span);
        self.within(&[value], chosen, it.span)
    }

    /// The truth of what is under `key`, which must be there.
    pub fn condition(&mut self, it: Construct<'c>, key: &str) -> Expr<'c> {
        match it.get(key) {
            Some(json) => self.truth(json),
            None => self.malformed(it.missing(key), it.span),
        }
    }

    fn truth(&mut self, json: Json<'c>) -> Expr<'c> {
        let expr = self.expression(json);
        let is_boolean = matches!(json.construct_name(), Some("==" | "not" | "and" | "or"));
        if is_boolean { expr } else { self.frontend.test(&IS_NON_EMPTY, &[expr], json.span) }
    }

    /// The result of the first arm whose label equals `expr`, once that has passed `check`.
    fn first_that_matches(
        &mut self,
        it: Construct<'c>,
        check: &'static Builtin,
        arms: &[[Json<'c>; 2]],
    ) -> Expr<'c> {
        let subject = self.argument(it, "expr", Omitted::Fault);
        let subject = self.frontend.call(check, &[subject], it.span);
        let subject = self.frontend.builder.bind(subject);
        let chosen = self.first_that_holds(it, arms, |this, label| {
            let args = [subject.variable, this.expression(label)];
            this.frontend.test(&MATCHES, &args, label.span)
        });
        self.within(&[subject], chosen, it.span)
    }

    /// The result of the first arm whose left half passes `test`, or else the `default`.
    fn first_that_holds(
        &mut self,
        it: Construct<'c>,
        arms: &[[Json<'c>; 2]],
        test: impl Fn(&mut Self, Json<'c>) -> Expr<'c>,
    ) -> Expr<'c> {
        self.skippable(|this| {
            let arms: Vec<_> =
                arms.iter().map(|&[left, right]| (test(this, left), this.expression(right))).collect();
            let default = this.argument(it, "default", Omitted::EmptyList);
            arms.into_iter().rfold(default, |otherwise, (holds, then)| {
                this.frontend.builder.branch(STEP_COST, holds, then, otherwise, it.span)
            })
        })
    }
}
