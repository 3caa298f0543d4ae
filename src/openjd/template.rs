//! A template that has been read and checked.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::bind::{self, Purpose};
use super::summary::Summary;
use super::{Job, JobOptions, model, read};
use crate::engine::Compiler;
use crate::source::{self, Diagnostic, Findings, Report, SourceFile};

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
#[derive(Clone)]
pub struct Template(pub(super) Arc<Loaded>);

pub(super) struct Loaded {
    pub file: SourceFile,
    pub model: model::Template,
    /// What reading alone found.
    pub structural: Vec<Diagnostic>,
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
        let mut findings = Findings::new(&file.source);
        let Some(model) =
            source::parse(file.format(), &mut findings).and_then(|root| read::read(&root, &mut findings))
        else {
            return Err(file.report(findings.finish()));
        };
        let structural = findings.so_far().to_vec();
        bind::check(&model, options, &mut findings);
        let warnings = file.report(findings.finish()).into_result()?;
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

impl fmt::Debug for Template {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Template").field("file", &self.0.file.name).finish_non_exhaustive()
    }
}

/// Checks a template with the settings of `compiler`.
pub(crate) fn check(compiler: &Compiler, file: &SourceFile) -> Result<Report, Report> {
    let options = JobOptions::new()
        .library(compiler.library.clone())
        .limits(compiler.limits)
        .revision(compiler.settings().revision)
        .path_format(compiler.settings().path_format);
    Template::load(file.clone(), &options).map(|template| template.warnings().clone())
}
