//! Calls of the library and of the host's functions.

use jobexpr_vm::builtins::gcw::{Arity, Tag, VALUES, function, functions};
use jobexpr_vm::types::Types;
use jobexpr_vm::{Builtin, Result, Span, Value, excerpt};

use super::Parser;
use super::operands::take_name;
use crate::Expr;
use crate::dynamic::STEP_COST;

impl<'c> Parser<'_, '_, 'c> {
    /// The call that is next, if one is.
    pub(super) fn call(&mut self) -> Result<Option<Expr<'c>>> {
        let start = self.scanner.start();
        let Some((name, name_span)) = self.function_name() else { return Ok(None) };
        let (args, span) = (self.expressions_until(")")?, self.scanner.since(start));
        self.frontend.mention_function(&name);

        let builtin = function(&name);
        let arity = builtin.map(Arity::of).or_else(|| self.declared.get(&*name).copied());
        Ok(Some(if let Some(arity) = arity.filter(|arity| !arity.allows(args.len())) {
            let (shown, count) = (builtin.map_or(&*name, |builtin| builtin.signature), args.len());
            self.frontend
                .builder
                .raise(Tag::Type.error(format_args!("{shown} takes {arity}, not {count}")), span)
        } else if let Some(builtin) = builtin {
            self.frontend.call(builtin, &args, span)
        } else if let Some(host) = self.frontend.host(&name, VALUES) {
            self.frontend.builder.call(host, STEP_COST, &args, Types::ANY, span)
        } else if arity.is_some() {
            // Only a check declares functions, and it runs nothing.
            self.frontend.builder.constant(Value::Null, span)
        } else {
            self.unknown_function(&name, name_span)
        }))
    }

    /// Takes a dotted name and its `(`, if they are next. Functions and variables have separate
    /// names, so only the bracket tells `map.get(` from a key of the variable `map`.
    fn function_name(&mut self) -> Option<(String, Span)> {
        let mut ahead = self.scanner.clone();
        let mut name = take_name(&mut ahead)?.to_owned();
        while ahead.eat(".") {
            name.extend([".", take_name(&mut ahead)?]);
        }
        let span = ahead.since(self.scanner.start());
        ahead.eat("(").then(|| {
            self.scanner = ahead;
            (name, span)
        })
    }

    fn unknown_function(&mut self, name: &str, span: Span) -> Expr<'c> {
        /// A file may declare any number, and have as many unknown names.
        const MAX_DECLARED: usize = 64;
        let hosts = self.frontend.hosts.keys().map(String::as_str);
        let declared = self.declared.keys().copied().take(MAX_DECLARED);
        let known =
            || hosts.chain(declared).chain(functions().map(|builtin: &Builtin| -> &str { builtin.name() }));
        let suggestion = self.frontend.builder.suggestion(name, known);
        let error = Tag::Unknown.error(format_args!("unknown function {}{suggestion}", excerpt(name)));
        self.frontend.builder.raise(error, span)
    }
}
