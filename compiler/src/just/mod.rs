//! The front end of justbuild, whose expressions are JSON.
//!
//! A malformed construct is a fault only once it is evaluated, so it lowers to code that raises.

mod conditions;
mod construct;
mod functions;
mod json;
mod loops;
mod lowering;
mod quoting;
mod reporting;
mod trace;
mod variables;

use jobexpr_vm::Result;
pub use trace::with_trace;

use crate::Expr;
use crate::dynamic::Frontend;

/// Lowers an expression.
///
/// # Errors
///
/// The source is not JSON, or is past a limit.
pub fn lower<'c>(frontend: &mut Frontend<'_, 'c>, source: &str) -> Result<Expr<'c>> {
    let root = json::Json::parse(source, frontend.builder.arena())?;
    lowering::Lowering::new(frontend).run(root)
}
