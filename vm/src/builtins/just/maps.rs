//! Maps.

use bumpalo::collections::Vec as ArenaVec;

use super::compare::{refuse_names, same};
use super::operands::{each, list, map, string};
use crate::builtins::common::collect;
use crate::builtins::dynamic::{key_order, lookup, sorted_map};
use crate::text::write_padded_int;
use crate::types::Shape;
use crate::{Builtin, Context, Entry, Result, Value, bail, builtin, excerpt};

/// `keys`.
pub const KEYS: Builtin = builtin!("keys", |cx, value: Value| {
    let (entries, arena) = (map("$1", value)?.entries(), cx.arena);
    collect(cx, entries.len() as u64, entries.iter().map(|entry| arena.string(entry.0)), Shape::ANY_LIST)?
});

/// `values`.
pub const VALUES: Builtin = builtin!("values", |cx, value: Value| {
    let entries = map("$1", value)?.entries();
    collect(cx, entries.len() as u64, entries.iter().map(|entry| entry.1), Shape::ANY_LIST)?
});

/// `lookup`, with null for a key that is missing.
pub const LOOKUP: Builtin = builtin!("lookup", |cx, key: Value, value: Value| {
    let key = string("key", key)?;
    lookup(cx, map("map", value)?, key)?.unwrap_or(Value::Null)
});

/// `singleton_map`.
pub const SINGLETON: Builtin = builtin!("singleton_map", |cx, key: Value, value: Value| {
    cx.arena.map(cx.arena.bump().alloc([(string("key", key)?, value)]))?
});

/// `enumerate`.
pub const ENUMERATE: Builtin = builtin!("enumerate", |cx, items: Value| {
    const KEY_WIDTH: usize = 10;
    let items = list("$1", items)?;
    cx.charge(items.len())?;
    cx.meter.reserve(items.len().saturating_mul(size_of::<Entry>() + KEY_WIDTH))?;
    let mut entries = cx.vec(items.len())?;
    for (index, &item) in (0..).zip(items) {
        entries.push((cx.write(KEY_WIDTH, |out| write_padded_int(out, index, KEY_WIDTH))?, item));
    }
    cx.map(entries)?
});

/// `set`.
pub const SET: Builtin = builtin!("set", |cx, members: Value| {
    keyed(cx, "$1", list("$1", members)?, std::iter::repeat(Value::True))?
});

/// `zip_map`.
pub const ZIP: Builtin = builtin!("zip_map", |cx, keys: Value, values: Value| {
    let (keys, values) = (list("range_key", keys)?, list("range_val", values)?);
    keyed(cx, "range_key", &keys[..keys.len().min(values.len())], values.iter().copied())?
});

/// `map_union`.
pub const UNION: Builtin = builtin!("map_union", |cx, maps: Value| {
    let entries = all_entries(cx, maps)?;
    sorted_map(cx, entries)?
});

/// `disjoint_map_union`.
pub const DISJOINT_UNION: Builtin = builtin!("disjoint_map_union", |cx, maps: Value| {
    let entries = all_entries(cx, maps)?;
    refuse_names(cx, maps)?;
    without_conflicts(cx, &entries, same)?
});

/// A map of `entries`, in which the values that share a key must `agree`.
pub(super) fn without_conflicts<'a>(
    cx: &mut Context<'a>,
    entries: &[Entry<'a>],
    agree: impl Fn(&mut Context<'a>, Value<'a>, Value<'a>) -> Result<bool>,
) -> Result<Value<'a>> {
    let order = key_order(cx, entries)?;
    let mut merged = cx.vec::<Entry<'a>>(entries.len())?;
    for (key, value) in order.iter().map(|&position| entries[position]) {
        match merged.last().filter(|last| last.0 == key) {
            Some(&(_, earlier)) if agree(cx, earlier, value)? => {}
            Some(_) => bail!(Value, "there are different values for the key {}", excerpt(key)),
            None => merged.push((key, value)),
        }
    }
    cx.map(merged)
}

/// A map from each of `keys` to the next of `values`.
fn keyed<'a>(
    cx: &mut Context<'a>,
    argument: &str,
    keys: &'a [Value<'a>],
    values: impl Iterator<Item = Value<'a>>,
) -> Result<Value<'a>> {
    let mut entries = cx.vec(keys.len())?;
    entries.extend(each(cx, argument, keys, "strings", Value::as_str)?.zip(values));
    sorted_map(cx, entries)
}

/// The entries of a list of maps, one map after another.
fn all_entries<'a>(cx: &mut Context<'a>, maps: Value<'a>) -> Result<ArenaVec<'a, Entry<'a>>> {
    let maps = each(cx, "$1", list("$1", maps)?, "maps", Value::as_map)?;
    let count = maps.clone().map(|map| map.entries().len()).sum();
    cx.charge(count)?;
    let mut entries = cx.vec(count)?;
    maps.for_each(|map| entries.extend_from_slice_copy(map.entries()));
    Ok(entries)
}
