//! The functions that an expression may call, by name.

use std::sync::{Arc, LazyLock};

use hashbrown::HashMap;

use super::paths::PathMapping;
use super::{Overload, Overloads, TOPICS};
use crate::Callee;
use crate::path::Rule;

static STANDARD: LazyLock<Library> = LazyLock::new(|| {
    let mut library = Library { by_name: Arc::default() };
    for builtin in TOPICS.iter().copied().flatten() {
        library.add(builtin.name(), Overload::parse(builtin.signature, Callee::Builtin(builtin)));
    }
    library
});

/// A set of functions. It is cheap to clone.
#[derive(Clone)]
pub struct Library {
    by_name: Arc<HashMap<String, Arc<Overloads>>>,
}

impl Library {
    /// The function that only a host context has.
    pub const HOST_ONLY: &str = "apply_path_mapping";

    /// The specification's functions, without those of a host context.
    pub fn standard() -> &'static Self {
        &STANDARD
    }

    /// Adds an overload. It replaces one with the same parameters.
    pub fn add(&mut self, name: &str, overload: Overload) {
        let entry = Arc::make_mut(&mut self.by_name).entry_ref(name);
        Arc::make_mut(entry.or_insert_with(|| Arc::new(Overloads::new(name)))).add(overload);
    }

    /// Makes this the library of a host context with these path mapping rules.
    pub fn set_path_mapping(&mut self, rules: Vec<Rule>) {
        let mapping = Callee::Object(Arc::new(PathMapping(rules)));
        self.add(Self::HOST_ONLY, Overload::parse(PathMapping::SIGNATURE, mapping));
    }

    /// The overloads of a function, an operator such as `__add__`, or a property such as
    /// `__property_stem__`.
    pub fn get(&self, name: &str) -> Option<&Arc<Overloads>> {
        self.by_name.get(name)
    }

    /// Every name, in no order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.by_name.keys().map(String::as_str)
    }
}
