//! Recipe conditions, beyond what their cases can say: errors, files and limits.
#![cfg(feature = "recipe")]

use jobexpr::{Compiler, Dialect, Error, ErrorKind, ExprType, ExprValue, Limits, SourceFile, Vm};

fn compiler() -> Compiler {
    Compiler::for_dialect(Dialect::Recipe)
}

fn evaluate(source: &str) -> Result<ExprValue, Error> {
    let program = compiler().constant("n", 42).compile(source)?;
    let mut vm = Vm::with_limits(Limits::new().with_operations(200_000).with_memory(8 << 20));
    Ok(vm.run(&program, &program.inputs())?.to_value())
}

#[test]
fn a_condition_is_compiled_once_and_run_without_allocating() {
    let mut compiler = compiler();
    let answer = compiler.input("answer", ExprType::ANY);
    let program = compiler.compile("answer.strip().title() in ['Yes', 1] or answer.split(',')[1]").unwrap();
    let (mut vm, mut inputs) = (Vm::new(), program.inputs());
    for (text, expected) in [(" yes\n", true), ("no", false), ("no,really", true)] {
        inputs.set(answer, text).unwrap();
        let mut run = || assert_eq!(vm.run(&program, &inputs).unwrap().value().is_truthy(), expected);
        (0..3).for_each(|_| run());
        assert_eq!(allocation_counter::measure(run).count_total, 0);
    }
}

#[test]
fn a_hosts_integer_prints_as_a_double() {
    for (source, text) in [("str(max(n, 1))", "42.0"), ("str([n])", "[42.0]"), ("str(max(int(n), 1))", "42")]
    {
        assert_eq!(evaluate(source).unwrap().as_str(), Some(text));
    }
    assert_eq!(evaluate("n in 'v42'").unwrap().as_bool(), Some(false));
}

#[test]
fn errors_have_kinds_and_places() {
    for (source, kind, place) in [
        ("true or 'a__b'", ErrorKind::Syntax, "__"),
        ("true or lenn(x)", ErrorKind::Name, "lenn"),
        ("x is None", ErrorKind::Syntax, "is"),
        ("x[-1]", ErrorKind::Syntax, "-"),
        ("true and n.lower()", ErrorKind::Type, "n.lower()"),
    ] {
        let error = evaluate(source).unwrap_err();
        assert_eq!((error.kind(), &source[error.span().unwrap()]), (kind, place));
    }
}

#[test]
fn check_places_the_fault_of_every_condition() {
    let recipe = r#"
context: {condition: "not ( one"}
steps:
  - condition: unset.lower() == 'x'
  - condition: "a == \"b\" and abs(c)"
  - condition: true
  - steps:
      - condition: >
          a and
          min(b)
  - condition: [a]
"#;
    let report = compiler().check_file(&SourceFile::new("recipe.yaml", recipe)).unwrap_err();
    let found: Vec<_> = report.diagnostics().iter().map(|it| (it.line(), it.column(), it.field())).collect();
    let expected = [
        (5, 32, "steps[1].condition"),
        (10, 11, "steps[3].steps[0].condition"),
        (11, 16, "steps[4].condition"),
    ];
    assert_eq!(found, expected);
}

#[test]
fn the_longest_and_deepest_conditions_fit_a_threads_stack() {
    let nested = |open: &str, close: &str, depth| format!("{}n{}", open.repeat(depth), close.repeat(depth));
    for source in [
        nested("not ", "", 2_000),
        nested("x||", "", 2_700),
        nested("", ".x", 4_000),
        nested("[", "]", 200),
        nested("len(", ")", 200),
    ] {
        evaluate(&source).unwrap();
    }
    for source in [nested("[", "]", 201), nested("(", ")", 33), nested(" ", "", 8_192)] {
        assert_eq!(evaluate(&source).unwrap_err().kind(), ErrorKind::InputLimit);
    }
}

#[test]
fn the_worst_inputs_meet_a_limit() {
    let grown = |step: &str, times| format!("'aaaaaaaa'{}", step.repeat(times));
    let long = grown(".replace('a', 'aaaaaaaa')", 4);
    for source in [
        grown(".replace('a', 'aaaaaaaa')", 40),
        grown(".replace('', 'aaaaaaaa')", 40),
        format!("{long}.join({long}.split(''))"),
        format!("{}'\"'{}", "str([".repeat(90), "])".repeat(90)),
    ] {
        assert!(evaluate(&source).unwrap_err().kind().is_limit(), "{source}");
    }
}
