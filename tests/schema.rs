//! The schema's clauses, apart from job parameters: each edit of a sound template gives one finding or none.

mod common;

use jobexpr::{JobOptions, Template};

const CASES: &str = include_str!("data/checks/schema.txt");

/// The code and the message of each finding, with the defaults applied.
fn findings(text: &str) -> Vec<(String, String)> {
    let (Ok(report) | Err(report)) =
        Template::parse(text).and_then(|template| template.check(&JobOptions::new()));
    report.diagnostics().iter().map(|finding| (finding.code().into(), finding.message().into())).collect()
}

#[test]
fn each_edit_gives_its_finding() {
    let (sound, edits) = CASES.split_once("---\n").unwrap();
    assert_eq!(findings(sound), []);
    common::assert_each_edit(edits, |old, new| {
        assert!(sound.contains(old), "{old}");
        findings(&sound.replacen(old, new, 1))
    });
}

#[test]
fn a_long_text_with_an_expression_is_one_finding() {
    let (sound, _) = CASES.split_once("---\n").unwrap();
    let cases = [
        ("Shots", "", 513, "size-cap"),
        ("'4'", "", 2049, "size-cap"),
        ("attr.pool", "attr.", 101, "size-cap"),
        ("gpu", "", 101, "size-cap"),
        ("a.blend", "", 1025, "size-cap"),
        ("render", "", 1025, "portable-schema"),
    ];
    for text in [sound.to_owned(), sound.replace(", default: main", "")] {
        for (old, prefix, length, code) in cases {
            let long = format!("'{prefix}{{{{ Param.Pool }}}}{}'", "x".repeat(length));
            let found = findings(&text.replacen(old, &long, 1));
            assert!(matches!(&found[..], [only] if only.0 == code), "{old}: {found:?}");
        }
    }
}

#[test]
fn a_fault_in_a_wrap_action_leaves_the_tasks() {
    let (sound, _) = CASES.split_once("---\n").unwrap();
    for symbol in ["WrappedAction.Command", "WrappedAction.Timeout", "WrappedAction.Cancelation.Mode"] {
        for fault in ["Nothing", "1 // 0", "1 +"] {
            let template = Template::parse(&sound.replacen(symbol, fault, 1)).unwrap();
            assert_eq!(template.warnings().diagnostics().len(), 1, "{symbol}: {fault}");
            assert_eq!(template.bind(&JobOptions::new()).unwrap().task_count(), 3);
        }
    }
}

#[test]
fn environment_templates_count_towards_the_one_wrapper() {
    let wrapper = Template::parse(
        "specificationVersion: environment-2023-09
extensions: [EXPR, WRAP_ACTIONS]
environment:
  name: Queue
  script: {actions: {onWrapEnvEnter: &run {command: box}, onWrapTaskRun: *run, onWrapEnvExit: *run}}",
    )
    .unwrap();
    let job = Template::parse(CASES.split_once("---\n").unwrap().0).unwrap();
    let (Ok(report) | Err(report)) = job.check(&JobOptions::new().environment(wrapper));
    assert!(
        matches!(report.diagnostics(), [only] if only.message().contains("'Queue' and 'Box'")),
        "{report}"
    );
}
