//! `jobexpr check`.

use std::io::{BufWriter, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::Args;
use jobexpr::{Compiler, Dialect, JobOptions, Report, Template};
use serde::Serialize;

use super::options::{Engine, Form, Submission, open, thread_count};
use super::{Failure, Outcome, terminal};

/// Report every fault that can be found without running a task
#[derive(Args)]
#[command(after_help = "Example:\n  jobexpr check examples/render.yaml -p Frames=1-48 --all-tasks")]
pub struct Check {
    /// The files; - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Also evaluate every task
    #[arg(long)]
    all_tasks: bool,
    /// The threads for --all-tasks [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// The form of the findings; JSON goes to standard output
    #[arg(long, value_name = "FORM", default_value = "text")]
    output: Form,
    #[command(flatten)]
    submission: Submission,
    #[command(flatten)]
    engine: Engine,
}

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
        let options = match self.submission.options(&self.engine) {
            Err(Failure::File(report)) => return self.print(&report).and(Err(Failure::Reported)),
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
            // A reader that has left must not turn errors into success.
            self.print(&report).or_else(|failure| match failure {
                Failure::Output(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
                failure => Err(failure),
            })?;
        }
        if has_errors { Err(Failure::Reported) } else { Ok(()) }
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

    fn print(&self, report: &Report) -> Outcome {
        if self.output == Form::Text {
            terminal::report(report);
            return Ok(());
        }
        let mut out = BufWriter::new(std::io::stdout().lock());
        for found in report.diagnostics() {
            let (line, column, severity) = (found.line(), found.column(), found.severity().to_string());
            let finding = Finding {
                file: report.file(),
                line,
                column,
                severity,
                field: found.field(),
                message: found.message(),
            };
            serde_json::to_writer(&mut out, &finding).map_err(std::io::Error::from)?;
            writeln!(out)?;
        }
        Ok(out.flush()?)
    }
}
