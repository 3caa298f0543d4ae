//! Lists, and the steps of the loops over them.

use super::operands::{description, each, integer, list, map, mismatch};
use crate::builtins::common::{collect, position};
use crate::builtins::dynamic::is_non_empty;
use crate::text::write_int;
use crate::types::Shape;
use crate::{Builtin, Context, Error, List, Result, Value, bail, builtin};

/// What a loop or a splice goes through, which must be a list.
pub const ITERABLE: Builtin = builtin!("iterable", |cx, value: Value| {
    match value {
        Value::List(_) => value,
        _ => bail!(Type, "expected a list to go through, found {}", description(value)),
    }
})
.implicit();

/// The `[key, value]` pairs that `foreach_map` goes through.
pub const ENTRIES: Builtin = builtin!("entries", |cx, range: Value| {
    let (entries, arena) = (map("range", range)?.entries(), cx.arena);
    pairs(cx, entries.iter().map(|&(key, value)| [arena.string(key), value]))?
});

/// The pairs that `zip_with` goes through.
pub const ZIP: Builtin = builtin!("zip", |cx, a: Value, b: Value| {
    pairs(cx, list("range_1", a)?.iter().zip(list("range_2", b)?).map(|(&a, &b)| [a, b]))?
});

/// The left half of a pair.
pub const LEFT: Builtin =
    builtin!("left", |cx, pair: &[Value]| *pair.first().ok_or_else(Error::internal)?).implicit();

/// The right half of a pair.
pub const RIGHT: Builtin =
    builtin!("right", |cx, pair: &[Value]| *pair.last().ok_or_else(Error::internal)?).implicit();

/// `and`, on a list that was computed.
pub const ALL: Builtin = builtin!("and", |cx, items: Value| truths(cx, items)?.all(|truth| truth));

/// `or`, on a list that was computed.
pub const ANY: Builtin = builtin!("or", |cx, items: Value| truths(cx, items)?.any(|truth| truth));

/// `range`.
pub const RANGE: Builtin = builtin!("range", |cx, size: Value| {
    let count = match integer(cx, size)?.unwrap_or(0) {
        ..0 if size.as_str().is_some() => bail!(Value, "the length of a range cannot be negative"),
        count => usize::try_from(count.max(0)).unwrap_or(usize::MAX),
    };
    let digits = count.checked_ilog10().unwrap_or(0) as usize + 1;
    cx.charge(count)?;
    cx.meter.reserve(count.saturating_mul(size_of::<Value>() + size_of::<&str>() + digits))?;
    let mut items = cx.vec(count)?;
    for index in 0..count {
        items.push(cx.arena.string(cx.write(digits, |out| write_int(out, index as i64))?));
    }
    cx.list(items)?
});

/// `reverse`.
pub const REVERSE: Builtin = builtin!("reverse", |cx, items: Value| {
    let items = list("$1", items)?;
    collect(cx, items.len() as u64, items.iter().rev().copied(), Shape::ANY_LIST)?
});

/// `length`.
pub const LENGTH: Builtin = builtin!("length", |cx, items: Value| list("$1", items)?.len() as f64);

/// `++`.
pub const CONCAT: Builtin = builtin!("++", |cx, lists: Value| {
    let lists = each(cx, "$1", list("$1", lists)?, "lists", Value::as_list)?;
    let count = lists.clone().map(|items| items.len() as u64).sum();
    collect(cx, count, lists.flatten().copied(), Shape::ANY_LIST)?
});

/// `+`.
pub const SUM: Builtin = builtin!("+", |cx, terms: Value| {
    each(cx, "$1", list("$1", terms)?, "numbers", Value::as_number)?.fold(0.0, |sum, term| sum + term)
});

/// `*`.
pub const PRODUCT: Builtin = builtin!("*", |cx, factors: Value| {
    each(cx, "$1", list("$1", factors)?, "numbers", Value::as_number)?.product::<f64>()
});

/// `[]`, with null for an index that is outside the list.
pub const ITEM: Builtin =
    builtin!("[]", |cx, items: Value, index: Value| item(cx, items, index)?.unwrap_or(Value::Null));

/// Whether an index is inside a list.
pub const HAS_ITEM: Builtin =
    builtin!("has_item", |cx, items: Value, index: Value| item(cx, items, index)?.is_some()).implicit();

fn item<'a>(cx: &mut Context<'_>, items: Value<'a>, index: Value<'_>) -> Result<Option<Value<'a>>> {
    let items = list("list", items)?;
    let index = integer(cx, index)?.ok_or_else(|| mismatch("index", "a number or a string", index))?;
    Ok(position(index, items.len() as u64).map(|position| items[position as usize]))
}

fn truths<'a>(cx: &mut Context<'_>, items: Value<'a>) -> Result<impl Iterator<Item = bool> + use<'a>> {
    let items = list("$1", items)?;
    cx.charge(items.len())?;
    Ok(items.iter().map(|&item| is_non_empty(item)))
}

fn pairs<'a>(
    cx: &mut Context<'a>,
    halves: impl ExactSizeIterator<Item = [Value<'a>; 2]>,
) -> Result<Value<'a>> {
    const BYTES_PER_PAIR: usize = size_of::<List>() + 3 * size_of::<Value>();
    cx.charge(halves.len())?;
    cx.meter.reserve(halves.len().saturating_mul(BYTES_PER_PAIR))?;
    let mut pairs = cx.vec(halves.len())?;
    for pair in halves {
        pairs.push(cx.arena.list(cx.arena.bump().alloc(pair), Shape::ANY_LIST)?);
    }
    cx.list(pairs)
}
