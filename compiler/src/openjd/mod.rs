//! The front end for OpenJD's expression language. Only this module sees Ruff's syntax tree.

mod calls;
mod depth;
mod format;
mod grammar;
mod lists;
mod literal;
mod logic;
mod lower;
mod parse;
mod portability;
mod prescan;

pub use format::{Segment, format_string_usage, split_format_string};
pub use lower::Frontend;
pub use parse::usage;
pub use portability::{Difference, DifferenceKind};

use jobexpr_vm::Span;
use ruff_text_size::Ranged;

fn span_of(node: &impl Ranged) -> Span {
    Span { start: node.start().into(), end: node.end().into() }
}
