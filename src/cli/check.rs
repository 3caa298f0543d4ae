//! `jobexpr check`.

use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::Args;
use jobexpr::{Compiler, Dialect, JobOptions, Report, Template};
use serde::Serialize;

use super::closed_pipe::allow_closed_pipe;
use super::options::{Engine, Form, Submission, open, thread_count, warn_of_unused};
use super::{Failure, Outcome, terminal};

/// The default of `--max-findings` for JSON. A program can take more findings than a person can.
const MAX_JSON_FINDINGS: usize = 1000;

/// Report the errors and warnings that can be found without running a task
#[derive(Args)]
#[command(after_help = "Example:\n  jobexpr check examples/render.yaml -p Frames=1-48 --all-tasks")]
pub struct Check {
    /// The files; - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Also evaluate every task
    #[arg(long)]
    all_tasks: bool,
    /// The number of threads for --all-tasks [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// The form of the findings; JSON goes to standard output
    #[arg(long, value_name = "FORM", default_value = "text")]
    output: Form,
    /// The most findings to print for each file; 0 for all [default: 100, or 1000 as JSON]
    #[arg(long, value_name = "N")]
    max_findings: Option<usize>,
    #[command(flatten)]
    submission: Submission,
    #[command(flatten)]
    engine: Engine,
}

/// A line of `--output json`.
#[derive(Serialize)]
struct Finding<'r> {
    file: &'r str,
    line: usize,
    column: usize,
    severity: String,
    field: &'r str,
    message: &'r str,
}

impl Check {
    pub fn run(self) -> Outcome {
        self.warn_of_unused_options();
        let options = match self.submission.options(&self.engine) {
            Err(Failure::File(report)) => {
                self.print(&report)?;
                return Err(Failure::Reported);
            }
            options => options?,
        };
        let mut has_errors = false;
        for file in &self.files {
            let (Ok(report) | Err(report)) = match self.engine.dialect_of(file) {
                Dialect::OpenJd => self.check_template(file, &options),
                dialect => self.check_document(
                    file,
                    dialect,
                    &self.submission.parameters.define_in(self.engine.compiler(dialect))?,
                ),
            };
            has_errors |= report.has_errors();
            self.print(&report)?;
        }
        if has_errors { Err(Failure::Reported) } else { Ok(()) }
    }

    fn warn_of_unused_options(&self) {
        let has_dialect = |name| self.files.iter().any(|file| self.engine.dialect_of(file).name() == name);
        if !has_dialect("openjd") {
            self.submission.warn_of_openjd_options();
            warn_of_unused(&[("--threads", self.threads.is_some())], "outside OpenJD");
            warn_of_unused(&[("--all-tasks", self.all_tasks && !has_dialect("jx"))], "outside OpenJD and JX");
        } else if !self.all_tasks {
            warn_of_unused(&[("--threads", self.threads.is_some())], "without --all-tasks");
        }
    }

    fn check_document(&self, file: &Path, dialect: Dialect, compiler: &Compiler) -> Result<Report, Report> {
        match dialect {
            #[cfg(feature = "jx")]
            Dialect::Jx if self.all_tasks => jobexpr::Workflow::load(open(file)?, compiler)?.check(u64::MAX),
            _ => compiler.check_file(&open(file)?),
        }
    }

    fn check_template(&self, file: &Path, options: &JobOptions) -> Result<Report, Report> {
        let template = Template::load(open(file)?, options)?;
        if self.all_tasks {
            template.check_all_tasks(options, thread_count(self.threads))
        } else if self.submission.has_values() {
            template.check(options)
        } else {
            Ok(template.warnings().clone())
        }
    }

    fn print(&self, report: &Report) -> io::Result<()> {
        let limit = match (self.max_findings, self.output) {
            (Some(0), _) => usize::MAX,
            (Some(limit), _) => limit,
            (None, Form::Text) => terminal::MAX_FINDINGS,
            (None, Form::Json) => MAX_JSON_FINDINGS,
        };
        match self.output {
            Form::Text => terminal::report(report, limit),
            Form::Json => {
                allow_closed_pipe(print_json(report, limit))?;
                // This goes to standard error, so that every line of standard output is a finding.
                terminal::omitted_findings(report, limit);
            }
        }
        Ok(())
    }
}

fn print_json(report: &Report, limit: usize) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    for finding in report.most_severe(limit) {
        let line = Finding {
            file: report.file(),
            line: finding.line(),
            column: finding.column(),
            severity: finding.severity().to_string(),
            field: finding.field(),
            message: finding.message(),
        };
        serde_json::to_writer(&mut out, &line)?;
        writeln!(out)?;
    }
    out.flush()?;
    report.related().iter().try_for_each(|related| print_json(related, limit))
}
