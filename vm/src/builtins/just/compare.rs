//! Equality, and the rule that a name takes no part in it.

use std::cmp::Ordering;

use super::operands;
use crate::builtins::common::{Keep, without_repeats};
use crate::builtins::dynamic::deep_equal;
use crate::{Builtin, Context, Result, Value, bail, builtin, rates};

/// `==`.
pub const EQUAL: Builtin = builtin!("==", |cx, a: Value, b: Value| {
    if may_hold_opaque(a) || may_hold_opaque(b) {
        refuse_names(cx, a)?;
        refuse_names(cx, b)?;
    }
    same(cx, a, b)?
});

/// The subject of `case`, which must be a string.
pub const STRING_SUBJECT: Builtin =
    builtin!("case", |cx, subject: Value| operands::string("expr", subject).map(|_| subject)?);

/// The subject of `case*`, which must hold no name.
pub const COMPARABLE_SUBJECT: Builtin =
    builtin!("case*", |cx, subject: Value| refuse_names(cx, subject).map(|()| subject)?);

/// Whether a subject is equal to the label of a case.
pub const MATCHES: Builtin =
    builtin!("matches", |cx, subject: Value, label: Value| same(cx, subject, label)?).implicit();

/// `nub_left`.
pub const NUB_LEFT: Builtin = builtin!("nub_left", |cx, list: Value| nub(cx, list, Keep::First)?);

/// `nub_right`.
pub const NUB_RIGHT: Builtin = builtin!("nub_right", |cx, list: Value| nub(cx, list, Keep::Last)?);

/// Whether two values are equal all the way down.
#[inline]
pub(super) fn same(cx: &mut Context<'_>, a: Value<'_>, b: Value<'_>) -> Result<bool> {
    // The walk does not charge for the identities of artifacts, which can be long.
    if may_hold_opaque(a) {
        cx.surcharge(a.footprint().min(b.footprint()), rates::COPYING)?;
    }
    deep_equal(cx, a, b, |a, b| order(a, b).is_eq())
}

/// Whether a value is, or may hold, one of the host's.
#[inline]
fn may_hold_opaque(value: Value<'_>) -> bool {
    matches!(value, Value::List(_) | Value::Map(_) | Value::Opaque(_))
}

/// Fails if `value` is a name or has one anywhere inside it.
pub(super) fn refuse_names(cx: &mut Context<'_>, value: Value<'_>) -> Result<()> {
    match value {
        Value::Opaque(opaque) if opaque.is_name => {
            bail!(Type, "a value that holds a name cannot be compared")
        }
        Value::List(list) => {
            cx.charge(list.items().len())?;
            list.items().iter().try_for_each(|&item| refuse_names(cx, item))
        }
        Value::Map(map) => {
            cx.charge(map.entries().len())?;
            map.entries().iter().try_for_each(|&(_, item)| refuse_names(cx, item))
        }
        _ => Ok(()),
    }
}

fn nub<'a>(cx: &mut Context<'a>, value: Value<'a>, keep: Keep) -> Result<Value<'a>> {
    let Value::List(list) = value else { return Err(operands::mismatch("$1", "a list", value)) };
    refuse_names(cx, value)?;
    // The usual charge for sorting assumes items that are quicker to compare.
    let rounds = list.items().len().checked_ilog2().unwrap_or(0) as usize;
    cx.surcharge(list.items().len() * rounds, rates::SLOW_STEPS)?;
    without_repeats(cx, list, keep, order)
}

/// A total order in which JSON values are equal when they encode alike: 0 is not -0, and an
/// infinity is null.
fn order(a: Value<'_>, b: Value<'_>) -> Ordering {
    let finite = |value: Value<'_>| value.as_number().filter(|number| number.is_finite());
    if let (Some(a), Some(b)) = (finite(a), finite(b)) {
        return a.total_cmp(&b);
    }
    let rank = |value| match value {
        Value::False => 1,
        Value::True => 2,
        Value::String(_) => 3,
        Value::List(_) => 4,
        Value::Map(_) => 5,
        Value::Opaque(_) => 6,
        _ if finite(value).is_some() => 7,
        _ => 0,
    };
    match (a, b) {
        (Value::String(a), Value::String(b)) => a.cmp(b),
        (Value::List(a), Value::List(b)) => order_all(a.items(), b.items(), |&a, &b| order(a, b)),
        (Value::Map(a), Value::Map(b)) => {
            order_all(a.entries(), b.entries(), |a, b| a.0.cmp(b.0).then_with(|| order(a.1, b.1)))
        }
        (Value::Opaque(a), Value::Opaque(b)) => (a.is_name, a.id).cmp(&(b.is_name, b.id)),
        _ => rank(a).cmp(&rank(b)),
    }
}

/// Orders by length, and then by the first parts that differ.
fn order_all<A, B>(a: &[A], b: &[B], order: impl Fn(&A, &B) -> Ordering) -> Ordering {
    let difference = || a.iter().zip(b).map(|(a, b)| order(a, b)).find(|order| order.is_ne());
    a.len().cmp(&b.len()).then_with(|| difference().unwrap_or(Ordering::Equal))
}
