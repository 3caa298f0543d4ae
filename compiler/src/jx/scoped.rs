//! Names, and the functions that bind or read them: `select`, `project` and `template`.

use jobexpr_vm::builtins::dynamic::LIST;
use jobexpr_vm::builtins::jx::Fault;
use jobexpr_vm::builtins::jx::operators::INDEX;
use jobexpr_vm::builtins::jx::syntax::{HAS_FIELD, ROW, ROWS, SELECTION};
use jobexpr_vm::builtins::jx::template::{INTERPOLATE, Piece, TEMPLATE, pieces};
use jobexpr_vm::types::Types;
use jobexpr_vm::{Callee, Result, Span, error, excerpt};

use super::definitions::mask;
use super::{Entry, Kind, Lowering, NodeId};
use crate::dynamic::{MAX_NESTING, STEP_COST};
use crate::{Expr, Item};

/// Something that gives names their values.
#[derive(Clone, Copy)]
pub enum Binder<'l, 'c> {
    Variable(&'l str, Expr<'c>),
    /// An object whose fields, known only to a run, hide outer names.
    Row(Expr<'c>),
}

/// The arguments, if none is a comprehension.
fn plain_arguments(args: &[Entry]) -> Option<Vec<NodeId>> {
    args.iter().map(|arg| arg.clauses.is_empty().then_some(arg.value)).collect()
}

impl<'l, 'c> Lowering<'_, 'l, '_, 'c> {
    pub(super) fn variable(&mut self, name: &'l str, span: Span) -> Result<Expr<'c>> {
        let binding = self
            .binders
            .iter()
            .rposition(|binder| matches!(binder, Binder::Variable(bound, _) if *bound == name));
        let mut value = match binding.map(|position| self.binders[position]) {
            Some(Binder::Variable(_, variable)) => {
                self.frontend.builder.symbol(crate::Symbol::Bound(variable), span)
            }
            _ => self.outermost(name, span)?,
        };
        for position in binding.map_or(0, |position| position + 1)..self.binders.len() {
            let Binder::Row(row) = self.binders[position] else { continue };
            self.spend(1, span)?;
            let args = [row, self.frontend.builder.string(name, span)];
            let (has_field, field) =
                (self.frontend.test(&HAS_FIELD, &args, span), self.frontend.call(&INDEX, &args, span));
            value = self.frontend.builder.branch(STEP_COST, has_field, field, value, span);
        }
        Ok(value)
    }

    /// A definition, or else one of the host's symbols.
    fn outermost(&mut self, name: &'l str, span: Span) -> Result<Expr<'c>> {
        let bound = || {
            self.binders
                .iter()
                .map(|binder| if let Binder::Variable(name, _) = binder { mask(name) } else { u64::MAX })
        };
        let definition = self.definitions.by_name.get(name);
        if let Some(definition) =
            definition.filter(|found| !found.is_evaluated || bound().any(|mask| found.mentions & mask != 0))
        {
            return self.definition(name, definition.node, span);
        }
        Ok(self.frontend.symbol(name, span).unwrap_or_else(|| {
            let variables = self
                .binders
                .iter()
                .filter_map(|binder| if let Binder::Variable(name, _) = binder { Some(*name) } else { None });
            let scope = self.frontend.scope;
            let suggestion =
                self.frontend.builder.suggestion(name, || scope.names().into_iter().chain(variables));
            self.raise(
                Fault::UndefinedSymbol.error(format_args!("{} is not defined{suggestion}", excerpt(name))),
                span,
            )
        }))
    }

    /// Lowers the expression of the definition `name` here, for its use at `span`.
    pub fn definition(&mut self, name: &'l str, node: NodeId, span: Span) -> Result<Expr<'c>> {
        if let Some(first) = self.open_definitions.iter().position(|open| *open == name) {
            let cycle: Vec<_> = self.open_definitions[first..]
                .iter()
                .chain([&name])
                .map(|name| excerpt(name).to_string())
                .collect();
            return Ok(self.raise(
                error!(Name, "a definition depends on itself: {}", cycle.join(" -> ")).named(Self::CYCLE),
                span,
            ));
        }
        if self.open_definitions.len() == MAX_NESTING {
            return Err(error!(
                InputLimit,
                "at most {MAX_NESTING} definitions may be put inside one another"
            )
            .at(span));
        }
        self.open_definitions.push(name);
        let value = self.expression(node);
        self.open_definitions.pop();
        value
    }

    /// The name of the error for a definition that depends on itself.
    pub const CYCLE: &'static str = "define cycle";

    fn wrong_arguments(&mut self, usage: &str, span: Span) -> Result<Expr<'c>> {
        Ok(self.raise(Fault::InvalidArguments.error(format_args!("expected {usage}")), span))
    }

    /// `select` and `project`, whose second argument sees the fields of each object in the first.
    pub(super) fn over_rows(&mut self, name: &str, args: &'l [Entry], span: Span) -> Result<Expr<'c>> {
        let Some(&[rows, each]) = plain_arguments(args).as_deref() else {
            return self.wrong_arguments(&format!("{name}(array, expression)"), span);
        };
        let source = self.expression(rows)?;
        let (local, row) = self.frontend.builder.local(Types::ANY, span);
        self.binders.push(Binder::Row(row));
        let item = match name {
            "project" => Item::One(self.expression(each)?),
            _ => Item::When {
                condition: self.boolean(each, &SELECTION)?,
                body: self.frontend.builder.slice(&[Item::One(row)]),
            },
        };
        self.binders.pop();
        let each =
            Item::Each { local, source, guard: Some(&ROWS), body: self.frontend.builder.slice(&[item]) };
        Ok(self.frontend.builder.gather(Callee::Builtin(&LIST), 1, &[each], Types::ANY, span))
    }

    pub(super) fn template(&mut self, args: &'l [Entry], span: Span) -> Result<Expr<'c>> {
        let (text, fields) = match plain_arguments(args).as_deref() {
            Some(&[text]) => (text, None),
            Some(&[text, fields]) => (text, Some(fields)),
            _ => return self.wrong_arguments("template(string[, object])", span),
        };
        let computed = self.expression(text)?;
        let computed = self.frontend.builder.bind(computed);
        let fields = fields.map(|fields| self.expression(fields)).transpose()?.map(|fields| {
            let checked = self.frontend.call(&ROW, &[fields], fields.span);
            self.frontend.builder.bind(checked)
        });
        self.binders.extend(fields.map(|fields| Binder::Row(fields.variable)));
        let filled = match self.tree.text(text) {
            Some(literal) => self.literal_template(literal, span)?,
            None => self.computed_template(computed.variable, span)?,
        };
        self.binders.truncate(self.binders.len() - usize::from(fields.is_some()));
        Ok(fields
            .into_iter()
            .chain([computed])
            .fold(filled, |body, binding| self.frontend.builder.within(binding, body, span)))
    }

    fn literal_template(&mut self, text: &'l str, span: Span) -> Result<Expr<'c>> {
        let mut parts = Vec::new();
        for piece in pieces(text) {
            self.spend(usize::from(!self.open_definitions.is_empty()), span)?;
            parts.push(match piece {
                Ok(Piece::Text(text)) => self.frontend.builder.string(text, span),
                Ok(Piece::Name(name)) => self.variable(name, span)?,
                Err(error) => self.raise(error, span),
            });
        }
        Ok(self.frontend.call(&INTERPOLATE, &parts, span))
    }

    /// The text is known only in a run and may mention any name, so every name is passed with its value.
    /// Definitions are passed only if they are literals.
    fn computed_template(&mut self, text: Expr<'c>, span: Span) -> Result<Expr<'c>> {
        let mut args = vec![text];
        for binder in self.binders.iter().rev() {
            match *binder {
                Binder::Variable(name, variable) => {
                    args.extend([self.frontend.builder.string(name, span), variable])
                }
                Binder::Row(row) => args.push(row),
            }
        }
        let scope = self.frontend.scope;
        let mut names = scope.names();
        self.spend(names.len() + args.len(), span)?;
        names.retain(|name| {
            self.definitions
                .node(name)
                .is_none_or(|node| matches!(self.tree.kind(node), Kind::Scalar(_) | Kind::String(_)))
        });
        names.sort_unstable();
        for name in names {
            let value = self.frontend.symbol(name, span);
            args.extend(
                value.into_iter().flat_map(|value| [self.frontend.builder.string(name, span), value]),
            );
        }
        Ok(self.frontend.call(&TEMPLATE, &args, span))
    }
}
