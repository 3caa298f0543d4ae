//! The cost of metering. The product has no switch for it, so this builds a copy of the sources
//! with `unmetered.sed` applied.

use std::fs;
use std::process::Command;

use serde_json::Value as Json;

use crate::process::{Jobexpr, digest, output, running};
use crate::table::{Table, figure, geometric_mean};
use crate::timing::{median, race};
use crate::{Result, root, templates, workload};

/// No workload fits in these, so a copy that still enforces a limit fails.
const TINY_LIMITS: [&str; 4] = ["--operation-limit", "1", "--memory-limit", "1"];

pub fn measure() -> Result<Table> {
    let mut table = Table::new(&["Work", "Metered, ns", "Unmetered", "Time against unmetered"]);
    let mut push = |name, [on, off]: [f64; 2]| table.push(name, [on, off, on / off].map(figure));
    let builds = [Jobexpr::build()?, build_unmetered()?];
    let [metered, unmetered] = &builds;
    for name in templates::NAMES {
        let file = workload(&format!("{name}.yaml"));
        let expected = digest(&mut metered.command("expand", &file, &[]))?;
        expected
            .expect_from(&mut unmetered.command("expand", &file, &TINY_LIMITS))
            .map_err(|error| format!("{error}; unmetered.sed may be out of date"))?;
        let commands = builds.each_ref().map(|build| build.command("expand", &file, &["--threads", "1"]));
        push(name, race(7, commands.map(running)).map(|time| time / f64::from(expected.lines)));
    }
    let mut samples = [Vec::new(), Vec::new()];
    for _ in 0..3 {
        for (build, samples) in builds.iter().zip(&mut samples) {
            samples.push(mean_expression_time(build)?);
        }
    }
    push("Expressions, geometric mean", samples.map(median));
    Ok(table)
}

fn mean_expression_time(build: &Jobexpr) -> Result<f64> {
    let lines = output(&mut build.command("bench", &workload("expressions.jsonl"), &["--output", "json"]))?;
    let time = |line| Ok(serde_json::from_str::<Json>(line)?["run_ns"].as_f64().ok_or("no run_ns")?);
    Ok(geometric_mean(&lines.lines().map(time).collect::<Result<Vec<_>>>()?))
}

fn build_unmetered() -> Result<Jobexpr> {
    let (root, copy) = (root(), root().join("target/unmetered"));
    let listing = ["ls-files", "--cached", "--others", "--exclude-standard"];
    let files = output(Command::new("git").args(listing).current_dir(&root))?;
    for file in files.lines().filter(|file| root.join(file).is_file()) {
        let contents = if file.starts_with("vm/src/") {
            let edit = ["-E", "-f", "benches/peers/unmetered.sed", file];
            output(Command::new("sed").args(edit).current_dir(&root))?.into_bytes()
        } else {
            fs::read(root.join(file))?
        };
        // Cargo goes by modification times, so files that are up to date are left alone.
        let destination = copy.join(file);
        if !fs::read(&destination).is_ok_and(|old| old == contents) {
            fs::create_dir_all(destination.parent().ok_or("no folder")?)?;
            fs::write(destination, contents)?;
        }
    }
    Jobexpr::build_in(&copy)
}
