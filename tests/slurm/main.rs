//! The manual's Slurm recipe, on a real Slurm. `with-slurm.sh` says what that needs.
//!
//!     cargo test --test slurm -- --ignored
#![cfg(all(target_os = "linux", feature = "cli"))]

use std::fs;
use std::path::Path;
use std::process::Command;

use common::{read, repository};

#[path = "../common/mod.rs"]
mod common;

/// Not a multiple of the array's size, so that the shards are unequal.
const FRAMES: u32 = 50;

/// The shell block of the manual that contains `text`.
fn documented(text: &str) -> String {
    let page = read(repository("docs/running.md"));
    let mut blocks = page.split("```sh\n").skip(1).filter_map(|rest| rest.split("```").next());
    blocks.find(|block| block.contains(text)).expect(text).to_owned()
}

/// Each task adds a line to `log`: its name, and the member of the array that ran it.
fn template(log: &Path) -> String {
    let log = log.display();
    format!(
        r#"
specificationVersion: jobtemplate-2023-09
extensions: [FEATURE_BUNDLE_1]
name: Film
steps:
  - name: Render
    parameterSpace: {{taskParameterDefinitions: [{{name: Frame, type: INT, range: 1-{FRAMES}}}]}}
    bash: {{script: 'echo "{{{{Task.Param.Frame}}}} $SLURM_ARRAY_TASK_ID" >> "{log}"'}}
  - name: Encode
    dependencies: [{{dependsOn: Render}}]
    bash: {{script: 'echo "encode $SLURM_ARRAY_TASK_ID" >> "{log}"'}}
"#
    )
}

#[test]
#[ignore = "needs root and Slurm"]
fn the_documented_array_runs_each_task_once() {
    let folder = tempfile::tempdir().unwrap();
    let log = folder.path().join("log");
    fs::write(folder.path().join("job.yaml"), template(&log)).unwrap();
    fs::write(folder.path().join("run.sbatch"), documented("#SBATCH")).unwrap();
    let binaries = Path::new(env!("CARGO_BIN_EXE_jobexpr")).parent().unwrap();
    // If a task fails, Slurm holds the dependent array for ever, hence the timeout.
    let status = Command::new(repository("tests/slurm/with-slurm.sh"))
        .args(["timeout", "120", "sh", "-ec", &documented("afterok")])
        .env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()))
        .current_dir(&folder)
        .status()
        .unwrap();
    assert!(status.success(), "{status}");

    let log = read(log);
    let mut lines: Vec<_> = log.lines().map(|line| line.split_once(' ').unwrap()).collect();
    assert_eq!(lines.pop().unwrap().0, "encode", "{log}");
    lines.sort_by_key(|(frame, _)| frame.parse::<u32>().expect(&log));
    let (frames, mut members): (Vec<_>, Vec<_>) = lines.into_iter().unzip();
    assert_eq!(frames, (1..=FRAMES).map(|frame| frame.to_string()).collect::<Vec<_>>());
    members.dedup();
    assert_eq!(members, ["0", "1", "2", "3", "4", "5", "6", "7"]);
}
