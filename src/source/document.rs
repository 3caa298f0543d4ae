//! A parsed file, as the public API has it.

use std::path::Path;

use super::{FieldPath, Findings, Node, Report, SourceFile, Span};

/// A YAML or JSON file, such as one of parameters or of path mapping rules.
///
/// YAML is version 1.2, with anchors and merges. A repeated key is an error.
///
/// ```
/// use jobexpr::{Document, SourceFile};
///
/// let document = Document::parse(SourceFile::new("values.yaml", "Frames: [1, 2]"))?;
/// assert_eq!(document.to_value()?.to_string(), r#"{"Frames": [1, 2]}"#);
/// # Ok::<(), jobexpr::Report>(())
/// ```
#[derive(Clone, Debug)]
pub struct Document {
    pub(crate) file: SourceFile,
    root: Node,
}

impl Document {
    /// Reads a file: as JSON if its name ends in `.json`, and otherwise as YAML.
    ///
    /// # Errors
    ///
    /// The file cannot be read or decoded, or its syntax is bad.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Report> {
        Self::parse(SourceFile::open(path)?)
    }

    /// Parses a file that has been read.
    ///
    /// # Errors
    ///
    /// Its syntax is bad.
    pub fn parse(file: SourceFile) -> Result<Self, Report> {
        let mut findings = Findings::new(&file.source);
        match super::parse(file.format(), &mut findings).filter(|_| !findings.has_errors()) {
            Some(root) => Ok(Self { root, file }),
            None => Err(file.report(findings.finish())),
        }
    }

    pub(crate) fn root(&self) -> &Node {
        &self.root
    }

    pub(crate) fn error(&self, span: Span, message: &str) -> Report {
        self.file.error(span, &FieldPath::ROOT, message)
    }
}
