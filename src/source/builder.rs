//! Assembles a tree from a parser's events, without recursion.

use std::collections::HashMap;
use std::sync::Arc;

use jobexpr_vm::excerpt;

use super::limits::{self, MAX_DEPTH, MAX_NODES};
use super::{Entry, Node, Rule, Scalar, Span, Style, SyntaxError};

/// What to do when a map has the same key twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RepeatedKeys {
    Refuse,
    /// The last value stands, at the first one's position.
    KeepLast,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Collection {
    List,
    Map,
}

/// How large a node is with its aliases expanded.
#[derive(Clone, Copy)]
pub(super) struct Size {
    pub(super) nodes: usize,
    pub(super) bytes: usize,
    levels: usize,
}

#[derive(Clone)]
pub(super) struct Subtree {
    node: Node,
    pub(super) size: Size,
}

impl From<Scalar> for Subtree {
    fn from(scalar: Scalar) -> Self {
        Self { size: Size { nodes: 1, bytes: scalar.text.len(), levels: 0 }, node: Node::Scalar(scalar) }
    }
}

struct OpenCollection {
    collection: Collection,
    start: usize,
    first_child: usize,
    size: Size,
}

pub(super) struct Builder {
    repeated_keys: RepeatedKeys,
    open: Vec<OpenCollection>,
    /// The children of every open collection, outermost first. A map's alternate between key and value.
    children: Vec<Node>,
    nodes_added: usize,
    errors: Vec<(Rule, SyntaxError)>,
}

impl Builder {
    pub(super) fn new(repeated_keys: RepeatedKeys) -> Self {
        Self { repeated_keys, open: Vec::new(), children: Vec::new(), nodes_added: 0, errors: Vec::new() }
    }

    pub(super) fn open(&mut self, collection: Collection, start: usize) -> Result<(), SyntaxError> {
        if self.open.len() == MAX_DEPTH {
            return Err(limits::too_deep(Span::at(start)));
        }
        let size = Size { nodes: 1, bytes: 0, levels: 1 };
        self.open.push(OpenCollection { collection, start, first_child: self.children.len(), size });
        Ok(())
    }

    /// Ends the innermost collection, which the caller then adds.
    pub(super) fn close(&mut self, end: usize) -> Result<Subtree, SyntaxError> {
        let open = self.open.pop().ok_or_else(|| SyntaxError::new(Span::at(end), "nothing is open here"))?;
        let span = Span::new(open.start, end);
        let node = match open.collection {
            Collection::List => Node::List(self.children.drain(open.first_child..).collect(), span),
            Collection::Map => Node::Map(self.take_entries(open.first_child)?, span),
        };
        Ok(Subtree { node, size: open.size })
    }

    /// Adds to the innermost collection. With none open, the node is the root and is handed back.
    pub(super) fn add(&mut self, Subtree { node, size }: Subtree) -> Result<Option<Node>, SyntaxError> {
        self.nodes_added += 1;
        if self.nodes_added > MAX_NODES {
            return Err(limits::too_many_nodes(node.span()));
        }
        let Some(parent) = self.open.last_mut() else { return Ok(Some(node)) };
        parent.size.nodes += size.nodes;
        parent.size.bytes += size.bytes;
        parent.size.levels = parent.size.levels.max(size.levels + 1);
        self.children.push(node);
        Ok(None)
    }

    /// Whether a subtree that was built elsewhere would be within the nesting limit here.
    pub(super) fn has_room_for(&self, subtree: &Subtree) -> bool {
        self.open.len() + subtree.size.levels <= MAX_DEPTH
    }

    /// Notes a fault that does not stop the parse.
    pub(super) fn report(&mut self, span: Span, message: impl Into<String>) {
        self.report_as(Rule::Syntax, span, message);
    }

    /// As [`Self::report`], for what breaks some other rule than that of syntax.
    pub(super) fn report_as(&mut self, rule: Rule, span: Span, message: impl Into<String>) {
        self.errors.push((rule, SyntaxError::new(span, message)));
    }

