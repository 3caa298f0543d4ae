//! `fetch`: the host's resolver gives a document's text, which is then evaluated as JX.

use jobexpr_vm::builtins::jx::{Fault, VALUES};
use jobexpr_vm::types::Types;
use jobexpr_vm::{Context, Error, Function, Limits, Machine, Result, Span, Value};

use super::{Entry, Lowering};
use crate::dynamic::{Frontend, Hosts, NoSymbols};
use crate::{Builder, Expr, Mode, Workspace};

/// The name of the host's function that gives the text at a location. No source can spell it.
pub const RESOLVER: &str = "the resolver of fetch";

impl<'l, 'c> Lowering<'_, 'l, '_, 'c> {
    pub(super) fn fetch(&mut self, args: &'l [Entry], span: Span) -> Result<Expr<'c>> {
        let Some(resolver) = self.frontend.host(RESOLVER, VALUES) else {
            let message = "fetch() is off: the host must supply a resolver, as --allow-fetch does";
            return Ok(self.raise(Fault::InvalidArguments.error(message), span));
        };
        let text = self.apply(resolver, 1, args, span)?;
        Ok(self.frontend.builder.object(Evaluate, &[text], Types::ANY, span))
    }
}

/// Evaluates fetched text within what is left of the limits. It sees no variable, and cannot fetch.
struct Evaluate;

impl Function for Evaluate {
    fn name(&self) -> &str {
        "evaluate fetched text"
    }

    fn call<'a>(&self, cx: &mut Context<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
        /// The tree and the code of a document take this many times its size, at worst.
        const WORKING_BYTES_PER_BYTE: usize = 32;
        const FIXED_OPERATIONS: usize = 1000;
        let text = args.first().and_then(|text| text.as_str()).ok_or_else(Error::internal)?;
        cx.charge(FIXED_OPERATIONS + text.len())?;
        cx.meter.reserve(text.len().saturating_mul(WORKING_BYTES_PER_BYTE))?;
        let inside = |error: Error| {
            let line = 1 + text
                .bytes()
                .take(error.span().unwrap_or_default().start as usize)
                .filter(|&byte| byte == b'\n')
                .count();
            error.unplaced().with_note(format_args!("on line {line} of the fetched document"))
        };
        let workspace = Workspace::default();
        let mut builder = Builder::new(&workspace, cx.settings, Mode::Literal);
        let root = super::lower(&mut Frontend::new(&mut builder, &NoSymbols, &Hosts::new()), text)
            .map_err(inside)?;
        let program = builder.finish(root).map_err(inside)?;

        let operations = cx.meter.limits().operations - cx.meter.cost().operations;
        let mut machine = Machine::new(Limits { operations, memory: cx.meter.room() });
        let outcome = machine.run(&program, &[][..]).map_err(inside)?;
        cx.meter.charge(outcome.cost.operations)?;
        cx.meter.reserve(outcome.cost.peak_memory)?;
        Ok(cx.arena.adopt(outcome.value))
    }

    fn is_pure(&self) -> bool {
        false
    }
}
