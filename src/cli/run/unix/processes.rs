//! Starts processes, and makes sure that they and all that they start come to an end.
//!
//! Each action leads a process group. A process can leave its group, so on Linux we also become the parent
//! of every orphan below us (a "subreaper"), which keeps it among our descendants. A variable in its
//! environment then tells which action it came from. One that has dropped that too ends with the run.

use std::collections::HashMap;
use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rustix::process::{self as system, Pid, Signal, WaitOptions};

use super::Alarm;
use super::descendants::{self, Process};

/// Holds the name of a [`Family`] and the number of an action in it.
const ORIGIN_VARIABLE: &str = "JOBEXPR_ACTION";
/// How long we wait for killed processes to go. One that is stuck in the kernel may never do so.
const KILL_PATIENCE: Duration = Duration::from_secs(5);
/// Only a child's end rings the alarm, so we look for the end of other descendants this often.
const KILL_RECHECK: Duration = Duration::from_millis(10);

/// Every process that the run starts. There is one of these, since it collects the status of any child.
pub struct Processes {
    /// The children whose status is wanted, with that status once they have ended.
    awaited: Mutex<HashMap<Pid, Option<ExitStatus>>>,
    /// Processes that were below us from the start, such as the `tee` of a shell's `> >(tee log)`.
    inherited: Vec<Pid>,
}

impl Processes {
    pub fn new() -> Self {
        // If this is refused, process groups and living parents still lead to nearly every process.
        #[cfg(target_os = "linux")]
        let _ = system::set_child_subreaper(Some(system::getpid()));
        let mut processes = Self { awaited: Mutex::default(), inherited: Vec::new() };
        processes.inherited = processes.find(|_| true).unwrap_or_default();
        processes
    }

    fn awaited(&self) -> MutexGuard<'_, HashMap<Pid, Option<ExitStatus>>> {
        self.awaited.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs `work` while no process is being started. A process that started while a script was open for
    /// writing would hold it open for a moment, during which the script could not be executed.
    pub fn between_starts<T>(&self, work: impl FnOnce() -> T) -> T {
        let _lock = self.awaited();
        work()
    }

    /// Collects every child that has ended, and says whether any child is left.
    fn reap(&self) -> bool {
        let mut awaited = self.awaited();
        loop {
            match system::wait(WaitOptions::NOHANG) {
                Ok(Some((id, status))) => {
                    awaited.entry(id).and_modify(|slot| *slot = Some(ExitStatus::from_raw(status.as_raw())));
                }
                Ok(None) => return true,
                Err(_) => return false,
            }
        }
    }

    fn find(&self, select: impl Fn(&Process) -> bool) -> Option<Vec<Pid>> {
        let is_childless = cfg!(target_os = "linux") && !self.reap();
        if is_childless { Some(Vec::new()) } else { descendants::find(&self.inherited, select) }
    }

    /// Kills the descendants that `select` accepts and all of theirs, and waits until they are gone. It is
    /// `None` on a system that cannot list them.
    fn kill(&self, alarm: &Alarm, select: impl Fn(&Process) -> bool) -> Option<()> {
        let deadline = Instant::now() + KILL_PATIENCE;
        // A process may start another before the signal reaches it, so we look again until none is found.
        loop {
            let killed =
                self.find(&select)?.into_iter().filter(|&id| system::kill_process(id, Signal::KILL).is_ok());
            if killed.count() == 0 || Instant::now() > deadline {
                return Some(());
            }
            alarm.wait([], Some(Instant::now() + KILL_RECHECK));
        }
    }

    /// Kills whatever the run has left.
    pub fn kill_all(&self, alarm: &Alarm) {
        self.kill(alarm, |_| true);
    }
}

/// The processes of one session. Its actions are numbered in the order in which they start.
pub struct Family<'p> {
    processes: &'p Processes,
    name: String,
    started: u64,
    /// The process groups that may still have members, each with the number of its action.
    groups: Vec<(u64, Pid)>,
}

impl<'p> Family<'p> {
    pub fn new(processes: &'p Processes, session: usize) -> Self {
        Self { processes, name: format!("{}.{session}.", std::process::id()), started: 0, groups: Vec::new() }
    }

    /// The number that the next action will have.
    pub fn next_action(&self) -> u64 {
        self.started
    }

    pub fn start(&mut self, mut command: Command) -> io::Result<Child<'p>> {
        self.groups.retain(|&(_, group)| system::test_kill_process_group(group).is_ok());
        command.process_group(0).env(ORIGIN_VARIABLE, format!("{}{}", self.name, self.started));
        // Locked first, so that no other thread collects the child before it is known.
        let mut awaited = self.processes.awaited();
        let id = Pid::from_child(&command.spawn()?);
        awaited.insert(id, None);
        self.groups.push((self.started, id));
        self.started += 1;
        Ok(Child { processes: self.processes, id })
    }

    /// Kills all that is left of the action numbered `first` and of those after it.
    pub fn kill_from(&mut self, first: u64, alarm: &Alarm) {
        let groups: Vec<_> =
            self.groups.extract_if(.., |group| group.0 >= first).map(|group| group.1).collect();
        let origin = |process: &Process| {
            process.variable(ORIGIN_VARIABLE)?.strip_prefix(&self.name)?.parse::<u64>().ok()
        };
        let is_doomed = |process: &Process| {
            groups.contains(&process.group) || origin(process).is_some_and(|action| action >= first)
        };
        if first < self.started && self.processes.kill(alarm, is_doomed).is_none() {
            groups.iter().for_each(|&group| _ = system::kill_process_group(group, Signal::KILL));
        }
    }
}

/// The process that an action starts with.
pub struct Child<'p> {
    processes: &'p Processes,
    id: Pid,
}

impl Child<'_> {
    /// Its status, if it has ended.
    pub fn status(&self) -> Option<ExitStatus> {
        self.processes.reap();
        self.processes.awaited().get(&self.id).copied().flatten()
    }

    /// Asks it to end. How to stop its own children is up to it.
    pub fn notify(&self) {
        let _ = system::kill_process(self.id, Signal::TERM);
    }
}

impl Drop for Child<'_> {
    fn drop(&mut self) {
        self.processes.awaited().remove(&self.id);
    }
}
