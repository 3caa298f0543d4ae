//! Building and running whole programs.

use std::hash::{DefaultHasher, Hasher};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::timing::{Contender, contender};
use crate::{Result, root};

/// A release build of the command.
pub struct Jobexpr(PathBuf);

impl Jobexpr {
    pub fn build() -> Result<Self> {
        Self::build_in(&root())
    }

    pub fn build_in(folder: &Path) -> Result<Self> {
        output(cargo_build(folder).args(["--target-dir", "target"]))?;
        Ok(Self(folder.join("target/release/jobexpr")))
    }

    pub fn command(&self, subcommand: &str, file: &Path, options: &[&str]) -> Command {
        let mut command = Command::new(&self.0);
        command.arg(subcommand).arg(file).args(options);
        command
    }
}

/// Builds another program of this package.
pub fn sibling(name: &str) -> Result<Command> {
    output(cargo_build(Path::new(env!("CARGO_MANIFEST_DIR"))).args(["--bin", name]))?;
    Ok(Command::new(std::env::current_exe()?.with_file_name(name)))
}

fn cargo_build(folder: &Path) -> Command {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--release", "--quiet"]).current_dir(folder);
    cargo
}

/// What a command writes, if it succeeds.
pub fn output(command: &mut Command) -> Result<String> {
    let output = command.stderr(Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err(format!("{command:?} failed").into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

/// Stands for output that is too large to keep.
#[derive(PartialEq)]
pub struct Digest {
    pub lines: u32,
    hash: u64,
}

pub fn digest(command: &mut Command) -> Result<Digest> {
    let mut child = command.stdout(Stdio::piped()).spawn()?;
    let (mut lines, mut hasher) = (0, DefaultHasher::new());
    for line in BufReader::with_capacity(1 << 16, child.stdout.take().ok_or("no output")?).split(b'\n') {
        hasher.write(&line?);
        lines += 1;
    }
    if !child.wait()?.success() {
        return Err(format!("{command:?} failed").into());
    }
    Ok(Digest { lines, hash: hasher.finish() })
}

impl Digest {
    /// Fails unless `command` writes the same.
    pub fn expect_from(&self, command: &mut Command) -> Result<()> {
        if digest(command)? != *self {
            return Err(format!("{command:?} does not write what jobexpr does").into());
        }
        Ok(())
    }
}

/// A whole process, writing to the null device.
pub fn running<'a>(mut command: Command) -> Contender<'a> {
    command.stdout(Stdio::null());
    contender(move || assert!(command.status().is_ok_and(|status| status.success()), "{command:?} failed"))
}
