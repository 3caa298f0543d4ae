//! The operators and the pure library of Google Cloud Workflows.

mod collections;
mod convert;
mod encodings;
mod errors;
mod hashes;
mod json_decode;
mod json_encode;
mod limits;
mod numbers;
pub mod operators;
mod parameters;
mod patterns;
mod strings;
mod time;

pub use convert::write_printed;
pub use errors::{Tag, type_name};
pub use limits::{MAX_STRING_BYTES, check_length};
pub use parameters::Arity;

use super::dynamic::ValueRules;
use crate::Builtin;

/// The form of every Workflows value. The built-ins rely on maps being sorted.
pub const VALUES: ValueRules = ValueRules { sorts_maps: true, has_bytes: true, has_opaque: false };

/// Every function of the library.
pub fn functions() -> impl Iterator<Item = &'static Builtin> {
    const TOPICS: &[&[Builtin]] = &[
        convert::FUNCTIONS,
        collections::FUNCTIONS,
        strings::FUNCTIONS,
        patterns::FUNCTIONS,
        numbers::FUNCTIONS,
        encodings::FUNCTIONS,
        json_decode::FUNCTIONS,
        json_encode::FUNCTIONS,
        hashes::FUNCTIONS,
        time::FUNCTIONS,
    ];
    TOPICS.iter().copied().flatten()
}

/// The function with this dotted name.
pub fn function(name: &str) -> Option<&'static Builtin> {
    functions().find(|builtin| builtin.signature.strip_prefix(name).is_some_and(|rest| rest.starts_with('(')))
}
