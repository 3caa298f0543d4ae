//! The constructs that evaluate all of their arguments and call a built-in.

use jobexpr_vm::Builtin;
use jobexpr_vm::builtins::just::{compare, failure, lists, maps, paths, strings};

use super::construct::Omitted::{EmptyList, Fault, Null, Text};
use super::construct::{Construct, Omitted};
use super::lowering::Lowering;
use crate::Expr;

type Parameters = &'static [(&'static str, Omitted)];

/// A construct that has the name of its built-in.
pub struct Function {
    builtin: &'static Builtin,
    /// The keys of the arguments, in the order of evaluation.
    parameters: Parameters,
    /// Whether a `msg` explains its failures.
    takes_message: bool,
}

impl Function {
    const fn new(builtin: &'static Builtin, parameters: Parameters) -> Self {
        Self { builtin, parameters, takes_message: false }
    }

    const fn unary(builtin: &'static Builtin) -> Self {
        Self::new(builtin, &[("$1", Fault)])
    }

    const fn with_message(self) -> Self {
        Self { takes_message: true, ..self }
    }

    pub fn name(&self) -> &'static str {
        self.builtin.signature
    }
}

pub const FUNCTIONS: &[Function] = &[
    Function::new(&compare::EQUAL, &[("$1", Fault), ("$2", Fault)]),
    Function::unary(&compare::NUB_LEFT),
    Function::unary(&compare::NUB_RIGHT),
    Function::unary(&failure::ASSERT_NON_EMPTY).with_message(),
    Function::unary(&lists::CONCAT),
    Function::unary(&lists::LENGTH),
    Function::unary(&lists::PRODUCT),
    Function::unary(&lists::RANGE),
    Function::unary(&lists::REVERSE),
    Function::unary(&lists::SUM),
    Function::unary(&maps::DISJOINT_UNION).with_message(),
    Function::unary(&maps::ENUMERATE),
    Function::unary(&maps::KEYS),
    Function::unary(&maps::SET),
    Function::new(&maps::SINGLETON, &[("key", Fault), ("value", Fault)]),
    Function::unary(&maps::UNION),
    Function::unary(&maps::VALUES),
    Function::new(&maps::ZIP, &[("range_key", EmptyList), ("range_val", EmptyList)]),
    Function::unary(&paths::BASENAME),
    Function::new(&paths::CHANGE_ENDING, &[("$1", Text("")), ("ending", Text(""))]),
    Function::new(&paths::FROM_SUBDIR, &[("$1", Fault), ("subdir", Text("."))]),
    Function::new(&paths::TO_SUBDIR, &[("$1", Fault), ("subdir", Text(".")), ("flat", Null)]).with_message(),
    Function::new(&strings::CONCAT_TARGET_NAME, &[("$1", Text("")), ("$2", Text(""))]),
    Function::new(
        &strings::ESCAPE_CHARS,
        &[("$1", Text("")), ("chars", Text("")), ("escape_prefix", Text("\\"))],
    ),
    Function::new(&strings::JOIN, &[("$1", EmptyList), ("separator", Text(""))]),
    Function::new(&strings::JOIN_CMD, &[("$1", EmptyList)]),
    Function::new(&strings::JSON_ENCODE, &[("$1", EmptyList)]),
];

impl<'c> Lowering<'_, '_, 'c> {
    pub fn function(&mut self, it: Construct<'c>, function: &Function) -> Expr<'c> {
        let args: Vec<_> =
            function.parameters.iter().map(|&(key, omitted)| self.argument(it, key, omitted)).collect();
        if !function.takes_message || it.get("msg").is_none() {
            return self.frontend.call(function.builtin, &args, it.span);
        }
        // The arguments come first, since the message is not about a failure in one of them.
        let bindings: Vec<_> = args.into_iter().map(|arg| self.frontend.builder.bind(arg)).collect();
        let args: Vec<_> = bindings.iter().map(|binding| binding.variable).collect();
        let call = self.frontend.call(function.builtin, &args, it.span);
        let explained = self.explained(it, call);
        self.within(&bindings, explained, it.span)
    }
}
