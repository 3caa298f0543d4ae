//! A generated expression with its surroundings.

use std::fmt;

use jobexpr::{
    Compiler, Error, EvalOptions, ExprType, ExprValue, FunctionLibrary, Limits, PathFormat, PathMappingRule,
    Revision, SymbolTable, TypeCode, evaluate_expression,
};
use serde_json::{Map, Value as Json, json};

use super::answer::Answer;
use super::generator::{Generator, SYMBOLS, any_type};
use super::tree::Expr;
use super::values;
use crate::modes::{Binding, LIMITS};
use crate::random::Random;

#[rustfmt::skip]
const TARGETS: &[&str] = &[
    "string", "string", "string?", "int", "float", "bool", "path", "range_expr", "int | string", "bool | float",
    "list[string]", "list[int]", "list[float]", "list[path]", "list[list[float]]", "string? | list[string]",
];

#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    pub value: Json,
    pub value_type: ExprType,
    /// The value's type, a union with it, or `any`.
    pub declared: ExprType,
    pub is_unresolved: bool,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub expr: Expr,
    pub symbols: Vec<Symbol>,
    pub target: Option<ExprType>,
    pub path_format: PathFormat,
    pub revision: Revision,
    pub limits: Limits,
}

impl Symbol {
    fn generate(random: &mut Random, name: &str, value_type: &ExprType, unresolved: usize) -> Self {
        let declared = match random.below(12) {
            0 => ExprType::ANY,
            1 => value_type.clone().optional(),
            2 => ExprType::union([value_type.clone(), any_type(random)]),
            _ => value_type.clone(),
        };
        let (value, is_unresolved) = (values::value(random, value_type), random.percent(unresolved));
        Self { name: name.into(), value, value_type: value_type.clone(), declared, is_unresolved }
    }

    /// The symbols that `expr` reads. Each is unresolved with the chance `unresolved` in a hundred.
    fn all_in(expr: &Expr, random: &mut Random, unresolved: usize) -> Vec<Self> {
        let used = SYMBOLS.iter().filter(|(name, _)| expr.contains(&|part| part.layout == *name));
        used.map(|(name, of)| Self::generate(random, name, of, unresolved)).collect()
    }

    fn typed_value(&self) -> ExprValue {
        let plain: ExprValue = serde_json::from_value(self.value.clone()).unwrap();
        ExprValue::with_type(plain, &self.value_type).unwrap()
    }
}

impl Case {
    pub fn generate(seed: u64) -> Self {
        let random = &mut Random::new(seed);
        // Most of the library gives a scalar.
        let scalars = [ExprType::STRING, ExprType::STRING, ExprType::BOOL, ExprType::INT, ExprType::FLOAT];
        let wanted = if random.percent(45) { random.pick(&scalars) } else { any_type(random) };
        let (carelessness, height) = (random.pick(&[0, 0, 20]), random.pick(&[1, 2, 2, 3, 4]));
        let expr = Generator::new(random, carelessness).expression(&wanted, height);
        let unresolved = random.pick(&[0, 0, 60]);
        Self {
            symbols: Symbol::all_in(&expr, random, unresolved),
            expr,
            target: match random.below(10) {
                0 => Some(wanted),
                1 | 2 => Some(random.pick(TARGETS).parse().unwrap()),
                _ => None,
            },
            path_format: random.pick(&[PathFormat::Posix, PathFormat::Windows]),
            revision: random.pick(&[Revision::Spec, Revision::V2026_12]),
            limits: LIMITS,
        }
    }

    /// The reference's format strings take no target type and no path format, and need every value.
    pub fn generate_format_string(seed: u64) -> Self {
        let random = &mut Random::new(seed);
        let carelessness = random.pick(&[0, 0, 20]);
        let expr = Generator::new(random, carelessness).format_string();
        Self {
            symbols: Symbol::all_in(&expr, random, 0),
            expr,
            target: None,
            path_format: if cfg!(windows) { PathFormat::Windows } else { PathFormat::Posix },
            revision: random.pick(&[Revision::Spec, Revision::V2026_12]),
            limits: LIMITS,
        }
    }

    /// Binds a new symbol to `value`, and returns its name.
    pub fn stand_in(&mut self, value: &ExprValue) -> Expr {
        let (name, of) = (format!("Part.P{}", self.symbols.len()), value.expr_type().resolved().clone());
        if of == ExprType::RANGE_EXPR && !value.is_unresolved() && value.to_string().is_empty() {
            // No input is an empty range, but a slice can be.
            return Expr::leaf("range_expr('1')[1:]");
        }
        let (value, is_unresolved) = (as_input(value), value.is_unresolved());
        self.symbols.push(Symbol {
            name: name.clone(),
            value,
            value_type: of.clone(),
            declared: of,
            is_unresolved,
        });
        Expr::leaf(name)
    }

