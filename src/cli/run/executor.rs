//! What a session needs done outside the program. A real run does it, and a dry run describes it.

use std::collections::BTreeMap;

use jobexpr::session::Action;

use super::message::Change;

pub trait Executor {
    fn write_file(&mut self, path: &str, data: &str, is_runnable: bool) -> Result<(), Problem>;

    /// Runs an action to its end. What it asks for in `openjd_env` lines is added to `changes`, even if it
    /// then fails.
    fn run(&mut self, request: &Request<'_>, changes: &mut Changes) -> Result<(), Problem>;

    /// Names this moment, for [`kill_since`](Self::kill_since).
    fn mark(&self) -> u64 {
        0
    }

    /// Kills what is left of the actions that started after `mark`.
    fn kill_since(&mut self, _mark: u64) {}

    /// Waits until `is_ready` is true or the run is stopping. Whoever makes it true must wake the sessions.
    fn wait_until(&mut self, is_ready: &dyn Fn() -> bool);
}

pub struct Request<'a> {
    pub kind: Kind,
    /// What to call the action, such as `onEnter of Conda`.
    pub title: &'a str,
    pub action: &'a Action,
    /// How its environment variables differ from ours.
    pub variables: &'a BTreeMap<&'a str, Option<&'a str>>,
    /// Whether `openjd_redacted_env` sets a variable, besides hiding its value.
    pub sets_redacted_variables: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Enter,
    Task,
    Exit,
}

/// Why an action did not succeed.
pub enum Problem {
    /// The run was canceled.
    Canceled,
    Failed(String),
}

/// Changes to variables: the last one for each name, in the order in which the names first came.
#[derive(Default)]
pub struct Changes {
    list: Vec<Change>,
    positions: BTreeMap<String, usize>,
    bytes: usize,
}

impl Changes {
    pub fn add(&mut self, change: Change) {
        // The constant stands for what an entry costs beside its text.
        let size = |(name, value): &Change| 64 + name.len() + value.as_ref().map_or(0, String::len);
        self.bytes += size(&change);
        match self.positions.get(&change.0) {
            Some(&position) => self.bytes -= size(&std::mem::replace(&mut self.list[position], change)),
            None => {
                self.positions.insert(change.0.clone(), self.list.len());
                self.list.push(change);
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        self.list.iter().map(|(name, value)| (name.as_str(), value.as_deref()))
    }

    /// Whether they are more than a system lets a process start with.
    pub fn are_too_large(&self) -> bool {
        self.bytes > 8 << 20
    }
}

impl<'a> Extend<(&'a str, Option<&'a str>)> for Changes {
    fn extend<I: IntoIterator<Item = (&'a str, Option<&'a str>)>>(&mut self, changes: I) {
        changes.into_iter().for_each(|(name, value)| self.add((name.into(), value.map(String::from))));
    }
}
