//! Work that is small each time is bounded when a document or a stream repeats it.

use jobexpr::{Document, SourceFile, Template};

use crate::common::template;

#[test]
fn refused_patterns_use_up_a_templates_pattern_work() {
    // Its classes are paid for before its groups are counted.
    let pattern = r"r'\w' * 2000 + '()' * 201";
    let args = vec![format!("\"{{{{ re_search('a', {}) }}}}\"", pattern.replace('\\', r"\\")); 6].join(", ");
    let text = template("", &format!("script: {{actions: {{onRun: {{command: run, args: [{args}]}}}}}}"));
    let report = Template::parse(&text).unwrap_err();
    let last = report.diagnostics().last().unwrap().message();
    assert!(last.contains("regular expressions take more work"), "{last}");
}

#[test]
fn aliases_cannot_make_a_small_file_into_a_vast_one() {
    let aliased = |anchor: String, uses| {
        Document::parse(SourceFile::new("a.yaml", format!("[&a {anchor}{}]", ", *a".repeat(uses))))
    };
    for (anchor, most) in [("a".repeat(1 << 16), 256), (format!("[{}]", "1,".repeat(999)), 250)] {
        assert!(aliased(anchor.clone(), most).is_ok());
        assert!(aliased(anchor, most + 1).unwrap_err().diagnostics()[0].message().contains("aliases expand"));
    }
}

#[test]
#[cfg(feature = "jx")]
fn the_search_for_a_rule_counts_pattern_work() {
    use jobexpr::{Compiler, Dialect, ErrorKind, Limits, Workflow};

    let mut compiler = Compiler::for_dialect(Dialect::Jx);
    compiler.limits(Limits::new().with_operations(10_000));
    let text = r#"{"rules": [{"command": "x"} for i in range(500) if like("a", format("b%d", i))]}"#;
    let workflow = Workflow::load(SourceFile::new("w.jx", text), &compiler).unwrap();
    assert_eq!(workflow.rule_count().unwrap_err().kind(), ErrorKind::OperationLimit);
}

#[test]
#[cfg(all(feature = "cli", target_os = "linux"))]
fn a_batch_of_long_lines_and_distinct_programs_fits_a_cap_on_memory() {
    let script = r#"ulimit -v 200000
        { head -c 300000000 /dev/zero; echo; seq 4000 | sed "s/.*/{\"expr\": \"('a' * 60000 + '&')[x]\", \"values\": {\"x\": 0}}/"; } |
        "$0" eval --batch"#;
    let mut command = std::process::Command::new("sh");
    let ended = crate::common::run(command.args(["-c", script, env!("CARGO_BIN_EXE_jobexpr")]), "");
    let replies = crate::common::json_lines(&ended.success());
    assert_eq!((replies.len(), &replies[0]["error"]["kind"]), (4001, &"input_limit".into()));
    assert!(replies[1..].iter().all(|reply| reply["value"] == "a"));
}
