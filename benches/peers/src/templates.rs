//! Expanding whole templates, against the OpenJD reference and against Rust written for one template.

use std::time::Instant;

use crate::process::{Jobexpr, digest, running, running_on_two_cores, sibling};
use crate::table::{AGAINST_THE_REFERENCE, Table, figure};
use crate::timing::race;
use crate::{Result, workload};

pub const NAMES: [&str; 5] = ["frames", "tiles", "chunks", "udims", "grid"];
const WRITTEN_BY_HAND: [&str; 3] = ["frames", "tiles", "chunks"];
const ROUNDS: usize = 21;

pub fn measure() -> Result<Table> {
    let mut table = Table::new(&[
        "Template",
        "Tasks",
        "jobexpr, ns a task",
        "By hand",
        "Reference",
        "Time against by hand",
        AGAINST_THE_REFERENCE,
        "Speed on two threads",
    ]);
    let jobexpr = Jobexpr::build()?;
    for name in NAMES {
        let file = workload(&format!("{name}.yaml"));
        let ours = |threads| jobexpr.command("expand", &file, &["--threads", threads]);
        let expected = digest(&mut ours("1"))?;
        expected.expect_from(&mut ours("2"))?;

        // The reference is too slow to run twice, so the run that is checked is also the one timed.
        let mut reference = sibling("reference-expand")?;
        let start = Instant::now();
        expected.expect_from(reference.arg(&file))?;
        let reference = start.elapsed().as_secs_f64() * 1e9;

        let (one, two) = (running(ours("1")), running_on_two_cores(ours("2")));
        let (one, two, by_hand) = if WRITTEN_BY_HAND.contains(&name) {
            let mut by_hand = sibling("by-hand")?;
            expected.expect_from(by_hand.arg(name))?;
            let [one, two, by_hand] = race(ROUNDS, [one, two, running(by_hand)]);
            (one, two, Some(by_hand))
        } else {
            let [one, two] = race(ROUNDS, [one, two]);
            (one, two, None)
        };
        let per_task = |time| figure(time / f64::from(expected.lines));
        table.push(
            name,
            [
                expected.lines.to_string(),
                per_task(one),
                by_hand.map(per_task).unwrap_or_default(),
                per_task(reference),
                by_hand.map(|by_hand| figure(one / by_hand)).unwrap_or_default(),
                figure(reference / one),
                figure(one / two),
            ],
        );
    }
    Ok(table)
}
