//! Job-template expressions, compiled once and run under hard limits.

mod diagnostic;
mod document;
mod template;

pub use diagnostic::{Diagnostic, Severity};
