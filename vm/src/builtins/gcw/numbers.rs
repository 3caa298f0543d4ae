//! Arithmetic and `math.*`. Ints wrap, and an int that meets a double becomes one.

use std::cmp::Ordering;

use super::errors::{tagged, wrong_operands};
use super::parameters::{Number, function};
use crate::{Builtin, Context, Result, Value, arithmetic, rates};

pub const FUNCTIONS: &[Builtin] = &[
    function!("math.abs(x)", |cx, x: Number| match x.0 {
        Value::Float(float) => Value::from(float.get().abs()),
        int => int.as_int().map_or(int, |int| int.wrapping_abs().into()),
    }),
    function!("math.floor(x)", |cx, x: Number| match x.0 {
        Value::Float(float) => Value::Int(whole_to_int(float.get().floor())?),
        int => int,
    }),
    function!("math.max(x, y)", |cx, x: Number, y: Number| first_unless(Ordering::Less, x, y)),
    function!("math.min(x, y)", |cx, x: Number, y: Number| first_unless(Ordering::Greater, x, y)),
];

fn first_unless<'a>(losing: Ordering, Number(x): Number<'a>, Number(y): Number<'a>) -> Value<'a> {
    if order(x, y) == Some(losing) { y } else { x }
}

/// The order of two numbers. `None` if either is NaN or no number.
#[inline]
pub fn order(a: Value<'_>, b: Value<'_>) -> Option<Ordering> {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Some(a.cmp(&b)),
        _ => a.as_number()?.partial_cmp(&b.as_number()?),
    }
}

/// The int equal to `float`, which must have no fraction.
pub fn whole_to_int(float: f64) -> Result<i64> {
    arithmetic::whole_to_int(float).map_err(|_| tagged!(Value, "{float:e} does not fit in a 64-bit int"))
}

/// An operator that gives an int for two ints, and otherwise a double.
#[inline]
pub fn arithmetic(
    operator: &str,
    a: Value<'_>,
    b: Value<'_>,
    on_ints: impl Fn(i64, i64) -> i64,
    on_doubles: impl Fn(f64, f64) -> f64,
) -> Result<Value<'static>> {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Ok(on_ints(a, b).into()),
        _ => doubles(operator, a, b).map(|(a, b)| on_doubles(a, b).into()),
    }
}

#[inline]
fn doubles(operator: &str, a: Value<'_>, b: Value<'_>) -> Result<(f64, f64)> {
    a.as_number().zip(b.as_number()).ok_or_else(|| wrong_operands(operator, a, b))
}

#[inline]
fn dividend_and_divisor(operator: &str, a: Value<'_>, b: Value<'_>) -> Result<(f64, f64)> {
    let (a, b) = doubles(operator, a, b)?;
    if b == 0.0 { Err(tagged!(ZeroDivision, "division by zero")) } else { Ok((a, b)) }
}

#[inline]
pub fn divide(a: Value<'_>, b: Value<'_>) -> Result<f64> {
    dividend_and_divisor("/", a, b).map(|(a, b)| a / b)
}

#[inline]
pub fn floor_divide(a: Value<'_>, b: Value<'_>) -> Result<i64> {
    let (dividend, divisor) = dividend_and_divisor("//", a, b)?;
    match (a, b) {
        (Value::Int(a), Value::Int(-1)) => Ok(a.wrapping_neg()),
        (Value::Int(a), Value::Int(b)) => Ok(arithmetic::floor_divide(a, b)?),
        _ => whole_to_int((dividend / divisor).floor()),
    }
}

#[inline]
pub fn remainder(cx: &mut Context<'_>, a: Value<'_>, b: Value<'_>) -> Result<Value<'static>> {
    let (dividend, divisor) = dividend_and_divisor("%", a, b)?;
    if let (Value::Int(a), Value::Int(b)) = (a, b) {
        return Ok(a.wrapping_rem(b).into());
    }
    // The remainder of doubles can take a step for each power of two between them.
    let exponent = |float: f64| (float.abs().to_bits() >> 52) as usize;
    cx.surcharge(exponent(dividend).saturating_sub(exponent(divisor)), rates::WIDE_ARITHMETIC)?;
    Ok((dividend % divisor).into())
}
