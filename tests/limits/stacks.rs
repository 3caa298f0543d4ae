//! The deepest inputs fit a thread stack of 2 MiB, and deeper ones are refused.

use jobexpr::{Compiler, Dialect, Document, ErrorKind, ExprValue, JobOptions, Limits, SourceFile, Template};

use crate::common::sweep;
use crate::{evaluate, nested};

fn on_a_small_stack(name: &str, work: impl FnOnce() + Send) {
    let thread = std::thread::Builder::new().name(name.into()).stack_size(2 << 20);
    std::thread::scope(|scope| thread.spawn_scoped(scope, work).unwrap().join().unwrap());
}

fn print_compare_and_drop(value: ExprValue) {
    let text = serde_json::to_string(&value).unwrap();
    assert!(!format!("{value} {value:?} {text}").is_empty());
    assert_eq!(value, value.as_value_ref().unwrap().to_value());
}

/// Each shape is what opens, the core, what closes, and a depth that is within the limits.
fn assert_shapes(dialect: Dialect, shapes: &[(&str, &str, &str, usize)]) {
    for &(open, core, close, depth) in shapes {
        on_a_small_stack(&[open, core, close].concat(), || {
            let source = nested(open, core, close, depth);
            match evaluate(dialect, &source, 1, Limits::new()) {
                Ok(value) => print_compare_and_drop(value),
                Err(kind) => assert!(!kind.is_limit(), "{kind:?}"),
            }
            let mut compiler = Compiler::for_dialect(dialect);
            compiler.constant("n", 1);
            drop((compiler.parse(&source), compiler.check(&source)));
            drop(compiler.parse(&format!("{source} $")));
            let too_deep = evaluate(dialect, &nested(open, core, close, 10_001), 1, Limits::new());
            assert_eq!(too_deep.err(), Some(ErrorKind::InputLimit));
        });
    }
}

#[test]
fn openjd_trees() {
    assert_shapes(
        Dialect::OpenJd,
        &[
            ("abs(", "n", ")", 199),
            ("[", "n", "]", 199),
            ("[", "n", " for i in [n]][0]", 190),
            ("n + ", "n", "", 9_999),
            ("n ** ", "n", "", 4_999),
            ("-", "n", "", 9_999),
            ("not ", "n > 0", "", 9_990),
            ("n if true else ", "n", "", 4_900),
            ("", "string(n)", ".upper()", 4_900),
            ("", "string(n)", "[0]", 9_900),
            ("lambda: ", "n", "", 4_900),
        ],
    );
}

#[test]
#[cfg(feature = "jx")]
fn jx_trees() {
    assert_shapes(
        Dialect::Jx,
        &[
            ("[", "n", "]", 199),
            ("{\"a\": ", "n", "}", 199),
            ("floor(", "n", ")", 199),
            ("[", "n", " for i in [n]]", 190),
            ("-", "n", "", 199),
            ("n + ", "n", "", 9_990),
            ("true and ", "n > 0", "", 9_990),
            ("", "n", ".floor()", 9_990),
        ],
    );
}

#[test]
fn documents_and_values() {
    on_a_small_stack("documents", || {
        for (name, open, close) in [("a.json", "[", "]"), ("a.yaml", "{a: ", "}"), ("a.yaml", "- ", "")] {
            let parse = |depth| Document::parse(SourceFile::new(name, nested(open, "1", close, depth)));
            print_compare_and_drop(parse(200).unwrap().to_value().unwrap());
            assert!(parse(201).is_err() && parse(100_000).is_err());
        }
        let deepest =
            (0..250).try_fold(ExprValue::from(1), |inner, _| ExprValue::map([("a", inner)])).unwrap();
        assert_eq!(ExprValue::map([("a", deepest.clone())]).unwrap_err().kind(), ErrorKind::InputLimit);
        print_compare_and_drop(deepest);
    });
}

#[test]
fn a_template_with_the_deepest_expressions() {
    on_a_small_stack("template", || {
        let (chain, calls) =
            (nested("1 + ", "Task.Param.F", "", 9_990), nested("abs(", "Task.Param.F", ")", 199));
        let text =
            sweep("{name: F, type: INT, range: 1-2}", &format!("'{{{{{chain}}}}}', '{{{{{calls}}}}}'"));
        let template = Template::parse(&text).unwrap();
        template.check(&JobOptions::new()).unwrap();
        let job = template.bind(&JobOptions::new()).unwrap();
        assert!(job.tasks(..).next_task().unwrap().is_some());
    });
}
