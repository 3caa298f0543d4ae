//! Expanding whole templates, against Rust written for one template and against the OpenJD reference.

use std::path::Path;
use std::time::Instant;

use crate::process::{Digest, Jobexpr, digest, running, running_on_two_cores, sibling};
use crate::table::{AGAINST_THE_REFERENCE, Table, figure};
use crate::timing::race;
use crate::{Result, workload};

pub const NAMES: [&str; 8] = ["frames", "tiles", "chunks", "udims", "grid", "wedges", "dubs", "turntable"];
const ROUNDS: usize = 11;
/// The reference is slow, so it expands only this many tasks of each template.
const REFERENCE_TASKS: u32 = 10_000;

pub fn measure() -> Result<Table> {
    let mut table = Table::new(&[
        "Template",
        "Tasks",
        "jobexpr, ns a task",
        "By hand",
        "Time against by hand",
        "Reference",
        AGAINST_THE_REFERENCE,
        "Speed on two threads",
    ]);
    let jobexpr = Jobexpr::build()?;
    for name in NAMES {
        let file = workload(&format!("{name}.yaml"));
        let ours = |threads| jobexpr.command("expand", &file, &["--threads", threads]);
        let mut by_hand = sibling("by-hand")?;
        let expected = digest(&mut ours("1"))?;
        expected.expect_from(&mut ours("2"))?;
        expected.expect_from(by_hand.arg(name))?;

        let first_tasks = digest(ours("1").args(["--tasks", &format!("..{REFERENCE_TASKS}")]))?;
        let reference = time_reference(&file, &first_tasks)?;

        let contenders = [running(ours("1")), running_on_two_cores(ours("2")), running(by_hand)];
        let [one, two, by_hand] = race(ROUNDS, contenders).map(|time| time / f64::from(expected.lines));
        table.push(
            name,
            [
                expected.lines.to_string(),
                figure(one),
                figure(by_hand),
                figure(one / by_hand),
                reference.map(figure).unwrap_or_default(),
                reference.map(|reference| figure(reference / one)).unwrap_or_default(),
                figure(one / two),
            ],
        );
    }
    Ok(table)
}

/// The reference's nanoseconds for each of the first tasks, not counting the time it takes to load the
/// template. `None` if it does not write the expected bytes.
fn time_reference(file: &Path, expected: &Digest) -> Result<Option<f64>> {
    let [mut loading, mut expanding] = [sibling("reference-expand")?, sibling("reference-expand")?];
    // The run that is checked is also the one that is timed.
    let start = Instant::now();
    if let Err(error) = expected.expect_from(expanding.arg(file).arg(expected.lines.to_string())) {
        eprintln!("Leaving out the reference: {error}.\n");
        return Ok(None);
    }
    let whole = start.elapsed();
    let start = Instant::now();
    digest(loading.arg(file).arg("0"))?;
    Ok(Some(whole.saturating_sub(start.elapsed()).as_secs_f64() * 1e9 / f64::from(expected.lines)))
}
