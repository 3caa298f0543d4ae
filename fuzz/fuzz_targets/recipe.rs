//! Recipe conditions and files.
#![no_main]

use jobexpr::Dialect;
use jobexpr_fuzz::case::Case;
use jobexpr_fuzz::expression::{self, EXPRESSION};
use jobexpr_fuzz::harness::{FILE_LIMIT, RECIPE_LIMIT};
use jobexpr_fuzz::printing;

jobexpr_fuzz::target!([RECIPE_LIMIT, FILE_LIMIT], run);

fn run(data: &[u8]) {
    let case = Case::new(data);
    expression::exercise(&case, Dialect::Recipe, &EXPRESSION);

    let Some(file) = case.file() else { return };
    let compiler = case.compiler_with_constants(Dialect::Recipe);
    printing::findings(compiler.check_file(&file));
}
