//! Optimising and batching are invisible. One more byte, in front of the case, picks the language.
#![no_main]

use jobexpr::batch::{Batch, InputColumn, Values};
use jobexpr::{Compiler, Dialect, ExprValue, Vm};
use jobexpr_fuzz::case::Case;
use jobexpr_fuzz::harness::{GCW_LIMIT, OPENJD_LIMIT, RECIPE_LIMIT};
use jobexpr_fuzz::modes::{Binding, LIMITS, Mode, agree, prepare};

jobexpr_fuzz::target!([GCW_LIMIT, RECIPE_LIMIT, OPENJD_LIMIT], run);

fn run(data: &[u8]) {
    let Some((&language, data)) = data.split_first() else { return };
    let (dialect, case) = (Dialect::ALL[usize::from(language) % Dialect::ALL.len()], Case::new(data));
    let compiler = case.compiler(dialect);
    // Bad syntax is for the other targets.
    let Some(source) = case.text().filter(|source| compiler.parse(source).is_ok()) else { return };
    if let Err(difference) = agree(&compiler, &case.bindings(dialect), source)
        && !is_past_both_limits(&difference)
    {
        panic!("{dialect}: {source}\n{difference}");
    }
    compare_batch(&compiler, &case.bindings(dialect), source);
}

/// A batch, in which the ints differ between rows, gives what its rows give alone.
fn compare_batch(compiler: &Compiler, bindings: &[Binding], source: &str) {
    const ROWS: usize = 8;
    let Ok((program, mut inputs)) = prepare(compiler, bindings, source, Mode::Inputs) else { return };
    let column = |binding: &Binding| {
        let int = binding.value.as_int()?;
        Some((program.slot(&binding.name)?, Vec::from_iter((0..ROWS as i64).map(|row| int ^ row))))
    };
    let columns: Vec<_> = bindings.iter().filter_map(column).collect();
    let batch = columns
        .iter()
        .fold(Batch::new(ROWS), |batch, (slot, ints)| batch.column(*slot, InputColumn::ints(ints)));
    let mut vm = Vm::with_limits(LIMITS);
    let together = vm.run_batch(&program, &inputs, &batch);

    let mut alone = Vec::new();
    for row in 0..ROWS {
        columns.iter().for_each(|(slot, ints)| inputs.set(*slot, ints[row]).expect("it took an int before"));
        match vm.run(&program, &inputs) {
            Ok(output) => alone.push(output.to_value()),
            Err(error) => {
                let failure = together.expect_err(source);
                return assert_eq!((failure.row(), failure.error()), (Some(row), &error), "{source}");
            }
        }
    }
    let alone = alone.iter();
    let is_same = match together.expect(source).values {
        Values::Ints(ints) => alone.map(|value| value.as_int().unwrap_or(0)).eq(ints),
        Values::Floats(floats) => alone.map(|value| value.as_float().unwrap_or(0.0)).eq(floats),
        Values::Bools(bools) => alone.map(|value| value.as_bool().unwrap_or(false)).eq(bools.iter()),
        Values::Text(text) => alone.map(|value| value.as_str().unwrap_or("")).eq(text.iter()),
        Values::Any(values) => alone.map(ExprValue::to_string).eq(values.iter().map(ExprValue::to_string)),
        other => panic!("{other:?} is not compared"),
    };
    assert!(is_same, "{source}: a batch and its rows differ");
}

/// Folded work that is past both limits does not record which it passed first.
fn is_past_both_limits(difference: &str) -> bool {
    let has_kind = |line: &str, kind| line.starts_with(&format!("  Error {{ kind: {kind},"));
    let outcomes = || difference.lines().skip(1);
    let kinds = ["OperationLimit", "MemoryLimit"];
    outcomes().all(|line| kinds.iter().any(|kind| has_kind(line, kind)))
        && kinds.iter().all(|kind| outcomes().any(|line| has_kind(line, kind)))
}
