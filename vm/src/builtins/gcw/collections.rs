//! `len`, `keys`, `list.*` and `map.*`.

use super::errors::wrong_type;
use super::operators::as_key;
use super::parameters::{Arguments, function};
use crate::builtins::dynamic::{concat_lists, lookup, sorted_map};
use crate::text::char_count;
use crate::text::search::string_list;
use crate::types::Shape;
use crate::{Builtin, Context, Entry, Map, Result, Value, rates};

const MERGE: &str = "map.merge(first, second, ...)";

pub const FUNCTIONS: &[Builtin] = &[
    function!("len(value)", |cx, value: Value| match value {
        Value::String(text) => cx.surcharge(text.len(), rates::COPYING).map(|()| char_count(text))?,
        Value::Bytes(bytes) => bytes.len(),
        Value::List(list) => list.items().len(),
        Value::Map(map) => map.entries().len(),
        _ => return Err(wrong_type("the argument of len()", "a string, a list, a map or bytes", value)),
    }),
    function!("keys(map)", |cx, map: &Map| {
        string_list(cx, map.entries().iter().map(|entry| entry.0), Shape::ANY_LIST)?
    }),
    function!("list.concat(list, item)", |cx, list: &[Value], item: Value| concat_lists(cx, list, &[item])?),
    function!("list.prepend(list, item)", |cx, list: &[Value], item: Value| concat_lists(cx, &[item], list)?),
    function!("map.get(map, key, fallback?)", |cx, map: Value, key: Value, fallback: Value| {
        follow(cx, map, key.as_list().unwrap_or(&[key]))?.unwrap_or(fallback)
    }),
    function!("map.delete(map, key)", |cx, map: &Map, key: &str| {
        charge_entries(cx, map)?;
        let mut kept = cx.vec(map.entries().len())?;
        kept.extend(map.entries().iter().filter(|entry| entry.0 != key));
        cx.map(kept)?
    }),
    Builtin::new(MERGE, merge),
    function!("map.merge_nested(first, second)", |cx, first: &Map, second: &Map| {
        merge_nested(cx, first, second, &mut 0)?
    }),
];

/// What a path of keys leads to, if every step is a map that has its key.
fn follow<'a>(cx: &mut Context<'a>, start: Value<'a>, keys: &[Value<'a>]) -> Result<Option<Value<'a>>> {
    cx.charge(keys.len().saturating_sub(1))?;
    keys.iter().try_fold(Some(start), |found, &key| {
        let key = as_key(key)?;
        found.and_then(Value::as_map).map_or(Ok(None), |map| lookup(cx, map, key))
    })
}

/// Charges for copying a map's entries and comparing their keys.
fn charge_entries(cx: &mut Context<'_>, map: &Map<'_>) -> Result<()> {
    cx.charge(map.entries().len())?;
    cx.surcharge(map.entries().iter().map(|entry| entry.0.len()).sum(), rates::COPYING)
}

fn merge<'a>(cx: &mut Context<'a>, maps: &[Value<'a>]) -> Result<Value<'a>> {
    let count = maps.iter().filter_map(|map| map.as_map()).map(|map| map.entries().len()).sum();
    cx.charge(count)?;
    let (mut entries, mut args) = (cx.vec(count)?, Arguments::new(MERGE, maps));
    for _ in maps {
        entries.extend_from_slice(args.take::<&Map>()?.entries());
    }
    sorted_map(cx, entries)
}

/// `made` counts the bytes of all the maps that this merge has allocated.
fn merge_nested<'a>(
    cx: &mut Context<'a>,
    first: &Map<'a>,
    second: &Map<'a>,
    made: &mut usize,
) -> Result<Value<'a>> {
    charge_entries(cx, first)?;
    charge_entries(cx, second)?;
    let count = first.entries().len() + second.entries().len();
    *made += size_of::<Map>() + count * size_of::<Entry>();
    cx.meter.reserve(*made)?;
    let (mut merged, mut older) = (cx.vec(count)?, first.entries().iter().copied().peekable());
    for &(key, new) in second.entries() {
        merged.extend(std::iter::from_fn(|| older.next_if(|old| old.0 < key)));
        let value = match (older.next_if(|old| old.0 == key), new) {
            (Some((_, Value::Map(old))), Value::Map(new)) => merge_nested(cx, old, new, made)?,
            _ => new,
        };
        merged.push((key, value));
    }
    merged.extend(older);
    cx.map(merged)
}
