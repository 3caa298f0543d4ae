//! Hands out a job's tasks to its sessions, and holds back a step until its dependencies are done.

use std::collections::{HashMap, HashSet};
use std::sync::Mutex;

use jobexpr::Job;

use super::control::lock;

pub struct Queue<'j> {
    /// In dependency order, so a step can only depend on tasks that have been handed out before its own.
    job: &'j Job,
    dependencies: HashMap<&'j str, &'j [String]>,
    state: Mutex<State<'j>>,
}

#[derive(Default)]
struct State<'j> {
    next_position: u64,
    /// For each step, how many sessions have taken a task of it and have not yet left it.
    sessions_in: HashMap<&'j str, usize>,
}

impl<'j> Queue<'j> {
    pub fn new(job: &'j Job) -> Self {
        let steps = job.summary().steps.iter();
        let dependencies = steps.map(|step| (step.name.as_str(), step.dependencies.as_slice())).collect();
        Self { job, dependencies, state: Mutex::default() }
    }

    /// The step and index of the next task, for a session that is in `current_step`. If the step is another,
    /// the session is in that one too, until it calls [`leave`](Self::leave).
    pub fn take(&self, current_step: Option<&str>) -> Option<(&'j str, u64)> {
        let mut state = lock(&self.state);
        let (step, index) = self.job.locate(state.next_position)?;
        state.next_position += 1;
        if current_step != Some(step) {
            *state.sessions_in.entry(step).or_default() += 1;
        }
        Some((step, index))
    }

    pub fn leave(&self, step: &'j str) {
        lock(&self.state).sessions_in.entry(step).and_modify(|count| *count -= 1);
    }

    /// The steps that `step` depends on, directly or through others.
    pub fn prerequisites(&self, step: &'j str) -> HashSet<&'j str> {
        let (mut found, mut pending) = (HashSet::new(), vec![step]);
        while let Some(step) = pending.pop() {
            let direct = self.dependencies.get(step).copied().unwrap_or_default();
            pending.extend(direct.iter().map(String::as_str).filter(|name| found.insert(*name)));
        }
        found
    }

    /// Whether every session has left these steps.
    pub fn are_done(&self, steps: &HashSet<&str>) -> bool {
        let state = lock(&self.state);
        steps.iter().all(|step| state.sessions_in.get(step).is_none_or(|&count| count == 0))
    }
}
