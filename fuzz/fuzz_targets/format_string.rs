//! OpenJD format strings.
#![no_main]

use jobexpr::Dialect;
use jobexpr_fuzz::case::Case;
use jobexpr_fuzz::expression::{self, FORMAT_STRING};
use jobexpr_fuzz::harness::{FORMAT_STRING_LIMIT, OPENJD_LIMIT};

jobexpr_fuzz::target!([OPENJD_LIMIT, FORMAT_STRING_LIMIT], run);

fn run(data: &[u8]) {
    expression::exercise(&Case::new(data), Dialect::OpenJd, &FORMAT_STRING);
}
