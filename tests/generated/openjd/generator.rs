//! Random expressions of a wanted type. The calls come from the library's own signatures, so a new
//! built-in is covered as soon as it is declared.

use std::collections::{BTreeMap, HashMap};
use std::sync::LazyLock;

use jobexpr::{ExprType, FunctionLibrary, TypeCode};

use super::tree::Expr;
use super::values;
use crate::random::Random;

/// The symbols. Every type that the generator aims for has one.
pub static SYMBOLS: LazyLock<Vec<(&str, ExprType)>> = LazyLock::new(|| {
    let symbols = [
        ("Param.Flag", "bool"),
        ("Param.Final", "bool"),
        ("Param.Count", "int"),
        ("frame", "int"),
        ("Param.Scale", "float"),
        ("Param.Name", "string"),
        ("label", "string"),
        ("Param.Scene", "path"),
        ("Param.Root", "path"),
        ("Param.Frames", "range_expr"),
        ("Param.Nothing", "nulltype"),
        ("Param.Flags", "list[bool]"),
        ("Param.Counts", "list[int]"),
        ("Param.Scales", "list[float]"),
        ("Param.Names", "list[string]"),
        ("Param.Scenes", "list[path]"),
        ("Param.Tiles", "list[list[int]]"),
        ("Param.Pairs", "list[list[string]]"),
    ];
    symbols.map(|(name, of)| (name, of.parse().unwrap())).into()
});

/// The argument types that each function can take.
type Calls = BTreeMap<String, Vec<Vec<ExprType>>>;

/// The calls that can give each type.
static CALLS: LazyLock<HashMap<ExprType, Calls>> = LazyLock::new(|| {
    let library = FunctionLibrary::new().with_host_context(&[]);
    let mut calls = HashMap::<_, Calls>::new();
    for name in library.names() {
        for signature in library.signatures(name) {
            for arguments in combinations(signature.param_types()) {
                let Some(result) = library.call_return_type(name, &arguments) else { continue };
                // A call that never returns can stand anywhere, but once is enough.
                let result = if result == ExprType::NORETURN { ExprType::NULLTYPE } else { result };
                for member in members(&result) {
                    calls.entry(member).or_default().entry(name.into()).or_default().push(arguments.clone());
                }
            }
        }
    }
    calls
});

pub fn members(of: &ExprType) -> Vec<ExprType> {
    if of.type_code() == TypeCode::Union { of.type_params().to_vec() } else { vec![of.clone()] }
}

/// The concrete types that a parameter takes.
fn instances(parameter: &ExprType) -> Vec<ExprType> {
    let inner = || parameter.type_params().iter().flat_map(instances);
    match parameter.type_code() {
        TypeCode::Union => inner().collect(),
        TypeCode::List => inner().filter(|item| depth(item) < 2).map(ExprType::list).collect(),
        TypeCode::TypeVarT | TypeCode::TypeVarT1 | TypeCode::TypeVarT2 => {
            SYMBOLS.iter().map(|symbol| symbol.1.clone()).collect()
        }
        _ => vec![parameter.clone()],
    }
}

fn combinations(parameters: &[ExprType]) -> Vec<Vec<ExprType>> {
    parameters.iter().fold(vec![Vec::new()], |heads, parameter| {
        let extended = |last: ExprType| heads.iter().map(move |head| [head, &[last.clone()][..]].concat());
        instances(parameter).into_iter().flat_map(extended).collect()
    })
}

pub fn item_type(of: &ExprType) -> Option<&ExprType> {
    (of.type_code() == TypeCode::List).then(|| &of.type_params()[0])
}

fn depth(of: &ExprType) -> usize {
    item_type(of).map_or(0, |item| 1 + depth(item))
}

pub fn any_type(random: &mut Random) -> ExprType {
    SYMBOLS[random.below(SYMBOLS.len())].1.clone()
}

pub struct Generator<'r> {
    random: &'r mut Random,
    /// The chance in a hundred that a part ignores the type that is wanted of it.
    carelessness: usize,
    loop_variables: Vec<(String, ExprType)>,
}

impl<'r> Generator<'r> {
    pub fn new(random: &'r mut Random, carelessness: usize) -> Self {
        Self { random, carelessness, loop_variables: Vec::new() }
    }

    /// An expression of at most `height` levels above its literals.
    pub fn expression(&mut self, wanted: &ExprType, height: usize) -> Expr {
        let is_careless = self.random.percent(self.carelessness);
        if is_careless && self.random.percent(4) {
            return Expr::leaf("Param.Unknown");
        }
        let wanted = &if is_careless { any_type(self.random) } else { wanted.clone() };
        let Some(below) = height.checked_sub(1) else { return self.leaf(wanted) };
        match (self.random.below(20), item_type(wanted)) {
            (0 | 1, _) => {
                let operands = self.operands([wanted, &ExprType::BOOL, wanted], below);
                Expr::new("if", "(@ if @ else @)", operands)
            }
            (2, _) => self.logic(wanted, below),
            (3, _) if *wanted == ExprType::BOOL => self.chain(below),
            (3..6, Some(item)) => {
                let count = self.random.below(4);
                Expr::list(self.operands(vec![item; count], below))
            }
            (6..10, Some(item)) => self.comprehension(item, below),
            _ => self.call(wanted, below),
        }
    }