    /// The same case with `value` as one of the operands.
    pub fn with_operand(&self, position: usize, value: &ExprValue) -> Self {
        let mut case = self.clone();
        case.expr.operands[position] = case.stand_in(value);
        case
    }

    /// A case that only reads `value`.
    pub fn of_value(&self, value: &ExprValue, target: Option<&ExprType>) -> Self {
        let mut case = self.with(&self.expr, target);
        case.expr = case.stand_in(value);
        case
    }

    /// Another expression in the same surroundings.
    pub fn with(&self, expr: &Expr, target: Option<&ExprType>) -> Self {
        Self { expr: expr.clone(), target: target.cloned(), ..self.clone() }
    }

    /// A compiler with everything but the symbols.
    pub fn compiler(&self) -> Compiler {
        let mut compiler = Compiler::new();
        compiler.library(self.library()).limits(LIMITS).path_format(self.path_format).revision(self.revision);
        compiler.target_type(self.target.clone().unwrap_or(ExprType::ANY));
        compiler
    }

    /// Every symbol with its value, the unresolved ones too.
    pub fn bindings(&self) -> Vec<Binding> {
        let bind = |symbol: &Symbol| Binding {
            name: symbol.name.clone(),
            declared: symbol.declared.clone(),
            value: symbol.typed_value(),
        };
        self.symbols.iter().map(bind).collect()
    }

    pub fn answer(&self) -> Answer {
        Answer::from_result(&self.evaluate())
    }

    pub fn evaluate(&self) -> Result<ExprValue, Error> {
        let value = |symbol: &Symbol| match symbol.is_unresolved {
            true => ExprValue::unresolved(symbol.declared.clone()),
            false => symbol.typed_value(),
        };
        let values: SymbolTable =
            self.symbols.iter().map(|symbol| (symbol.name.as_str(), value(symbol))).collect();
        let library = self.library();
        let options = EvalOptions::new().values(&values).library(&library).limits(self.limits);
        let options = options.path_format(self.path_format).revision(self.revision);
        let target = self.target.clone().unwrap_or(ExprType::ANY);
        let (source, options) = (self.expr.to_string(), options.target_type(target));
        match self.expr.operation == "format" {
            true => Ok(self.compiler().parse_format_string(&source)?.evaluate(&options)?.value().clone()),
            false => evaluate_expression(&source, &options),
        }
    }

    fn rules(&self) -> Vec<PathMappingRule> {
        let root = if self.path_format == PathFormat::Windows { "Z:\\" } else { "/" };
        let rules = [
            (PathFormat::Posix, "/a", "one"),
            (PathFormat::Posix, "/a/b", "two"),
            (PathFormat::Windows, "C:\\a", "three"),
            (PathFormat::Uri, "s3://bucket", "four"),
        ];
        rules
            .map(|(format, from, to)| PathMappingRule::new(format, from, [root, to].concat()).unwrap())
            .into()
    }

    fn library(&self) -> FunctionLibrary {
        FunctionLibrary::new().with_host_context(&self.rules())
    }

    /// The case as a request to `jobexpr eval --batch`.
    pub fn request(&self) -> Json {
        let (mut values, mut types) = (Map::new(), Map::new());
        for symbol in self.symbols.iter().filter(|it| self.expr.contains(&|part| part.layout == it.name)) {
            let of = if symbol.is_unresolved { &symbol.declared } else { &symbol.value_type };
            types.insert(symbol.name.clone(), json!(of.to_string()));
            if !symbol.is_unresolved {
                values.insert(symbol.name.clone(), symbol.value.clone());
            }
        }
        let maps_paths = self.expr.contains(&|part| part.operation == "apply_path_mapping");
        let mut request = json!({
            "expr": self.expr.to_string(),
            "format": (self.expr.operation == "format").then_some(true),
            "operation_limit": self.limits.operations(),
            "values": values,
            "types": types,
            "target": self.target.as_ref().map(ExprType::to_string),
            "path_format": if self.path_format == PathFormat::Windows { "windows" } else { "posix" },
            "revision": (self.revision == Revision::V2026_12).then_some("2026-12"),
            "path_mapping": maps_paths.then(|| self.rules()),
        });
        request.as_object_mut().unwrap().retain(|_, field| !field.is_null() && *field != json!({}));
        request
    }
}

/// A value as a batch request has it: floats, paths and ranges are text.
fn as_input(value: &ExprValue) -> Json {
    match value.expr_type().type_code() {
        TypeCode::Bool | TypeCode::Int => json!(value),
        TypeCode::List => value.as_list().unwrap().map(|item| as_input(&item.into())).collect(),
        TypeCode::Float | TypeCode::String | TypeCode::Path | TypeCode::RangeExpr => json!(value.to_string()),
        _ => Json::Null,
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.request().fmt(f)
    }
}
