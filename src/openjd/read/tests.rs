use super::read;
use crate::openjd::model::*;
use crate::source::{self, Diagnostic, DocumentFormat, Findings, ScalarKind, Severity, Source};

/// A sound template, which each case damages in one place.
const JOB: &str = r#"specificationVersion: jobtemplate-2023-09
extensions: [EXPR, TASK_CHUNKING, FEATURE_BUNDLE_1]
name: Shots
parameterDefinitions:
- {name: Scene, type: PATH, default: a.blend, minLength: 1, objectType: FILE}
- {name: Grid, type: "list[list[int]]", default: [[1]], item: {item: {maxValue: 9}}}
jobEnvironments:
- {name: Tools, variables: {THREADS: '4'}}
steps:
- name: Render
  let: ["scale =  2", "half = scale / 2"]
  stepEnvironments:
  - {name: Daemon, script: {actions: {onExit: {command: stop}}}}
  hostRequirements:
    amounts: [{name: amount.worker.vcpu, min: 1.5}]
    attributes: [{name: "acme:attr.os", anyOf: [linux]}]
  parameterSpace:
    taskParameterDefinitions:
    - {name: Frame, type: "CHUNK[INT]", range: 1-9, chunks: {defaultTaskCount: 3, rangeConstraint: CONTIGUOUS}}
    - {name: Eye, type: STRING, range: [left, right]}
    - {name: Shift, type: FLOAT, range: "{{ [-1.0, 1.0] }}"}
    combination: (Eye, Shift) * Frame
  script:
    let:
    - out = 1
    actions:
      onRun:
        command: render
        args: [-q, '2.50']
        timeout: 60
        cancelation: {mode: NOTIFY_THEN_TERMINATE, notifyPeriodInSeconds: 5}
    embeddedFiles:
    - {name: Run, type: TEXT, data: x, filename: run.sh, runnable: true, endOfLine: LF}
- name: 2nd pass
  dependencies: [{dependsOn: Render}]
  cmd: {script: echo, args: [one]}
"#;

fn load(text: &str) -> (Option<Template>, Vec<Diagnostic>) {
    let source = Source::new(text);
    let mut findings = Findings::new(&source);
    let template =
        source::parse(DocumentFormat::Yaml, &mut findings).and_then(|root| read(&root, &mut findings));
    (template, findings.finish())
}

fn job_with(old: &str, new: &str) -> (JobTemplate, Vec<Diagnostic>) {
    assert!(JOB.contains(old), "{old}");
    match load(&JOB.replacen(old, new, 1)) {
        (Some(Template::Job(job)), findings) => (*job, findings),
        (_, findings) => panic!("{new}: {findings:?}"),
    }
}

fn texts(strings: &[FormatString]) -> Vec<&str> {
    strings.iter().map(FormatString::text).collect()
}

fn show(combination: &Combination) -> String {
    let join =
        |members: &[Combination], separator| members.iter().map(show).collect::<Vec<_>>().join(separator);
    match combination {
        Combination::Parameter(index) => index.to_string(),
        Combination::Product(terms) => join(terms, "*"),
        Combination::Association(members, _) => format!("({})", join(members, ",")),
    }
}

#[test]
fn a_sound_job() {
    let (job, findings) = job_with("", "");
    assert_eq!(findings, []);
    assert_eq!(job.parameters[1].kind, Some(ParameterType::ListListInt));
    assert_eq!(job.steps[1].dependencies, [0]);

    let args = &job_with("'2.50'", "2.50").0.steps.remove(0).script.on_run.args;
    assert_eq!(texts(args), ["-q", "2.50"]);
    assert_eq!((args[0].bare_value(), args[1].bare_value()), (None, Some(ScalarKind::Float(2.5))));
    assert_eq!(args[1].field.to_string(), "steps[0].script.actions.onRun.args[1]");

    let half = job.steps[0].lets[1].expression.as_ref().unwrap();
    assert_eq!(half.text(), "scale / 2");
    assert_eq!(&JOB[half.span_of(&Source::new(JOB), 6..9).range()], "/ 2");
}

#[test]
fn a_simple_action_becomes_a_script() {
    let script = job_with("", "").0.steps.remove(1).script;
    assert_eq!(script.on_run.command.text(), "cmd");
    assert_eq!(texts(&script.on_run.args), ["/C", "{{Task.File._2nd_pass_script}}", "one"]);
    let file = &script.files[0];
    assert_eq!(
        (file.filename.as_deref(), file.runnable, file.data.text()),
        (Some("_2nd_pass_script.bat"), true, "echo")
    );
}

