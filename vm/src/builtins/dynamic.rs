//! What the dynamically typed languages share: JSON-like values, and the work on them that needs care
//! in its charges.

use bumpalo::collections::Vec as ArenaVec;

use crate::text::to_text;
use crate::types::Shape;
use crate::{Builtin, Context, Entry, IntoValue, Map, Result, Value, builtin, rates};

/// A list of its arguments.
pub const LIST: Builtin = builtin!("list", |cx, items @ ..| {
    cx.surcharge(items.len(), rates::COPYING_ITEMS)?;
    cx.arena.list(cx.arena.bump().alloc_slice_copy(items), Shape::ANY_LIST)?
})
.implicit();

/// Whether a value is null.
pub const IS_NULL: Builtin = builtin!("is_null", |cx, value: Value| value.is_null()).implicit();

/// [`is_non_empty`] as a step.
pub const IS_NON_EMPTY: Builtin = builtin!("is_non_empty", |cx, value: Value| is_non_empty(value)).implicit();

/// The truth of a language in which null, false, zero and whatever is empty are false.
#[inline]
pub fn is_non_empty(value: Value<'_>) -> bool {
    match value {
        Value::Null | Value::False => false,
        Value::String(text) => !text.is_empty(),
        Value::List(list) => !list.items().is_empty(),
        Value::Map(map) => !map.entries().is_empty(),
        _ => value.as_number() != Some(0.0),
    }
}

/// The value of the first entry with this key, charged for the search.
#[inline]
pub fn lookup<'a>(cx: &mut Context<'_>, map: &Map<'a>, key: &str) -> Result<Option<Value<'a>>> {
    const MOST_BISECTIONS: usize = 32;
    /// Reaching an entry takes as long as reading this many more bytes of its key.
    const BYTES_PER_PROBE: usize = 64;
    let count = map.entries().len();
    let compared = if map.is_sorted() { count.min(MOST_BISECTIONS) } else { count };
    cx.surcharge(compared.saturating_mul(BYTES_PER_PROBE + key.len()), rates::KEY_SEARCH)?;
    Ok(map.get(key))
}

/// A map of `entries` with its keys in byte order. Of those with the same key, the last stays.
pub fn sorted_map<'a>(cx: &mut Context<'a>, entries: ArenaVec<'a, Entry<'a>>) -> Result<Value<'a>> {
    let order = key_order(cx, &entries)?;
    let mut sorted = cx.vec(order.len())?;
    let same_key = |a: &usize, b: &usize| entries[*a].0 == entries[*b].0;
    sorted.extend(order.chunk_by(same_key).map(|positions| entries[positions[positions.len() - 1]]));
    cx.map(sorted)
}

