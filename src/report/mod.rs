//! What is wrong with a file, and how that prints.

mod diagnostic;
mod print;

use std::fmt;
use std::sync::Arc;

pub use diagnostic::{Diagnostic, Severity};
pub(crate) use diagnostic::{Diagnostics, Excerpt};
pub(crate) use print::{on_one_line, printable, write_caret};

use crate::document::{FieldPath, Source, Span};

/// The findings about one file, in the order of the file. As an error, it has at least one error.
///
/// It prints each finding with the file's name, the place, and the source under a caret.
#[derive(Clone, Debug)]
pub struct Report {
    file: Arc<str>,
    source: Arc<Source>,
    diagnostics: Vec<Diagnostic>,
}

impl Report {
    pub(crate) fn new(file: &Arc<str>, source: &Arc<Source>, diagnostics: Vec<Diagnostic>) -> Self {
        Self { file: Arc::clone(file), source: Arc::clone(source), diagnostics }
    }

    /// The report on a file of which there is no text to show.
    pub(crate) fn without_text(file: &str, diagnostic: Diagnostic) -> Self {
        Self { file: file.into(), source: Arc::new(Source::new("")), diagnostics: vec![diagnostic] }
    }

    /// The report on a file that could not be had.
    pub(crate) fn unreadable(file: &str, message: &str) -> Self {
        Self::without_text(
            file,
            Diagnostic::new(Severity::Error, &Source::new(""), Span::at(0), &FieldPath::ROOT, message),
        )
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
        &self.diagnostics
    }

    /// Whether any finding is an error.
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.severity() == Severity::Error)
    }

    /// `Ok` unless there is an error.
    pub(crate) fn into_result(self) -> Result<Self, Self> {
        if self.has_errors() { Err(self) } else { Ok(self) }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, diagnostic) in self.diagnostics.iter().enumerate() {
            write!(f, "{}{}:{diagnostic}", if position > 0 { "\n" } else { "" }, printable(&self.file))?;
            write_caret(f, self.text(), diagnostic.span())?;
        }
        Ok(())
    }
}

impl std::error::Error for Report {}
