//! Recipe conditions and files.
#![no_main]

use jobexpr::Dialect;
use jobexpr_fuzz::case::Case;
use jobexpr_fuzz::expression::{self, EXPRESSION};
use jobexpr_fuzz::printing;

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    jobexpr_fuzz::mutation::mutate(data, size, max_size, seed)
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let case = Case::new(data);
    expression::exercise(&case, Dialect::Recipe, &EXPRESSION);

    let Some(file) = case.file() else { return };
    let compiler = case.compiler_with_constants(Dialect::Recipe);
    printing::findings(compiler.check_file(&file));
});
