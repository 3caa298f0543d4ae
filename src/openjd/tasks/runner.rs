//! Running the tasks at consecutive positions of a job.

use std::ops::Range;

use jobexpr_vm::{Machine, Memos, Value};

use super::Plan;
use super::space::Cursor;
use crate::openjd::Job;
use crate::output::TaskError;

/// One thread's place in a job, with its VM.
pub struct Runner<'j> {
    job: &'j Job,
    machine: Machine,
    memos: Memos,
    /// The positions that are left.
    positions: Range<u64>,
    /// The task that was run last, if the next one follows it.
    current: Option<(&'j Plan, Cursor<'j>)>,
    /// The index at which the consecutive tasks that `current` is among end.
    end_of_run: u64,
}

/// A task that has been run.
pub struct Evaluated<'j, 'r> {
    pub plan: &'j Plan,
    pub index: u64,
    pub results: &'r [Value<'r>],
}

impl<'j> Runner<'j> {
    pub fn new(job: &'j Job, positions: Range<u64>) -> Self {
        Self {
            job,
            machine: Machine::new(job.limits.0),
            memos: Memos::default(),
            positions,
            current: None,
            end_of_run: 0,
        }
    }

    /// Makes these the positions that are left.
    pub fn seek(&mut self, positions: Range<u64>) {
        if positions.start != self.positions.start {
            self.current = None;
        }
        self.positions = positions;
    }

    /// Runs the next task. After an error it goes on with the one that follows.
    #[inline]
    pub fn next(&mut self) -> Result<Option<Evaluated<'j, '_>>, TaskError> {
        let Some(position) = self.positions.next() else { return Ok(None) };
        let (plan, cursor) = match &mut self.current {
            Some((plan, cursor)) if cursor.index() + 1 < self.end_of_run => {
                cursor.advance();
                (*plan, &*cursor)
            }
            current => {
                let (plan, indices) = self.job.run_at(position);
                self.end_of_run = indices.end;
                self.memos.start(&plan.program.code);
                (plan, &current.insert((plan, plan.space.cursor(indices.start))).1)
            }
        };
        self.memos.advance(&plan.program.code, cursor.index());
        let outcome = self.machine.run_with_memos(&plan.program, cursor, &self.memos);
        match outcome.and_then(|outcome| plan.results(outcome, self.job.limits.0)) {
            Ok(results) => Ok(Some(Evaluated { plan, index: cursor.index(), results })),
            Err(fault) => Err(plan.failure(&self.job.file, cursor, &fault)),
        }
    }
}
