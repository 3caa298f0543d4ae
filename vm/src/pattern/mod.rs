//! Regular expressions: compiled once, cached, and metered.
//!
//! The specification charges a search by the length of its subject alone. That does not bound the
//! time to compile a pattern, or to search with a large one. So both are also charged to the
//! [`Meter`](crate::Meter) as overhead, in ticks, which the reported count of operations leaves out.

mod cache;
mod compile;
mod search;

pub use cache::PatternCache;
pub use compile::{Flavor, Pattern};
pub use search::{Match, Searcher, with_searcher};

use std::sync::Arc;

use crate::{Context, Function, Result, Value};

/// The body of a built-in whose second argument is a pattern, given a searcher for it.
pub type PatternBody = for<'a> fn(&mut Context<'a>, &mut Searcher<'_>, &[Value<'a>]) -> Result<Value<'a>>;

/// Declares a [`Builtin`](crate::Builtin) whose second argument is a pattern. A constant pattern is
/// compiled with the program; any other comes from the machine's cache.
macro_rules! pattern_builtin {
    ($signature:expr, $flavor:expr, $body:expr) => {
        $crate::Builtin::new($signature, |cx, args| $crate::pattern::call(cx, $flavor, None, $body, args))
            .prepared_by(|args, _| $crate::pattern::prepare($signature, $flavor, $body, args))
    };
}
pub(crate) use pattern_builtin;

pub(crate) fn call<'a>(
    cx: &mut Context<'a>,
    flavor: &'static Flavor,
    compiled: Option<&Arc<Pattern>>,
    body: PatternBody,
    args: &[Value<'a>],
) -> Result<Value<'a>> {
    let source = args.get(1).and_then(|source| source.as_str()).ok_or_else(crate::Error::internal)?;
    with_searcher(cx, flavor, source, compiled, |cx, searcher| body(cx, searcher, args))
}

pub(crate) fn prepare(
    signature: &'static str,
    flavor: &'static Flavor,
    body: PatternBody,
    args: &[Option<Value<'_>>],
) -> Option<Arc<dyn Function>> {
    // A pattern that needs more than this is left for run time, where it is metered.
    let mut attempt = compile::Attempt::new(400_000, 256 << 10);
    let pattern = Pattern::compile(flavor, (*args.get(1)?)?.as_str()?, &mut attempt).ok()?;
    Some(Arc::new(Prepared { signature, pattern: Arc::new(pattern), body }))
}

struct Prepared {
    signature: &'static str,
    pattern: Arc<Pattern>,
    body: PatternBody,
}

impl Function for Prepared {
    fn name(&self) -> &str {
        self.signature
    }

    fn call<'a>(&self, cx: &mut Context<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
        call(cx, self.pattern.flavor, Some(&self.pattern), self.body, args)
    }

    fn size(&self) -> usize {
        self.pattern.size
    }

    fn preparation_cost(&self) -> usize {
        self.size().max(self.pattern.compile_ticks as usize / 4)
    }
}
