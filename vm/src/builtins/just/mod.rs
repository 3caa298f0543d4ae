//! justbuild's functions, and the steps that its special forms are made of.
//!
//! Every number is a double, though a host may give one as an integer. Every map is sorted.

pub mod compare;
pub mod failure;
pub mod lists;
pub mod maps;
mod operands;
pub mod paths;
pub mod strings;

use super::dynamic::ValueRules;

/// The form of justbuild's values.
pub const VALUES: ValueRules = ValueRules { sorts_maps: true, has_bytes: false, has_opaque: true };
