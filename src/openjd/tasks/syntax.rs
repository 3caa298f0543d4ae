//! Finding embedded files that are named as JSON or YAML, but do not parse.

use std::path::Path;

use jobexpr_vm::{Value, excerpt};

use super::FilePlan;
use super::command::Piece;
use crate::source::{DocumentFormat, Source, syntax_error};

/// What is wrong with `data` as the contents of the file at `path`, if its name promises JSON or YAML.
pub fn file_fault(path: &str, data: &str) -> Option<String> {
    let format = DocumentFormat::named_by(Path::new(path))?;
    let error = syntax_error(format, data)?;
    let source = Source::new(data);
    let position = source.position(error.span.start());
    let line = data.lines().nth(position.line - 1).unwrap_or_default();
    Some(format!(
        "{} is not valid {format} at line {}, column {}, in {}: {}",
        excerpt(path.rsplit(['/', '\\']).next().unwrap_or(path)),
        position.line,
        position.column,
        excerpt(line.trim()),
        error.message,
    ))
}

/// Parses one embedded file for task after task.
pub struct FileCheck<'p> {
    file: &'p FilePlan,
    format: DocumentFormat,
    is_constant: bool,
    /// The contents that were parsed last, and whether they were valid.
    data: String,
    is_valid: Option<bool>,
    scratch: String,
}

impl<'p> FileCheck<'p> {
    /// `None` if the file's name promises neither JSON nor YAML.
    pub fn new(file: &'p FilePlan) -> Option<Self> {
        Some(Self {
            file,
            format: DocumentFormat::named_by(Path::new(&file.path))?,
            is_constant: file.data.0.iter().all(|piece| matches!(piece, Piece::Literal(_))),
            data: String::new(),
            is_valid: None,
            scratch: String::new(),
        })
    }

    /// Whether the file parses for the task with these results. Contents that the task before had too
    /// are not parsed again.
    pub fn passes(&mut self, results: &[Value<'_>]) -> bool {
        if self.is_valid.is_none() || !self.is_constant {
            self.scratch.clear();
            self.file.data.write(&mut self.scratch, results);
            if self.is_valid.is_none() || self.scratch != self.data {
                std::mem::swap(&mut self.data, &mut self.scratch);
                self.is_valid = Some(syntax_error(self.format, &self.data).is_none());
            }
        }
        self.is_valid == Some(true)
    }

    /// Why the latest task did not pass.
    pub fn fault(&self) -> String {
        file_fault(&self.file.path, &self.data).unwrap_or_default()
    }
}
