//! OpenJD format strings.
#![no_main]

use jobexpr::Dialect;
use jobexpr_fuzz::case::Case;
use jobexpr_fuzz::expression::{self, FORMAT_STRING};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    expression::exercise(&Case::new(data), Dialect::OpenJd, &FORMAT_STRING);
});
