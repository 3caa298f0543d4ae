//! justbuild, beyond what its cases can say: hosts, traces, files and limits.
#![cfg(all(feature = "just", feature = "cli"))]

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use common::{json_lines, read, repository};
use jobexpr::{
    Compiler, Dialect, Error, ErrorKind, ExprValue, FunctionLibrary, Limits, Severity, SourceFile, Vm,
};
use serde_json::{Value as Json, json};

mod common;

fn compiler() -> Compiler {
    Compiler::for_dialect(Dialect::Just)
}

fn evaluate(compiler: &Compiler, source: impl ToString) -> Result<ExprValue, Error> {
    let program = compiler.compile(&source.to_string())?;
    let mut vm = Vm::with_limits(Limits::new().with_operations(200_000).with_memory(8 << 20));
    Ok(vm.run(&program, &program.inputs())?.to_value())
}

fn var(name: &str) -> Json {
    json!({"type": "var", "name": name})
}

fn unary(name: &str, argument: Json) -> Json {
    json!({"type": name, "$1": argument})
}

#[test]
fn artifacts_compare_and_names_refuse_to() {
    let uses = [
        json!({"type": "==", "$1": [], "$2": [var("x")]}),
        json!({"type": "case*", "expr": [var("x")], "case": []}),
        unary("nub_left", json!([[var("x")]])),
        unary("nub_right", json!([var("x")])),
        unary("disjoint_map_union", json!([{"type": "env", "vars": ["x"]}])),
        unary(
            "to_subdir",
            json!({"type": "zip_map", "range_key": ["a", "./a"], "range_val": [var("x"), var("x")]}),
        ),
    ];
    for source in uses {
        assert!(evaluate(compiler().constant("x", ExprValue::artifact("a")), &source).is_ok(), "{source}");
        let error = evaluate(compiler().constant("x", ExprValue::name("a")), &source).unwrap_err();
        assert!(error.message().contains("holds a name"), "{source}");
    }

    let mut compiler = compiler();
    compiler.constant("a", ExprValue::artifact("a")).constant("b", ExprValue::artifact("b"));
    compiler.constant("x", ExprValue::name("a"));
    let value = |source| evaluate(&compiler, source).unwrap();
    let distinct = ExprValue::list(["a", "b"].map(ExprValue::artifact)).unwrap();
    assert_eq!(value(unary("nub_left", json!([var("a"), var("b"), var("a")]))), distinct);
    assert_eq!(value(unary("json_encode", json!([var("a"), var("x")]))).as_str(), Some("[null,null]"));
    assert_eq!(value(unary("and", json!([var("a"), var("x")]))).as_bool(), Some(true));
    let staged = value(unary("to_subdir", json!({"type": "env", "vars": ["x"]})));
    assert_eq!(staged.as_value_ref().unwrap().get("x").unwrap().as_name(), Some("a"));
}

#[test]
fn a_hosts_construct_gets_its_keywords_when_a_run_reaches_it() {
    let (mut library, calls) = (FunctionLibrary::new(), Arc::new(AtomicUsize::new(0)));
    let counter = Arc::clone(&calls);
    library.register_construct("ACTION", &["outs", "cmd", "env"], move |args| {
        counter.fetch_add(1, Ordering::Relaxed);
        ExprValue::list(args.iter().copied())
    });
    library.register_dynamic("SECOND", |args| Ok(args[1].into()));
    let mut compiler = compiler();
    compiler.library(library);

    let action = json!({"type": "ACTION", "cmd": {"type": "SECOND", "$1": 1, "$2": "cc"}, "outs": ["a"]});
    evaluate(&compiler, json!({"type": "context", "$1": 1, "msg": action})).unwrap();
    assert_eq!(calls.load(Ordering::Relaxed), 0);
    assert_eq!(evaluate(&compiler, &action).unwrap().to_string(), r#"[["a"], "cc", null]"#);
    assert_eq!(calls.load(Ordering::Relaxed), 1);
}

#[test]
fn a_failure_has_its_messages_and_a_trace() {
    let source = r#"{"type": "context", "msg": ["outer", 1], "$1":
  {"type": "`", "$1": {"type": "data", "x": {"type": ",", "$1":
    {"type": "assert", "$1": "bad", "predicate": false, "msg": {"type": "var", "name": "_"}}}}}}"#;
    let error = evaluate(&compiler(), source).unwrap_err();
    let trace = "in 'assert' at 3:5\nin ',' at 2:45\nin '`' at 2:3\nin 'context' at 1:1";
    assert_eq!(
        (error.kind(), error.message()),
        (ErrorKind::Fail, &*format!("bad\n[\"outer\",1.0]\n{trace}"))
    );

    let in_argument = json!({"type": "assert_non_empty", "$1": {"type": "fail"}, "msg": "unrelated"});
    assert!(!evaluate(&compiler(), in_argument).unwrap_err().message().contains("unrelated"));

    let deep =
        (0..99).fold(json!({"type": "fail", "msg": "x".repeat(9_999)}), |inner, _| unary("not", inner));
    let error = evaluate(&compiler(), deep).unwrap_err();
    assert!(error.message().len() < 2_500 && error.message().ends_with("in 88 more"), "{error}");
}

