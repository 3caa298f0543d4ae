//! A parsed file, as the public API has it.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jobexpr_vm::{Arena, Value};

use super::{DocumentFormat, FieldPath, Node, ScalarKind, Source, Span, limits};
use crate::expression::untyped_list;
use crate::report::Diagnostics;
use crate::{Diagnostic, ExprValue, Report, Severity};

/// A file's text with its name, before it is parsed.
#[derive(Clone, Debug)]
pub(crate) struct File {
    pub name: Arc<str>,
    pub source: Arc<Source>,
    /// Where it is, if it was read from a file system.
    pub path: Option<PathBuf>,
}

impl File {
    pub fn open(path: &Path) -> Result<Self, Report> {
        let name = path.to_string_lossy();
        let reader = std::fs::File::open(path)
            .map_err(|error| Report::unreadable(&name, &format!("cannot open the file: {error}")))?;
        Ok(Self { path: Some(path.to_owned()), ..Self::read(&name, reader)? })
    }

    pub fn read(name: &str, reader: impl Read) -> Result<Self, Report> {
        let mut bytes = Vec::new();
        let read = reader.take(limits::MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes);
        read.map_err(|error| Report::unreadable(name, &format!("cannot read the file: {error}")))?;
        let source = Source::decode(&bytes).map_err(|diagnostic| Report::without_text(name, diagnostic))?;
        Ok(Self { name: name.into(), source: Arc::new(source), path: None })
    }

    pub fn report(&self, diagnostics: Vec<Diagnostic>) -> Report {
        Report::new(&self.name, &self.source, diagnostics)
    }

    /// A report of one error.
    pub fn error(&self, span: Span, field: &FieldPath, message: &str) -> Report {
        self.report(vec![Diagnostic::new(Severity::Error, &self.source, span, field, message)])
    }
}

/// A YAML or JSON file, such as one of parameters or of path mapping rules.
///
/// It may be UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. YAML is version 1.2, with
/// anchors and merges. A repeated key is an error.
///
/// ```
/// use jobexpr::{Document, DocumentFormat};
///
/// let document = Document::from_reader("values", &b"Frames: [1, 2]"[..], DocumentFormat::Yaml)?;
/// assert_eq!(document.to_value()?.to_string(), r#"{"Frames": [1, 2]}"#);
/// # Ok::<(), jobexpr::Report>(())
/// ```
#[derive(Clone, Debug)]
pub struct Document {
    pub(crate) file: File,
    root: Node,
}

impl Document {
    /// Reads a file: as JSON if its name ends in `.json`, and otherwise as YAML.
    ///
    /// # Errors
    ///
    /// The file cannot be read or decoded, or its syntax is bad.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Report> {
        Self::parse(File::open(path.as_ref())?, DocumentFormat::of_file(path.as_ref()))
    }

    /// Reads a document that findings will call `name`.
    ///
    /// # Errors
    ///
    /// As [`open`](Self::open).
    pub fn from_reader(name: &str, reader: impl Read, format: DocumentFormat) -> Result<Self, Report> {
        Self::parse(File::read(name, reader)?, format)
    }

    fn parse(file: File, format: DocumentFormat) -> Result<Self, Report> {
        let mut diagnostics = Diagnostics::new(&file.source);
        match super::parse(format, &mut diagnostics).filter(|_| !diagnostics.has_errors()) {
            Some(root) => Ok(Self { root, file }),
            None => Err(file.report(diagnostics.finish())),
        }
    }

    /// The document as one value.
    ///
    /// # Errors
    ///
    /// It nests deeper than a value may.
    pub fn to_value(&self) -> Result<ExprValue, Report> {
        self.value_of(&self.root)
    }

    pub(crate) fn root(&self) -> &Node {
        &self.root
    }

    pub(crate) fn value_of(&self, node: &Node) -> Result<ExprValue, Report> {
        ExprValue::try_build(|arena| node.to_value(arena))
            .map_err(|fault| self.error(node.span(), fault.message()))
    }

    pub(crate) fn error(&self, span: Span, message: &str) -> Report {
        self.file.error(span, &FieldPath::ROOT, message)
    }
}

impl Node {
    /// The node as a value, in which a number has lost its spelling.
    pub(crate) fn to_value<'a>(&self, arena: &'a Arena) -> jobexpr_vm::Result<Value<'a>> {
        match self {
            Self::Scalar(scalar) => Ok(match scalar.kind {
                ScalarKind::Null => Value::Null,
                ScalarKind::Bool(value) => value.into(),
                ScalarKind::Int(int) => int.into(),
                ScalarKind::Float(float) => float.into(),
                ScalarKind::String => arena.string(arena.str(&scalar.text)),
            }),
            Self::List(items, _) => untyped_list(
                arena,
                arena.bump().alloc_slice_try_fill_iter(items.iter().map(|item| item.to_value(arena)))?,
            ),
            Self::Map(entries, _) => {
                let entries = entries
                    .iter()
                    .map(|entry| Ok((arena.str(&entry.key.text), entry.value.to_value(arena)?)));
                arena.map(arena.bump().alloc_slice_try_fill_iter::<_, _, jobexpr_vm::Error>(entries)?)
            }
        }
    }
}
