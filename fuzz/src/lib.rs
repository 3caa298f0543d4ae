//! What the fuzz targets share.

pub mod case;
pub mod expansion;
pub mod expression;
pub mod harness;
#[path = "../../tests/generated/modes.rs"]
pub mod modes;
pub mod mutation;
pub mod printing;
mod repetition;
mod variables;
