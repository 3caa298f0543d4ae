//! Bounds on a document, set far above what people write.

use super::{Span, SyntaxError};

const MIB: usize = 1 << 20;

/// The size of a file, both as stored and as UTF-8.
pub(crate) const MAX_FILE_BYTES: usize = 64 * MIB;

/// Lists and maps inside one another, with aliases expanded. Code that walks a tree may therefore recurse.
pub(crate) const MAX_DEPTH: usize = 200;

/// Keys and values written in a file. No file of 16 MiB reaches it with values of a character or more.
pub(crate) const MAX_NODES: usize = 10_000_000;

/// Keys and values that all of a file's aliases stand for, together. Each may be an expression to
/// compile, so this bounds the work that a small file can ask for.
pub(crate) const MAX_ALIASED_NODES: usize = 250_000;

/// Text that all of a file's aliases stand for, together.
pub(crate) const MAX_ALIASED_BYTES: usize = 16 * MIB;

pub(super) fn check_size(bytes: usize) -> Result<(), SyntaxError> {
    if bytes <= MAX_FILE_BYTES {
        return Ok(());
    }
    let message = format!("the document is larger than the limit of {} MiB", MAX_FILE_BYTES / MIB);
    Err(SyntaxError::new(Span::at(0), message))
}

pub(super) fn check_aliased(nodes: usize, bytes: usize, alias: Span) -> Result<(), SyntaxError> {
    let limit = if nodes > MAX_ALIASED_NODES {
        format!("{MAX_ALIASED_NODES} values")
    } else if bytes > MAX_ALIASED_BYTES {
        format!("{} MiB of text", MAX_ALIASED_BYTES / MIB)
    } else {
        return Ok(());
    };
    Err(SyntaxError::new(alias, format!("aliases expand to more than the limit of {limit}")))
}

pub(super) fn too_deep(span: Span) -> SyntaxError {
    SyntaxError::new(span, format!("lists and maps nest deeper than the limit of {MAX_DEPTH} levels"))
}

pub(super) fn too_many_nodes(span: Span) -> SyntaxError {
    SyntaxError::new(span, format!("the document holds more than the limit of {MAX_NODES} values"))
}
