//! The values of a parsed document.

use jobexpr_vm::{Arena, Value};

use super::{ExprValue, untyped_list};
use crate::source::{Document, Node, Report, ScalarKind};

impl Document {
    /// The document as one value.
    ///
    /// # Errors
    ///
    /// It nests deeper than a value may.
    pub fn to_value(&self) -> Result<ExprValue, Report> {
        self.value_of(self.root())
    }

    pub(crate) fn value_of(&self, node: &Node) -> Result<ExprValue, Report> {
        ExprValue::try_build(|arena| node.to_value(arena))
            .map_err(|fault| self.error(node.span(), fault.message()))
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
