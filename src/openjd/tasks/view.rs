//! Which of a job's tasks are selected, and in what order.

use std::ops::Range;
use std::sync::Arc;

use super::indices::{Condition, Indices};

/// Runs of consecutive tasks, step by step. The runs are computed and never stored.
#[derive(Clone)]
pub struct View(Arc<[(Part, u64)]>);

/// The selected tasks of one step, which may be none.
#[derive(Clone)]
pub struct Part {
    /// The step's place in the template.
    pub step: usize,
    conditions: Vec<Condition>,
    /// Tasks that meet the conditions.
    indices: Indices,
    /// Those of them that are selected.
    ranks: Range<u64>,
}

impl Part {
    pub fn whole(step: usize, task_count: u64) -> Self {
        Self {
            step,
            conditions: Vec::new(),
            indices: Indices::consecutive(0..task_count),
            ranks: 0..task_count,
        }
    }

    /// Its tasks that also meet `condition`; `None` if they are too irregular to work out.
    pub fn meeting(&self, condition: Condition) -> Option<Self> {
        if self.ranks.is_empty() {
            return Some(self.clone());
        }
        let index = |rank| self.indices.run_at(rank).start;
        let conditions = [&self.conditions[..], &[condition]].concat();
        let indices = Indices::meeting(&conditions, index(self.ranks.start)..index(self.ranks.end - 1) + 1)?;
        Some(Self { step: self.step, conditions, ranks: 0..indices.count(), indices })
    }

    fn task_count(&self) -> u64 {
        self.ranks.end - self.ranks.start
    }
}

impl View {
    pub fn parts(&self) -> impl Iterator<Item = &Part> + Clone {
        self.0.iter().map(|(part, _)| part)
    }

    pub fn task_count(&self) -> u64 {
        self.0.last().map_or(0, |&(_, end)| end)
    }

    /// The step that has `position`, and the indices of the task there and of consecutive ones after it.
    pub fn run_at(&self, position: u64) -> (usize, Range<u64>) {
        let (part, end) = &self.0[self.0.partition_point(|&(_, end)| end <= position)];
        let left = end - position;
        let run = part.indices.run_at(part.ranks.end - left);
        (part.step, run.start..run.start + left.min(run.end - run.start))
    }

    /// The number of tasks from `position` to the end of its step.
    pub fn left_in_step(&self, position: u64) -> u64 {
        self.0[self.0.partition_point(|&(_, end)| end <= position)].1 - position
    }

    pub fn slice(&self, positions: Range<u64>) -> Self {
        let cut = |(part, end): &(Part, u64)| {
            let start = end - part.task_count();
            let rank = |position: u64| part.ranks.start + (position.clamp(start, *end) - start);
            Part { ranks: rank(positions.start)..rank(positions.end), ..part.clone() }
        };
        self.0.iter().map(cut).collect()
    }
}

impl FromIterator<Part> for View {
    /// Gives each part the position after its last task.
    fn from_iter<I: IntoIterator<Item = Part>>(parts: I) -> Self {
        let with_ends = parts.into_iter().scan(0, |end, part| {
            *end += part.task_count();
            Some((part, *end))
        });
        Self(with_ends.collect())
    }
}
