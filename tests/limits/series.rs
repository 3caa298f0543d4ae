//! Work that is small each time is bounded when a document or a stream repeats it.

use jobexpr::{Document, ErrorKind, JobOptions, SourceFile, Template};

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
fn a_task_cannot_outgrow_the_memory_limit_by_repeats_or_escapes() {
    let space = "parameterSpace: {taskParameterDefinitions: [{name: S, type: STRING, range: [a, \"{{ 'a' * 100000 }}\"]}]}";
    let repeats = "{{ Task.Param.S }}".repeat(1001);
    let escapes = "{{ Task.Param.S.replace('a', '\"') * 170 }}";
    for command in [&repeats, escapes] {
        let script = serde_json::json!({"actions": {"onRun": {"command": command}}});
        let template = Template::parse(&template("", &format!("{space}\nscript: {script}"))).unwrap();
        let job = template.bind(&JobOptions::new()).unwrap();
        let mut tasks = job.tasks(..);
        assert!(tasks.next_task().is_ok());
        assert_eq!(tasks.next_task().unwrap_err().kind(), ErrorKind::MemoryLimit);
        let report = template.check_all_tasks(&JobOptions::new(), 1).unwrap_err().to_string();
        assert!(report.contains("written out, the task would exceed"), "{report}");
    }
}

#[test]
#[cfg(feature = "jx")]
fn a_rule_cannot_outgrow_the_memory_limit_by_escapes() {
    use jobexpr::{Compiler, Dialect, ExpandOptions, Workflow};

    let mut compiler = Compiler::for_dialect(Dialect::Jx);
    compiler.constant("LONG", "\n".repeat(9_000_000));
    let load = |text| Workflow::load(SourceFile::new("w.jx", text), &compiler);
    let inherited = load(r#"{"environment": {"A": LONG}, "rules": []}"#).unwrap_err().to_string();
    assert!(inherited.contains("written out, this section would exceed"), "{inherited}");
    let workflow = load(r#"{"rules": [{"command": "x", "inputs": [LONG]}]}"#).unwrap();
    let own = workflow.expand(std::io::sink(), &ExpandOptions::new()).unwrap_err().to_string();
    assert!(own.contains("written out, the rule would exceed"), "{own}");
}

#[test]
fn a_program_does_not_copy_a_constant_for_each_use() {
    use jobexpr::{Compiler, ExprType, ExprValue};

    let mut compiler = Compiler::new();
    compiler.constant("p", ExprValue::path(&"/a".repeat(30_000))).input("n", ExprType::INT);
    for each in ["p.with_number(n)", "string(p) * n"] {
        let program = compiler.compile(&format!("[{}]", vec![each; 2000].join(","))).unwrap();
        assert!(program.memory_usage() < 20 << 20, "{each} takes {} bytes", program.memory_usage());
    }
}

#[test]
#[cfg(feature = "jx")]
fn counting_and_checking_costly_rules_come_to_an_end() {
    use jobexpr::{Compiler, Dialect, Limits, Workflow};

    let mut compiler = Compiler::for_dialect(Dialect::Jx);
    compiler.limits(Limits::new().with_operations(1000)).constant("LONG", "a".repeat(4_000_000));
    let load = |text| Workflow::load(SourceFile::new("w.jx", text), &compiler).unwrap();
    let sparse = load(r#"{"rules": [{"command": "x"} for i in range(1000000000000) if i % 10 == 0]}"#);
    assert!(sparse.rule_count().unwrap_err().to_string().contains("counting the rules exceeds"));
    let large = load(r#"{"rules": [{"command": LONG} for i in range(1000)]}"#);
    assert!(large.check(1000).unwrap().to_string().contains("only the first 640 rules"));
    assert!(large.check(u64::MAX).unwrap().diagnostics().is_empty());

    let ignored =
        r#"{"rules": [{"command": "x", "environment": {format("k%d", i): 1 for i in range(5000)}}]}"#;
    let workflow =
        Workflow::load(SourceFile::new("w.jx", ignored), &Compiler::for_dialect(Dialect::Jx)).unwrap();
    assert_eq!(workflow.check(1).unwrap().diagnostics().len(), 1000);
}

#[test]
fn many_fields_cannot_each_copy_a_large_parameter() {
    let options = |text: String| JobOptions::new().parameter("Big", text);
    let parse = |step: &str| Template::parse(&template("{name: Big, type: STRING}", step)).unwrap();
    let axis = |number, range| format!("{{name: P{number}, type: INT, range: {range}}},");
    let space = |axes: String| format!("parameterSpace: {{taskParameterDefinitions: [{axes}]}}\n");

    let args = "'{{ Param.Big[Task.Param.P0] }}', ".repeat(200) + "'{{ 1 // Task.Param.P0 }}'";
    let script = format!("script: {{actions: {{onRun: {{command: run, args: [{args}]}}}}}}");
    let (probed, big) = (parse(&(space(axis(0, "[0]")) + &script)), options("a".repeat(4_000_000)));
    let mut report = None;
    let allocated = allocation_counter::measure(|| report = probed.check_all_tasks(&big, 1).err());
    assert!(allocated.bytes_max < 250_000_000, "{allocated:?}");
    assert!(report.unwrap().to_string().contains("division by zero"));

    let args = "'{{ fail(Param.Big) }}', ".repeat(100);
    let failing = parse(&format!("script: {{actions: {{onRun: {{command: run, args: [{args}]}}}}}}"));
    assert!(failing.bind(&big).unwrap_err().to_string().len() < 100 * 5000);

    let axes = (0..40).map(|number| axis(number, "'{{ Param.Big }}'")).collect();
    let parsed = parse(&(space(axes) + "script: {actions: {onRun: {command: run}}}"));
    let squares = (0..50_000_i64).map(|root| (root * root).to_string()).collect::<Vec<_>>().join(",");
    assert!(parsed.bind(&options(squares)).unwrap_err().to_string().contains("together exceed"));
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
    use jobexpr::{Compiler, Dialect, Limits, Workflow};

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
