//! How every target runs an input: with its repetitions written out, and on a small stack.

use std::borrow::Cow;
use std::{fs, process, thread};

use libfuzzer_sys::Corpus;

use crate::repetition;

/// The stack that the product promises to fit, which is also the default for a Rust thread.
const STACK_BYTES: usize = 2 << 20;

/// The size limit of a YAML or JSON file, and of JX.
pub const FILE_LIMIT: usize = 64 << 20;
/// The size limit of an OpenJD expression.
pub const OPENJD_LIMIT: usize = 256 << 10;
/// The size limit of a format string.
pub const FORMAT_STRING_LIMIT: usize = 16 << 20;
/// The size limit of a justbuild expression.
pub const JUST_LIMIT: usize = 32 << 20;
/// The size limit of a recipe condition.
pub const RECIPE_LIMIT: usize = 8192;
/// The size limit of a Workflows expression.
pub const GCW_LIMIT: usize = 400;

/// Declares a fuzz target from the size limits of what it reads, and the function that takes an input.
#[macro_export]
macro_rules! target {
    ($size_limits:expr, $exercise:expr) => {
        libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
            $crate::mutation::mutate(data, size, max_size, seed, &$size_limits)
        });

        libfuzzer_sys::fuzz_target!(|data: &[u8]| -> libfuzzer_sys::Corpus {
            $crate::harness::run(env!("CARGO_BIN_NAME"), data, $exercise)
        });
    };
}

/// Runs one input of the target called `name`.
pub fn run(name: &str, data: &[u8], exercise: fn(&[u8])) -> Corpus {
    let Cow::Owned(expanded) = repetition::expand(data) else {
        on_a_small_stack(|| exercise(data));
        return Corpus::Keep;
    };
    // A stack overflow leaves libFuzzer no stack on which to save the input, so it is saved first.
    // The folder exists only under `run.sh`; elsewhere nothing is saved.
    let saved = format!("artifacts/{name}/unfinished-{}", process::id());
    let _ = fs::write(&saved, data);
    on_a_small_stack(|| exercise(&expanded));
    let _ = fs::remove_file(&saved);
    // In the corpus, a long input would slow down every run that is derived from it.
    Corpus::Reject
}

fn on_a_small_stack(work: impl FnOnce() + Send) {
    thread::scope(|scope| {
        thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).expect("a thread can start");
    });
}
