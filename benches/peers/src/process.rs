//! Building and running whole programs.

use std::hash::{DefaultHasher, Hasher};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::timing::{Contender, contender};
use crate::{Result, root};

/// The command that `JOBEXPR` names. Whoever sets it has done the building.
fn prebuilt() -> Option<PathBuf> {
    std::env::var_os("JOBEXPR").map(PathBuf::from)
}

/// A release build of the command.
pub struct Jobexpr(PathBuf);

impl Jobexpr {
    pub fn build() -> Result<Self> {
        prebuilt().map_or_else(|| Self::build_in(&root()), |path| Ok(Self(path)))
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

/// Another program of this package. It is built first, unless it is there and `JOBEXPR` is set.
pub fn sibling(name: &str) -> Result<Command> {
    let path = std::env::current_exe()?.with_file_name(name);
    if prebuilt().is_none() || !path.exists() {
        output(cargo_build(Path::new(env!("CARGO_MANIFEST_DIR"))).args(["--bin", name]))?;
    }
    Ok(Command::new(path))
}

/// A script of this package.
pub fn script(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

pub fn succeeds(command: &mut Command) -> bool {
    command.output().is_ok_and(|output| output.status.success())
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

/// A whole process whose two threads get a core each. Left alone, some kernels keep both on one.
#[cfg(target_os = "linux")]
pub fn running_on_two_cores<'a>(mut command: Command) -> Contender<'a> {
    use rustix::thread::{CpuSet, Pid, sched_getaffinity, sched_setaffinity};
    let allowed = sched_getaffinity(None).expect("a process may ask for its own cores");
    command.stdout(Stdio::null());
    contender(move || {
        let mut child = command.spawn().expect("it ran before");
        let threads = |id| -> Vec<Pid> {
            let entries = std::fs::read_dir(format!("/proc/{id}/task")).into_iter().flatten().flatten();
            entries.filter_map(|entry| Pid::from_raw(entry.file_name().to_str()?.parse().ok()?)).collect()
        };
        while threads(child.id()).len() < 2 && child.try_wait().is_ok_and(|status| status.is_none()) {
            std::thread::sleep(std::time::Duration::from_micros(200));
        }
        let cores = (0..CpuSet::MAX_CPU).filter(|&core| allowed.is_set(core));
        for (thread, core) in threads(child.id()).into_iter().zip(cores) {
            let mut only = CpuSet::new();
            only.set(core);
            // A thread may have ended already.
            let _ = sched_setaffinity(Some(thread), &only);
        }
        assert!(child.wait().is_ok_and(|status| status.success()), "{command:?} failed");
    })
}

#[cfg(not(target_os = "linux"))]
pub use running as running_on_two_cores;

/// A whole process, writing to the null device.
pub fn running<'a>(mut command: Command) -> Contender<'a> {
    command.stdout(Stdio::null());
    contender(move || assert!(command.status().is_ok_and(|status| status.success()), "{command:?} failed"))
}