#[test]
fn combinations() {
    let cases = [("(Eye, Shift) * Frame", "(1,2)*0"), ("Shift*Frame * Eye", "2*0*1"), ("null", "0*1*2")];
    for (written, expected) in cases {
        let space = job_with("(Eye, Shift) * Frame", written).0.steps.remove(0).parameter_space.unwrap();
        assert_eq!(show(&space.combination.unwrap()), expected);
    }
}

/// Each case is the text to replace, its replacement, and the error's line and part of its message.
#[test]
fn one_fault_gives_one_error() {
    let deep = "(".repeat(1000);
    let cases = [
        ("2023-09", "2024-01", 1, "write 'jobtemplate-2023-09'"),
        ("specificationVersion", "specVersion", 1, "did you mean 'specificationVersion'?"),
        ("[EXPR,", "[EXRP,", 2, "did you mean 'EXPR'?"),
        ("TASK_CHUNKING, ", "", 19, "needs the TASK_CHUNKING extension"),
        (", FEATURE_BUNDLE_1", "", 33, "needs the FEATURE_BUNDLE_1 extension"),
        ("name: Shots", "name:", 3, "'name' needs a value"),
        ("name: Shots", "name: ''", 3, "cannot be empty"),
        ("steps:", "stpes:", 9, "did you mean 'steps'?"),
        ("name: Scene", "name: my-scene", 5, "not a valid name"),
        ("name: Grid", "name: Scene", 6, "already a job parameter"),
        ("type: PATH", "type: FILE", 5, "unknown type 'FILE'"),
        ("minLength: 1", "minValue: 1", 5, "does not apply to PATH"),
        ("minLength: 1", "minLength: 2, maxLength: 1", 5, "below 'minLength'"),
        ("minLength: 1", "allowedValues: []", 5, "at least one item"),
        ("[[1]]", "[1]", 6, "expected a list, found an integer"),
        ("{item: {maxValue: 9}}", "{maxValue: 9}", 6, "move it under 'item'"),
        (", variables: {THREADS: '4'}", "", 8, "'variables' or 'script' is required"),
        ("- {name: Tools", "  {name: Tools", 8, "start each item with '- '"),
        ("THREADS", "4THREADS", 8, "not a valid name"),
        ("name: Daemon", "name: Tools", 13, "already a job environment"),
        ("{onExit: {command: stop}}", "{}", 13, "'onEnter' or 'onExit'"),
        (
            "- name: Render",
            "- title: Render",
            10,
            "unknown key 'title', and the required key 'name' is missing",
        ),
        ("name: 2nd pass", "name: Render", 34, "already a step"),
        ("half =", "Half =", 11, "not a valid 'let' name"),
        ("half =", "scale =", 11, "already a binding"),
        ("out = 1", "scale = 1", 25, "step already binds 'scale'"),
        ("out = 1", "out == 1", 25, "'name = expression'"),
        ("out = 1", "out = 'a: b'", 25, "put it in quotes"),
        ("amount.worker.vcpu", "worker.vcpu", 15, "'amount.name'"),
        ("min: 1.5", "min:1.5", 15, "space after the ':'"),
        ("data: x", "data:x", 33, "space after the ':'"),
        (", min: 1.5", "", 15, "'min' or 'max'"),
        ("type: \"CHUNK[INT]\"", "type: INT", 19, "only to the type CHUNK[INT]"),
        ("CONTIGUOUS", "contiguous", 19, "did you mean 'CONTIGUOUS'?"),
        ("[left, right]", "left", 20, "expected a list"),
        ("[left, right]", "[]", 20, "at least one item"),
        ("name: Eye, ", "", 20, "'name' is missing"),
        ("(Eye, Shift) *", "(Eyes, Shift) *", 22, "did you mean 'Eye'?"),
        ("(Eye, Shift) *", "(Eye, Eye) *", 22, "appears again"),
        ("(Eye, Shift) *", "Eye *", 22, "'Shift' is missing"),
        ("(Eye, Shift) *", "(Eye * Shift) *", 22, "never just group"),
        ("(Eye, Shift) *", "(Eye, Shift *", 22, "found the end"),
        ("(Eye, Shift) * Frame", "(Eye, Shift * Frame)", 22, "chunked parameter"),
        ("(Eye, Shift) *", &deep, 22, "64 levels"),
        ("command: render", "cmd: render", 28, "did you mean 'command'?"),
        ("[-q, '2.50']", "[-q, [2]]", 29, "expected a string, found a list"),
        ("[-q, '2.50']", "[-q, {{ x }}]", 29, "unquoted '{{'"),
        ("timeout: 60", "timeout: 1.5", 30, "expected an integer"),
        ("NOTIFY_THEN_TERMINATE", "TERMINATE", 31, "no notify period"),
        ("run.sh", "../run.sh", 33, "base name"),
        ("runnable: true", "runnable: yes", 33, "'true' or 'false'"),
        ("dependsOn: Render", "dependsOn: Rendr", 35, "did you mean 'Render'?"),
        ("{dependsOn: Render}", "{dependsOn: Render}, {dependsOn: Render}", 35, "already depends"),
        ("{dependsOn: Render}", "Render", 35, "'dependsOn'"),
        (
            "  let: [",
            "  dependencies: [{dependsOn: 2nd pass}]\n  let: [",
            11,
            "'Render' -> '2nd pass' -> 'Render'",
        ),
        ("  cmd: {", "  bash: {script: x}\n  cmd: {", 37, "both 'bash' and 'cmd'"),
        ("  cmd: {script: echo, args: [one]}", "", 34, "'script', 'bash'"),
    ];
    for (old, new, line, part) in cases {
        let (_, findings) = job_with(old, new);
        let is_expected = |found: &Diagnostic| {
            found.severity() == Severity::Error && found.line() == line && found.message().contains(part)
        };
        assert!(matches!(&findings[..], [only] if is_expected(only)), "{old} -> {new}: {findings:#?}");
    }
}

