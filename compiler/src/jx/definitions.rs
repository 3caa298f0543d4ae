//! A workflow's `define`: names for expressions that are evaluated where they are used.
//!
//! A definition therefore sees the loop variables at the place of its use. Most definitions mention no
//! loop variable. Those are evaluated once, and then read as symbols.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use hashbrown::HashMap;
use jobexpr_vm::builtins::jx::template::{Piece, pieces};

use super::{Kind, NodeId, Tree};

/// The entries of a `define` that no argument overrides.
#[derive(Debug, Default)]
pub struct Definitions {
    pub(super) by_name: HashMap<Box<str>, Definition>,
    /// The names in dependency order: each comes after those that it mentions, except in a cycle.
    order: Vec<Box<str>>,
}

#[derive(Debug)]
pub(super) struct Definition {
    pub node: NodeId,
    /// The [`mask`]s of the names that it mentions, directly or through other entries.
    pub mentions: u64,
    /// Whether the scope has its value.
    pub is_evaluated: bool,
}

/// A name's bit in a Bloom filter. If two names share a bit, a definition is merely evaluated more often
/// than it needs to be.
pub(super) fn mask(name: &str) -> u64 {
    1 << (BuildHasherDefault::<DefaultHasher>::default().hash_one(name) % 64)
}

/// The names that a node mentions. `None` stands for any, as a computed template may.
fn mentions(tree: &Tree, node: NodeId) -> Vec<Option<&str>> {
    let mut names = Vec::new();
    for kind in tree.within(node) {
        match kind {
            Kind::Name(name) => names.push(Some(&**name)),
            Kind::Call(call) if &*call.0 == "template" => {
                match call.1.first().and_then(|text| tree.text(text.value)) {
                    Some(text) => names.extend(pieces(text).filter_map(|piece| {
                        if let Ok(Piece::Name(name)) = piece { Some(Some(name)) } else { None }
                    })),
                    None => names.push(None),
                }
            }
            _ => {}
        }
    }
    names
}

impl Definitions {
    /// Of entries with the same name, the last stays.
    pub fn new<'t>(tree: &'t Tree, entries: impl IntoIterator<Item = (&'t str, NodeId)> + Clone) -> Self {
        let mut unvisited: HashMap<_, _> = entries.clone().into_iter().collect();
        let mut masks: HashMap<&str, u64> = HashMap::new();
        let mut definitions = Self::default();
        // A depth-first search. Each frame has a name, its node, the names left to visit, and its mask so far.
        let mut path: Vec<(&str, NodeId, Vec<Option<&str>>, u64)> = Vec::new();
        for (root, _) in entries {
            let mut next = Some(root);
            loop {
                if let Some((name, node)) = next.take().and_then(|name| unvisited.remove_entry(name)) {
                    // Meeting this name again before its search ends means a cycle, which may mention anything.
                    masks.insert(name, u64::MAX);
                    path.push((name, node, mentions(tree, node), 0));
                }
                let Some((name, node, left, mentions)) = path.last_mut() else { break };
                match left.last() {
                    Some(&Some(other)) if unvisited.contains_key(other) => next = Some(other),
                    Some(&other) => {
                        *mentions |=
                            other.map_or(u64::MAX, |other| mask(other) | masks.get(other).unwrap_or(&0));
                        left.pop();
                    }
                    None => {
                        masks.insert(name, *mentions);
                        definitions.by_name.insert(
                            (*name).into(),
                            Definition { node: *node, mentions: *mentions, is_evaluated: false },
                        );
                        definitions.order.push((*name).into());
                        path.pop();
                    }
                }
            }
        }
        definitions
    }

    /// The names, in the order in which to evaluate them.
    pub fn names(&self) -> Vec<Box<str>> {
        self.order.clone()
    }

    /// The expression of an entry.
    pub fn node(&self, name: &str) -> Option<NodeId> {
        self.by_name.get(name).map(|definition| definition.node)
    }

    /// Says that from now on the scope has the value of this entry.
    pub fn set_evaluated(&mut self, name: &str) {
        if let Some(definition) = self.by_name.get_mut(name) {
            definition.is_evaluated = true;
        }
    }
}
