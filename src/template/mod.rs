//! OpenJD templates, from text to tasks.
//!
//! [`read`] turns a document into the [`model`]. [`bind`] walks the model with whichever parameter
//! values are known, so checking, summarising and submitting are one walk. With every value known
//! it leaves a plan for each step, and [`tasks`] runs those.

mod bind;
mod caps;
mod job;
mod model;
mod options;
mod read;
pub mod summary;
mod tasks;

use std::path::Path;
use std::sync::Arc;

pub use job::Job;
pub use options::JobOptions;
pub use tasks::{EmbeddedFile, Task, Tasks};

use crate::Report;
use crate::document::{self, SourceFile};
use crate::report::Diagnostics;
use bind::Purpose;
use summary::Summary;

/// An OpenJD job template or environment template in which checking found no error. It is cheap to
/// clone.
///
/// ```
/// use jobexpr::{JobOptions, Template};
///
/// let template = Template::parse(
///     r#"
/// specificationVersion: jobtemplate-2023-09
/// extensions: [EXPR]
/// name: Render
/// parameterDefinitions: [{name: Frames, type: RANGE_EXPR}]
/// steps:
/// - name: Beauty
///   parameterSpace:
///     taskParameterDefinitions: [{name: Frame, type: INT, range: "{{ Param.Frames }}"}]
///   script:
///     actions:
///       onRun: {command: render, args: ["{{ 'out.####.exr'.with_number(Task.Param.Frame) }}"]}
/// "#,
/// )?;
/// let job = template.bind(&JobOptions::new().parameter("Frames", "1-100:2"))?;
/// assert_eq!(job.task_count(), 50);
///
/// let mut tasks = job.tasks(49..);
/// while let Some(task) = tasks.next_task()? {
///     assert!(task.args().eq(["out.0099.exr"]));
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Template(Arc<Loaded>);

#[derive(Debug)]
struct Loaded {
    file: SourceFile,
    model: model::Template,
    /// What reading alone found.
    structural: Vec<crate::Diagnostic>,
    warnings: Report,
}

impl Template {
    /// Reads and checks a file: as JSON if its name ends in `.json`, and otherwise as YAML.
    ///
    /// # Errors
    ///
    /// Every fault that can be found with no parameter known, each at its place in the file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Report> {
        Self::load(SourceFile::open(path)?, &JobOptions::new())
    }

    /// Reads and checks YAML text.
    ///
    /// # Errors
    ///
    /// As [`open`](Self::open).
    pub fn parse(text: &str) -> Result<Self, Report> {
        Self::load(SourceFile::new("template", text), &JobOptions::new())
    }

    /// Checks a file with the revision, limits, path format and library of `options`.
    ///
    /// # Errors
    ///
    /// As [`open`](Self::open).
    pub fn load(file: SourceFile, options: &JobOptions) -> Result<Self, Report> {
        let mut diagnostics = Diagnostics::new(&file.source);
        let Some(model) = document::parse(file.format(), &mut diagnostics)
            .and_then(|root| read::read(&root, &mut diagnostics))
        else {
            return Err(file.report(diagnostics.finish()));
        };
        let structural = diagnostics.so_far().to_vec();
        bind::check(&model, options, &mut diagnostics);
        let warnings = file.report(diagnostics.finish()).into_result()?;
        Ok(Self(Arc::new(Loaded { file, model, structural, warnings })))
    }

    /// What checking found that is no error.
    pub fn warnings(&self) -> &Report {
        &self.0.warnings
    }

    /// Whether this is an environment template, which has no tasks of its own.
    pub fn is_environment(&self) -> bool {
        matches!(self.0.model, model::Template::Environment(_))
    }

    /// Checks again with the parameter values of `options`, and defaults for the rest. A parameter
    /// with neither stays unknown. `Ok` holds the warnings.
    ///
    /// # Errors
    ///
    /// Every fault that these values bring to light.
    pub fn check(&self, options: &JobOptions) -> Result<Report, Report> {
        bind::bind(self, options, Purpose::Preview).map(|bound| bound.warnings)
    }

    /// The job as a scheduler needs it, as far as the parameter values of `options` and the
    /// defaults decide it.
    ///
    /// # Errors
    ///
    /// As [`check`](Self::check).
    pub fn summary(&self, options: &JobOptions) -> Result<Summary, Report> {
        bind::bind(self, options, Purpose::Preview).map(|bound| bound.summary)
    }

    /// Makes the job, with its parameters folded into each step's program.
    ///
    /// # Errors
    ///
    /// As [`check`](Self::check); also a parameter with no value, or an environment template.
    pub fn bind(&self, options: &JobOptions) -> Result<Job, Report> {
        self.job(options, Purpose::Expansion)
    }

    /// Evaluates every expression of every task, on up to `threads` threads. Each faulty expression
    /// is reported once, with the first task that it fails in and how many it does.
    ///
    /// # Errors
    ///
    /// Those findings, or as [`bind`](Self::bind).
    pub fn check_all_tasks(&self, options: &JobOptions, threads: usize) -> Result<Report, Report> {
        if self.is_environment() {
            return self.check(options);
        }
        self.job(options, Purpose::Audit)?.audit(threads).into_result()
    }

    fn job(&self, options: &JobOptions, purpose: Purpose) -> Result<Job, Report> {
        if self.is_environment() {
            return Err(self.0.file.whole_error("an environment template has no tasks"));
        }
        let bound = bind::bind(self, options, purpose)?;
        Ok(Job::new(self.0.file.clone(), bound, options.limits))
    }
}
