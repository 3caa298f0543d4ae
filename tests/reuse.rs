//! Work that tasks share is invisible: a task is the same after others as it is alone.

use common::{json_lines, seeded, template};
use jobexpr::{ExpandOptions, Job, JobOptions, Limits, Template};
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::json;

mod common;

const PARAMETERS: &str = r#"[
    {name: A, type: STRING, range: ["cam_v1", "a \"b\"\r\n_v22", "/x/y.##.exr"]},
    {name: B, type: INT, range: "0-2"},
    {name: C, type: FLOAT, range: [0.50, 1, 2, 3, 4, 5, 6, 7, 8.25]},
    {name: One, type: STRING, range: [only]}]"#;

const COMBINATIONS: &[&str] = &["A * B * C * One", "One * C * B * A", "(A, B) * One * C", "B * C * A * One"];

const EXPRESSIONS: &[&str] = &[
    "a.upper().lower()",
    "round(c / 7, 3)",
    "path(a).with_number(b).parent / zfill(b, 3)",
    "re_findall(a, r'(\\w)_v(\\d+)')",
    "[a + string(i) + one.title() for i in range(b + 2) if i < c]",
    "[x + a.upper().strip() for x in [string(c), one.upper()]]",
    "sum([i * b for i in range(40)]) + floor(c)",
    "int(re_search(a, r'_v(\\d+)$')[1]) if 'x' not in a.lower() else c",
    "len(a.title() * 2000) // (b + 1) + len(string(c) * 30)",
    "range_expr(string(b) + '-9')",
    "string(10 // (2 - b)).zfill(4) if c > 7 else 'early'",
    "shared + string(c)",
    "shared",
];

fn bind(combination: &str, expressions: [&str; 3], ending: &str, limits: Limits) -> Option<Job> {
    let [first, second, third] = expressions;
    let names = ["A", "B", "C", "One"].map(|name| format!("{} = Task.Param.{name}", name.to_lowercase()));
    let bindings = [&names[..], &["shared = repr_sh(a.replace('_', ' '))".to_owned()]].concat();
    let script = json!({
        "let": bindings,
        "actions": {"onRun": {"command": "run", "args": [format!("<{{{{ {first} }}}}>"), "{{ a.split('_') }}"]}},
        "embeddedFiles": [{"name": "F", "type": "TEXT", "endOfLine": ending, "data": format!("{{{{ {second} }}}}\n{{{{ {third} }}}}")}],
    });
    let space = format!(
        "{{combination: '{combination}', taskParameterDefinitions: {}}}",
        PARAMETERS.replace('\n', "")
    );
    let text = template("", &format!("parameterSpace: {space}\nscript: {script}"));
    Template::parse(&text).unwrap().bind(&JobOptions::new().limits(limits)).ok()
}

/// The lines that were written, and the error that stopped them.
fn expand(job: &Job, options: &ExpandOptions) -> (String, Option<String>) {
    let mut out = Vec::new();
    let error = job.expand(&mut out, options).err().map(|error| error.to_string());
    (String::from_utf8(out).unwrap(), error)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_task_is_the_same_in_a_series_as_alone(
        combination in select(COMBINATIONS),
        expressions in [select(EXPRESSIONS), select(EXPRESSIONS), select(EXPRESSIONS)],
        ending in select(&["LF", "CRLF"][..]),
        operations in prop_oneof![Just(10_000), 8..150_u64],
        memory in prop_oneof![Just(1 << 20), 100..900_usize],
        start in 0..20_u64,
    ) {
        let job = bind(combination, expressions, ending, Limits::new().with_operations(operations).with_memory(memory));
        prop_assume!(job.is_some());
        let job = job.unwrap();

        let mut alone = (String::new(), None);
        for position in start..job.task_count() {
            let (line, error) = expand(&job, &ExpandOptions::new().tasks(position..=position));
            alone = (alone.0 + &line, error);
            if alone.1.is_some() {
                break;
            }
        }
        prop_assert_eq!(&expand(&job, &ExpandOptions::new().tasks(start..)), &alone);

        let mut tasks = job.tasks(start..);
        for line in json_lines(&alone.0) {
            let task = tasks.next_task().unwrap().unwrap();
            prop_assert_eq!(&line["args"], &json!(Vec::from_iter(task.args())));
            prop_assert_eq!(&line["files"][0]["data"], task.files().next().unwrap().data());
        }
    }
}
