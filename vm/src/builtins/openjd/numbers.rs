//! Arithmetic and the math functions.

use std::cmp::Ordering;

use super::spelled_float;
use crate::arithmetic::{self as math, finite, overflow, whole_to_int};
use crate::range::Range;
use crate::text::{MOST_PLACES, write_fixed};
use crate::{Builtin, Context, Error, Opcode, Result, Value, bail, builtin, error, rates};

pub const OPERATORS: &[Builtin] = &[
    builtin!("__add__(int, int) -> int", |cx, a: i64, b: i64| math::add(a, b)?).opcode(Opcode::AddInt),
    builtin!("__sub__(int, int) -> int", |cx, a: i64, b: i64| math::subtract(a, b)?)
        .opcode(Opcode::SubtractInt),
    builtin!("__mul__(int, int) -> int", |cx, a: i64, b: i64| math::multiply(a, b)?)
        .opcode(Opcode::MultiplyInt),
    builtin!("__truediv__(int, int) -> float", |cx, a: i64, b: i64| math::divide(a, b)?)
        .opcode(Opcode::DivideInt),
    builtin!("__floordiv__(int, int) -> int", |cx, a: i64, b: i64| math::floor_divide(a, b)?)
        .opcode(Opcode::FloorDivideInt),
    builtin!("__mod__(int, int) -> int", |cx, a: i64, b: i64| math::modulo(a, b)?).opcode(Opcode::ModuloInt),
    builtin!("__pow__(int, int) -> float | int", |cx, base: i64, exponent: i64| int_power(base, exponent)?),
    builtin!("__neg__(int) -> int", |cx, int: i64| int.checked_neg().ok_or_else(overflow)?),
    builtin!("__pos__(int) -> int", |cx, int: i64| int),
    builtin!("__add__(float, float) -> float", |cx, a: f64, b: f64| finite(a + b)?).opcode(Opcode::AddFloat),
    builtin!("__sub__(float, float) -> float", |cx, a: f64, b: f64| finite(a - b)?)
        .opcode(Opcode::SubtractFloat),
    builtin!("__mul__(float, float) -> float", |cx, a: f64, b: f64| finite(a * b)?)
        .opcode(Opcode::MultiplyFloat),
    builtin!("__truediv__(float, float) -> float", |cx, a: f64, b: f64| math::divide_floats(a, b)?)
        .opcode(Opcode::DivideFloat),
    builtin!("__floordiv__(float, float) -> int", |cx, a: f64, b: f64| {
        whole_to_int(floor_divide(cx, a, b)?.0)?
    }),
    builtin!("__mod__(float, float) -> float", |cx, a: f64, b: f64| finite(floor_divide(cx, a, b)?.1)?),
    builtin!("__pow__(float, float) -> float", |cx, base: f64, exponent: f64| float_power(base, exponent)?),
    builtin!("__neg__(float) -> float", |cx, float: f64| finite(-float)?),
    builtin!("__pos__(float) -> float", |cx, float: f64| float),
    builtin!("__not__(bool) -> bool", |cx, value: bool| !value).opcode(Opcode::Not),
];

pub const FUNCTIONS: &[Builtin] = &[
    builtin!("abs(int) -> int", |cx, int: i64| int.checked_abs().ok_or_else(overflow)?),
    builtin!("abs(float) -> float", |cx, float: f64| float.abs()),
    Builtin::new("min(int, int) -> int", min).opcode(Opcode::MinInt),
    Builtin::new("min(float, float) -> float", min),
    Builtin::new("min(int, int, int) -> int", min),
    Builtin::new("min(float, float, float) -> float", min),
    Builtin::new("min(list[nulltype]) -> noreturn", min),
    Builtin::new("min(list[int]) -> int", min),
    Builtin::new("min(list[float]) -> float", min),
    Builtin::new("min(range_expr) -> int", min),
    Builtin::new("max(int, int) -> int", max).opcode(Opcode::MaxInt),
    Builtin::new("max(float, float) -> float", max),
    Builtin::new("max(int, int, int) -> int", max),
    Builtin::new("max(float, float, float) -> float", max),
    Builtin::new("max(list[nulltype]) -> noreturn", max),
    Builtin::new("max(list[int]) -> int", max),
    Builtin::new("max(list[float]) -> float", max),
    Builtin::new("max(range_expr) -> int", max),
    builtin!("sum(list[nulltype]) -> int", |cx, _empty: Value| 0_i64),
    builtin!("sum(list[int]) -> int", |cx, items: &[Value]| {
        cx.charge(items.len())?;
        items.iter().filter_map(|item| item.as_int()).try_fold(0, math::add)?
    }),
    builtin!("sum(list[float]) -> float", |cx, items: &[Value]| {
        cx.charge(items.len())?;
        finite(items.iter().filter_map(|item| item.as_float()).sum())?
    }),
    builtin!("sum(range_expr) -> int", |cx, range: &Range| {
        cx.meter.charge(range.len())?;
        range.values().try_fold(0, math::add)?
    }),
    builtin!("floor(int) -> int", |cx, int: i64| int),
    builtin!("floor(float) -> int", |cx, float: f64| {
        let truncated = whole_to_int(float)?;
        truncated - i64::from(float < truncated as f64)
    }),
    builtin!("ceil(int) -> int", |cx, int: i64| int),
    builtin!("ceil(float) -> int", |cx, float: f64| {
        let truncated = whole_to_int(float)?;
        truncated + i64::from(float > truncated as f64)
    }),
    builtin!("round(float) -> int", |cx, float: f64| whole_to_int(float.round_ties_even())?),
    builtin!("round(float, int) -> float | int", |cx, float: f64, places: i64| {
        round_float(cx, float, places)?
    }),
    builtin!("round(int, int) -> int", |cx, int: i64, places: i64| {
        if places >= 0 { int } else { round_to_tens(int.into(), 0.0, places.unsigned_abs())? }
    }),
];

