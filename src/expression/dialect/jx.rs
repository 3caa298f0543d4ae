//! JX, whose files are workflows.

use jobexpr_compiler::dynamic::{Frontend, usage};
use jobexpr_compiler::jx::{RESOLVER, lower};
use jobexpr_vm::builtins::jx::{VALUES, misuse};

use super::Language;
use crate::{Error, FunctionLibrary, Workflow, workflow};

/// The rules that a check evaluates unless it is asked for all of them.
const CHECKED_RULES: u64 = 1_000_000;

pub static LANGUAGE: Language = Language {
    lower: |unit, builder, library, scope| {
        lower(&mut Frontend::new(builder, scope, &library.hosts), unit.source)
    },
    usage: |unit| usage(|frontend| lower(frontend, unit.source)),
    values: Some(VALUES),
    trace: None,
    render: Some(workflow::render),
    check: |compiler, file| Workflow::load(file.clone(), compiler)?.check(CHECKED_RULES),
};

impl FunctionLibrary {
    /// Turns on JX's `fetch`. `resolve` gives the text at a location, and alone decides what may be
    /// read. The text is evaluated as JX with no variables, within the limits of the run.
    pub fn set_fetch_resolver(
        &mut self,
        resolve: impl Fn(&str) -> Result<String, Error> + Send + Sync + 'static,
    ) -> &mut Self {
        self.register_dynamic(RESOLVER, move |args| match args {
            [location] if let Some(location) = location.as_str() => resolve(location).map(Into::into),
            _ => Err(Error::unplaced(misuse("fetch(string)", &Vec::from_iter(args.iter().map(|arg| arg.0))))),
        })
    }
}