    /// Text around up to three expressions. Some of the text is stray braces, which may be an error.
    pub fn format_string(&mut self) -> Expr {
        const TEXT: &[&str] = &["a", " ", "--out=", "é", "\n", "'", "\"", "\\", "$", "{", "}", "#"];
        const FAULTS: &[&str] = &["{{", "}}", "{{ }}", "{{ '}}' }}", "{{ 1 + }}"];
        let (mut layout, mut operands) = (self.random.text(1, TEXT), Vec::new());
        for _ in 0..self.random.pick(&[0, 1, 1, 1, 2, 3]) {
            let (wanted, height) = (any_type(self.random), self.random.below(3));
            operands.push(self.expression(&wanted, height));
            layout += self.random.pick(&["{{@}}", "{{ @ }}", "{{\n  @\t}}"]);
            layout += &self.random.text(2, TEXT);
        }
        if self.random.percent(self.carelessness) {
            layout += self.random.pick(FAULTS);
        }
        Expr::new("format", layout, operands)
    }

    fn operand(&mut self, wanted: &ExprType, height: usize) -> Expr {
        let height = if self.random.percent(35) { 0 } else { height };
        self.expression(wanted, height)
    }

    fn operands<'t>(&mut self, types: impl IntoIterator<Item = &'t ExprType>, height: usize) -> Vec<Expr> {
        types.into_iter().map(|wanted| self.operand(wanted, height)).collect()
    }

    fn leaf(&mut self, wanted: &ExprType) -> Expr {
        let variable = self.loop_variables.iter().rfind(|variable| variable.1 == *wanted);
        let symbols: Vec<_> = SYMBOLS.iter().filter(|symbol| symbol.1 == *wanted).collect();
        match variable {
            Some((name, _)) if self.random.percent(70) => Expr::leaf(name),
            _ if !symbols.is_empty() && self.random.percent(50) => Expr::leaf(self.random.pick(&symbols).0),
            _ if item_type(wanted) == Some(&ExprType::NULLTYPE) => Expr::list(Vec::new()),
            _ => values::literal(&values::value(self.random, wanted), wanted),
        }
    }

    fn call(&mut self, wanted: &ExprType, height: usize) -> Expr {
        let Some(calls) = CALLS.get(wanted) else { return self.leaf(wanted) };
        let (name, choices) = calls.iter().nth(self.random.below(calls.len())).unwrap();
        let types = self.random.pick(choices);
        let mut arguments = self.operands(&types, height);
        let text = |text: String| Expr::leaf(serde_json::json!(text).to_string());
        match (name.as_str(), &mut arguments[..]) {
            _ if self.random.percent(15) => {}
            (name, [_, pattern, ..]) if name.starts_with("re_") => {
                *pattern = text(values::pattern(self.random));
            }
            ("apply_path_mapping" | "with_number", [path, ..]) if types[0] == ExprType::STRING => {
                *path = text(values::path(self.random));
            }
            ("with_suffix", [_, suffix]) => *suffix = text(self.random.pick(&["", ".png", ".a.b"]).into()),
            _ => {}
        }
        if !name.starts_with("__") && self.random.percent(self.carelessness / 4) {
            arguments.pop();
        }
        Expr::call(name, arguments, self.random.percent(40))
    }

    fn logic(&mut self, wanted: &ExprType, height: usize) -> Expr {
        let keyword = self.random.pick(&["and", "or"]);
        let mut types = vec![self.random.pick(&[wanted, wanted, &ExprType::BOOL, &ExprType::NULLTYPE])];
        types.extend(vec![wanted; 1 + self.random.below(2)]);
        let layout = format!("({})", vec!["@"; types.len()].join(&format!(" {keyword} ")));
        Expr::new(keyword, layout, self.operands(types, height))
    }

    fn chain(&mut self, height: usize) -> Expr {
        let of = self.random.pick(&[ExprType::INT, ExprType::INT, ExprType::FLOAT, ExprType::STRING]);
        let [first, second] = [(); 2].map(|()| self.random.pick(&["<", "<=", ">", ">=", "==", "!="]));
        Expr::new("chain", format!("(@ {first} @ {second} @)"), self.operands([&of; 3], height))
    }

    fn comprehension(&mut self, item: &ExprType, height: usize) -> Expr {
        let of = any_type(self.random);
        let (source_type, variable_type) = match item_type(&of) {
            Some(inner) => (of.clone(), inner.clone()),
            None if of == ExprType::RANGE_EXPR || of == ExprType::NULLTYPE => {
                (ExprType::RANGE_EXPR, ExprType::INT)
            }
            None => (ExprType::list(of.clone()), of),
        };
        let source = self.operand(&source_type, height);
        let shadows = self.random.percent(self.carelessness / 4);
        let variable = if shadows { "frame".into() } else { format!("x{}", self.loop_variables.len()) };
        self.loop_variables.push((variable.clone(), variable_type));
        let filter = self.random.percent(40).then(|| self.operand(&ExprType::BOOL, height));
        let item = self.operand(item, height);
        self.loop_variables.pop();
        Expr::comprehension(item, &variable, source, filter)
    }
}
