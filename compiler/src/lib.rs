//! The compiler of jobexpr: one front end for each language, one typed IR, folding, and bytecode.
//!
//! A front end lowers its syntax by calling a [`Builder`], which folds as it goes and finally emits
//! a [`Program`](jobexpr_vm::Program). Neither the builder nor the emitter knows any language.
//!
//! This crate has no stable API. Depend on `jobexpr` instead.

#![forbid(unsafe_code)]

mod builder;
pub mod dynamic;
mod emit;
mod faults;
mod fold;
#[cfg(feature = "gcw")]
pub mod gcw;
mod ir;
pub mod json;
#[cfg(feature = "just")]
pub mod just;
#[cfg(feature = "jx")]
pub mod jx;
pub mod openjd;
#[cfg(feature = "recipe")]
pub mod recipe;
mod scope;
pub mod spelling;
mod stack;

pub use builder::{Binding, Builder, Mode, Workspace};
pub use faults::{Faults, Findings};
pub use ir::{Expr, Item, Local};
pub use scope::{Scope, Symbol, Usage};

use stack::descend;

/// A vector that holds up to eight items without allocating.
type SmallVec<T> = smallvec::SmallVec<[T; 8]>;
