//! Parameter spaces, against a model that lists every task.

use common::{seeded, sweep, template};
use jobexpr::{Job, JobOptions, Template};
use proptest::prelude::*;

mod common;

/// The parameters of one task, sorted by name.
type Row = Vec<(String, String)>;

fn bind(text: &str) -> Job {
    Template::parse(text).unwrap().bind(&JobOptions::new()).unwrap()
}

fn rows(job: &Job, positions: impl std::ops::RangeBounds<u64>) -> Vec<Row> {
    let (mut tasks, mut rows) = (job.tasks(positions), Vec::new());
    while let Some(task) = tasks.next_task().unwrap() {
        let mut row: Row = task.parameters().map(|(name, value)| (name.into(), value.into())).collect();
        row.sort();
        rows.push(row);
    }
    rows
}

#[derive(Clone, Debug)]
enum Term {
    Parameter(usize),
    Product(Vec<Term>),
    /// A term, zipped with a parameter of the same length.
    Association(Box<Term>),
}

fn terms() -> impl Strategy<Value = Term> {
    (1..4_usize).prop_map(Term::Parameter).prop_recursive(3, 5, 3, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 2..4).prop_map(Term::Product),
            inner.prop_map(|term| Term::Association(term.into())),
        ]
    })
}

/// The term's `combination` and its tasks. Its parameters are added to `definitions`.
fn model(term: &Term, definitions: &mut Vec<String>) -> (String, Vec<Row>) {
    match term {
        &Term::Parameter(length) => {
            let name = format!("P{}", definitions.len());
            let range = if length % 2 == 0 {
                format!("'1-{length}'")
            } else {
                format!("{:?}", Vec::from_iter(1..=length))
            };
            definitions.push(format!("{{name: {name}, type: INT, range: {range}}}"));
            (name.clone(), (1..=length).map(|value| vec![(name.clone(), value.to_string())]).collect())
        }
        Term::Product(factors) => {
            let (texts, lists): (Vec<_>, Vec<_>) =
                factors.iter().map(|factor| model(factor, definitions)).unzip();
            let cross = |outer: Vec<Row>, inner: Vec<Row>| {
                outer.iter().flat_map(|a| inner.iter().map(|b| [&a[..], b].concat())).collect()
            };
            (texts.join(" * "), lists.into_iter().fold(vec![Vec::new()], cross))
        }
        Term::Association(inner) => {
            let (text, rows) = model(inner, definitions);
            let (partner, values) = model(&Term::Parameter(rows.len()), definitions);
            (
                format!("({text}, {partner})"),
                rows.into_iter().zip(values).map(|(a, b)| [a, b].concat()).collect(),
            )
        }
    }
}

