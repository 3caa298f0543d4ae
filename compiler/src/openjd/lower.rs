//! From the syntax tree to the IR: the walk itself, names, and target types.

use std::borrow::Cow;

use jobexpr_vm::builtins::openjd::{CallStyle, Coerce, Library, coerced_types};
use jobexpr_vm::types::{Shape, Types};
use jobexpr_vm::{Cost, Error, Result, Span, Value, error, excerpt};
use ruff_python_ast::{self as ast, UnaryOp};
use ruff_text_size::{Ranged, TextRange};

use super::grammar::{operator_name, property_chain};
use super::portability::{Difference, Log};
use super::prescan::dotted_name;
use super::{literal, parse, span_of};
use crate::spelling::did_you_mean;
use crate::{Builder, Expr, Scope, Symbol, descend};

/// The most loop iterations that the check of one expression tries.
const MAX_TRIALS: usize = 256;

/// Lowers OpenJD source into a builder. Only bad syntax is an `Err`; any other fault goes to the
/// builder's log, and compiles to code that raises it.
pub struct Frontend<'f, 'c> {
    /// Where the code goes.
    pub builder: &'f mut Builder<'c>,
    /// The functions.
    pub library: &'f Library,
    /// The symbols.
    pub scope: &'f dyn Scope<'c>,
}

pub(super) fn shifted(error: Error, offset: usize) -> Error {
    let span = error.span().unwrap_or_default();
    error.moved_to(span.shifted(offset as u32))
}

impl<'c> Frontend<'_, 'c> {
    /// Lowers an expression that starts `offset` bytes into the source.
    pub fn expression(&mut self, source: &str, offset: usize, target: Option<Types>) -> Result<Expr<'c>> {
        let mut lowering = self.lowering(source, offset);
        if let Some((root, names)) = dotted_name(source) {
            let value = lowering.dotted_name(root, &names);
            return Ok(target.map_or(value, |target| lowering.coerce(value, target)));
        }
        parse::with_tree(source, None, |tree| lowering.lower_to(tree, target))
            .map_err(|error| shifted(error, offset))
    }

    /// As [`expression`](Self::expression), and adds to `differences` where the official tools differ.
    pub fn compared_expression(
        &mut self,
        source: &str,
        offset: usize,
        target: Option<Types>,
        differences: &mut Vec<Difference>,
    ) -> Result<Expr<'c>> {
        let mut lowering = Lowering { log: Some(Log::default()), ..self.lowering(source, offset) };
        let lowered = parse::with_tree(source, None, |tree| {
            lowering.compare_size(tree);
            lowering.lower_to(tree, target)
        });
        differences.extend(lowering.log.into_iter().flat_map(|log| log.differences));
        lowered.map_err(|error| shifted(error, offset))
    }

    /// Lowers what a template without the `EXPR` extension allows between braces: one dotted name.
    pub fn reference(&mut self, source: &str, offset: usize) -> Result<Expr<'c>> {
        let start = offset + source.len() - source.trim_start().len();
        let span = Span::new(start, start + source.trim().len());
        let parts: Vec<_> = source.split('.').map(str::trim).collect();
        let is_identifier = |part: &&str| {
            part.starts_with(|c: char| !c.is_numeric())
                && part.chars().all(|c| c.is_alphanumeric() || c == '_')
        };
        if !parts.iter().all(is_identifier) {
            let advice = match parse::with_tree(source, None, |_| ()) {
                Ok(()) => "add EXPR to the template's extensions to use expressions".to_owned(),
                Err(error) => format!("nor is this an expression of the EXPR extension: {}", error.message()),
            };
            return Err(error!(Syntax, "only a name such as Param.Frames may stand here; {advice}").at(span));
        }
        let name = parts.join(".");
        Ok(match self.scope.get(&name) {
            Some(symbol) => self.builder.symbol(symbol, span),
            None => self.lowering(source, offset).unknown_symbol(&name, span),
        })
    }

    /// `expr`, coerced to `target`.
    pub fn coerce(&mut self, expr: Expr<'c>, target: Types) -> Expr<'c> {
        self.lowering("", 0).coerce(expr, target)
    }

    fn lowering<'l>(&'l mut self, source: &'l str, offset: usize) -> Lowering<'l, 'c> {
        let Self { builder, library, scope } = self;
        Lowering {
            builder,
            library,
            scope: *scope,
            source,
            offset: offset as u32,
            variables: Vec::new(),
            trials_left: MAX_TRIALS,
            log: None,
        }
    }
}

