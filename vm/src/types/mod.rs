//! Types: as users write them ([`ExprType`]), and as the compiler computes with them ([`Types`]).

mod set;
mod tree;

pub use set::{Base, Shape, Types};
pub use tree::{ExprType, ParseTypeError, TypeCode};
