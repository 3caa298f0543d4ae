//! The programs that a [`ParsedExpression`](super::ParsedExpression) keeps between evaluations.
//!
//! A program takes the table's values as inputs. It serves a later request if the options are the
//! same and each name that compiling looked up is still absent, or still has a value of the same type.

use std::fmt;
use std::sync::{Arc, PoisonError, RwLock};

use jobexpr_vm::types::Types;
use jobexpr_vm::{Arena, Program, Settings, Value};

use super::request::{Binding, Found, Request};
use super::{Error, Evaluation};

/// The most programs that one expression keeps. The oldest makes room for a new one.
const CAPACITY: usize = 8;

#[derive(Default)]
pub(super) struct ProgramCache(RwLock<Vec<Arc<Entry>>>);

struct Entry {
    settings: Settings,
    target: Option<Types>,
    library_version: u64,
    symbols: Vec<(String, Found)>,
    /// Every name in the table, if the program depends on that.
    names: Option<Vec<String>>,
    /// `None` if such a request needs its values while compiling, as checking does.
    program: Option<Program>,
}

impl ProgramCache {
    pub fn evaluate(&self, request: &Request<'_>) -> Result<Evaluation, Error> {
        let arena = Arena::default();
        let mut inputs = Vec::new();
        let entries = self.0.read().unwrap_or_else(PoisonError::into_inner);
        let cached = entries.iter().rev().find(|entry| entry.serves(request, &arena, &mut inputs)).cloned();
        // No lock is held during the run, in which a host's function may evaluate this expression.
        drop(entries);
        let entry = cached.unwrap_or_else(|| {
            let entry = self.insert(Entry::new(request));
            inputs = entry.symbols.iter().map(|(name, _)| request.find(name, &arena).1).collect();
            entry
        });
        match &entry.program {
            Some(program) => request.run(program, &inputs),
            None => request.evaluate_once(),
        }
    }

    fn insert(&self, entry: Entry) -> Arc<Entry> {
        let entry = Arc::new(entry);
        let mut entries = self.0.write().unwrap_or_else(PoisonError::into_inner);
        if entries.len() == CAPACITY {
            entries.remove(0);
        }
        entries.push(Arc::clone(&entry));
        entry
    }
}

impl Entry {
    fn new(request: &Request<'_>) -> Self {
        let (program, lookups) = request.compile(Binding::Inputs);
        let can_run = lookups.symbols.iter().all(|&(_, found)| found != Found::Unusable);
        Self {
            settings: request.settings,
            target: request.target,
            library_version: request.library.version,
            names: lookups.has_listed_names.then(|| request.values.names().map(String::from).collect()),
            symbols: lookups.symbols,
            program: program.ok().filter(|_| can_run),
        }
    }

    /// Whether compiling `request` would give this entry. If so, `inputs` has the program's inputs.
    fn serves<'a>(&self, request: &Request<'a>, arena: &'a Arena, inputs: &mut Vec<Value<'a>>) -> bool {
        inputs.clear();
        inputs.reserve(self.symbols.len());
        self.settings == request.settings
            && self.target == request.target
            && self.library_version == request.library.version
            && self.names.as_ref().is_none_or(|names| request.values.names().eq(names))
            && self.symbols.iter().all(|(name, expected)| {
                let (found, input) = request.find(name, arena);
                inputs.push(input);
                found == *expected
            })
    }
}

impl fmt::Debug for ProgramCache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ProgramCache").finish_non_exhaustive()
    }
}
