//! What is wrong with a file, and how that prints.

use std::fmt;
use std::sync::Arc;

use jobexpr_vm::Cause;

use super::{Diagnostic, FieldPath, Level, Rule, Severity, Source, Span, printable, write_caret};

/// The findings about one file, in the order of the file. As an error, it has at least one error.
///
/// It prints each finding with the file's name, the place, and the source over a caret. Of more than 100
/// findings, it prints the [most severe](Self::most_severe) 100 and says how many more there are. `Debug`
/// prints the same, so that an error which ends `main` can be read.
///
/// ```
/// use jobexpr::{Severity, Template};
///
/// let report = Template::parse("name: [").unwrap_err();
/// assert_eq!(report.diagnostics()[0].severity(), Severity::Error);
/// ```
#[derive(Clone)]
pub struct Report {
    file: Arc<str>,
    source: Arc<Source>,
    findings: Vec<Diagnostic>,
    cause: Option<Cause>,
    related: Vec<Report>,
}

impl Report {
    /// Leaves out the findings that a comment silences.
    pub(crate) fn new(file: &Arc<str>, source: &Arc<Source>, mut findings: Vec<Diagnostic>) -> Self {
        findings.retain(|finding| finding.rule().level() == Level::Fatal || !source.silences(finding));
        Self {
            file: Arc::clone(file),
            source: Arc::clone(source),
            findings,
            cause: None,
            related: Vec::new(),
        }
    }

    /// The report on a file of which there is no text to show.
    pub(crate) fn without_text(file: &str, finding: Diagnostic) -> Self {
        Self::new(&file.into(), &Arc::new(Source::new("")), vec![finding])
    }

    /// The report on a file that could not be had. `failure` says what was tried.
    pub(crate) fn unreadable(file: &str, failure: &str, error: std::io::Error) -> Self {
        let message = format!("{failure}: {error}");
        let finding =
            Diagnostic::new(Rule::UnreadableFile, &Source::new(""), Span::at(0), &FieldPath::ROOT, &message);
        Self::without_text(file, finding).caused_by(Some(&Cause::new(error)))
    }

    /// Gives the report a [`source`](std::error::Error::source).
    pub(crate) fn caused_by(self, cause: Option<&Cause>) -> Self {
        Self { cause: cause.cloned(), ..self }
    }

    pub(crate) fn with_related(mut self, other: Self) -> Self {
        self.related.push(other);
        self
    }

    /// The reports on other files that the same call found faults in, as when several sources of parameter
    /// values are wrong. They are printed after this one.
    pub fn related(&self) -> &[Report] {
        &self.related
    }

    /// The name of the file.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The text that the findings' spans point into; empty if the file could not be decoded.
    pub fn text(&self) -> &str {
        self.source.text()
    }

    /// The findings.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.findings
    }

    /// At most `limit` of the findings, in the order of the file. Errors are chosen first, and warnings
    /// fill the room that is left. Of each kind, the earliest are chosen.
    pub fn most_severe(&self, limit: usize) -> impl Iterator<Item = &Diagnostic> {
        let is_error = |finding: &Diagnostic| finding.severity() == Severity::Error;
        let mut errors_left = self.findings.iter().filter(|finding| is_error(finding)).count().min(limit);
        let mut warnings_left = limit - errors_left;
        self.findings.iter().filter(move |finding| {
            let left = if is_error(finding) { &mut errors_left } else { &mut warnings_left };
            let is_kept = *left > 0;
            *left -= usize::from(is_kept);
            is_kept
        })
    }

    /// Whether any finding, here or in a [related](Self::related) report, is an error.
    pub fn has_errors(&self) -> bool {
        self.findings.iter().any(|finding| finding.severity() == Severity::Error)
            || self.related.iter().any(Self::has_errors)
    }

    /// The report as a check gives it: without the `ignored` rules, and with an error for whatever the
    /// official tools refuse.
    pub(crate) fn for_check(self, ignored: &[Rule]) -> Self {
        let is_kept = |finding: &Diagnostic| {
            finding.rule().level() == Level::Fatal || !ignored.contains(&finding.rule())
        };
        let findings = self.findings.into_iter().filter(is_kept).map(Diagnostic::for_check).collect();
        let related = self.related.into_iter().map(|related| related.for_check(ignored)).collect();
        Self { findings, related, ..self }
    }

    /// `Ok` unless there is an error.
    pub(crate) fn into_result(self) -> Result<Self, Self> {
        if self.has_errors() { Err(self) } else { Ok(self) }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MAX_PRINTED: usize = 100;
        for (position, finding) in self.most_severe(MAX_PRINTED).enumerate() {
            write!(f, "{}{}:{finding}", if position > 0 { "\n" } else { "" }, printable(&self.file))?;
            write_caret(f, self.text(), finding.span())?;
        }
        if let omitted @ 1.. = self.findings.len().saturating_sub(MAX_PRINTED) {
            write!(f, "\n... and {omitted} more")?;
        }
        self.related.iter().try_for_each(|related| write!(f, "\n{related}"))
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Report {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.cause.as_ref().map(Cause::get)
    }
}
