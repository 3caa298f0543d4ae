//! The forms in which `check` prints findings.

use std::io::{self, BufWriter, Write};

use clap::ValueEnum;
use jobexpr::{Diagnostic, Report, escape_controls};
use serde::Serialize;

use super::closed_pipe::allow_closed_pipe;
use super::terminal;

/// The default of `--max-findings` in the forms for programs, which can take more than a person can.
const MAX_FOR_PROGRAMS: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum FindingForm {
    /// For people, with the source
    Text,
    /// For programs
    Json,
    /// FILE:LINE:COLUMN: and the finding, for editors
    Concise,
    /// Annotations for GitHub Actions
    Github,
}

impl FindingForm {
    /// Prints the findings of one file. A `limit` of 0 is no limit.
    pub fn print(self, report: &Report, limit: Option<usize>) -> io::Result<()> {
        let limit = match limit {
            Some(0) => usize::MAX,
            Some(limit) => limit,
            None if self == Self::Text => terminal::MAX_FINDINGS,
            None => MAX_FOR_PROGRAMS,
        };
        let line = match self {
            Self::Text => {
                terminal::report(report, limit);
                return Ok(());
            }
            Self::Json => json,
            Self::Concise => concise,
            Self::Github => github,
        };
        let mut out = BufWriter::new(io::stdout().lock());
        let written =
            report.most_severe(limit).try_for_each(|finding| line(&mut out, report.file(), finding));
        allow_closed_pipe(written.and_then(|()| out.flush()))?;
        // This goes to standard error, so that every line of standard output is a finding.
        terminal::omitted_findings(report, limit);
        report.related().iter().try_for_each(|related| self.print(related, Some(limit)))
    }
}

fn json(out: &mut dyn Write, file: &str, finding: &Diagnostic) -> io::Result<()> {
    #[derive(Serialize)]
    struct Line<'r> {
        file: &'r str,
        line: usize,
        column: usize,
        severity: String,
        field: &'r str,
        message: &'r str,
        code: &'r str,
        end_line: usize,
        end_column: usize,
    }
    let line = Line {
        file,
        line: finding.line(),
        column: finding.column(),
        severity: finding.severity().to_string(),
        field: finding.field(),
        message: finding.message(),
        code: finding.code(),
        end_line: finding.end_line(),
        end_column: finding.end_column(),
    };
    serde_json::to_writer(&mut *out, &line)?;
    writeln!(out)
}

fn concise(out: &mut dyn Write, file: &str, finding: &Diagnostic) -> io::Result<()> {
    writeln!(out, "{}:{finding} [{}]", escape_controls(file, &[]), finding.code())
}

/// A workflow command. A message has no line breaks, so only its `%` needs escaping. In a property, `:` and
/// `,` are separators too.
fn github(out: &mut dyn Write, file: &str, finding: &Diagnostic) -> io::Result<()> {
    let escapes = [('%', "%25"), ('\r', "%0D"), ('\n', "%0A"), (':', "%3A"), (',', "%2C")];
    let file = file.strip_prefix("./").unwrap_or(file).to_owned();
    let file = escapes.into_iter().fold(file, |file, (from, to)| file.replace(from, to));
    let (severity, line, end_line) = (finding.severity(), finding.line(), finding.end_line());
    write!(out, "::{severity} file={},line={line},endLine={end_line}", escape_controls(&file, &[]))?;
    // GitHub takes columns only for an annotation within one line.
    if line == end_line {
        write!(out, ",col={},endColumn={}", finding.column(), finding.end_column())?;
    }
    writeln!(out, ",title={}::{}", finding.code(), finding.message().replace('%', "%25"))
}
