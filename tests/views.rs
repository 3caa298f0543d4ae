//! Views of a job, against filtering a list of all its tasks.

use common::{seeded, sweep, template};
use jobexpr::{ExpandOptions, Job, JobOptions, OwnedTask, PathMappingRule, Template};
use proptest::prelude::*;
use proptest::sample::{Index, select};

mod common;

fn bind(text: &str) -> Job {
    Template::parse(text).unwrap().bind(&JobOptions::new()).unwrap()
}

fn all(job: &Job) -> Vec<OwnedTask> {
    job.iter().map(Result::unwrap).collect()
}

fn indices(job: &Job) -> Vec<u64> {
    all(job).iter().map(OwnedTask::index).collect()
}

/// The keys of a step whose parameters, `A` onward, have these ranges.
fn step(ranges: &[String], combination: &str) -> String {
    let define = |(range, name)| format!("{{name: {name}, type: INT, range: {range}}}");
    let definitions = ranges.iter().zip('A'..).map(define).collect::<Vec<_>>().join(", ");
    format!(
        "parameterSpace: {{taskParameterDefinitions: [{definitions}], combination: '{combination}'}}
script: {{actions: {{onRun: {{command: run, args: ['{{{{ string(Task.Param.A) * 2 }}}}', '{{{{Task.Param.B}}}}']}}}}}}"
    )
}

/// A range of `length` values: range text, or a list with repeats.
fn range(length: usize) -> impl Strategy<Value = String> {
    prop_oneof![
        Just(format!("'0-{}'", length - 1)),
        prop::collection::vec(0..3, length).prop_map(|values| format!("{values:?}")),
    ]
}

fn steps() -> impl Strategy<Value = String> {
    (1..5_usize, 1..5_usize, 1..4_usize, 0..5_usize).prop_flat_map(|(a, b, c, shape)| {
        let (combination, lengths) = match shape {
            0 => ("B * A * C", vec![a, b, c]),
            1 => ("C * (A, B)", vec![a, a, c]),
            2 => ("(A * B, C) * D", vec![a, b, a * b, c]),
            3 => ("E * (A * B, C * D)", vec![a, b, b, a, c]),
            _ => ("(A * B * C, D * E)", vec![a, b, c, c * b, a]),
        };
        lengths.into_iter().map(range).collect::<Vec<_>>().prop_map(move |ranges| step(&ranges, combination))
    })
}

