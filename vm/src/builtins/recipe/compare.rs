//! The comparisons, with their coercions.

use std::cmp::Ordering;

use super::text::{parse, spells, text_of};
use crate::builtins::dynamic::deep_equal;
use crate::text::{self, search};
use crate::{Builtin, Context, Relation, Result, Value, builtin};

/// Each operator as it is written, with those that start alike longest first.
pub const OPERATORS: &[(&str, &Builtin)] = &[
    ("==", &builtin!("==", |cx, a: Value, b: Value| equal(cx, a, b)?)),
    ("!=", &builtin!("!=", |cx, a: Value, b: Value| !equal(cx, a, b)?)),
    ("<=", &builtin!("<=", |cx, a: Value, b: Value| related(cx, a, Relation::LESS_OR_EQUAL, b)?)),
    (">=", &builtin!(">=", |cx, a: Value, b: Value| related(cx, a, Relation::GREATER_OR_EQUAL, b)?)),
    ("<", &builtin!("<", |cx, a: Value, b: Value| related(cx, a, Relation::LESS, b)?)),
    (">", &builtin!(">", |cx, a: Value, b: Value| related(cx, a, Relation::GREATER, b)?)),
];

/// `in`.
pub const IN: Builtin = builtin!("in", |cx, part: Value, whole: Value| is_in(cx, part, whole)?);

/// `not in`.
pub const NOT_IN: Builtin = builtin!("not in", |cx, part: Value, whole: Value| !is_in(cx, part, whole)?);

#[inline]
fn equal(cx: &mut Context<'_>, a: Value<'_>, b: Value<'_>) -> Result<bool> {
    match (a, b) {
        (Value::String(a), Value::String(b)) => text::related(cx, a, Relation::EQUAL, b),
        _ if let (Some(a), Some(b)) = (a.as_number(), b.as_number()) => Ok(a == b),
        (Value::Null, other) | (other, Value::Null) => Ok(other.is_null()),
        (Value::String(text), other) => spells(cx, text, other),
        (other, Value::String(text)) => spells(cx, text, other),
        _ => deep_equal(cx, a, b, equal_without_coercion),
    }
}

fn equal_without_coercion(a: Value<'_>, b: Value<'_>) -> bool {
    match (a, b) {
        (Value::Null, Value::Null) | (Value::False, Value::False) | (Value::True, Value::True) => true,
        _ => a.as_number().is_some_and(|a| Some(a) == b.as_number()),
    }
}

#[inline]
fn related(cx: &mut Context<'_>, a: Value<'_>, relation: Relation, b: Value<'_>) -> Result<bool> {
    Ok(order(cx, a, b)?.is_some_and(|order| relation.holds(order)))
}

/// The order of two values, if they have one.
#[inline]
pub(super) fn order(cx: &mut Context<'_>, a: Value<'_>, b: Value<'_>) -> Result<Option<Ordering>> {
    let (a, b) = match (a, b) {
        (Value::String(a), Value::String(b)) => return text::order(cx, a, b).map(Some),
        (Value::String(a), b) => (parse(cx, a)?, b.as_number()),
        (a, Value::String(b)) => (a.as_number(), parse(cx, b)?),
        _ => (a.as_number(), b.as_number()),
    };
    Ok(a.zip(b).and_then(|(a, b)| a.partial_cmp(&b)))
}

fn is_in<'a>(cx: &mut Context<'a>, part: Value<'a>, whole: Value<'a>) -> Result<bool> {
    match whole {
        Value::String(text) => {
            let part = text_of(cx, part)?;
            cx.charge_text(text.len())?;
            search::surcharge(cx, text, part)?;
            Ok(search::find(text, part).is_some())
        }
        Value::List(list) => {
            cx.charge(list.items().len())?;
            let mut matches = list.items().iter().map(|&item| equal(cx, part, item));
            matches.find(|matched| *matched != Ok(false)).unwrap_or(Ok(false))
        }
        _ => Ok(false),
    }
}
