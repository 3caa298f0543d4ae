//! A machine's compiled patterns, their scratch space, and its allowance of pattern work.

use std::cell::RefCell;
use std::sync::Arc;

use regex_automata::util::primitives::NonMaxUsize;
use regex_automata::{hybrid, meta};

use super::compile::{Effort, MAX_COMPILED_BYTES};
use super::{Flavor, Pattern};
use crate::{Error, Meter, Result, error};

const MAX_ENTRIES: usize = 64;
const MAX_BYTES: usize = 16 << 20;

/// The scratch space that a pattern may keep, beyond its own size, while another is in use.
const MAX_IDLE_SCRATCH_BYTES: usize = 256 << 10;
/// The pattern work allowed for each operation of the limit.
const WORK_PER_OPERATION: u64 = 16;

/// The patterns that were used last. It survives between runs, and never affects a result: a
/// pattern costs its compilation once in each evaluation, cached or not.
#[derive(Default)]
pub struct PatternCache(pub(super) RefCell<State>);

impl PatternCache {
    /// Starts a new evaluation, with a full allowance.
    #[inline]
    pub fn next_evaluation(&mut self) {
        let state = self.0.get_mut();
        state.evaluation += 1;
        state.work_done = 0;
    }

    /// The pattern work of this evaluation so far.
    pub(crate) fn work_done(&self) -> u64 {
        self.0.borrow().work_done
    }

    /// Counts work that an earlier evaluation did for this one.
    #[inline]
    pub(crate) fn replay(&self, work: u64) {
        let state = &mut *self.0.borrow_mut();
        state.work_done = state.work_done.saturating_add(work);
    }

    /// The pattern work of this evaluation so far, as the operations that take as long.
    pub fn operations(&self) -> u64 {
        self.0.borrow().operations()
    }

    /// Counts other work that has no count, so that patterns get so much less.
    pub(crate) fn add_operations(&self, operations: u64) {
        self.replay(operations.saturating_mul(WORK_PER_OPERATION));
    }
}

#[derive(Default)]
pub(super) struct State {
    /// The most recently used first.
    #[expect(clippy::vec_box, reason = "entries are large, and move at each use")]
    entries: Vec<Box<Entry>>,
    evaluation: u64,
    work_done: u64,
}

pub(super) struct Entry {
    pub pattern: Arc<Pattern>,
    pub scratch: meta::Cache,
    pub probe_scratch: Option<hybrid::dfa::Cache>,
    /// The start and end of each group of the last match.
    pub groups: Vec<Option<NonMaxUsize>>,
    charged_in: Option<u64>,
}

impl Entry {
    fn set_aside(&mut self) {
        let probe_bytes = self.probe_scratch.as_ref().map_or(0, hybrid::dfa::Cache::memory_usage);
        if self.scratch.memory_usage() + probe_bytes > self.pattern.size + MAX_IDLE_SCRATCH_BYTES {
            (self.scratch, self.probe_scratch) = (self.pattern.regex.create_cache(), None);
        }
    }
}

/// What is left of an evaluation's pattern work.
pub(super) struct Allowance<'s> {
    done: &'s mut u64,
    limit: u64,
}

impl Allowance<'_> {
    #[inline]
    pub fn spend(&mut self, work: u64) -> Result<()> {
        *self.done = self.done.saturating_add(work);
        if *self.done > self.limit { Err(out_of_work()) } else { Ok(()) }
    }
}

#[cold]
pub(super) fn out_of_work() -> Error {
    error!(OperationLimit, "regular expressions take more work than the operation limit allows")
}

impl State {
    #[inline]
    pub fn operations(&self) -> u64 {
        self.work_done / WORK_PER_OPERATION
    }

    /// The entry for a pattern, which is compiled unless `compiled` has it or it is cached.
    #[inline]
    pub fn entry(
        &mut self,
        flavor: &'static Flavor,
        source: &str,
        compiled: Option<&Arc<Pattern>>,
        meter: &Meter,
    ) -> Result<(&mut Entry, Allowance<'_>)> {
        let limit = meter.limits().allowance().min(meter.spare()).saturating_mul(WORK_PER_OPERATION);
        let is_wanted =
            |pattern: &Pattern| std::ptr::eq(pattern.flavor, flavor) && *pattern.source == *source;
        match self.entries.iter().position(|entry| is_wanted(&entry.pattern)) {
            Some(0) => {}
            Some(position) => {
                self.entries[0].set_aside();
                self.entries[..=position].rotate_right(1);
            }
            None => self.insert(flavor, source, compiled, limit)?,
        }
        let entry = &mut *self.entries[0];
        let mut allowance = Allowance { done: &mut self.work_done, limit };
        if entry.charged_in.replace(self.evaluation) != Some(self.evaluation) {
            allowance.spend(entry.pattern.work)?;
        }
        Ok((entry, allowance))
    }

    #[cold]
    fn insert(
        &mut self,
        flavor: &'static Flavor,
        source: &str,
        compiled: Option<&Arc<Pattern>>,
        limit: u64,
    ) -> Result<()> {
        /// A refused pattern can have cost this much. Some languages go on after one.
        const FAILURE_WORK_PER_BYTE: u64 = 1_000;
        let mut effort = Effort {
            most_work: limit.saturating_sub(self.work_done),
            most_bytes: MAX_COMPILED_BYTES,
            begun: 0,
        };
        let pattern = match compiled {
            Some(pattern) => Arc::clone(pattern),
            None => match Pattern::compile(flavor, source, &mut effort) {
                Ok(pattern) => Arc::new(pattern),
                Err(error) if error.kind().is_limit() => {
                    self.work_done += effort.begun;
                    return Err(error);
                }
                Err(error) => {
                    let work = effort.begun + FAILURE_WORK_PER_BYTE * (1 + source.len() as u64);
                    return Allowance { done: &mut self.work_done, limit }.spend(work).and(Err(error));
                }
            },
        };
        let mut bytes = pattern.size;
        let kept = self.entries.iter().take(MAX_ENTRIES - 1).take_while(|entry| {
            bytes += entry.pattern.size;
            bytes <= MAX_BYTES
        });
        let kept = kept.count();
        self.entries.truncate(kept);
        if let Some(last_used) = self.entries.first_mut() {
            last_used.set_aside();
        }
        let (scratch, groups) = (pattern.regex.create_cache(), vec![None; pattern.regex.captures_len() * 2]);
        self.entries
            .insert(0, Box::new(Entry { pattern, scratch, probe_scratch: None, groups, charged_in: None }));
        Ok(())
    }
}
