//! Findings about the expressions in a template: portability, and advice that leads to the cure.

mod common;

use common::{json_lines, read, repository, sweep, template};
use jobexpr::{Diagnostic, JobOptions, Template};
use serde_json::Value as Json;

fn findings(text: &str) -> Vec<Diagnostic> {
    Template::parse(text)
        .map_or_else(|report| report, |loaded| loaded.warnings().clone())
        .diagnostics()
        .to_vec()
}

fn codes(findings: &[Diagnostic]) -> Vec<&str> {
    findings.iter().map(Diagnostic::code).collect()
}

/// A template with the task parameter `F` and some job parameters, whose command has the argument `arg`.
fn with_argument(arg: &Json, has_expr: bool) -> String {
    let step = format!(
        "parameterSpace: {{taskParameterDefinitions: [{{name: F, type: INT, range: 1-2}}]}}\n\
         script: {{actions: {{onRun: {{command: run, args: [{arg}]}}}}}}"
    );
    let basic = "{name: N, type: INT}, {name: Out, type: PATH}";
    let extended =
        "{name: Fast, type: BOOL}, {name: Frames, type: RANGE_EXPR}, {name: Ns, type: 'LIST[INT]'}";
    match has_expr {
        true => template(&format!("{basic}, {extended}"), &step),
        false => template(basic, &step).replace("[EXPR, ", "["),
    }
}

#[test]
fn each_argument_gets_its_findings() {
    for case in json_lines(&read(repository("tests/data/checks/expressions.jsonl"))) {
        let found = findings(&with_argument(&case["arg"], case["without_expr"].is_null()));
        assert_eq!(Json::from(codes(&found)), case["codes"], "{case}: {found:?}");
        if let Some(words) = case["says"].as_str() {
            assert!(found[0].message().contains(words), "{case}: {found:?}");
        }
    }
}

#[test]
fn the_official_limits_on_size_are_exact() {
    let check = |arg: String| findings(&with_argument(&arg.into(), true));
    let literal = |bytes: usize| format!("{{{{ len('{}') }}}}", "a".repeat(bytes - "len('')".len()));
    for (within, past) in [("{{1}}".repeat(1000), "{{1}}".repeat(1001)), (literal(65_536), literal(65_537))] {
        assert!(!codes(&check(within)).contains(&"portable-size"));
        assert!(codes(&check(past)).contains(&"portable-size"));
    }
}

#[test]
fn a_value_that_skips_a_branch_does_not_hide_its_warning() {
    let loaded =
        Template::parse(&with_argument(&"{{ ['-q', 5] if Param.Fast else null }}".into(), true)).unwrap();
    for value in ["true", "false"] {
        let report = loaded.check(&JobOptions::new().parameter("Fast", value)).unwrap();
        assert_eq!(codes(report.diagnostics()), ["portable-conversion"]);
    }
}

#[test]
fn a_value_that_skips_a_loop_does_not_hide_its_refusal() {
    let loaded =
        Template::parse(&with_argument(&"{{ [1 // 0 for n in Param.Ns if n > 5] }}".into(), true)).unwrap();
    for value in ["[]", "[1]"] {
        let report = loaded.check(&JobOptions::new().parameter("Ns", value)).unwrap();
        assert_eq!(codes(report.diagnostics()), ["refused-if-reached"]);
    }
}

#[test]
fn a_range_is_converted_for_its_own_type() {
    let found =
        findings(&sweep("{name: F, type: FLOAT, range: \"{{ [0.5, '2'] }}\"}", "'{{ Task.Param.F }}'"));
    assert!(found[0].message().ends_with("write float('2')"), "{found:?}");
}

#[test]
fn an_embedded_file_prints_any_value() {
    let script = "script: {actions: {onRun: {command: run}}, embeddedFiles: [\
                  {name: A, type: TEXT, data: '{{ Param.Ns }}'}, {name: B, type: TEXT, data: '{{ null }}'}]}";
    let loaded =
        Template::parse(&template("{name: Ns, type: 'LIST[INT]', default: [1, 2]}", script)).unwrap();
    assert_eq!(loaded.warnings().diagnostics(), []);
    let job = loaded.bind(&JobOptions::new()).unwrap();
    let mut tasks = job.tasks(..);
    let task = tasks.next_task().unwrap().unwrap();
    assert_eq!(task.files().map(|file| file.data().to_owned()).collect::<Vec<_>>(), ["[1, 2]", ""]);
}
