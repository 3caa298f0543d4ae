//! Tests over generated expressions.
//!
//! The properties need only Rust. The comparisons with other implementations need Python, so they
//! are ignored unless asked for. `JOBEXPR_CASES` sets how many cases each test makes, and
//! `JOBEXPR_SEED` the seed of the first; a failure names the seed of its case.

#[path = "../common/mod.rs"]
mod common;
#[cfg(feature = "cli")]
mod examples;
#[cfg(feature = "gcw")]
mod gcw;
#[cfg(any(feature = "gcw", feature = "just", feature = "jx", feature = "recipe"))]
mod grammar;
#[cfg(feature = "just")]
mod just;
#[cfg(feature = "jx")]
mod jx;
mod modes;
mod openjd;
mod oracle;
mod random;
#[cfg(feature = "recipe")]
mod recipe;
