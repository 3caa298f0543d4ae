//! JX workflows, through the command.
#![cfg(all(feature = "cli", feature = "jx"))]

use common::{Ended, files, jobexpr, json_lines, read};
use jobexpr::{Compiler, Dialect, ExpandOptions, SourceFile, Workflow};
use serde_json::{Value as Json, json};

mod common;

fn on(command: &str, workflow: &str, options: &[&str]) -> Ended {
    jobexpr(&[&[command, "-", "-d", "jx"], options].concat(), workflow)
}

fn field_of_rules(field: &str, workflow: &str, options: &[&str]) -> Json {
    json_lines(&on("expand", workflow, options).success()).iter().map(|rule| rule[field].clone()).collect()
}

#[test]
fn workflows_render_and_check_and_expand_to_their_rendered_rules() {
    for path in files("tests/data/jx-workflows", ".jx") {
        let (file, expected) = (path.to_str().unwrap(), read(path.with_extension("json")));
        assert_eq!(json_lines(&jobexpr(&["render", file], "").success()), json_lines(&expected));
        assert_eq!(jobexpr(&["check", file], "").status, 0);
        assert_eq!(jobexpr(&["expand", file], "").success(), on("expand", &expected, &[]).success());
    }
}

#[test]
fn arguments_override_define_and_are_json_or_text() {
    let workflow =
        r#"{"define": {"B": A * 2, "A": 1, "T": "x"}, "rules": [{"command": template("{B} {T}")}]}"#;
    assert_eq!(field_of_rules("command", workflow, &[]), json!(["2 x"]));
    assert_eq!(field_of_rules("command", workflow, &["-p", "A=4", "-p", "T=a b"]), json!(["8 a b"]));
    assert_eq!(field_of_rules("command", workflow, &["-p", r#"{"A": 5}"#]), json!(["10 x"]));
}

#[test]
fn a_rule_wins_over_its_category_and_that_over_the_workflow() {
    let workflow = r#"{
        "environment": {"A": "global", "B": "global", "C": "global"},
        "categories": {"big": {"environment": {"A": "category", "B": "category"}, "resources": {"disk": 1, "gpus": 2}}},
        "rules": [{"command": "x", "category": "big", "environment": {"A": "rule"}, "resources": {"disk": 9}}]
    }"#;
    let environment = json!([{"A": "rule", "B": "category", "C": "global", "DISK": "9"}]);
    assert_eq!(field_of_rules("environment", workflow, &[]), environment);
    assert_eq!(field_of_rules("resources", workflow, &[]), json!([{"disk": 9, "gpus": 2}]));
}

#[test]
fn a_sub_workflow_passes_through() {
    let workflow = r#"{"rules": [{"workflow": "child.jx", "args": {"N": 1 + 1}}]}"#;
    assert_eq!(field_of_rules("workflow", workflow, &[]), json!(["child.jx"]));
    assert_eq!(field_of_rules("args", workflow, &[]), json!([{"N": 2}]));
}

#[test]
fn selections_and_threads_give_the_lines_of_the_whole() {
    let workflow = r#"{"rules": [{"command": "first"},
        {"command": template("{i} {j}")} for i in range(90) if i % 3 != 0 for j in range(i),
        {"command": template("{i} {j}")} for i in range(50) for j in ["a", "b"]]}"#;
    let whole = on("expand", workflow, &["--threads", "1"]).success();
    let lines: Vec<_> = whole.split_inclusive('\n').collect();
    assert_eq!(on("expand", workflow, &["--count"]).success(), format!("{}\n", lines.len()));
    assert_eq!(on("expand", workflow, &["--threads", "3"]).success(), whole);
    assert_eq!(on("expand", workflow, &["--tasks", "2690..2750"]).success(), lines[2690..2750].concat());
    let shards = ["0/3", "1/3", "2/3"].map(|shard| on("expand", workflow, &["--shard", shard]).success());
    assert_eq!(shards.concat(), whole);
}

#[test]
fn each_rule_has_limits_of_its_own() {
    let workflow =
        r#"{"rules": [{"command": join([format("%d", j) for j in range(i)])} for i in range(1, 5000)]}"#;
    let ended = on("expand", workflow, &["--operation-limit", "100"]);
    assert!(ended.status == 1 && ended.err.contains("operation"), "{ended:?}");
    assert!(json_lines(&ended.out).len() > 10);
}

#[test]
fn many_rules_take_the_memory_of_few() {
    let peak = |count: i64| {
        let text = r#"{"rules": [{"command": format("sim %d", i), "outputs": [template("o{i}")]} for i in range(N)]}"#;
        let mut compiler = Compiler::for_dialect(Dialect::Jx);
        let workflow = Workflow::load(SourceFile::new("w.jx", text), compiler.constant("N", count)).unwrap();
        allocation_counter::measure(|| workflow.expand(std::io::sink(), &ExpandOptions::new()).unwrap())
            .bytes_max
    };
    assert!(peak(100_000) < peak(10_000) + 100_000);
}

#[test]
fn a_check_names_the_cause_and_the_line() {
    let faults = [
        ("{\"define\": {\n\"A\": B, \"B\": A}, \"rules\": []}", "cycle", 2),
        ("{\"rules\": [\n{\"command\": nope}]}", "nope", 2),
        ("{\"rules\": [\n\n{\"inputs\": []}]}", "command", 3),
        ("{\"rules\": [\n{\"command\": \"x\", \"outputs\": [\"same\"]} for i in range(2)]}", "same", 2),
        ("{\"rules\": [\n{\"command\": \"x\", \"resources\": {\"corse\": 1}}]}", "corse", 2),
        ("{\"rules\": [\n{\"command\": \"x\" + 1}]}", "--revision 2026-12", 2),
        ("{\"rules\": [\n{\"command\": ]}", "expected", 2),
    ];
    for (workflow, cause, line) in faults {
        let ended = on("check", workflow, &["--output", "json"]);
        let finding = &json_lines(&ended.out)[0];
        assert!(ended.status == 1 && finding["message"].as_str().unwrap().contains(cause), "{ended:?}");
        assert_eq!(finding["line"], line, "{workflow}");
    }
}