fn floor_divide(cx: &mut Context<'_>, a: f64, b: f64) -> Result<(f64, f64)> {
    math::charge_remainder(cx, a, b)?;
    math::floor_divide_floats(a, b)
}

fn int_power(base: i64, exponent: i64) -> Result<Value<'static>> {
    if exponent < 0 {
        // Only the exponent's parity decides the sign, and a float may have lost that.
        let magnitude = float_power((base as f64).abs(), exponent as f64)?;
        return Ok(finite(if base < 0 && exponent % 2 != 0 { -magnitude } else { magnitude })?.into());
    }
    // Beyond 64, only 0, 1 and -1 have a power, and parity is again all that matters.
    let exponent = if exponent > 64 { 64 + exponent % 2 } else { exponent };
    base.checked_pow(exponent as u32).map(Value::Int).ok_or_else(overflow)
}

fn float_power(base: f64, exponent: f64) -> Result<f64> {
    if base == 0.0 && exponent < 0.0 {
        bail!(Value, "zero cannot be raised to a negative power");
    }
    if base < 0.0 && exponent.fract() != 0.0 {
        bail!(Value, "a negative number cannot be raised to a fractional power");
    }
    finite(base.powf(exponent))
}

fn min<'a>(cx: &mut Context<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    extreme(cx, args, Ordering::Less)?.ok_or_else(|| error!(Value, "min() requires a non-empty list"))
}

fn max<'a>(cx: &mut Context<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    extreme(cx, args, Ordering::Greater)?.ok_or_else(|| error!(Value, "max() requires a non-empty list"))
}

/// The first of the values that lie furthest in `direction`.
#[inline]
fn extreme<'a>(cx: &mut Context<'a>, args: &[Value<'a>], direction: Ordering) -> Result<Option<Value<'a>>> {
    let candidates = match *args {
        [Value::Range(range)] => {
            let end = if direction.is_lt() { range.get(0) } else { range.last() };
            return Ok(end.map(Value::Int));
        }
        [Value::List(list)] => cx.charge(list.items().len()).map(|()| list.items())?,
        _ => args,
    };
    let further = |best, next| if math::order_numbers(next, best) == Some(direction) { next } else { best };
    Ok(candidates.iter().copied().reduce(further))
}

fn round_float<'a>(cx: &mut Context<'a>, float: f64, places: i64) -> Result<Value<'a>> {
    if places == 0 {
        return whole_to_int(float.round_ties_even()).map(Value::Int);
    }
    if places < 0 {
        let digits = places.unsigned_abs();
        let vanishes = float.abs() <= 5.0 * 10_f64.powf(digits as f64 - 1.0);
        return match float.abs() < 1e30 {
            true => round_to_tens(float as i128, float.fract(), digits).map(Value::Int),
            false => vanishes.then_some(Value::Int(0)).ok_or_else(overflow),
        };
    }
    let places = usize::try_from(places).unwrap_or(usize::MAX);
    cx.surcharge(expansion_steps(float, places), rates::WIDE_ARITHMETIC)?;
    cx.surcharge(places, rates::TIGHT_LOOP)?;
    let text = cx.write(places.saturating_add(24), |out| write_fixed(out, float, places))?;
    spelled_float(cx.arena, text).ok_or_else(Error::internal)
}

/// About how many steps it takes to find a float's digits up to `places` decimals. Beyond the
/// first few, each digit needs a pass over a number that is as long as all of them.
fn expansion_steps(float: f64, places: usize) -> usize {
    const QUICK_DIGITS: usize = 16;
    let whole_digits = if float.abs() < 1e15 { 0 } else { float.abs().log10() as usize };
    let digits = whole_digits + places.min(MOST_PLACES);
    digits * digits.saturating_sub(QUICK_DIGITS)
}

/// `whole + fraction`, rounded half to even to a multiple of ten to the power `digits`.
fn round_to_tens(whole: i128, fraction: f64, digits: u64) -> Result<i64> {
    let unit = 10_i128.pow(digits.min(37) as u32);
    let (multiples, rest) = (whole.abs() / unit, whole.abs() % unit);
    let rounds_up = match (rest * 2).cmp(&unit) {
        Ordering::Equal => fraction != 0.0 || multiples % 2 == 1,
        order => order.is_gt(),
    };
    i64::try_from((multiples + i128::from(rounds_up)) * unit * whole.signum()).map_err(|_| overflow())
}
