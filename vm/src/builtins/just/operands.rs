//! Reading arguments as the types that a function takes. `key` is where the argument was written.

use crate::{Context, Error, Map, Result, Value, error, rates};

/// What a value is, for a message.
pub fn description(value: Value<'_>) -> &'static str {
    match value {
        Value::Null => "null",
        Value::False | Value::True => "a boolean",
        Value::Int(_) | Value::Float(_) | Value::Spelled(_) => "a number",
        Value::String(_) | Value::Path(_) | Value::Range(_) => "a string",
        Value::List(_) => "a list",
        Value::Map(_) => "a map",
        Value::Bytes(_) => "bytes",
        Value::Opaque(opaque) if opaque.is_name => "a name",
        Value::Opaque(_) => "an artifact",
    }
}

#[cold]
pub fn mismatch(key: &str, wanted: &str, found: Value<'_>) -> Error {
    error!(Type, "\"{key}\" must be {wanted}, not {}", description(found))
}

#[inline]
pub fn string<'a>(key: &str, value: Value<'a>) -> Result<&'a str> {
    value.as_str().ok_or_else(|| mismatch(key, "a string", value))
}

#[inline]
pub fn list<'a>(key: &str, value: Value<'a>) -> Result<&'a [Value<'a>]> {
    value.as_list().ok_or_else(|| mismatch(key, "a list", value))
}

#[inline]
pub fn map<'a>(key: &str, value: Value<'a>) -> Result<&'a Map<'a>> {
    value.as_map().ok_or_else(|| mismatch(key, "a map", value))
}

/// The `items` of a list, all of which `read` must accept, charged for one walk.
#[inline]
pub fn each<'a, T, R: Fn(Value<'a>) -> Option<T> + Copy>(
    cx: &mut Context<'_>,
    key: &str,
    items: &'a [Value<'a>],
    wanted: &str,
    read: R,
) -> Result<impl Iterator<Item = T> + Clone + use<'a, T, R>> {
    cx.charge(items.len())?;
    match items.iter().find(|&&item| read(item).is_none()) {
        Some(&odd) => Err(error!(Type, "\"{key}\" must hold only {wanted}, not {}", description(odd))),
        None => Ok(items.iter().filter_map(move |&item| read(item))),
    }
}

/// The items of a list of strings.
#[inline]
pub fn strings<'a>(cx: &mut Context<'_>, key: &str, value: Value<'a>) -> Result<&'a [Value<'a>]> {
    let items = list(key, value)?;
    each(cx, key, items, "strings", Value::as_str).map(|_| items)
}

/// The integer that a number is nearest to, or that a string starts with; zero if it starts with none.
pub fn integer(cx: &mut Context<'_>, value: Value<'_>) -> Result<Option<i64>> {
    let Some(text) = value.as_str() else { return Ok(value.as_number().map(|number| number.round() as i64)) };
    cx.surcharge(text.len(), rates::SCANNING)?;
    let text = text.trim_ascii_start();
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text).bytes().take_while(u8::is_ascii_digit);
    let size = digits.fold(0_i64, |sum, digit| sum.saturating_mul(10).saturating_add((digit - b'0').into()));
    Ok(Some(if text.starts_with('-') { -size } else { size }))
}
