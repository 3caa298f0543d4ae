//! Optimising is invisible. One more byte, in front of the case, picks the language.
#![no_main]

use jobexpr::Dialect;
use jobexpr_fuzz::case::Case;
use jobexpr_fuzz::harness::{GCW_LIMIT, OPENJD_LIMIT, RECIPE_LIMIT};
use jobexpr_fuzz::modes::agree;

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
}

/// Folded work that is past both limits does not record which it passed first.
fn is_past_both_limits(difference: &str) -> bool {
    let has_kind = |line: &str, kind| line.starts_with(&format!("  Error {{ kind: {kind},"));
    let outcomes = || difference.lines().skip(1);
    let kinds = ["OperationLimit", "MemoryLimit"];
    outcomes().all(|line| kinds.iter().any(|kind| has_kind(line, kind)))
        && kinds.iter().all(|kind| outcomes().any(|line| has_kind(line, kind)))
}
