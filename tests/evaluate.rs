//! A parsed expression keeps its compiled forms, and that changes no result, count or error.

use std::sync::Arc;

use allocation_counter::measure;
use common::{files, json_lines, read};
use jobexpr::{
    Compiler, Dialect, Error, EvalOptions, ExprType, ExprValue, FunctionLibrary, Limits, ParsedExpression,
    PathFormat, Revision, SymbolTable, Vm, evaluate_expression, parse_expression,
};
use serde_json::Value as Json;

mod common;

/// An expression's surroundings.
#[derive(Clone, Default)]
struct Setting {
    values: SymbolTable,
    library: FunctionLibrary,
    target: Option<ExprType>,
    path_format: PathFormat,
    revision: Revision,
    limits: Limits,
}

/// The value, and the operations and peak memory if the expression was run.
type Outcome = Result<(ExprValue, Option<(u64, usize)>), Error>;

impl Setting {
    fn of(case: &Json) -> Self {
        let type_in = |json: &Json| json.as_str().map(|text| text.parse::<ExprType>().unwrap());
        let entries = |key: &str| case[key].as_object().into_iter().flatten();
        let mut setting = Self { target: type_in(&case["target"]), ..Self::default() };
        for (name, declared) in entries("types") {
            setting.values.insert(name, ExprValue::unresolved(type_in(declared).unwrap()));
        }
        for (name, json) in entries("values") {
            let value: ExprValue = serde_json::from_value(json.clone()).unwrap();
            let typed = type_in(&case["types"][name]).and_then(|to| ExprValue::with_type(&value, &to).ok());
            setting.values.insert(name, typed.unwrap_or(value));
        }
        if let Ok(rules) = serde_json::from_value::<Vec<_>>(case["path_mapping"].clone()) {
            setting.library = setting.library.with_host_context(&rules);
        }
        if case["path_format"] == "windows" {
            setting.path_format = PathFormat::Windows;
        }
        setting
    }

    fn options(&self) -> EvalOptions<'_> {
        let options = EvalOptions::new().values(&self.values).library(&self.library).limits(self.limits);
        let target = self.target.clone().unwrap_or(ExprType::ANY);
        options.target_type(target).path_format(self.path_format).revision(self.revision)
    }

    /// What a compiler gives that has every value as a constant, and has seen nothing before.
    fn compiled_afresh(&self, dialect: Dialect, source: &str, is_format_string: bool) -> Outcome {
        let mut compiler = Compiler::for_dialect(dialect);
        compiler.optimize(false).defer_errors(true).limits(self.limits).library(self.library.clone());
        compiler.path_format(self.path_format).revision(self.revision);
        compiler.target_type(self.target.clone().unwrap_or(ExprType::ANY));
        for (name, value) in self.values.iter() {
            compiler.constant(name, value);
        }
        let program =
            if is_format_string { compiler.compile_format_string(source) } else { compiler.compile(source) }?;
        if program.required_inputs().next().is_some() {
            let check =
                if is_format_string { compiler.check_format_string(source) } else { compiler.check(source) };
            return check.errors().first().cloned().map_or(Ok((check.value().clone(), None)), Err);
        }
        let (mut vm, inputs) = (Vm::with_limits(self.limits), program.inputs());
        let output = vm.run(&program, &inputs)?;
        Ok((output.to_value(), Some((output.operations(), output.peak_memory()))))
    }

    fn assert_agreement(&self, parsed: &ParsedExpression, dialect: Dialect, is_format_string: bool) {
        let source = parsed.expression();
        let expected = self.compiled_afresh(dialect, source, is_format_string);
        let was_run = matches!(expected, Ok((_, Some(_))));
        for _ in 0..2 {
            let found = parsed.evaluate(&self.options()).map(|found| {
                let cost = (found.operation_count(), found.peak_memory_usage());
                (found.into_value(), was_run.then_some(cost))
            });
            assert_eq!(found, expected, "{source} with {:?}", self.values);
        }
        if dialect == Dialect::OpenJd && !is_format_string {
            assert_eq!(
                evaluate_expression(source, &self.options()),
                expected.map(|(value, _)| value),
                "{source}"
            );
        }
    }
}