#[derive(Clone, Debug)]
enum Operation {
    Step(&'static str),
    DependencyOrder,
    Value(&'static str, u8),
    Slice(Index, Index),
}

fn operations() -> impl Strategy<Value = Vec<Operation>> {
    let operation = prop_oneof![
        1 => select(&["S", "T"][..]).prop_map(Operation::Step),
        1 => Just(Operation::DependencyOrder),
        6 => (select(&["A", "B", "C", "D", "E"][..]), 0..3_u8).prop_map(|(name, value)| Operation::Value(name, value)),
        2 => any::<(Index, Index)>().prop_map(|(a, b)| Operation::Slice(a, b)),
    ];
    prop::collection::vec(operation, 1..5)
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn views_compose(first in steps(), second in steps(), operations in operations()) {
        let first = template("", &format!("dependencies: [{{dependsOn: T}}]\n{first}"));
        let whole = bind(&format!("{first}- name: T\n  {}", second.replace('\n', "\n  ")));
        let (mut job, mut expected) = (whole.clone(), all(&whole));
        for operation in operations {
            let view = match operation {
                Operation::Step(name) => {
                    expected.retain(|task| task.step() == name);
                    job.step(name)
                }
                Operation::DependencyOrder => {
                    expected.sort_by_key(|task| task.step() == "S");
                    Some(job.in_dependency_order())
                }
                Operation::Value(name, value) => {
                    let value = value.to_string();
                    expected.retain(|task| task.parameters().any(|pair| pair == (name, &value)));
                    job.with_task_parameter(name, &value).ok()
                }
                Operation::Slice(a, b) => {
                    let (a, b) = (a.index(expected.len() + 1), b.index(expected.len() + 1));
                    expected = expected[a.min(b)..a.max(b)].to_vec();
                    Some(job.slice(a.min(b) as u64..a.max(b) as u64))
                }
            };
            job = view.unwrap_or_else(|| job.slice(0..0));
            prop_assert_eq!(job.task_count(), expected.len() as u64);
            prop_assert_eq!(&all(&job), &expected);
        }

        let mut written = Vec::new();
        (0..3).try_for_each(|shard| job.expand(&mut written, &ExpandOptions::new().shard(shard, 3).threads(2)))?;
        let lines: String = expected.iter().map(|task| serde_json::to_string(task).unwrap() + "\n").collect();
        prop_assert_eq!(String::from_utf8(written)?, lines);
        for (task, position) in expected.iter().zip(0..) {
            prop_assert_eq!(job.locate(position), Some((task.step(), task.index())));
        }
        prop_assert_eq!(job.locate(job.task_count()), None);
    }

    #[test]
    fn values_give_the_first_task_that_has_them(step in steps(), task: Index) {
        let job = bind(&template("", &step));
        let tasks = all(&job);
        let task = task.get(&tasks);
        let first = tasks.iter().find(|other| other.parameters().eq(task.parameters())).unwrap();
        prop_assert_eq!(job.task_index("S", task.parameters())?, first.index());
    }

    #[test]
    fn an_int_selects_the_chunks_that_hold_it(
        range in prop_oneof![
            select(&["'1-14'", "'-3-9:3,10-12,14'", "'0-14:2'"][..]).prop_map(String::from),
            prop::collection::vec(0..12, 1..12).prop_map(|values| format!("{values:?}")),
        ],
        size in 1..6,
        constraint in select(&["CONTIGUOUS", "NONCONTIGUOUS"][..]),
    ) {
        let chunks = format!("chunks: {{defaultTaskCount: {size}, rangeConstraint: {constraint}}}");
        let job = bind(&sweep(&format!("{{name: F, type: 'CHUNK[INT]', range: {range}, {chunks}}}"), "'{{ list(Task.Param.F) }}'"));
        let tasks = all(&job);
        for value in (-4..16).map(|int: i64| int.to_string()) {
            let expected: Vec<_> = tasks.iter().filter(|task| task.args().any(|int| int == value)).cloned().collect();
            let found = job.with_task_parameter("F", &value).ok().map(|view| all(&view));
            prop_assert_eq!(found, Some(expected).filter(|tasks| !tasks.is_empty()));
        }
        for task in &tasks {
            let found = &tasks[job.task_index("S", task.parameters())? as usize];
            prop_assert!(found.parameters().eq(task.parameters()));
        }
    }
}

#[test]
fn values_match_by_their_type() {
    let rule = r#"{"source_path_format": "POSIX", "source_path": "/a", "destination_path": "/b"}"#;
    let options =
        JobOptions::new().path_mapping_rules([serde_json::from_str::<PathMappingRule>(rule).unwrap()]);
    for (kind, range, value, expected) in [
        ("INT", "'1-9:2'", "007", &[3][..]),
        ("INT", "'1-9:2'", "4", &[]),
        ("INT", "'1-9:2'", "1-3", &[]),
        ("FLOAT", "['2.50', 1, 2.5]", "2.5", &[0, 2]),
        ("FLOAT", "['2.50', 1, 2.5]", "1", &[1]),
        ("STRING", "['1', '01', '1.0', '', '1']", "1", &[0, 4]),
        ("STRING", "[a/b, a]", "a//b", &[]),
        ("PATH", "[/a/x, /b/x, /a/z]", "/b/x", &[1]),
        ("PATH", "[/a/x, /b/x, /a/z]", "/b/z", &[2]),
        ("PATH", "[/c/d/, /c]", "/c/d", &[0]),
    ] {
        let text = sweep(&format!("{{name: P, type: {kind}, range: {range}}}"), "'{{Task.Param.P}}'");
        let job = Template::parse(&text).unwrap().bind(&options).unwrap();
        let found = job.with_task_parameter("P", value).map_or(Vec::new(), |view| indices(&view));
        assert_eq!(found, expected, "{value} in {range}");
    }
}

#[test]
fn a_huge_association_is_searched_without_listing_it() {
    let ranges = ["'1-1000'", "'1-1001'", "'1-1001'", "'1-1000'", "'1-1000000'"].map(String::from);
    let job = bind(&template("", &step(&ranges, "E * (A * B, C * D)")));
    let view = job.with_task_parameter("B", "17").unwrap().with_task_parameter("D", "400").unwrap();
    assert_eq!(view.task_count(), 1_000_000);
    let last = view.iter().nth(999_999).unwrap().unwrap();
    assert_eq!((last.index() % 1001, last.index() % 1000, last.index() / 1_001_000), (16, 399, 999_999));
    assert_eq!(job.task_index("S", last.parameters()).unwrap(), last.index());
}

#[test]
fn a_request_that_names_no_task_says_why() {
    let job = bind(&template("", &step(&["[1, 2]".into(), "[3, 4]".into()], "(A, B)")));
    for (step, values, message) in [
        ("Z", &[][..], "there is no step named 'Z'"),
        ("S", &[("A", "1")], "'B' needs a value"),
        ("S", &[("A", "1"), ("Q", "3")], "a task parameter named 'Q'"),
        ("S", &[("A", "1"), ("B", "5")], "'5' is not in the range"),
        ("S", &[("A", "1"), ("B", "4")], "has these values together"),
    ] {
        let report = job.task_index(step, values.iter().copied()).unwrap_err().to_string();
        assert!(report.contains(message), "{report}");
    }
}

#[test]
fn dependencies_move_to_just_before_the_step_that_needs_them() {
    let run = "bash: {script: x}";
    let first = template("", &format!("dependencies: [{{dependsOn: V}}, {{dependsOn: U}}]\n{run}"));
    let rest = format!(
        "- {{name: T, {run}}}\n- {{name: U, dependencies: [{{dependsOn: W}}], {run}}}\n- {{name: V, {run}}}\n- {{name: W, {run}}}"
    );
    let order: String =
        all(&bind(&(first + &rest)).in_dependency_order()).iter().map(OwnedTask::step).collect();
    assert_eq!(order, "WUVST");
}

#[test]
fn an_iterator_jumps_and_goes_on_after_a_failure() {
    let job =
        bind(&sweep("{name: F, type: INT, range: '0-999999999999'}", "'{{ 1 // (Task.Param.F - 5) }}'"));
    let mut tasks = job.into_iter().map(|task| task.map(|task| task.index()).map_err(|error| error.index()));
    assert!(tasks.by_ref().skip(4).take(3).eq([Ok(4), Err(5), Ok(6)]));

    let mut tasks =
        bind(&sweep("{name: F, type: INT, range: '0-999999999999'}", "'{{Task.Param.F}}'")).iter();
    let found = [0, 0, 0, 0, 1, 999_999_999_990].map(|skipped| tasks.nth(skipped).unwrap().unwrap().index());
    assert_eq!(found, [0, 1, 2, 3, 5, 999_999_999_996]);
    assert_eq!(tasks.size_hint(), (3, Some(3)));
    assert!(tasks.nth(usize::MAX).is_none());
}

#[test]
fn an_owned_task_is_a_line_of_expand_in_serde() {
    let job =
        Template::open(common::repository("examples/render.yaml")).unwrap().bind(&JobOptions::new()).unwrap();
    let mut written = Vec::new();
    job.expand(&mut written, &ExpandOptions::new()).unwrap();
    let tasks = all(&job);
    assert!(
        tasks.iter().any(|task| task.files().len() > 0) && tasks.iter().any(|task| task.timeout().is_some())
    );
    for (line, task) in String::from_utf8(written).unwrap().lines().zip(tasks) {
        assert_eq!(serde_json::to_string(&task).unwrap(), line);
        assert_eq!(serde_json::from_str::<OwnedTask>(line).unwrap(), task);
    }
}

#[cfg(feature = "cli")]
#[test]
fn the_command_counts_positions_among_the_selected_tasks() {
    let text = template("", &step(&["'1-1000000'".into(), "'1-1000000'".into()], "A * B"));
    let expand = |args: &str| {
        common::jobexpr(&Vec::from_iter(["expand", "-"].into_iter().chain(args.split(' '))), &text)
    };
    assert_eq!(expand("--task-param B=7 --tasks 10.. --shard 1/2 --count").success(), "499995\n");
    assert!(expand("--task-param B=7 --tasks 2..3").success().contains(r#""index":2000006,"#));
    for (args, status) in
        [("--task-param B=0", 1), ("--task-param B=1 --task-param B=2", 1), ("--task-param B", 2)]
    {
        assert_eq!(expand(args).status, status, "{args}");
    }
}
