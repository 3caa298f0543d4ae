//! What `check` and `summary` say, as people and programs see it.
#![cfg(feature = "cli")]

use common::{jobexpr, json_lines, read, repository, sweep, template};
use insta::assert_snapshot;
use serde_json::json;

mod common;

#[test]
fn every_fault_is_reported_once_at_its_place() {
    let file = "tests/data/findings/many-faults.yaml";
    let (text, json) = (jobexpr(&["check", file], ""), jobexpr(&["check", file, "--output", "json"], ""));
    assert_eq!((text.status, json.status, text.out.as_str(), json.err.as_str()), (1, 1, "", ""));
    assert_snapshot!(text.err);

    let source = read(repository(file));
    let at = |finding: &serde_json::Value| {
        let line = source.lines().nth(finding["line"].as_u64().unwrap() as usize - 1).unwrap();
        line.chars().skip(finding["column"].as_u64().unwrap() as usize - 1).take(8).collect::<String>()
    };
    let places: Vec<_> = json_lines(&json.out).iter().map(at).collect();
    let expected = [
        "Param.Sc",
        "many}",
        "defualt:",
        "Param.Co",
        "\"{{ 2 * ",
        "beos]}]",
        "Task.Par",
        "two]}",
        "(A, B) *",
        "null }}\"",
        "0",
        "Task.Par",
        "}}\"",
        "uper() }",
        "1 // 0 i",
        "len(Para",
        "Session.",
    ];
    assert_eq!(places, expected);
}

#[test]
fn all_tasks_reports_each_faulty_expression_once() {
    let file = "tests/data/findings/failing-tasks.yaml";
    assert_eq!(jobexpr(&["check", file], "").status, 0);
    let [one, three] =
        ["1", "3"].map(|threads| jobexpr(&["check", file, "--all-tasks", "--threads", threads], ""));
    assert_eq!((one.status, &one), (1, &three));
    assert_snapshot!(one.err);
}

#[test]
fn values_bring_more_to_light() {
    let text = template(
        "{name: N, type: INT, default: 0}, {name: M, type: INT}",
        "bash: {script: '{{ 1 // Param.N + Param.M }}'}",
    );
    let status = |options: &[&str]| jobexpr(&[&["check", "-"], options].concat(), &text).status;
    assert_eq!(
        [status(&[]), status(&["-p", "N=1"]), status(&["-p", "N=0"]), status(&["-p", "M=1"])],
        [0, 0, 1, 1]
    );
}

#[test]
fn a_size_cap_is_only_a_warning() {
    let text = sweep("{name: F, type: STRING, range: '{{ range(1025) }}'}", "x");
    let (checked, expanded) =
        (jobexpr(&["check", "-", "--output", "json"], &text), jobexpr(&["expand", "-"], &text));
    assert_eq!(json_lines(&checked.success())[0]["severity"], "warning");
    assert!(expanded.err.starts_with("warning: 1025 items in a range"));
    assert_eq!(expanded.success().lines().count(), 1025);
}

#[test]
fn every_file_is_checked() {
    let ended = jobexpr(&["check", "--output", "json", "nowhere.yaml", "examples/render.yaml", "-"], "a: 1");
    let files: Vec<_> = json_lines(&ended.out).iter().map(|finding| finding["file"].clone()).collect();
    assert_eq!((ended.status, json!(files)), (1, json!(["nowhere.yaml", "<stdin>"])));
}

#[test]
fn a_summary_says_what_is_unknown_and_why() {
    let file = "tests/data/templates/valid/feat-environments.yaml";
    assert_snapshot!(jobexpr(&["summary", file], "").success());

    let space = "parameterSpace: {taskParameterDefinitions: [{name: F, type: INT, range: '1-{{ last }}'}]}";
    let text = template(
        "{name: N, type: INT}, {name: Other, type: INT}",
        &format!("let: ['last = Param.N * 2']\n{space}\nbash: {{script: x}}"),
    );
    let step = |options: &[&str]| {
        let summary =
            json_lines(&jobexpr(&[&["summary", "-", "--output", "json"], options].concat(), &text).success())
                .remove(0);
        json!([
            summary["task_count"],
            summary["steps"][0]["task_count"],
            summary["steps"][0]["missing_parameters"]
        ])
    };
    assert_eq!(step(&[]), json!([null, null, ["N"]]));
    assert_eq!(step(&["-p", "N=4"]), json!([8, 8, []]));
    assert!(jobexpr(&["summary", "-"], &text).success().contains("Tasks: unknown without a value for N\n"));
}

#[test]
fn of_very_many_findings_the_errors_are_printed_first_and_the_rest_counted() {
    let warned = "'{{ 1 if Task.Param.F > 0 else 1 // 0 }}', ".repeat(1200);
    let text = sweep("{name: F, type: INT, range: 1-3}", &format!("{warned}'{{{{ a }}}}', '{{{{ b }}}}'"));
    let report = jobexpr::Template::parse(&text).unwrap_err();
    let total = report.diagnostics().len();
    assert!(total >= 1202, "{total}");
    let note = |shown| {
        format!("note: <stdin> has {} more findings; 'check --max-findings 0' prints all\n", total - shown)
    };

    for command in ["check", "expand", "summary"] {
        let ended = jobexpr(&[command, "-"], &text);
        let count = |severity| ended.err.lines().filter(|line| line.starts_with(severity)).count();
        assert_eq!((ended.status, count("error"), count("warning")), (1, 2, 98), "{command}");
        assert!(ended.err.ends_with(&note(100)), "{command}");
    }
    for (options, shown) in
        [(&[][..], 1000), (&["--max-findings", "2"], 2), (&["--max-findings", "0"], total)]
    {
        let ended = jobexpr(&[&["check", "-", "--output", "json"], options].concat(), &text);
        let findings = json_lines(&ended.out);
        let errors = findings.iter().filter(|finding| finding["severity"] == "error").count();
        assert_eq!((ended.status, findings.len(), errors), (1, shown, 2));
        assert_eq!(ended.err, if shown < total { note(shown) } else { String::new() });
    }
    let printed = report.to_string();
    assert_eq!((printed.matches(": error: ").count(), printed.matches(": warning: ").count()), (2, 98));
    assert!(printed.ends_with(&format!("\n... and {} more", total - 100)));
}
