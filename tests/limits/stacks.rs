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

const LONGEST_OPENJD: usize = 256 << 10;

/// `piece`, as many times as fits in `bytes`.
fn repeated(piece: &str, bytes: usize) -> String {
    piece.repeat(bytes / piece.len())
}

fn openjd_error(source: &str) -> Option<ErrorKind> {
    Compiler::new().parse(source).err().map(|error| error.kind())
}

#[test]
fn openjd_trees_that_the_grammar_does_not_show() {
    on_a_small_stack("recovery", || {
        let starred = format!("{}*a or", "-".repeat(5000)).repeat(52) + " a";
        assert_eq!(openjd_error(&starred), Some(ErrorKind::Syntax));
        // After an error, the parser takes keywords for names and passes over stray brackets.
        for piece in ["or+", ".and", "*a or ", "+,"] {
            assert_eq!(openjd_error(&repeated(piece, LONGEST_OPENJD)), Some(ErrorKind::Syntax), "{piece}");
        }
        // A keyword may follow a number with no space between them.
        for piece in ["1e1if 1e1else ", "1jif 1jelse "] {
            let source = repeated(piece, LONGEST_OPENJD - 1) + "1";
            assert_eq!(openjd_error(&source), Some(ErrorKind::InputLimit), "{piece}");
        }
    });
}

/// The parser drops the bad keyword argument while it is at its deepest. That overflows if the outer
/// levels have used up the stack that was provided for the whole.
#[test]
fn openjd_tree_that_is_dropped_deep_in_the_parser() {
    on_a_small_stack("dropped", || {
        let dropped = format!("f(a{}=1)", ".a".repeat(20_000));
        for piece in ["-", "[)", "{a:)", "a(a,]", "a[:a,)", "lambda a=", "yield "] {
            let source = piece.repeat(20_000) + &dropped;
            assert_eq!(openjd_error(&source), Some(ErrorKind::Syntax), "{piece}");
        }
    });
}

#[test]
fn the_longest_flat_openjd_expressions() {
    on_a_small_stack("flat", || {
        for (open, piece, close) in
            [("[", "n,", "]"), ("[", "-n,", "]"), ("[", "[n],", "]"), ("", "n or ", "n")]
        {
            let source = [open, &repeated(piece, LONGEST_OPENJD - 2), close].concat();
            assert_eq!(evaluate(Dialect::OpenJd, &source, 1, Limits::new()).err(), None, "{piece}");
        }
    });
}

#[test]
#[cfg(all(target_os = "linux", feature = "cli"))]
fn a_stack_that_the_system_refuses_is_an_error() {
    let script = r#"ulimit -v 300000 && head -c 200000 /dev/zero | tr '\0' '~' | "$0" eval -"#;
    let output = std::process::Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_jobexpr")])
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot reserve"));
}

#[test]
#[cfg(feature = "just")]
fn justbuild_lists_that_compile_to_deep_code() {
    let n = r#"{"type": "var", "name": "n"}"#;
    let many = |item: &str| vec![item; 20_000].join(",");
    for source in [
        format!(r#"{{"type": "and", "$1": [{}]}}"#, many(n)),
        format!(r#"{{"type": "cond", "cond": [{}]}}"#, many(&format!("[{n}, 1]"))),
        format!(r#"{{"type": "let*", "bindings": [{}], "body": 1}}"#, many(&format!(r#"["a", [{n}]]"#))),
    ] {
        on_a_small_stack("justbuild", || {
            assert_eq!(evaluate(Dialect::Just, &source, 1, Limits::new()).err(), None);
        });
    }
}

#[test]
#[cfg(feature = "recipe")]
fn recipe_chains() {
    on_a_small_stack("recipe", || {
        for piece in ["||n", "&&n", ".a", "[0]"] {
            let source = format!("n{}", repeated(piece, 8191));
            assert_eq!(evaluate(Dialect::Recipe, &source, 1, Limits::new()).err(), None, "{piece}");
        }
    });
}

#[test]
#[cfg(feature = "gcw")]
fn workflows_trees() {
    on_a_small_stack("workflows", || {
        for (open, close, depth) in [("-", "", 399), ("(", ")", 199), ("[", "]", 199), ("n+", "", 199)] {
            let source = nested(open, "n", close, depth);
            print_compare_and_drop(evaluate(Dialect::Gcw, &source, 1, Limits::new()).unwrap());
        }
    });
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
