//! How a host lets JX's `fetch` read.

use jobexpr_compiler::jx::RESOLVER;
use jobexpr_vm::builtins::jx::misuse;

use crate::engine::{Error, FunctionLibrary};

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
