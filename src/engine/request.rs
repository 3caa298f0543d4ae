//! One evaluation against a [`SymbolTable`], which is borrowed and read only where the expression asks.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use hashbrown::HashMap;
use jobexpr_compiler::{Builder, Expr, Mode, Scope, Symbol, Workspace};
use jobexpr_vm::types::{Shape, Types};
use jobexpr_vm::{Arena, Machine, Result, Settings, Value};

use super::dialect::Unit;
use super::{Check, Dialect, Error, Evaluation, ExprValue, FunctionLibrary, Limits, SymbolTable};

/// A thread keeps its machine only after a run whose values took at most this many bytes.
const MOST_BYTES_KEPT: usize = 64 << 10;

thread_local! {
    /// It is taken out for each run, so a host's function may evaluate expressions too.
    static IDLE_MACHINE: Cell<Option<Box<Machine>>> = const { Cell::new(None) };
}

/// An expression and all that its result depends on.
pub(super) struct Request<'a> {
    pub dialect: Dialect,
    pub source: &'a Arc<str>,
    pub is_format_string: bool,
    pub target: Option<Types>,
    pub settings: Settings,
    pub limits: Limits,
    pub library: &'a FunctionLibrary,
    pub values: &'a SymbolTable,
}

/// How the table's values get into a program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Binding {
    Constants,
    Inputs,
}

/// All that a program with [`Binding::Inputs`] assumes about one name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Found {
    Nothing,
    Value(Shape),
    /// It is unresolved, or no value of the language.
    Unusable,
}

/// What compiling asked of the table.
pub(super) struct Lookups {
    /// A name's position here is its index among the program's inputs.
    pub symbols: Vec<(String, Found)>,
    /// Whether it listed every name, as it does to suggest one.
    pub has_listed_names: bool,
}

impl<'a> Request<'a> {
    /// Compiles the expression with its values as constants, and runs it. If it reads an unresolved
    /// symbol, this checks it instead.
    pub fn evaluate_once(&self) -> std::result::Result<Evaluation, Error> {
        let program =
            self.compile(Binding::Constants).0.map_err(|fault| Error::within(fault, self.source))?;
        if program.code.inputs.is_empty() {
            return self.run(&program, &[]);
        }
        let checked = self.lower(Mode::Check(self.limits.0), Binding::Constants, Check::conclude).0;
        let Check { value, cost, errors, warnings } = Check::new(checked, self.source);
        errors.into_iter().next().map_or(Ok(Evaluation { value, cost, warnings }), Err)
    }

    /// Nothing is folded, so a limit runs out at the same place with either binding.
    pub fn compile(&self, binding: Binding) -> (Result<jobexpr_vm::Program>, Lookups) {
        self.lower(Mode::Literal, binding, |builder, root| builder.finish(root))
    }

    pub fn run(
        &self,
        program: &jobexpr_vm::Program,
        inputs: &[Value<'_>],
    ) -> std::result::Result<Evaluation, Error> {
        let mut machine = IDLE_MACHINE.try_with(Cell::take).ok().flatten().unwrap_or_default();
        machine.limits = self.limits.0;
        let outcome =
            machine.run(program, inputs).map_err(|fault| self.dialect.failure(fault, self.source))?;
        let (value, cost) = (ExprValue::copy_of(outcome.value), outcome.cost);
        if cost.peak_memory <= MOST_BYTES_KEPT {
            // This fails only while the thread is ending.
            _ = IDLE_MACHINE.try_with(|idle| idle.set(Some(machine)));
        }
        Ok(Evaluation { value, cost, warnings: Vec::new() })
    }

    /// What the table has under `name`, and the input that goes with it.
    pub fn find(&self, name: &str, arena: &'a Arena) -> (Found, Value<'a>) {
        let Some(value) = self.values.get(name) else { return (Found::Nothing, Value::Null) };
        match self.dialect.admit_symbol(arena, self.settings, name, value.raw()) {
            Ok(admitted) if !value.is_unresolved() => (Found::Value(self.declared_shape(admitted)), admitted),
            _ => (Found::Unusable, Value::Null),
        }
    }

    fn declared_shape(&self, value: Value<'_>) -> Shape {
        if self.dialect == Dialect::OpenJd { value.shape() } else { Shape::ANY }
    }

    fn lower<T>(
        &self,
        mode: Mode,
        binding: Binding,
        finish: impl for<'c> FnOnce(&mut Builder<'c>, Expr<'c>) -> Result<T>,
    ) -> (Result<T>, Lookups) {
        let workspace = Workspace::default();
        let mut builder = Builder::new(&workspace, self.settings, mode);
        let scope = TableScope {
            request: self,
            binding,
            arena: &workspace.arena,
            answers: RefCell::default(),
            lookups: RefCell::new(Lookups { symbols: Vec::new(), has_listed_names: false }),
            refusal: Cell::new(None),
        };
        let unit = Unit { source: self.source, is_format_string: self.is_format_string, target: self.target };
        let result = (self.dialect.language().lower)(unit, &mut builder, self.library, &scope)
            .and_then(|root| scope.refusal.take().map_or_else(|| finish(&mut builder, root), Err));
        (result, scope.lookups.into_inner())
    }
}

/// A request's table, as a front end reads it.
struct TableScope<'c> {
    request: &'c Request<'c>,
    binding: Binding,
    arena: &'c Arena,
    answers: RefCell<HashMap<&'c str, Option<Symbol<'c>>>>,
    lookups: RefCell<Lookups>,
    /// Why a constant that was read is no value of the language.
    refusal: Cell<Option<jobexpr_vm::Error>>,
}

impl<'c> TableScope<'c> {
    fn input(&self, name: &str, index: usize) -> Option<Symbol<'c>> {
        let found = self.request.find(name, self.arena).0;
        self.lookups.borrow_mut().symbols.push((name.into(), found));
        match found {
            Found::Nothing => None,
            Found::Value(shape) => Some(Symbol::Input(index, shape.into())),
            Found::Unusable => Some(Symbol::Input(index, Types::ANY)),
        }
    }

    fn constant(&self, name: &str, index: usize) -> Option<Symbol<'c>> {
        let Request { dialect, settings, values, .. } = *self.request;
        let value = values.get(name)?;
        if value.is_unresolved() {
            return Some(Symbol::Input(index, dialect.input_types(&value.expr_type())));
        }
        let admitted = dialect.admit_symbol(self.arena, settings, name, value.raw());
        Some(Symbol::Constant(admitted.map_err(|fault| self.refusal.set(Some(fault))).unwrap_or(Value::Null)))
    }
}

impl<'c> Scope<'c> for TableScope<'c> {
    fn get(&self, name: &str) -> Option<Symbol<'c>> {
        let mut answers = self.answers.borrow_mut();
        if let Some(&answer) = answers.get(name) {
            return answer;
        }
        let answer = match self.binding {
            Binding::Constants => self.constant(name, answers.len()),
            Binding::Inputs => self.input(name, answers.len()),
        };
        answers.insert(self.arena.str(name), answer);
        answer
    }

    fn names(&self) -> Vec<&str> {
        self.lookups.borrow_mut().has_listed_names = true;
        self.request.values.names().collect()
    }
}
