//! OpenJD expressions.
#![no_main]

use jobexpr::Dialect;
use jobexpr_fuzz::case::Case;
use jobexpr_fuzz::expression::{self, EXPRESSION};
use jobexpr_fuzz::harness::OPENJD_LIMIT;

jobexpr_fuzz::target!([OPENJD_LIMIT], run);

fn run(data: &[u8]) {
    expression::exercise(&Case::new(data), Dialect::OpenJd, &EXPRESSION);
}