/// The lowering of one expression.
pub(super) struct Lowering<'l, 'c> {
    pub builder: &'l mut Builder<'c>,
    pub library: &'l Library,
    pub scope: &'l dyn Scope<'c>,
    pub source: &'l str,
    pub offset: u32,
    /// The loop variables in scope, outermost first.
    pub variables: Vec<(&'l str, Expr<'c>)>,
    /// How many more iterations of loops over constants a check may try, in search of faults.
    pub trials_left: usize,
    /// The differences from the official tools, if they are wanted.
    pub log: Option<Log>,
}

impl<'c> Lowering<'_, 'c> {
    pub fn span(&self, node: &impl Ranged) -> Span {
        span_of(node).shifted(self.offset)
    }

    pub fn lower(&mut self, expr: &ast::Expr) -> Expr<'c> {
        self.lower_to(expr, None)
    }

    /// Lowers `expr` and coerces it to `target`. The target also applies to the branches of a conditional
    /// and to the items of a list, but never to operands.
    pub fn lower_to(&mut self, expr: &ast::Expr, target: Option<Types>) -> Expr<'c> {
        let span = self.span(expr);
        let lowered = descend(|| match expr {
            _ if let Some(Ok(number)) = literal::number(self.source, expr) => {
                self.builder.constant(number.value(self.builder.arena()), span)
            }
            ast::Expr::NoneLiteral(_) => self.builder.constant(Value::Null, span),
            ast::Expr::BooleanLiteral(boolean) => self.builder.constant(boolean.value.into(), span),
            ast::Expr::StringLiteral(string) => {
                self.builder.string(&literal::string(self.source, string), span)
            }
            ast::Expr::Name(_) | ast::Expr::Attribute(_) => self.name_and_properties(expr),
            ast::Expr::UnaryOp(unary) => {
                let name = match unary.op {
                    UnaryOp::Not => "__not__",
                    UnaryOp::USub => "__neg__",
                    _ => "__pos__",
                };
                let operand = self.lower(&unary.operand);
                self.operator(name, &[operand], CallStyle::Operator, span)
            }
            ast::Expr::BinOp(binary) => {
                let operands = [self.lower(&binary.left), self.lower(&binary.right)];
                self.operator(
                    operator_name(binary.op).unwrap_or_default(),
                    &operands,
                    CallStyle::Operator,
                    span,
                )
            }
            ast::Expr::Call(call) => self.call(call),
            ast::Expr::Subscript(subscript) => self.subscript(subscript),
            ast::Expr::Compare(chain) => {
                let first = self.lower(&chain.left);
                self.comparisons(first, &chain.ops, &chain.comparators)
            }
            ast::Expr::BoolOp(logic) => self.logic(logic.op, &logic.values, span),
            ast::Expr::If(choice) => self.conditional(choice, target),
            ast::Expr::List(list) => self.list(list, target),
            ast::Expr::ListComp(comprehension) => self.comprehension(comprehension, target),
            _ => self.builder.raise(error!(Internal, "the grammar check let this syntax through"), span),
        });
        target.map_or(lowered, |target| self.coerce(lowered, target))
    }

    fn coerce(&mut self, expr: Expr<'c>, target: Types) -> Expr<'c> {
        if expr.types.shapes().all(|shape| target.admits(shape)) {
            // No conversion is needed. A conversion gives an owned value, though, so this must too.
            // Otherwise the memory that is counted would depend on static types.
            return self.builder.after(Cost::default(), expr, expr.span);
        }
        if let Some(log) = &mut self.log {
            log.converted.push(expr.types);
        }
        let types = coerced_types(expr.types, target);
        if types.is_never() && expr.value().is_none() {
            self.builder.faults.add(error!(Type, "expected {target}, found {}", expr.types).at(expr.span));
        }
        self.builder.object(Coerce::to(target), &[expr], types, expr.span)
    }

    fn name_and_properties(&mut self, expr: &ast::Expr) -> Expr<'c> {
        match property_chain(expr) {
            (ast::Expr::Name(root), names) => self.dotted_name(root.range(), &names),
            (root, names) => {
                let value = self.lower(root);
                self.properties(value, &names)
            }
        }
    }

    /// The longest prefix of a dotted name that is bound is the symbol; the rest are properties.
    fn dotted_name(&mut self, root: TextRange, names: &[TextRange]) -> Expr<'c> {
        let (symbol, used) = self.symbol(root, names);
        self.properties(symbol, &names[used..])
    }

    fn properties(&mut self, value: Expr<'c>, names: &[TextRange]) -> Expr<'c> {
        names.iter().fold(value, |value, &name| self.property(value, &self.source[name], self.span(&name)))
    }

    /// The symbol at the start of a dotted name, and how many of the names after `root` it took.
    fn symbol(&mut self, root: TextRange, names: &[TextRange]) -> (Expr<'c>, usize) {
        const MAX_PARTS: usize = 32;
        let span_through =
            |count: usize| self.span(&names[..count].last().map_or(root, |&last| root.cover(last)));
        let root_name = &self.source[root];
        let variable =
            self.variables.iter().find(|(name, _)| *name == root_name).map(|&(_, read)| Symbol::Bound(read));
        if let Some(symbol) = literal::alias(root_name).map(Symbol::Constant).or(variable) {
            return (self.builder.symbol(symbol, span_through(0)), 0);
        }
        let parts = &names[..names.len().min(MAX_PARTS)];
        let whole = joined_name(self.source, root, parts);
        let mut name = &*whole;
        for count in (0..=parts.len()).rev() {
            if let Some(symbol) = self.scope.get(name) {
                return (self.builder.symbol(symbol, span_through(count)), count);
            }
            name = &name[..name.bytes().rposition(|byte| byte == b'.').unwrap_or(0)];
        }
        // Leave known properties out of the error: for `Param.Fiel.stem`, it names `Param.Fiel`.
        let is_property = |&&part: &&TextRange| {
            self.library.get(&super::calls::property_name(&self.source[part])).is_some()
        };
        let count = parts.len() - parts.iter().skip(1).rev().take_while(is_property).count();
        let length =
            root_name.len() + parts[..count].iter().map(|part| usize::from(part.len()) + 1).sum::<usize>();
        let span = span_through(count);
        (self.unknown_symbol(&whole[..length], span), names.len())
    }

    fn unknown_symbol(&mut self, name: &str, span: Span) -> Expr<'c> {
        let (scope, variables) = (self.scope, &self.variables);
        let error = match (scope.why_missing(name), scope.namesake(name)) {
            (Some(reason), _) => error!(Name, "{} is not available here: {reason}", excerpt(name)),
            (None, Some(meant)) => error!(Name, "unknown symbol {}; {}", excerpt(name), did_you_mean(&meant)),
            (None, None) => {
                let known = || scope.names().into_iter().chain(variables.iter().map(|variable| variable.0));
                error!(Name, "unknown symbol {}{}", excerpt(name), self.builder.suggestion(name, known))
            }
        };
        self.builder.raise(error, span)
    }
}

/// `root` and `parts` with dots between them, and without any space that `source` has there.
fn joined_name<'s>(source: &'s str, root: TextRange, parts: &[TextRange]) -> Cow<'s, str> {
    let written = &source[parts.last().map_or(root, |&last| root.cover(last))];
    let length =
        parts.iter().fold(usize::from(root.len()), |length, part| length + 1 + usize::from(part.len()));
    if written.len() == length {
        return written.into();
    }
    parts.iter().fold(source[root].to_owned(), |name, &part| name + "." + &source[part]).into()
}

/// Whether a value of one of `types` might be one of `wanted`.
pub(super) fn may_be(types: Types, wanted: Types) -> bool {
    types.contains(Shape::ANY) || !types.intersection(wanted).is_never()
}
