//! `len`, `fail`, and the explicit conversions.

use std::borrow::Cow;

use crate::arithmetic::{exact_int, finite};
use crate::builtins::common::collect;
use crate::path::Path;
use crate::range::Range;
use crate::text::{char_count, to_text, unicode};
use crate::types::Shape;
use crate::{Builtin, Context, Opcode, Result, Value, bail, builtin, error, excerpt, numeric, rates};

pub const FUNCTIONS: &[Builtin] = &[
    builtin!("len(list[T]) -> int", |cx, items: &[Value]| items.len()),
    builtin!("len(string) -> int", |cx, text: &str| length(cx, text)?),
    builtin!("len(path) -> int", |cx, text: &str| length(cx, text)?),
    builtin!("len(range_expr) -> int", |cx, range: &Range| range.len() as i64),
    builtin!("bool(bool) -> bool", |cx, value: bool| value),
    builtin!("bool(nulltype) -> bool", |cx, _null: Value| false),
    builtin!("bool(int) -> bool", |cx, int: i64| int != 0),
    builtin!("bool(float) -> bool", |cx, float: f64| float != 0.0),
    builtin!("bool(string) -> bool", |cx, text: &str| {
        parse_bool(text).ok_or_else(|| {
            error!(
                Value,
                "cannot convert {} to bool: expected true, yes, on, 1, false, no, off or 0",
                excerpt(text)
            )
        })?
    }),
    Builtin::new("bool(path) -> noreturn", |_, _| bail!(Type, "Cannot convert path to bool")),
    Builtin::new("bool(list[T]) -> noreturn", |_, _| bail!(Type, "Cannot convert list to bool")),
    builtin!("string(path) -> string", |cx, path: &Path| path.as_string())
        .copies_digits()
        .opcode(Opcode::PathToString),
    builtin!("string(T) -> string", |cx, value: Value| {
        if value.is_null() { "null" } else { to_text(cx, value)? }
    })
    .copies_digits(),
    numeric!("int(int) -> int", |int: i64| Ok(int)),
    builtin!("int(float) -> int", |cx, float: f64| exact_int(float)?),
    builtin!("int(string) -> int", |cx, text: &str| {
        let parsed = text.parse::<i64>().ok();
        cx.surcharge(text.len(), rates::TIGHT_LOOP)?;
        match parsed {
            Some(int) => int,
            None => ascii_number(cx, text)?
                .parse()
                .map_err(|_| error!(Value, "cannot convert {} to int", excerpt(text)))?,
        }
    }),
    numeric!("float(int) -> float", |int: i64| Ok(int as f64)),
    numeric!("float(float) -> float", |float: f64| Ok(float)),
    builtin!("float(string) -> float", |cx, text: &str| {
        cx.surcharge(text.len(), rates::TIGHT_LOOP)?;
        let parsed = parse_float(&ascii_number(cx, text)?);
        parsed.ok_or_else(|| error!(Value, "cannot convert {} to a finite float", excerpt(text)))?
    }),
    builtin!("list(range_expr) -> list[int]", |cx, range: &Range| {
        collect(cx, range.len(), range.values().map(Value::Int), Shape::INT_LIST)?
    }),
    builtin!("range_expr(string) -> range_expr", |cx, text: &str| Range::parse(cx, text)?),
    builtin!("range_expr(list[int]) -> range_expr", |cx, items: &[Value]| {
        if items.is_empty() {
            bail!(Value, "range_expr() needs at least one value");
        }
        cx.charge(items.len())?;
        let mut values = cx.vec(items.len())?;
        values.extend(items.iter().filter_map(|item| item.as_int()));
        Range::from_values(cx, &mut values)?
    }),
    Builtin::new("fail(string) -> noreturn", |_, args| {
        const LONGEST_MESSAGE: usize = 4 << 10;
        let message = args.first().and_then(|message| message.as_str()).unwrap_or_default();
        bail!(Fail, "{}", &message[..message.floor_char_boundary(LONGEST_MESSAGE)])
    }),
];

fn length(cx: &mut Context<'_>, text: &str) -> Result<usize> {
    cx.surcharge(text.len(), rates::COUNTING)?;
    Ok(char_count(text))
}

pub fn parse_bool(text: &str) -> Option<bool> {
    let is_among = |words: [&str; 4]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if is_among(["true", "yes", "on", "1"]) {
        Some(true)
    } else {
        is_among(["false", "no", "off", "0"]).then_some(false)
    }
}

pub fn parse_float(text: &str) -> Option<f64> {
    text.parse().ok().filter(|float: &f64| float.is_finite()).and_then(|float| finite(float).ok())
}

/// `text` without outer white space, and with the digits of any script in ASCII.
fn ascii_number<'t>(cx: &mut Context<'_>, text: &'t str) -> Result<Cow<'t, str>> {
    // Unlike `strip`, Python's `int` and `float` do not take U+001C to U+001F for white space.
    let text = text.trim();
    if text.is_ascii() {
        return Ok(text.into());
    }
    cx.surcharge(text.len(), rates::TABLE_LOOKUP)?;
    cx.meter.reserve(text.len())?;
    Ok(text.chars().map(|c| unicode::decimal_value(c).map_or(c, |digit| (b'0' + digit).into())).collect())
}
