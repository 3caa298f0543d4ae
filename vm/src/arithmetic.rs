//! Checked arithmetic, shared by the typed instructions and the built-ins that they stand for.

use std::cmp::Ordering;

use crate::{Context, Error, Result, Value, bail, error, rates};

/// 2^63: the first float above every int.
const INT_END: f64 = 9_223_372_036_854_775_808.0;

/// Why arithmetic fails. It is plain data, so that a kernel can go on past it without a branch.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    /// An int does not fit in 64 bits.
    Overflow,
    /// The divisor is zero.
    DivisionByZero,
    /// A float is infinite, or no number.
    NotFinite,
    /// A kernel leaves these operands to the built-in's body.
    Unsupported,
}

/// The result of arithmetic.
pub type Checked<T> = std::result::Result<T, Fault>;

impl From<Fault> for Error {
    #[cold]
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Overflow => error!(Value, "integer overflow: the result does not fit in 64 bits"),
            Fault::DivisionByZero => error!(Value, "division by zero"),
            Fault::NotFinite => error!(Value, "float overflow: the result is not a finite number"),
            Fault::Unsupported => Error::internal(),
        }
    }
}

/// The result of arithmetic as that of a built-in.
#[inline(always)]
pub fn checked<T>(result: Checked<T>) -> Result<T> {
    result.map_err(Error::from)
}

#[cold]
pub fn overflow() -> Error {
    Fault::Overflow.into()
}

// `checked_add` and `checked_sub` would keep a kernel from being vectorised. A sum has overflowed if its sign
// differs from that of both operands.
#[inline]
pub fn add(a: i64, b: i64) -> Checked<i64> {
    let sum = a.wrapping_add(b);
    if (a ^ sum) & (b ^ sum) < 0 { Err(Fault::Overflow) } else { Ok(sum) }
}

#[inline]
pub fn subtract(a: i64, b: i64) -> Checked<i64> {
    let difference = a.wrapping_sub(b);
    if (a ^ b) & (a ^ difference) < 0 { Err(Fault::Overflow) } else { Ok(difference) }
}

#[inline]
pub fn multiply(a: i64, b: i64) -> Checked<i64> {
    a.checked_mul(b).ok_or(Fault::Overflow)
}

#[inline]
pub fn divide(a: i64, b: i64) -> Checked<f64> {
    divide_floats(a as f64, b as f64)
}

#[inline]
pub fn floor_divide(a: i64, b: i64) -> Checked<i64> {
    if let Some((a, b)) = both_small(a, b) {
        return Ok((a / b).into());
    }
    if b == 0 {
        return Err(Fault::DivisionByZero);
    }
    let truncated = a.checked_div(b).ok_or(Fault::Overflow)?;
    Ok(truncated - i64::from(a % b != 0 && (a < 0) != (b < 0)))
}

#[inline]
pub fn modulo(a: i64, b: i64) -> Checked<i64> {
    if let Some((a, b)) = both_small(a, b) {
        return Ok((a % b).into());
    }
    if b == 0 {
        return Err(Fault::DivisionByZero);
    }
    let remainder = a.wrapping_rem(b);
    Ok(if remainder != 0 && (remainder < 0) != (b < 0) { remainder + b } else { remainder })
}

/// A divisor of many ints. Multiplying by its reciprocal is several times as fast as dividing.
#[derive(Clone, Copy)]
pub struct Divisor {
    divisor: i64,
    /// 2^64 divided by the divisor, rounded up. That is exact enough for any dividend of 32 bits.
    reciprocal: u64,
}

impl Divisor {
    /// `None` unless `divisor` is from 2 to 2^32 - 1.
    pub fn new(divisor: i64) -> Option<Self> {
        (2..1 << 32).contains(&divisor).then(|| Self { divisor, reciprocal: u64::MAX / divisor as u64 + 1 })
    }

    /// The floored quotient and the remainder.
    #[inline(always)]
    pub fn divide(self, dividend: i64) -> (i64, i64) {
        let quotient = match u32::try_from(dividend) {
            Ok(small) => ((u128::from(self.reciprocal) * u128::from(small)) >> 64) as i64,
            Err(_) => dividend.div_euclid(self.divisor),
        };
        (quotient, dividend.wrapping_sub(quotient.wrapping_mul(self.divisor)))
    }
}

/// The usual operands of a division, which need no sign correction and divide faster.
#[inline]
fn both_small(a: i64, b: i64) -> Option<(u32, u32)> {
    ((a | b) as u64 >> 32 == 0 && b != 0).then_some((a as u32, b as u32))
}

/// Refuses infinity and NaN, and turns negative zero into zero.
#[inline]
pub fn finite(float: f64) -> Checked<f64> {
    if float.is_finite() { Ok(float + 0.0) } else { Err(Fault::NotFinite) }
}

#[inline]
pub fn divide_floats(a: f64, b: f64) -> Checked<f64> {
    if b == 0.0 { Err(Fault::DivisionByZero) } else { finite(a / b) }
}

/// An exact remainder takes a step for each bit by which the operands differ in size.
pub fn charge_remainder(cx: &mut Context<'_>, a: f64, b: f64) -> Result<()> {
    cx.surcharge(remainder_steps(a, b), rates::WIDE_ARITHMETIC)
}

fn remainder_steps(a: f64, b: f64) -> usize {
    let exponent = |float: f64| (float.abs().to_bits() >> 52) as usize;
    exponent(a).saturating_sub(exponent(b))
}

/// As [`floor_divide_floats`], for the operands that need no surcharge.
pub fn floor_divide_similar_floats(a: f64, b: f64) -> Checked<(f64, f64)> {
    if rates::WIDE_ARITHMETIC.is_free(remainder_steps(a, b)) {
        floor_divide_floats(a, b)
    } else {
        Err(Fault::Unsupported)
    }
}

/// The floored quotient and the remainder, which has the sign of `b`.
pub fn floor_divide_floats(a: f64, b: f64) -> Checked<(f64, f64)> {
    if b == 0.0 {
        return Err(Fault::DivisionByZero);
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
pub fn whole_to_int(float: f64) -> Checked<i64> {
    if (-INT_END..INT_END).contains(&float) { Ok(float as i64) } else { Err(Fault::Overflow) }
}

/// The int equal to `float`, or an error if there is none.
pub fn exact_int(float: f64) -> Result<i64> {
    if float.fract() != 0.0 {
        bail!(Value, "{float} is not a whole number; use floor(), ceil() or round()");
    }
    Ok(whole_to_int(float)?)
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