#[test]
fn faulty_definitions_keep_their_names() {
    let parameter = job_with("type: PATH", "type: FILE").0.parameters.remove(0);
    assert_eq!((&*parameter.name.text, parameter.kind), ("Scene", None));
    for faulty in ["out =", "out: 1", "out = 'a: b'"] {
        let binding = job_with("out = 1", faulty).0.steps.remove(0).script.lets.remove(0);
        assert_eq!((&*binding.name.text, binding.expression.is_none()), ("out", true));
    }
    assert_eq!(&*job_with("data: x, ", "").0.steps[0].script.files[0].name.text, "Run");
}

#[test]
fn size_caps_are_warnings() {
    let items = |count| format!("[{}]", vec!["a"; count].join(","));
    assert_eq!(job_with("[left, right]", &items(1024)).1, []);
    let (job, findings) = job_with("[left, right]", &items(1025));
    assert!(matches!(&findings[..], [only] if only.severity() == Severity::Warning), "{findings:?}");
    assert!(job.steps[0].parameter_space.as_ref().unwrap().combination.is_some());
}

#[test]
fn environment_templates() {
    let (template, findings) = load(
        "specificationVersion: environment-2023-09
extensions: [EXPR, WRAP_ACTIONS]
environment:
  name: Box
  script: {actions: {onWrapEnvEnter: &run {command: box}, onWrapTaskRun: *run, onWrapEnvExit: *run}}",
    );
    assert_eq!(findings, []);
    let Some(Template::Environment(template)) = template else { panic!("{template:?}") };
    assert!(template.environment.script.is_some());
}

#[test]
fn other_documents_are_refused_with_one_error() {
    for text in ["[1]", "text", "kind: Pod\nmetadata: {}"] {
        let (template, findings) = load(text);
        assert!(template.is_none() && findings.len() == 1, "{text}: {findings:?}");
    }
}

#[test]
fn a_long_cycle_is_one_error() {
    const STEPS: usize = 10_000;
    let step =
        |n| format!("- {{name: s{n}, dependencies: [{{dependsOn: s{}}}], bash: *run}}\n", (n + 1) % STEPS);
    let steps: String = (0..STEPS).map(step).collect();
    let (_, findings) =
        job_with("steps:\n", &format!("steps:\n- {{name: a, bash: &run {{script: x}}}}\n{steps}"));
    assert!(matches!(&findings[..], [only] if only.message().ends_with("... -> 's0'")), "{findings:?}");
}
