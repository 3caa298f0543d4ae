//! Where values live.

use bumpalo::Bump;
use hashbrown::HashMap;

use crate::path::Path;
use crate::types::Shape;
use crate::{Entry, List, Map, Opaque, Result, Spelled, Value};

/// A bump allocator for values. Nothing here is metered: built-ins go through
/// [`Context`](crate::Context), which asks the meter first.
#[derive(Debug, Default)]
pub struct Arena(Bump);

impl Arena {
    /// An arena that takes `bytes` before it grows.
    pub fn with_capacity(bytes: usize) -> Self {
        Self(Bump::with_capacity(bytes))
    }

    /// The allocator itself.
    #[inline]
    pub fn bump(&self) -> &Bump {
        &self.0
    }

    /// The bytes taken from the system.
    #[inline]
    pub fn capacity(&self) -> usize {
        self.0.allocated_bytes()
    }

    /// The bytes allocated since the last reset, including the unused ends of full chunks.
    #[inline]
    pub fn used(&self) -> usize {
        self.0.allocated_bytes() - self.0.chunk_capacity()
    }

    /// Frees every value, and keeps the largest chunk for reuse.
    #[inline]
    pub fn reset(&mut self) {
        self.0.reset();
    }

    /// An empty vector.
    #[inline]
    pub fn vec<T>(&self) -> bumpalo::collections::Vec<'_, T> {
        bumpalo::collections::Vec::new_in(&self.0)
    }

    /// A copy of `text`.
    #[inline]
    pub fn str(&self, text: &str) -> &str {
        self.0.alloc_str(text)
    }

    /// A string value that borrows `text`.
    #[inline]
    pub fn string<'a>(&'a self, text: &'a str) -> Value<'a> {
        Value::String(self.0.alloc(text))
    }

    /// A path value.
    #[inline]
    pub fn path<'a>(&'a self, path: Path<'a>) -> Value<'a> {
        Value::Path(self.0.alloc(path))
    }

    /// A float that prints as `text`.
    #[inline]
    pub fn spelled<'a>(&'a self, value: f64, text: &'a str) -> Value<'a> {
        Value::Spelled(self.0.alloc(Spelled { value, text }))
    }

    /// A bytes value that borrows `bytes`.
    pub fn bytes<'a>(&'a self, bytes: &'a [u8]) -> Value<'a> {
        Value::Bytes(self.0.alloc(bytes))
    }

    /// A host's value.
    pub fn opaque<'a>(&'a self, id: &'a str, is_name: bool) -> Value<'a> {
        Value::Opaque(self.0.alloc(Opaque { id, is_name }))
    }

    /// A list of type `shape` that borrows `items`.
    #[inline]
    pub fn list<'a>(&'a self, items: &'a [Value<'a>], shape: Shape) -> Result<Value<'a>> {
        Ok(Value::List(self.0.alloc(List::new(items, shape)?)))
    }

    /// As [`list`](Self::list), for items that are no lists or maps, and whose footprints are known to add
    /// up to `item_bytes`.
    #[inline]
    pub(crate) fn flat_list<'a>(
        &'a self,
        items: &'a [Value<'a>],
        shape: Shape,
        item_bytes: usize,
    ) -> Value<'a> {
        Value::List(self.0.alloc(List::measured(items, shape, item_bytes, 1)))
    }

    /// A map that borrows `entries`.
    pub fn map<'a>(&'a self, entries: &'a [Entry<'a>]) -> Result<Value<'a>> {
        Ok(Value::Map(self.0.alloc(Map::new(entries)?)))
    }

    /// Copies a value from anywhere into this arena.
    pub fn adopt<'a>(&'a self, value: Value<'_>) -> Value<'a> {
        Copier { arena: self, copied: HashMap::new() }.copy(value)
    }

    /// Copies values from anywhere into this arena. Large parts that they share stay shared.
    pub fn adopt_all<'a>(&'a self, values: &[Value<'_>]) -> &'a [Value<'a>] {
        Copier { arena: self, copied: HashMap::new() }.copy_all(values)
    }
}

struct Copier<'a> {
    arena: &'a Arena,
    /// The copies of large values, by the address of the original and whether it is a path. A path
    /// and its text can have the same address.
    copied: HashMap<(usize, bool), Value<'a>>,
}

impl<'a> Copier<'a> {
    const WORTH_SHARING: usize = 1024;

    fn copy_all(&mut self, values: &[Value<'_>]) -> &'a [Value<'a>] {
        self.arena.0.alloc_slice_fill_iter(values.iter().map(|&value| self.copy(value)))
    }

    fn copy(&mut self, value: Value<'_>) -> Value<'a> {
        let Some(address) = address(value).filter(|_| value.footprint() >= Self::WORTH_SHARING) else {
            return self.duplicate(value);
        };
        let key = (address, matches!(value, Value::Path(_)));
        if let Some(&copy) = self.copied.get(&key) {
            return copy;
        }
        let copy = self.duplicate(value);
        self.copied.insert(key, copy);
        copy
    }

    fn duplicate(&mut self, value: Value<'_>) -> Value<'a> {
        let arena = self.arena;
        let bump = &arena.0;
        match value {
            Value::Null => Value::Null,
            Value::False => Value::False,
            Value::True => Value::True,
            Value::Int(int) => Value::Int(int),
            Value::Float(float) => Value::Float(float),
            Value::Spelled(float) => arena.spelled(float.value, arena.str(float.text)),
            Value::String(text) => arena.string(arena.str(text)),
            Value::Path(path) => arena.path(path.relocated(arena.str(path.text()))),
            Value::Range(range) => {
                Value::Range(bump.alloc(range.relocated(bump.alloc_slice_copy(range.runs()))))
            }
            Value::List(list) => Value::List(bump.alloc(list.relocated(self.copy_all(list.items())))),
            Value::Map(map) => {
                let entries = map.entries().iter().map(|&(key, value)| (arena.str(key), self.copy(value)));
                Value::Map(bump.alloc(map.relocated(bump.alloc_slice_fill_iter(entries))))
            }
            Value::Bytes(bytes) => arena.bytes(bump.alloc_slice_copy(bytes)),
            Value::Opaque(opaque) => arena.opaque(arena.str(opaque.id), opaque.is_name),
        }
    }
}

fn address(value: Value<'_>) -> Option<usize> {
    use std::ptr::from_ref;
    Some(match value {
        Value::Null | Value::False | Value::True | Value::Int(_) | Value::Float(_) => return None,
        Value::Spelled(float) => from_ref(float).addr(),
        Value::String(text) => from_ref(text).addr(),
        Value::Path(path) => from_ref(path).addr(),
        Value::Range(range) => from_ref(range).addr(),
        Value::List(list) => from_ref(list).addr(),
        Value::Map(map) => from_ref(map).addr(),
        Value::Bytes(bytes) => from_ref(bytes).addr(),
        Value::Opaque(opaque) => from_ref(opaque).addr(),
    })
}
