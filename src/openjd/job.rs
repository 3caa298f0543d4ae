//! A template with its parameters bound.

use std::fmt;
use std::io::Write;
use std::ops::{Range, RangeBounds};
use std::sync::Arc;

use jobexpr_vm::text::Sink;

use super::bind::Bound;
use super::summary::Summary;
use super::tasks::{Out, OwnedTask, Part, Plan, Runner, Task, TaskIter, Tasks, View, audit};
use crate::engine::Limits;
use crate::output::{self, ExpandError, ExpandOptions, OutputFormat, Progress, TaskError, Worker};
use crate::source::{Report, SourceFile};

/// A job: every task of a template, for given parameter values. It is `Send + Sync` and cheap to clone.
///
/// Its tasks are computed and never stored. Each has a *position*, counted from 0 through the steps
/// in the order of the template unless a [view](#views) has another, and reaching any position is immediate. See
/// [`Template`](crate::Template) for an example.
///
/// ```
/// use jobexpr::{JobOptions, Template};
///
/// let job = Template::open("examples/render.yaml")?.bind(&JobOptions::new())?;
/// assert_eq!(job.task_count(), 6);
/// assert_eq!(job.locate(5), Some(("Review", 1)));
/// assert_eq!(job.task(5)?.unwrap().command(), "bash");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Job {
    pub(super) file: SourceFile,
    pub(super) limits: Limits,
    pub(super) bound: Arc<Bound>,
    pub(super) view: View,
}

impl Job {
    pub(super) fn new(file: SourceFile, bound: Bound, limits: Limits) -> Self {
        let view = bound.plans.iter().enumerate().map(|(step, plan)| Part::whole(step, plan.space.count()));
        Self { file, limits, view: view.collect(), bound: Arc::new(bound) }
    }

    /// The whole job as a scheduler needs it.
    pub fn summary(&self) -> &Summary {
        &self.bound.summary
    }

    /// What binding found that is no error.
    pub fn warnings(&self) -> &Report {
        &self.bound.warnings
    }

    /// The number of tasks.
    pub fn task_count(&self) -> u64 {
        self.view.task_count()
    }

    /// The tasks at these positions; `..` for all. Positions past the end are left out.
    pub fn tasks(&self, positions: impl RangeBounds<u64>) -> Tasks<'_> {
        Tasks::new(Runner::new(self, output::clamp(positions, self.task_count())))
    }

    /// The task at `position`; `None` past the end.
    ///
    /// # Errors
    ///
    /// An expression fails for this task.
    pub fn task(&self, position: u64) -> Result<Option<OwnedTask>, TaskError> {
        Ok(self.tasks(position..=position).next_task()?.map(Task::to_owned_task))
    }

    /// An iterator over the tasks, which owns a clone of the job. [`tasks`](Self::tasks) is faster where
    /// no task needs to be kept.
    pub fn iter(&self) -> TaskIter {
        self.clone().into_iter()
    }

    /// The name of the step that has `position`, and the task's index in that step; `None` past the end.
    /// It evaluates nothing.
    pub fn locate(&self, position: u64) -> Option<(&str, u64)> {
        let (plan, indices) = (position < self.task_count()).then(|| self.run_at(position))?;
        Some((&plan.name, indices.start))
    }

    /// Writes the tasks that `options` selects, in order. This is the fastest way to get them.
    ///
    /// # Errors
    ///
    /// A task fails, in which case all before it have been written; or `out` does; or the work is cancelled.
    pub fn expand(&self, out: impl Write + Send, options: &ExpandOptions) -> Result<(), ExpandError> {
        let positions = options.positions(self.task_count());
        let progress = options.start(Some(positions.end - positions.start));
        output::write_in_order(positions, options.threads, &progress, out, || Lines {
            tasks: self.tasks(0..0),
            format: options.format,
        })
    }

    /// The step that has `position`, and the indices of the task there and of consecutive ones after it.
    pub(super) fn run_at(&self, position: u64) -> (&Plan, Range<u64>) {
        let (step, indices) = self.view.run_at(position);
        (self.plan(step), indices)
    }

    /// The step at this place in the template.
    pub(super) fn plan(&self, step: usize) -> &Plan {
        &self.bound.plans[step]
    }

    pub(super) fn with_view(&self, view: View) -> Self {
        Self { view, ..self.clone() }
    }

    pub(super) fn audit(&self, threads: usize, progress: &Progress) -> Report {
        let mut findings = self.warnings().diagnostics().to_vec();
        progress.start(Some(self.task_count()));
        for plan in &self.bound.plans {
            let Some(found) = audit(plan, &self.file, self.limits, threads, progress) else {
                findings.extend_from_slice(self.file.cancelled().diagnostics());
                break;
            };
            findings.extend(found);
        }
        findings.sort_by_key(|finding| finding.span().start);
        self.file.report(findings)
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job")
            .field("name", &self.summary().name)
            .field("task_count", &self.task_count())
            .finish_non_exhaustive()
    }
}

/// One thread's source of a job's lines.
struct Lines<'j> {
    tasks: Tasks<'j>,
    format: OutputFormat,
}

impl Worker for Lines<'_> {
    type Block = Vec<u8>;

    fn seek(&mut self, positions: Range<u64>) {
        self.tasks.seek(positions);
    }

    fn write_next(&mut self, bytes: &mut Vec<u8>, most: u64) -> Result<u64, TaskError> {
        let written = match self.format {
            OutputFormat::Json => {
                let mut out = Out::<true> { bytes, ends: &mut Vec::new() };
                self.tasks.runner.write_next(&mut out, most, |_, _| {})?.map(|(_, count)| count)
            }
            OutputFormat::Text => self
                .tasks
                .next_task()?
                .map(|task| Sink::write_fmt(bytes, format_args!("{task}\n")))
                .map(|()| 1),
        };
        Ok(written.unwrap_or(0))
    }
}
