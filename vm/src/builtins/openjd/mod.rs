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
pub use lists::{TypedList, common_shape, infer_list};
pub use overload::{CallStyle, Dispatch, Overloads, Resolution};
pub use signature::Overload;

use std::sync::LazyLock;

use crate::{Builtin, Opcode, Relation};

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

/// The built-in that a typed instruction stands for.
pub(crate) fn builtin_of_instruction(opcode: Opcode, relation: Relation) -> Option<&'static Builtin> {
    const RELATIONS: usize = 8;
    static BY_INSTRUCTION: LazyLock<Vec<[Option<&Builtin>; RELATIONS]>> = LazyLock::new(|| {
        let mut table = Vec::new();
        for builtin in TOPICS.iter().copied().flatten().chain([&syntax::INT_TO_FLOAT]) {
            if let Some((opcode, Relation(relation))) = builtin.instruction {
                table.resize(table.len().max(opcode as usize + 1), [None; RELATIONS]);
                table[opcode as usize][usize::from(relation)] = Some(builtin);
            }
        }
        table
    });
    *BY_INSTRUCTION.get(opcode as usize)?.get(usize::from(relation.0))?
}
