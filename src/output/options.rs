//! Which tasks to write, and how.

use std::ops::{Bound, Range, RangeBounds};

use super::Progress;

/// The form in which tasks are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OutputFormat {
    /// One line of JSON for each task.
    #[default]
    Json,
    /// A listing for people.
    Text,
}

/// Which tasks to write, and how. The bytes never depend on the number of threads.
///
/// ```
/// let second_of_four = jobexpr::ExpandOptions::new().tasks(100..).shard(1, 4).threads(8);
/// assert_eq!(second_of_four.positions(500), 200..300);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ExpandOptions {
    tasks: (Bound<u64>, Bound<u64>),
    shard: (u64, u64),
    pub(crate) threads: usize,
    pub(crate) format: OutputFormat,
    progress: Option<Progress>,
}

impl Default for ExpandOptions {
    fn default() -> Self {
        Self {
            tasks: (Bound::Unbounded, Bound::Unbounded),
            shard: (0, 1),
            threads: 1,
            format: OutputFormat::Json,
            progress: None,
        }
    }
}

impl ExpandOptions {
    /// Every task, as JSON Lines, on the calling thread.
    pub fn new() -> Self {
        Self::default()
    }

    /// Selects the tasks at these positions.
    pub fn tasks(self, positions: impl RangeBounds<u64>) -> Self {
        Self { tasks: (positions.start_bound().cloned(), positions.end_bound().cloned()), ..self }
    }

    /// Of the selected tasks, keeps block `index` (from 0) of `count` consecutive blocks whose sizes
    /// differ by at most one. An index that is not below the count keeps none.
    pub fn shard(self, index: u64, count: u64) -> Self {
        Self { shard: (index, count), ..self }
    }

    /// Sets the most threads to use, the calling one included.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Sets the form of the output.
    pub fn format(self, format: OutputFormat) -> Self {
        Self { format, ..self }
    }

    /// Counts the tasks in `progress` as they are written, and stops if it is cancelled.
    pub fn progress(self, progress: &Progress) -> Self {
        Self { progress: Some(progress.clone()), ..self }
    }

    /// The progress of an expansion of `total` tasks that starts now.
    pub(crate) fn start(&self, total: Option<u64>) -> Progress {
        let progress = self.progress.clone().unwrap_or_default();
        progress.start(total);
        progress
    }

    #[cfg(feature = "jx")]
    pub(crate) fn is_sharded(&self) -> bool {
        self.shard != (0, 1)
    }

    /// The positions that are selected among `task_count` tasks.
    pub fn positions(&self, task_count: u64) -> Range<u64> {
        shard(clamp(self.tasks, task_count), self.shard.0, self.shard.1)
    }
}

/// The positions in `bounds` that are below `count`.
pub(crate) fn clamp(bounds: impl RangeBounds<u64>, count: u64) -> Range<u64> {
    let end = match bounds.end_bound() {
        Bound::Included(last) => last.saturating_add(1),
        Bound::Excluded(&end) => end,
        Bound::Unbounded => count,
    };
    let start = match bounds.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(before) => before.saturating_add(1),
        Bound::Unbounded => 0,
    };
    start.min(end).min(count)..end.min(count)
}

/// Block `index` of `count` near-equal blocks of `all`.
fn shard(all: Range<u64>, index: u64, count: u64) -> Range<u64> {
    let boundary = |index: u64| {
        all.start + (u128::from(all.end - all.start) * u128::from(index) / u128::from(count)) as u64
    };
    if index < count { boundary(index)..boundary(index + 1) } else { all.end..all.end }
}
