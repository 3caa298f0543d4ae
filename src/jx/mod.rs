//! Makeflow's JX workflows: documents with a `define`, and the rules that they stand for.

mod check;
mod document;
mod fetch;
mod rule;
mod settings;
mod walk;
mod workflow;

pub use workflow::Workflow;
pub(crate) use workflow::{check, render};