/// The positions of `entries` by key, and those with the same key from first to last.
pub fn key_order<'a>(cx: &mut Context<'a>, entries: &[Entry<'_>]) -> Result<ArenaVec<'a, usize>> {
    let bytes: usize = entries.iter().map(|(key, _)| size_of::<&str>() + key.len()).sum();
    let rounds = 1 + entries.len().checked_ilog2().unwrap_or(0) as usize;
    cx.surcharge(bytes.saturating_mul(rounds), rates::COPYING)?;
    let mut order = cx.vec(entries.len())?;
    order.extend(0..entries.len());
    order.sort_unstable_by_key(|&position| (entries[position].0, position));
    Ok(order)
}

/// Whether two values are equal all the way down, with `leaves` deciding for all but two lists, two
/// maps, two strings or two runs of bytes. The order of a map's keys does not matter.
#[inline]
pub fn deep_equal(
    cx: &mut Context<'_>,
    a: Value<'_>,
    b: Value<'_>,
    leaves: fn(Value<'_>, Value<'_>) -> bool,
) -> Result<bool> {
    match (a, b) {
        (Value::String(a), Value::String(b)) => {
            cx.surcharge(a.len().min(b.len()), rates::COPYING).map(|()| a == b)
        }
        (Value::Bytes(a), Value::Bytes(b)) => {
            cx.surcharge(a.len().min(b.len()), rates::COPYING).map(|()| a == b)
        }
        (Value::List(a), Value::List(b)) => lists_equal(cx, a.items(), b.items(), leaves),
        (Value::Map(a), Value::Map(b)) => maps_equal(cx, a, b, leaves),
        _ => Ok(leaves(a, b)),
    }
}

fn lists_equal(
    cx: &mut Context<'_>,
    a: &[Value<'_>],
    b: &[Value<'_>],
    leaves: fn(Value<'_>, Value<'_>) -> bool,
) -> Result<bool> {
    if a.len() != b.len() {
        return Ok(false);
    }
    cx.charge(a.len())?;
    a.iter()
        .zip(b)
        .map(|(&a, &b)| deep_equal(cx, a, b, leaves))
        .find(|equal| *equal != Ok(true))
        .unwrap_or(Ok(true))
}

fn maps_equal(
    cx: &mut Context<'_>,
    a: &Map<'_>,
    b: &Map<'_>,
    leaves: fn(Value<'_>, Value<'_>) -> bool,
) -> Result<bool> {
    let (is_sorted, a, b) = (a.is_sorted() && b.is_sorted(), a.entries(), b.entries());
    if a.len() != b.len() {
        return Ok(false);
    }
    cx.charge(a.len())?;
    let orders = if is_sorted { None } else { Some((key_order(cx, a)?, key_order(cx, b)?)) };
    for position in 0..a.len() {
        let (a, b) = orders
            .as_ref()
            .map_or((a[position], b[position]), |orders| (a[orders.0[position]], b[orders.1[position]]));
        cx.surcharge(a.0.len(), rates::COPYING)?;
        if a.0 != b.0 || !deep_equal(cx, a.1, b.1, leaves)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// `a`, then `b`, as one list.
pub fn concat_lists<'a>(cx: &mut Context<'a>, a: &[Value<'a>], b: &[Value<'a>]) -> Result<Value<'a>> {
    super::common::collect(cx, (a.len() + b.len()) as u64, a.iter().chain(b).copied(), Shape::ANY_LIST)
}

/// The form that a language wants values in. In every form, paths and ranges are strings and floats
/// have no spelling, so built-ins need not expect those.
#[derive(Clone, Copy, Debug)]
pub struct ValueRules {
    /// Whether the keys of every map strictly ascend.
    pub sorts_maps: bool,
    /// Whether it has bytes.
    pub has_bytes: bool,
    /// Whether it has the host's opaque values.
    pub has_opaque: bool,
}

impl ValueRules {
    /// Whether `value` is in this form.
    #[inline]
    pub fn allow(self, value: Value<'_>) -> bool {
        match value {
            Value::Null | Value::False | Value::True | Value::Int(_) | Value::Float(_) | Value::String(_) => {
                true
            }
            Value::Spelled(_) | Value::Path(_) | Value::Range(_) => false,
            Value::Bytes(_) => self.has_bytes,
            Value::Opaque(_) => self.has_opaque,
            Value::List(list) => list.items().iter().all(|&item| self.allow(item)),
            Value::Map(map) => {
                (map.is_sorted() || !self.sorts_maps) && map.entries().iter().all(|entry| self.allow(entry.1))
            }
        }
    }

    /// `value` in this form.
    pub fn admit<'a>(self, cx: &mut Context<'a>, value: Value<'a>) -> Result<Value<'a>> {
        if self.allow(value) { Ok(value) } else { self.convert(cx, value) }
    }

    fn convert<'a>(self, cx: &mut Context<'a>, value: Value<'a>) -> Result<Value<'a>> {
        match value {
            Value::Spelled(float) => Ok(float.value.into()),
            Value::Path(_) | Value::Range(_) => Ok(to_text(cx, value)?.into_value(cx.arena)),
            Value::List(list) => {
                let mut items = cx.vec(list.items().len())?;
                list.items()
                    .iter()
                    .try_for_each(|&item| self.convert(cx, item).map(|item| items.push(item)))?;
                cx.list(items)
            }
            Value::Map(map) => {
                let mut entries = cx.vec(map.entries().len())?;
                map.entries().iter().try_for_each(|&(key, item)| {
                    self.convert(cx, item).map(|item| entries.push((key, item)))
                })?;
                if self.sorts_maps { sorted_map(cx, entries) } else { cx.map(entries) }
            }
            _ if self.allow(value) => Ok(value),
            _ => Err(crate::error!(
                Type,
                "this language has no {}",
                if matches!(value, Value::Bytes(_)) { "bytes" } else { "opaque values" }
            )),
        }
    }
}