#[test]
fn every_case_gives_what_compiling_afresh_gives() {
    let (mut previous, mut count) = (Setting::default(), 0);
    for case in files("tests/data/cases", ".jsonl").iter().flat_map(|path| json_lines(&read(path))) {
        let Ok(dialect) = case["dialect"].as_str().unwrap().parse() else { continue };
        let (compiler, source) = (Compiler::for_dialect(dialect), case["expr"].as_str().unwrap());
        let is_format_string = case["format"] == true;
        let parsed =
            if is_format_string { compiler.parse_format_string(source) } else { compiler.parse(source) };
        let Ok(parsed) = parsed else { continue };
        let mut own = Setting::of(&case);
        own.limits = Limits::new().with_operations(20_000).with_memory(1 << 20);
        let tight = Setting { limits: Limits::new().with_operations(3).with_memory(60), ..own.clone() };
        for setting in [&previous, &own, &tight] {
            setting.assert_agreement(&parsed, dialect, is_format_string);
        }
        (previous, count) = (own, count + 1);
    }
    assert!(count > 2000, "{count}");
}

/// Settings that differ in each thing that a compiled form depends on: far more than are kept.
fn varied_settings() -> Vec<Setting> {
    let mut base = Setting::default();
    base.library.add_function("scale", |x: i64| x * 2);
    let mut settings = vec![base.clone()];
    let map = ExprValue::map([("a", 1)]).unwrap();
    let unresolved = ExprValue::unresolved(ExprType::INT);
    for value in [
        3.into(),
        0.into(),
        1.5.into(),
        "a/b".into(),
        ExprValue::path("x://b/c.d"),
        vec![1].into(),
        map,
        unresolved,
    ] {
        let mut setting = base.clone();
        setting.values.insert("Param.X", value);
        settings.push(setting.clone());
        let changes: [fn(&mut Setting); 7] = [
            |setting| setting.target = Some(ExprType::STRING),
            |setting| setting.path_format = PathFormat::Windows,
            |setting| setting.revision = Revision::V2026_12,
            |setting| _ = setting.library.add_function("scale", |x: i64| x * 3),
            |setting| _ = setting.values.insert("Param.X.name", "shadow"),
            |setting| _ = setting.values.insert("Param.Frames", 1),
            |setting| _ = setting.values.insert("i", 1),
        ];
        for change in changes {
            let mut changed = setting.clone();
            change(&mut changed);
            settings.extend([changed, setting.clone()]);
        }
    }
    settings
}

#[test]
fn threads_may_share_an_expression_while_its_surroundings_change() {
    let settings = &varied_settings();
    for source in [
        "Param.X + Param.X",
        "6 // scale(Param.X)",
        "Param.X.name",
        "path(Param.X).parts",
        "[i for i in Param.X]",
        "Param.Frame",
    ] {
        let parsed = &parse_expression(source).unwrap();
        std::thread::scope(|scope| {
            for start in 0..3 {
                scope.spawn(move || {
                    for setting in settings.iter().cycle().skip(start * 40).take(settings.len()) {
                        setting.assert_agreement(parsed, Dialect::OpenJd, false);
                    }
                });
            }
        });
    }
}

#[test]
fn the_cache_is_bounded() {
    let (parsed, witness) = (parse_expression("f()").unwrap(), Arc::new(()));
    for _ in 0..100 {
        let (mut library, held) = (FunctionLibrary::new(), Arc::clone(&witness));
        library.add_function("f", move || Arc::strong_count(&held));
        parsed.evaluate(&EvalOptions::new().library(&library)).unwrap();
    }
    assert_eq!(Arc::strong_count(&witness), 1 + 8);
}

#[test]
fn a_host_function_may_evaluate_the_expression_that_calls_it() {
    let parsed = parse_expression("f() + 1").unwrap();
    let (mut inner, mut outer, again) = (FunctionLibrary::new(), FunctionLibrary::new(), parsed.clone());
    inner.add_function("f", || 1);
    outer.add_function("f", move || Ok(again.evaluate(&EvalOptions::new().library(&inner))?.into_value()));
    assert_eq!(parsed.evaluate(&EvalOptions::new().library(&outer)).unwrap().value().as_int(), Some(3));
}

#[test]
fn evaluating_again_neither_compiles_nor_copies_the_table() {
    let source = "len(Param.Name.upper()) + Param.Frame * 2";
    let mut small = SymbolTable::new();
    small.insert("Param.Name", "shot").insert("Param.Frame", 1);
    let mut large = small.clone();
    large.extend((0..1000).map(|index| (format!("Param.Unused{index}"), "text")));
    large.insert("Param.Frame", 2);

    let parsed = parse_expression(source).unwrap();
    let [small, large] = [&small, &large].map(|values| EvalOptions::new().values(values));
    parsed.evaluate(&small).unwrap();
    let again = measure(|| assert_eq!(parsed.evaluate(&large).unwrap().value().as_int(), Some(8)));
    assert_eq!(again.count_total, 1, "only the list of inputs is allocated");

    let once = |options| measure(|| drop(evaluate_expression(source, options).unwrap())).bytes_total;
    assert_eq!(once(&small), once(&large));
}