#[test]
fn only_strict_json_is_read() {
    for source in
        ["[1,]", "01", "1.", "+1", "1e999", "\"\t\"", r#""\ud800""#, "[\u{a0}]", "1\u{c}", "{a: 1}", "1 2"]
    {
        assert_eq!(compiler().compile(source).unwrap_err().kind(), ErrorKind::Syntax, "{source}");
    }
}

#[test]
fn check_finds_malformed_constructs_wherever_they_are() {
    let source = r#"{"type": "if", "cond": false, "then": [
        {"type": "var"},
        {"type": "ACTION", "cmd": {"type": "let*", "bindings": [
            ["a"]], "body": 1}},
        {"type": "forech"},
        {"type": "fail", "msg": "meant to"},
        {"no": "type"}]}"#;
    let report = compiler().check_file(&SourceFile::new("rule.json", source)).unwrap_err();
    let found: Vec<_> = report.diagnostics().iter().map(|found| (found.line(), found.severity())).collect();
    assert_eq!(
        found,
        [(2, Severity::Error), (4, Severity::Error), (5, Severity::Warning), (7, Severity::Error)]
    );
    assert!(report.diagnostics()[2].message().ends_with("did you mean 'foreach'?"));

    let report = compiler().check_file(&SourceFile::new("rule.json", "[\n1,\n]")).unwrap_err();
    assert_eq!(report.diagnostics()[0].line(), 3);
}

#[test]
fn render_places_a_failure_in_the_file() {
    let file = SourceFile::open(repository("examples/objects.json")).unwrap();
    let report = compiler().constant("SRCS", "").render(&file).unwrap_err();
    let found = &report.diagnostics()[0];
    assert_eq!((found.line(), found.column()), (4, 7));
    assert!(found.message().contains("SRCS must name a source file; in 'assert_non_empty'"), "{report}");
}

#[test]
fn long_and_deep_sources_fit_a_threads_stack() {
    let increment = json!(["n", unary("+", json!([{"type": "var", "name": "n", "default": 0}, 1]))]);
    let nested = |open: &str, close: &str, depth| format!("{}1{}", open.repeat(depth), close.repeat(depth));
    let sources = [
        json!({"type": "let*", "bindings": vec![increment; 10_000], "body": var("n")}).to_string(),
        json!({"type": "cond", "cond": vec![json!([var("n"), 1]); 10_000]}).to_string(),
        unary("or", json!(vec![var("n"); 10_000])).to_string(),
        nested("[", "]", 200),
        nested(r#"{"type": "context", "msg": "m", "$1": "#, "}", 200),
        format!(
            r#"{{"type": "json_encode", "$1": {{"type": "`", "$1": {}}}}}"#,
            nested(r#"{"k": "#, "}", 198)
        ),
    ];
    for optimize in [true, false] {
        for source in &sources {
            evaluate(compiler().optimize(optimize), source).unwrap();
        }
    }
    for source in [nested("[", "]", 201), format!("[{}1]", "{},".repeat(100_001))] {
        assert_eq!(compiler().compile(&source).unwrap_err().kind(), ErrorKind::InputLimit);
    }
}

#[test]
fn the_worst_inputs_meet_a_limit() {
    let range = |count: f64| unary("range", json!(count));
    let repeated = |times, start: Json, body: Json| json!({"type": "foldl", "range": range(times), "start": start, "body": body});
    let twice = json!([var("$1"), var("$1")]);
    let long = repeated(16.0, json!("ab"), unary("join", twice.clone()));
    let sources = [
        range(1e300),
        repeated(99.0, json!([]), twice.clone()),
        repeated(99.0, json!([1]), unary("++", twice.clone())),
        repeated(99.0, json!("'"), unary("join_cmd", twice)),
        repeated(99.0, json!("\""), unary("json_encode", var("$1"))),
        repeated(999.0, json!([]), json!([var("$1")])),
        repeated(999.0, json!(0), repeated(999.0, json!(0), json!(0))),
        json!({"type": "escape_chars", "$1": long, "chars": "a", "escape_prefix": long}),
        json!({"type": "join", "$1": range(9_999.0), "separator": long}),
        json!({"type": "to_subdir", "$1": unary("set", range(999.0)), "subdir": long}),
    ];
    for source in sources {
        assert!(evaluate(&compiler(), &source).unwrap_err().kind().is_limit(), "{source}");
    }
}

#[test]
fn a_warm_run_allocates_nothing() {
    for request in json_lines(&read(repository("benches/workloads/just.jsonl"))) {
        let mut compiler = compiler();
        for (name, value) in request["values"].as_object().unwrap() {
            compiler.constant(name, serde_json::from_value::<ExprValue>(value.clone()).unwrap());
        }
        let program = compiler.optimize(false).compile(request["expr"].as_str().unwrap()).unwrap();
        let (mut vm, inputs) = (Vm::new(), program.inputs());
        let mut run = || assert!(vm.run(&program, &inputs).is_ok());
        (0..3).for_each(|_| run());
        assert_eq!(allocation_counter::measure(run).count_total, 0, "{}", request["id"]);
    }
}
