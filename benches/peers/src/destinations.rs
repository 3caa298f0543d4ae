//! Expanding into a pipe and into a file, against Rust written by hand into the same.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};

use crate::process::{Jobexpr, digest, output, sibling};
use crate::table::{Table, figure};
use crate::timing::{contender, race};
use crate::{Result, workload};

const ROUNDS: usize = 7;

pub fn measure() -> Result<Table> {
    let mut table = Table::new(&[
        "Destination",
        "jobexpr, ns a task",
        "On one thread",
        "By hand",
        "Time against by hand",
        "On one thread",
    ]);
    let (jobexpr, template) = (Jobexpr::build()?, workload("frames.yaml"));
    let writers = || -> Result<[Command; 3]> {
        let expand = |options| jobexpr.command("expand", &template, options);
        let mut by_hand = sibling("by-hand")?;
        by_hand.arg("frames");
        Ok([expand(&[]), expand(&["--threads", "1"]), by_hand])
    };
    let expected = digest(&mut jobexpr.command("expand", &template, &[]))?;
    let mut push = |name, times: [f64; 3]| {
        let [all, one, by_hand] = times.map(|time| time / f64::from(expected.lines));
        table.push(name, [all, one, by_hand, all / by_hand, one / by_hand].map(figure));
    };

    let piping = |mut writer| {
        contender(move || {
            assert_eq!(count_lines(&mut writer).expect("the pipeline succeeds"), expected.lines)
        })
    };
    push("A pipe into `wc -l`", race(ROUNDS, writers()?.map(piping)));

    let path = &std::env::current_exe()?.with_file_name("frames.jsonl");
    for mut writer in writers()? {
        write_file(&mut writer, path)?;
        expected.expect_from(Command::new("cat").arg(path))?;
    }
    let writing = |mut writer| contender(move || write_file(&mut writer, path).expect("it ran before"));
    push("A file", race(ROUNDS, writers()?.map(writing)));
    fs::remove_file(path)?;
    Ok(table)
}

fn count_lines(writer: &mut Command) -> Result<u32> {
    let mut child = writer.stdout(Stdio::piped()).spawn()?;
    let count = output(Command::new("wc").arg("-l").stdin(child.stdout.take().ok_or("no output")?))?;
    if !child.wait()?.success() {
        return Err(format!("{writer:?} failed").into());
    }
    Ok(count.trim().parse()?)
}

fn write_file(writer: &mut Command, path: &Path) -> Result<()> {
    // Some file systems flush a file to disk when it was truncated and written again, so this makes a new one.
    if path.exists() {
        fs::remove_file(path)?;
    }
    let status = writer.stdout(File::create_new(path)?).status()?;
    // The command would keep the file open, and the next run would pay for freeing it.
    writer.stdout(Stdio::null());
    if status.success() { Ok(()) } else { Err(format!("{writer:?} failed").into()) }
}
