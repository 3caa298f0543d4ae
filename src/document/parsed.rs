//! A parsed file, as the public API has it.

use std::path::Path;

use jobexpr_vm::{Arena, Value};

use super::{FieldPath, Node, ScalarKind, SourceFile, Span};
use crate::expression::untyped_list;
use crate::report::Diagnostics;
use crate::{ExprValue, Report};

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
        let mut diagnostics = Diagnostics::new(&file.source);
        match super::parse(file.format(), &mut diagnostics).filter(|_| !diagnostics.has_errors()) {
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
