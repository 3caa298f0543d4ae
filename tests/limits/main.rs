//! No input crashes, hangs or exhausts memory. docs/limits.md has the limits and the measured figures.

#[path = "../common/mod.rs"]
mod common;
mod growth;
mod recovery;
mod series;
mod sizes;
mod stacks;
mod worst;

use jobexpr::{Compiler, Dialect, ErrorKind, ExprType, ExprValue, Limits, Vm};
use serde_json::Value as Json;

/// The cases of a file in this folder. The slow ones need an optimised build.
fn cases(file: &str) -> impl Iterator<Item = Json> {
    let cases = common::json_lines(&common::read(common::repository("tests/limits").join(file)));
    cases.into_iter().filter(|case| !cfg!(debug_assertions) || case["slow"] != true)
}

/// Compiles and runs `source`, with `n` as an input.
fn evaluate(dialect: Dialect, source: &str, n: i64, limits: Limits) -> Result<ExprValue, ErrorKind> {
    let mut compiler = Compiler::for_dialect(dialect);
    let slot = compiler.input("n", if dialect == Dialect::OpenJd { ExprType::INT } else { ExprType::ANY });
    let program = compiler.defer_errors(true).compile(source).map_err(|error| error.kind())?;
    let mut inputs = program.inputs();
    inputs.set(slot, n).unwrap();
    Vm::with_limits(limits)
        .run(&program, &inputs)
        .map(|output| output.to_value())
        .map_err(|error| error.kind())
}

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), core, &close.repeat(depth)].concat()
}
