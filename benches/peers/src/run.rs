//! Running tasks that do nothing, so that all the time is the runner's and the system's.

use std::process::{Command, Stdio};

use crate::process::{Jobexpr, output, running};
use crate::table::{Table, figure};
use crate::timing::{contender, race};
use crate::{Result, root};

const TASKS: usize = 1000;

pub fn peer_is_installed() -> bool {
    Command::new("openjd").arg("--help").output().is_ok()
}

pub fn measure() -> Result<Table> {
    let (jobexpr, template) = (Jobexpr::build()?, root().join("benches/peers/true.yaml"));
    let runners = |task_command: &str| {
        let options = ["-p", &format!("Tasks={TASKS}"), "-p", &format!("Command={task_command}")];
        let mut openjd = Command::new("openjd");
        openjd.arg("run").arg(&template).args(options);
        [jobexpr.command("run", &template, &options), openjd]
    };
    for runner in runners("echo") {
        expect_every_task(runner)?;
    }
    let [ours, openjd] = runners("true").map(|mut runner| {
        runner.stderr(Stdio::null());
        running(runner)
    });
    let [ours, openjd, bare] = race(5, [ours, openjd, contender(spawn_loop)]).map(|time| time / 1e6);

    let mut table = Table::new(&["Runner", "ms", "Time against the spawn loop"]);
    for (name, time) in [("Spawn loop", bare), ("`jobexpr run`", ours), ("`openjd run`", openjd)] {
        table.push(name, [time, time / bare].map(figure));
    }
    Ok(table)
}

/// Fails unless each task echoes its argument once, in order. `openjd` puts a time and a tab before each line.
fn expect_every_task(mut runner: Command) -> Result<()> {
    let printed = output(&mut runner)?;
    let numbers = printed
        .lines()
        .filter_map(|line| line.rsplit('\t').next()?.strip_prefix("task-")?.parse::<usize>().ok());
    if !(1..=TASKS).eq(numbers) {
        return Err(format!("{runner:?} does not run each task once").into());
    }
    Ok(())
}

fn spawn_loop() {
    for number in 1..=TASKS {
        let status = Command::new("true").arg(format!("task-{number}")).status();
        assert!(status.is_ok_and(|status| status.success()), "true failed");
    }
}
