//! OpenJD format strings.
#![no_main]

use jobexpr::Dialect;
use jobexpr_fuzz::case::Case;
use jobexpr_fuzz::expression::{self, FORMAT_STRING};

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    jobexpr_fuzz::mutation::mutate(data, size, max_size, seed)
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    expression::exercise(&Case::new(data), Dialect::OpenJd, &FORMAT_STRING);
});
