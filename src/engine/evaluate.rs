//! One-step evaluation, as the OpenJD specification's recommended interface has it. It compiles and
//! runs, as everything does.

use std::collections::BTreeSet;
use std::sync::Arc;

use jobexpr_compiler::Usage;
use jobexpr_vm::Cost;

use super::dialect::Unit;
use super::{
    Compiler, Dialect, Error, ExprType, ExprValue, FunctionLibrary, Limits, PathFormat, Revision,
    SymbolTable, Vm,
};

/// Evaluates an OpenJD expression. If it depends on an [unresolved](ExprValue::unresolved) symbol,
/// this checks it instead, and gives an unresolved value of its type.
///
/// ```
/// use jobexpr::{EvalOptions, ExprType, ExprValue, SymbolTable, evaluate_expression};
///
/// let mut values = SymbolTable::new();
/// values.insert("Param.Count", 3).insert("Task.Param.Frame", ExprValue::unresolved(ExprType::INT));
/// let options = EvalOptions::new().values(&values);
///
/// assert_eq!(evaluate_expression("range(Param.Count)", &options)?.to_string(), "[0, 1, 2]");
/// let later = evaluate_expression("Task.Param.Frame / Param.Count", &options)?;
/// assert_eq!(later.expr_type().to_string(), "unresolved[float]");
/// # Ok::<(), jobexpr::Error>(())
/// ```
///
/// # Errors
///
/// A fault in the expression, or an exceeded limit.
pub fn evaluate_expression(expression: &str, options: &EvalOptions<'_>) -> Result<ExprValue, Error> {
    options.evaluate(Dialect::OpenJd, expression, false).map(Evaluation::into_value)
}

/// Parses an OpenJD expression. [`Compiler::parse`] does it for any language.
///
/// ```
/// let parsed = jobexpr::parse_expression("[Param.Scene.stem.upper() + s for s in Param.Suffixes]")?;
/// assert!(parsed.accessed_symbols().iter().eq(["Param.Scene.stem", "Param.Suffixes"]));
/// assert!(parsed.called_functions().contains("upper"));
/// # Ok::<(), jobexpr::Error>(())
/// ```
///
/// # Errors
///
/// Bad syntax.
pub fn parse_expression(expression: &str) -> Result<ParsedExpression, Error> {
    ParsedExpression::new(Dialect::OpenJd, Unit { source: expression, is_format_string: false, target: None })
}

/// An expression whose syntax is good. To run one many times, use a [`Compiler`].
#[derive(Clone, Debug)]
pub struct ParsedExpression {
    dialect: Dialect,
    source: Arc<str>,
    is_format_string: bool,
    usage: Usage,
}

impl ParsedExpression {
    pub(super) fn new(dialect: Dialect, unit: Unit<'_>) -> Result<Self, Error> {
        let source = unit.source.into();
        let usage = (dialect.language().usage)(unit).map_err(|fault| Error::within(fault, &source))?;
        Ok(Self { dialect, source, is_format_string: unit.is_format_string, usage })
    }

    /// The text.
    pub fn expression(&self) -> &str {
        &self.source
    }

    /// The symbols that it reads, as whole dotted names with their properties.
    pub fn accessed_symbols(&self) -> &BTreeSet<String> {
        &self.usage.symbols
    }

    /// The functions and methods that it calls.
    pub fn called_functions(&self) -> &BTreeSet<String> {
        &self.usage.functions
    }

    /// As [`evaluate_expression`], and with what it cost.
    ///
    /// # Errors
    ///
    /// A fault in the expression, or an exceeded limit.
    pub fn evaluate(&self, options: &EvalOptions<'_>) -> Result<Evaluation, Error> {
        options.evaluate(self.dialect, &self.source, self.is_format_string)
    }
}

/// The surroundings of a one-step evaluation. Each has the default that [`Compiler`] gives it.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct EvalOptions<'a> {
    values: Option<&'a SymbolTable>,
    library: Option<&'a FunctionLibrary>,
    target: Option<ExprType>,
    limits: Limits,
    path_format: PathFormat,
    revision: Revision,
}

impl<'a> EvalOptions<'a> {
    /// The defaults, with no symbols.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the symbols.
    pub fn values(self, values: &'a SymbolTable) -> Self {
        Self { values: Some(values), ..self }
    }

    /// Sets the functions.
    pub fn library(self, library: &'a FunctionLibrary) -> Self {
        Self { library: Some(library), ..self }
    }

    /// Sets the type that the result is coerced to.
    pub fn target_type(self, target: ExprType) -> Self {
        Self { target: Some(target), ..self }
    }

    /// Sets both limits.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Sets the limit on live bytes.
    pub fn memory_limit(self, bytes: usize) -> Self {
        Self { limits: self.limits.with_memory(bytes), ..self }
    }

    /// Sets the limit on operations.
    pub fn operation_limit(self, operations: u64) -> Self {
        Self { limits: self.limits.with_operations(operations), ..self }
    }

    /// Sets the rules that file paths follow.
    pub fn path_format(self, path_format: PathFormat) -> Self {
        Self { path_format, ..self }
    }

    /// Sets the text of the specification to follow.
    pub fn revision(self, revision: Revision) -> Self {
        Self { revision, ..self }
    }

    fn evaluate(&self, dialect: Dialect, source: &str, is_format_string: bool) -> Result<Evaluation, Error> {
        let mut compiler = Compiler::for_dialect(dialect);
        // Folding is of no use to code that runs once.
        compiler
            .optimize(false)
            .defer_errors(true)
            .limits(self.limits)
            .path_format(self.path_format)
            .revision(self.revision);
        if let Some(library) = self.library {
            compiler.library(library.clone());
        }
        if let Some(target) = &self.target {
            compiler.target_type(target.clone());
        }
        for (name, value) in self.values.into_iter().flat_map(SymbolTable::iter) {
            compiler.constant(name, value.clone());
        }
        let unit = compiler.unit(source, is_format_string);
        let program = compiler.compile_unit(unit)?;
        if program.required_inputs().next().is_none() {
            let (mut vm, inputs) = (Vm::with_limits(self.limits), program.inputs());
            let output = vm.run(&program, &inputs)?;
            return Ok(Evaluation { value: output.to_value(), cost: output.0.cost, warnings: Vec::new() });
        }
        let check = compiler.check_unit(unit);
        match check.errors.into_iter().next() {
            Some(first) => Err(first),
            None => Ok(Evaluation { value: check.value, cost: check.cost, warnings: check.warnings }),
        }
    }
}

/// The result of [`ParsedExpression::evaluate`], and what it cost.
#[derive(Clone, Debug)]
pub struct Evaluation {
    value: ExprValue,
    cost: Cost,
    warnings: Vec<Error>,
}

impl Evaluation {
    /// The result.
    pub fn value(&self) -> &ExprValue {
        &self.value
    }

    /// The result, alone.
    pub fn into_value(self) -> ExprValue {
        self.value
    }

    /// The operations counted; 0 if the result is unresolved.
    pub fn operation_count(&self) -> u64 {
        self.cost.operations
    }

    /// The most bytes that were alive at once; 0 if the result is unresolved.
    pub fn peak_memory_usage(&self) -> usize {
        self.cost.peak_memory
    }

    /// With unresolved symbols, the faults in code that a run may skip.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }
}
