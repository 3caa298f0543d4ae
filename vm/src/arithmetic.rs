//! Checked arithmetic, shared by the typed instructions and the built-ins that they stand for.

use std::cmp::Ordering;

use crate::{Context, Error, Result, Value, bail, error, rates};

/// 2^63: the first float above every int.
const INT_END: f64 = 9_223_372_036_854_775_808.0;

#[cold]
pub fn overflow() -> Error {
    error!(Value, "integer overflow: the result does not fit in 64 bits")
}

#[cold]
pub fn division_by_zero() -> Error {
    error!(Value, "division by zero")
}

#[inline]
pub fn add(a: i64, b: i64) -> Result<i64> {
    a.checked_add(b).ok_or_else(overflow)
}

#[inline]
pub fn subtract(a: i64, b: i64) -> Result<i64> {
    a.checked_sub(b).ok_or_else(overflow)
}

#[inline]
pub fn multiply(a: i64, b: i64) -> Result<i64> {
    a.checked_mul(b).ok_or_else(overflow)
}

#[inline]
pub fn divide(a: i64, b: i64) -> Result<f64> {
    divide_floats(a as f64, b as f64)
}

#[inline]
pub fn floor_divide(a: i64, b: i64) -> Result<i64> {
    if let Some((a, b)) = both_small(a, b) {
        return Ok((a / b).into());
    }
    if b == 0 {
        return Err(division_by_zero());
    }
    let truncated = a.checked_div(b).ok_or_else(overflow)?;
    Ok(truncated - i64::from(a % b != 0 && (a < 0) != (b < 0)))
}

#[inline]
pub fn modulo(a: i64, b: i64) -> Result<i64> {
    if let Some((a, b)) = both_small(a, b) {
        return Ok((a % b).into());
    }
    if b == 0 {
        return Err(division_by_zero());
    }
    let remainder = a.wrapping_rem(b);
    Ok(if remainder != 0 && (remainder < 0) != (b < 0) { remainder + b } else { remainder })
}

/// The usual operands of a division, which need no sign correction and divide faster.
#[inline]
fn both_small(a: i64, b: i64) -> Option<(u32, u32)> {
    ((a | b) as u64 >> 32 == 0 && b != 0).then_some((a as u32, b as u32))
}

/// Refuses infinity and NaN, and turns negative zero into zero.
#[inline]
pub fn finite(float: f64) -> Result<f64> {
    if float.is_finite() { Ok(float + 0.0) } else { Err(not_finite()) }
}

#[cold]
fn not_finite() -> Error {
    error!(Value, "float overflow: the result is not a finite number")
}

#[inline]
pub fn divide_floats(a: f64, b: f64) -> Result<f64> {
    if b == 0.0 { Err(division_by_zero()) } else { finite(a / b) }
}

/// An exact remainder takes a step for each bit by which the operands differ in size.
pub fn charge_remainder(cx: &mut Context<'_>, a: f64, b: f64) -> Result<()> {
    let exponent = |float: f64| (float.abs().to_bits() >> 52) as usize;
    cx.surcharge(exponent(a).saturating_sub(exponent(b)), rates::WIDE_ARITHMETIC)
}

/// The floored quotient and the remainder, which has the sign of `b`.
pub fn floor_divide_floats(a: f64, b: f64) -> Result<(f64, f64)> {
    if b == 0.0 {
        return Err(division_by_zero());
    }
    // The remainder is exact, so going through it avoids the rounding of a plain `a / b`.
    let remainder = a % b;
    let quotient = (a - remainder) / b;
    let crosses_zero = remainder != 0.0 && (remainder < 0.0) != (b < 0.0);
    let (quotient, remainder) =
        if crosses_zero { (quotient - 1.0, remainder + b) } else { (quotient, remainder) };
    let floor = quotient.floor();
    Ok((if quotient - floor > 0.5 { floor + 1.0 } else { floor }, remainder))
}

/// The int equal to `float`, which must be whole.
#[inline]
pub fn whole_to_int(float: f64) -> Result<i64> {
    if (-INT_END..INT_END).contains(&float) { Ok(float as i64) } else { Err(overflow()) }
}

/// The int equal to `float`, or an error if there is none.
pub fn exact_int(float: f64) -> Result<i64> {
    if float.fract() != 0.0 {
        bail!(Value, "{float} is not a whole number; use floor(), ceil() or round()");
    }
    whole_to_int(float)
}

/// The order of two floats, with NaN above everything.
#[inline]
pub fn order_floats(a: f64, b: f64) -> Ordering {
    a.partial_cmp(&b).unwrap_or(Ordering::Greater)
}

/// The exact order of two numbers of either kind. `None` if one is not a number.
#[inline]
pub fn order_numbers(a: Value<'_>, b: Value<'_>) -> Option<Ordering> {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Some(a.cmp(&b)),
        (Value::Int(a), b) => order_int_and_float(a, b.as_float()?),
        (a, Value::Int(b)) => order_int_and_float(b, a.as_float()?).map(Ordering::reverse),
        (a, b) => a.as_float()?.partial_cmp(&b.as_float()?),
    }
}

fn order_int_and_float(int: i64, float: f64) -> Option<Ordering> {
    // Rounding the int keeps any strict order. A tie means that the float is whole.
    Some((int as f64).partial_cmp(&float)?.then_with(|| i128::from(int).cmp(&(float as i128))))
}
