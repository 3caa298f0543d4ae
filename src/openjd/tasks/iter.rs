//! An iterator that owns its job.

use std::collections::VecDeque;
use std::fmt;
use std::iter::FusedIterator;
use std::ops::Range;

use super::{OwnedTask, Task};
use crate::openjd::Job;
use crate::output::TaskError;

const MAX_BATCH_TASKS: u64 = 1024;
const MAX_BATCH_BYTES: usize = 512 << 10;

/// A job's tasks in order, from [`Job::iter`]. After a task that fails, it goes on with the next.
///
/// It resolves up to 1,024 tasks ahead. [`nth`](Iterator::nth) and [`skip`](Iterator::skip) jump, and do
/// not resolve the tasks in between.
#[derive(Clone)]
#[must_use]
pub struct TaskIter {
    job: Job,
    /// A cursor borrows its job, so it cannot be kept here. One is made for each batch of tasks.
    batch: VecDeque<Result<OwnedTask, TaskError>>,
    /// The positions after the batch.
    positions: Range<u64>,
    /// It doubles from 1, so that a caller who wants few tasks pays for few.
    batch_tasks: u64,
}

impl TaskIter {
    fn resolve_batch(&mut self) {
        let mut tasks = self.job.tasks(
            self.positions.start
                ..self.positions.end.min(self.positions.start.saturating_add(self.batch_tasks)),
        );
        let mut bytes = 0;
        for _ in 0..self.batch_tasks {
            let Some(task) = tasks.next_task().transpose() else { break };
            bytes += task.as_ref().map_or(MAX_BATCH_BYTES, |task| task.size());
            self.batch.push_back(task.map(Task::to_owned_task));
            self.positions.start += 1;
            if bytes >= MAX_BATCH_BYTES {
                break;
            }
        }
        self.batch_tasks = MAX_BATCH_TASKS.min(2 * self.batch_tasks);
    }
}

impl Iterator for TaskIter {
    type Item = Result<OwnedTask, TaskError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.batch.is_empty() && !self.positions.is_empty() {
            self.resolve_batch();
        }
        self.batch.pop_front()
    }

    fn nth(&mut self, skipped: usize) -> Option<Self::Item> {
        let in_batch = skipped.min(self.batch.len());
        self.batch.drain(..in_batch);
        if skipped > in_batch {
            self.positions.nth(skipped - in_batch - 1);
            self.batch_tasks = 1;
        }
        self.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = usize::try_from(self.positions.end - self.positions.start + self.batch.len() as u64).ok();
        (left.unwrap_or(usize::MAX), left)
    }
}

impl FusedIterator for TaskIter {}

impl fmt::Debug for TaskIter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let position = self.positions.start - self.batch.len() as u64;
        f.debug_struct("TaskIter").field("job", &self.job).field("position", &position).finish()
    }
}

impl IntoIterator for Job {
    type Item = Result<OwnedTask, TaskError>;
    type IntoIter = TaskIter;

    fn into_iter(self) -> TaskIter {
        TaskIter { positions: 0..self.task_count(), job: self, batch: VecDeque::new(), batch_tasks: 1 }
    }
}

impl IntoIterator for &Job {
    type Item = Result<OwnedTask, TaskError>;
    type IntoIter = TaskIter;

    fn into_iter(self) -> TaskIter {
        self.iter()
    }
}
