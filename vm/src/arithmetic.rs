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

/// The product of two ints of 32 bits, which a kernel can find for several rows at once.
#[inline]
pub fn multiply_small(a: i64, b: i64) -> Checked<i64> {
    let (small_a, small_b) = (i64::from(a as i32), i64::from(b as i32));
    if (small_a == a) & (small_b == b) { Ok(small_a * small_b) } else { Err(Fault::Unsupported) }
}

/// A divisor of many small ints. Multiplying by its reciprocal is several times as fast as dividing.
#[derive(Clone, Copy)]
pub struct Divisor {
    divisor: u32,
    /// 2^`shift` divided by the divisor, rounded up. That is exact enough for any dividend below 2^31.
    reciprocal: u32,
    shift: u32,
}

impl Divisor {
    /// `None` unless `divisor` is from 1 to 2^31 - 1.
    pub fn new(divisor: i64) -> Option<Self> {
        let divisor = u32::try_from(divisor).ok().filter(|divisor| (1..1 << 31).contains(divisor))?;
        let shift = 31 + divisor.next_power_of_two().ilog2();
        Some(Self { divisor, reciprocal: (1_u64 << shift).div_ceil(divisor.into()).try_into().ok()?, shift })
    }

    /// The quotient and the remainder, of a dividend from 0 to 2^31 - 1.
    #[inline(always)]
    pub fn divide(self, dividend: i64) -> Checked<(i64, i64)> {
        let small = u64::from(dividend as u32);
        let quotient = (small * u64::from(self.reciprocal)) >> self.shift;
        let remainder = small.wrapping_sub(u64::from(quotient as u32) * u64::from(self.divisor));
        if dividend as u64 >> 31 == 0 {
            Ok((quotient as i64, remainder as i64))
        } else {
            Err(Fault::Unsupported)
        }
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 20_000, ..Default::default() })]

        #[test]
        fn a_reciprocal_divides_exactly(divisor in 1..1_i64 << 31, shift in 0..31, dividend in 0..1_i64 << 31) {
            let divisor = i64::max(divisor >> shift, 1);
            let multiple = dividend / divisor * divisor;
            for dividend in [dividend, multiple, (multiple - 1).max(0), (1 << 31) - 1] {
                let found = Divisor::new(divisor).unwrap().divide(dividend).unwrap();
                prop_assert_eq!(found, (dividend / divisor, dividend % divisor));
            }
        }
    }
}
