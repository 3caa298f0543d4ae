//! OpenJD's function library, and its rules for overloads and coercion.

mod admit;
mod coerce;
mod compare;
mod convert;
mod library;
mod lists;
mod numbers;
mod overload;
mod paths;
mod pattern_syntax;
mod patterns;
mod repr;
mod signature;
mod strings;
mod subscripts;
pub mod syntax;

pub use admit::{Leniency, admit, is_admitted};
pub use coerce::{Coerce, coerce, coerced_types, spelled_float};
pub use compare::{equal, order};
pub use library::Library;
pub use lists::{FlatRows, TypedList, common_shape, infer_list};
pub use overload::{CallStyle, Dispatch, Overloads, Resolution};
pub use signature::Overload;

use crate::Builtin;

/// Every operator, function and property that needs no host, by topic.
const TOPICS: &[&[Builtin]] = &[
    numbers::OPERATORS,
    numbers::FUNCTIONS,
    compare::ORDERINGS,
    compare::MEMBERSHIP,
    convert::FUNCTIONS,
    strings::OPERATORS,
    strings::FUNCTIONS,
    lists::OPERATORS,
    lists::FUNCTIONS,
    subscripts::OPERATORS,
    paths::OPERATORS,
    paths::FUNCTIONS,
    patterns::FUNCTIONS,
    repr::FUNCTIONS,
];