/// Chunks as the reference splits them, by listing every value.
fn model_chunks(values: &[i64], size: usize, is_contiguous: bool) -> Vec<Vec<i64>> {
    let split = |values: &[i64]| {
        let count = values.len().div_ceil(size);
        let (small, extra) = (values.len() / count, values.len() % count);
        let start =
            |j: usize| j * small + if is_contiguous { (j * extra).div_ceil(count) } else { j.min(extra) };
        (0..count).map(|j| values[start(j)..start(j + 1)].to_vec()).collect::<Vec<_>>()
    };
    values.chunk_by(|a, b| !is_contiguous || a + 1 == *b).flat_map(split).collect()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_task_by_index_is_that_task_by_iteration(term in terms()) {
        let mut definitions = Vec::new();
        let (combination, mut expected) = model(&term, &mut definitions);
        prop_assume!(expected.len() <= 300);
        expected.iter_mut().for_each(|row| row.sort());
        let space = format!("{{taskParameterDefinitions: [{}], combination: '{combination}'}}", definitions.join(", "));
        let job = bind(&template("", &format!("parameterSpace: {space}\nbash: {{script: run}}")));
        prop_assert_eq!(&rows(&job, ..), &expected);
        for (position, row) in (0..).zip(expected) {
            prop_assert_eq!(rows(&job, position..=position), [row]);
        }
    }

    #[test]
    fn chunks_are_those_of_the_model(
        gaps in prop::collection::vec((1..4_i64, 1..7_usize), 1..6),
        size in 1..7_usize,
        (is_contiguous, is_listed) in any::<(bool, bool)>(),
    ) {
        let gaps = gaps.into_iter().flat_map(|(gap, times)| vec![gap; times]);
        let values: Vec<_> = gaps.scan(-9, |value, gap| { *value += gap; Some(*value) }).collect();
        let range = if is_listed { format!("{values:?}") } else { format!("'{{{{ range_expr({values:?}) }}}}'") };
        let constraint = if is_contiguous { "CONTIGUOUS" } else { "NONCONTIGUOUS" };
        let parameter = format!("{{name: F, type: 'CHUNK[INT]', range: {range}, chunks: {{defaultTaskCount: {size}, rangeConstraint: {constraint}}}}}");
        let job = bind(&sweep(&parameter, "'{{ list(Task.Param.F) }}'"));
        let expected = model_chunks(&values, size, is_contiguous);
        prop_assert_eq!(job.task_count(), expected.len() as u64);
        for (position, chunk) in (0..).zip(expected) {
            let mut tasks = job.tasks(position..);
            let found: Vec<i64> = tasks.next_task().unwrap().unwrap().args().map(|arg| arg.parse().unwrap()).collect();
            prop_assert_eq!(found, chunk);
        }
    }
}

fn values_at(job: &Job, position: u64) -> Vec<String> {
    rows(job, position..=position).concat().into_iter().map(|(_, value)| value).collect()
}

#[test]
fn any_task_of_a_vast_space_is_at_hand() {
    let job = bind(&sweep(
        &["A", "B", "C"].map(|name| format!("{{name: {name}, type: INT, range: 0-9999}}")).join(","),
        "",
    ));
    assert_eq!(job.task_count(), 1_000_000_000_000);
    assert_eq!(values_at(&job, 123_456_789_012), ["1234", "5678", "9012"]);

    for (constraint, count, last) in [
        ("CONTIGUOUS", 1_000_000_000, "1999999999-1999999999"),
        ("NONCONTIGUOUS", 100_000_000, "1999999981-1999999999:2"),
    ] {
        let chunks = format!("{{defaultTaskCount: 10, rangeConstraint: {constraint}}}");
        let job = bind(&sweep(
            &format!("{{name: F, type: 'CHUNK[INT]', range: '1-2000000000:2', chunks: {chunks}}}"),
            "",
        ));
        assert_eq!((job.task_count(), values_at(&job, count - 1)), (count, vec![last.to_owned()]));
    }
}

#[test]
fn a_count_beyond_64_bits_is_an_error() {
    let axes = |length: u64| {
        ["A", "B"].map(|name| format!("{{name: {name}, type: INT, range: 1-{length}}}")).join(",")
    };
    assert_eq!(bind(&sweep(&axes(u32::MAX.into()), "")).task_count(), u64::from(u32::MAX).pow(2));
    let report = Template::parse(&sweep(&axes(1 << 32), "")).unwrap_err();
    assert_eq!(report.diagnostics()[0].message(), "this step has more than 18446744073709551615 tasks");
}

#[test]
fn the_chunk_size_can_be_overridden_and_a_range_can_be_empty() {
    let text = sweep(
        "{name: F, type: 'CHUNK[INT]', range: 1-10, chunks: {defaultTaskCount: 2, rangeConstraint: CONTIGUOUS}}",
        "",
    );
    let job =
        Template::parse(&text).unwrap().bind(&JobOptions::new().chunk_size(5.try_into().unwrap())).unwrap();
    assert_eq!((job.task_count(), values_at(&job, 1)), (2, vec!["6-10".to_owned()]));

    let job =
        bind(&sweep("{name: A, type: INT, range: 1-3}, {name: B, type: STRING, range: '{{ [] }}'}", ""));
    assert_eq!((job.task_count(), rows(&job, ..)), (0, Vec::new()));
}