    pub(super) fn into_errors(self) -> Vec<(Rule, SyntaxError)> {
        self.errors
    }

    fn take_entries(&mut self, first_child: usize) -> Result<Arc<[Entry]>, SyntaxError> {
        let mut children = self.children.drain(first_child..);
        let mut entries = Vec::with_capacity(children.len() / 2);
        while let (Some(key), Some(mut value)) = (children.next(), children.next()) {
            let Node::Scalar(key) = key else {
                let message =
                    format!("a key cannot be {}; if this is text, put it in quotes", key.description());
                return Err(SyntaxError::new(key.span(), message));
            };
            if let Node::Scalar(omitted @ Scalar { style: Style::Plain, .. }) = &mut value
                && omitted.text.is_empty()
            {
                omitted.span = Span::at(key.span.end());
            }
            entries.push(Entry { key, value });
        }
        drop(children);

        if may_repeat_a_key(&entries) {
            entries = self.without_repeats(entries);
        }
        if entries.iter().any(is_merge) {
            entries = self.merged(&entries);
        }
        Ok(entries.into())
    }

    fn without_repeats(&mut self, entries: Vec<Entry>) -> Vec<Entry> {
        let mut positions = HashMap::with_capacity(entries.len());
        let mut unique = Vec::with_capacity(entries.len());
        for entry in entries {
            let position = *positions.entry(Arc::clone(&entry.key.text)).or_insert(unique.len());
            if position == unique.len() || is_merge(&entry) {
                unique.push(entry);
            } else if self.repeated_keys == RepeatedKeys::KeepLast {
                unique[position] = entry;
            } else {
                let key = excerpt(&entry.key.text);
                self.report(
                    entry.key.span,
                    format!("the key {key} is repeated; remove or rename one of them"),
                );
            }
        }
        unique
    }

    /// Replaces each `<<` entry with those of the maps it names. The map's own keys win, then earlier maps'.
    /// Parsers disagree on which of two `<<` entries wins, so those may not offer the same key.
    fn merged(&mut self, entries: &[Entry]) -> Vec<Entry> {
        // For each key, the position of the `<<` that gave it, if one did.
        let mut origins: HashMap<&str, Option<usize>> =
            entries.iter().map(|entry| (&*entry.key.text, None)).collect();
        let mut merged = Vec::new();
        for (position, entry) in entries.iter().enumerate() {
            let sources = match &entry.value {
                _ if !is_merge(entry) => {
                    merged.push(entry.clone());
                    continue;
                }
                Node::List(items, _) => &items[..],
                single => std::slice::from_ref(single),
            };
            for source in sources {
                let Node::Map(offered, _) = source else {
                    self.report(
                        entry.key.span,
                        format!("'<<' merges maps, but found {}", source.description()),
                    );
                    continue;
                };
                for offer in offered.iter() {
                    let origin = *origins.entry(&offer.key.text).or_insert_with(|| {
                        merged.push(offer.clone());
                        Some(position)
                    });
                    if origin.is_some_and(|origin| origin != position) {
                        let key = excerpt(&offer.key.text);
                        let cure = "write one, as in '<<: [*a, *b]', where the first map wins";
                        self.report(entry.key.span, format!("two '<<' both give the key {key}; {cure}"));
                    }
                }
            }
        }
        merged
    }
}

/// Rules out repeats in a small map without the cost of hashing.
fn may_repeat_a_key(entries: &[Entry]) -> bool {
    const SMALL: usize = 12;
    let repeats =
        |(index, entry): (usize, &Entry)| entries[..index].iter().any(|e| e.key.text == entry.key.text);
    entries.len() > SMALL || entries.iter().enumerate().any(repeats)
}

fn is_merge(entry: &Entry) -> bool {
    entry.key.style == Style::Plain && &*entry.key.text == "<<"
}
