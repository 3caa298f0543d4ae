//! Whole processes, writing to the null device.

use std::hash::{DefaultHasher, Hasher};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::table::{Table, figure};
use crate::timing::{Contender, contender, race};
use crate::{Result, root, workload};

/// Builds `jobexpr` and the other programs of this package.
pub fn build() -> Result<()> {
    for folder in [&root(), Path::new(env!("CARGO_MANIFEST_DIR"))] {
        if !Command::new(env!("CARGO"))
            .args(["build", "--release", "--quiet"])
            .current_dir(folder)
            .status()?
            .success()
        {
            return Err("the build failed".into());
        }
    }
    Ok(())
}

fn jobexpr(command: &str, file: &Path, options: &[&str]) -> Command {
    let mut jobexpr = Command::new(root().join("target/release/jobexpr"));
    jobexpr.arg(command).arg(file).args(options);
    jobexpr
}

fn sibling(name: &str, argument: impl AsRef<std::ffi::OsStr>) -> Result<Command> {
    let mut command = Command::new(std::env::current_exe()?.with_file_name(name));
    command.arg(argument);
    Ok(command)
}

/// The number of lines that a command writes, and their hash.
fn digest(command: &mut Command) -> Result<(f64, u64)> {
    let mut child = command.stdout(Stdio::piped()).spawn()?;
    let (mut lines, mut hasher) = (0.0, DefaultHasher::new());
    for line in BufReader::new(child.stdout.take().ok_or("no output")?).split(b'\n') {
        hasher.write(&line?);
        lines += 1.0;
    }
    if child.wait()?.success() {
        Ok((lines, hasher.finish()))
    } else {
        Err(format!("{command:?} failed").into())
    }
}

fn running<'a>(mut command: Command) -> Contender<'a> {
    contender(move || {
        assert!(
            command.stdout(Stdio::null()).status().is_ok_and(|status| status.success()),
            "{command:?} failed"
        )
    })
}

pub fn templates() -> Result<Table> {
    let mut table = Table::new(&[
        "Template",
        "Tasks",
        "jobexpr, ns a task",
        "By hand",
        "Reference",
        "Time against by hand",
        "Speed against the reference",
        "Speed on two threads",
    ]);
    for name in ["frames", "tiles", "chunks"] {
        let file = workload(&format!("{name}.yaml"));
        let ours = |threads| jobexpr("expand", &file, &["--threads", threads]);
        let (by_hand, reference) = (|| sibling("by-hand", name), || sibling("reference-expand", &file));
        let expected = digest(&mut ours("1"))?;
        for mut other in [ours("2"), by_hand()?, reference()?] {
            if digest(&mut other)? != expected {
                return Err(format!("{other:?} does not write what jobexpr does").into());
            }
        }
        let tasks = expected.0;
        let [one, two, hand] =
            race(11, [ours("1"), ours("2"), by_hand()?].map(running)).map(|time| time / tasks);
        let start = Instant::now();
        running(reference()?)(1);
        let reference = start.elapsed().as_secs_f64() * 1e9 / tasks;
        let figures = [one, hand, reference, one / hand, reference / one, one / two].map(figure);
        table.push([&[name.to_owned(), tasks.to_string()][..], &figures].concat());
    }
    Ok(table)
}
