//! YAML as the official tools read it, and what a check of all tasks finds besides failing expressions.

mod common;

use jobexpr::{JobOptions, Template};

const CASES: &str = include_str!("data/checks/yaml.txt");

/// The code and the message of each finding about the sound template after these replacements.
fn findings(edits: &[(&str, &str)]) -> Vec<(&'static str, String)> {
    let mut text = CASES.split_once("---\n").unwrap().0.to_owned();
    for (old, new) in edits {
        assert!(text.contains(old), "{old}");
        text = text.replacen(old, new, 1);
    }
    let (Ok(report) | Err(report)) =
        Template::parse(&text).and_then(|template| template.check_all_tasks(&JobOptions::new(), 2));
    report.diagnostics().iter().map(|finding| (finding.code(), finding.message().into())).collect()
}

#[test]
fn each_edit_gives_its_finding() {
    assert_eq!(findings(&[]), []);
    common::assert_each_edit(CASES.split_once("---\n").unwrap().1, |old, new| findings(&[(old, new)]));
}

#[test]
fn an_unused_parameter_is_harmless_if_no_task_repeats() {
    let unused = ("{{Task.Param.Take}}", "x");
    assert_eq!(findings(&[unused, ("main, wide, close", "main")]), []);
    assert_eq!(findings(&[unused, ("Frame * Take", "(Frame, Take)")]), []);
}

#[test]
fn files_are_counted_across_threads() {
    let many = ("[1, 2, 3]", "1-5000");
    let varying = findings(&[many, ("close", "\"it's\"")]);
    assert!(matches!(&varying[..], [(_, only)] if only.starts_with("5000 of 15000 tasks")), "{varying:?}");
    let constant = findings(&[many, ("'{{Task.Param.Take}}'", "["), ("first", "'{{Task.Param.Take}}'")]);
    assert!(matches!(&constant[..], [(_, only)] if only.starts_with("15000 of 15000")), "{constant:?}");
}
