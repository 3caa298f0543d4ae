//! `format`, and numbers as C prints them.

use super::{Fault, misuse, type_name};
use crate::text::{Sink, write_fixed, write_text};
use crate::{Context, Result, Value, excerpt, rates};

/// Writes a string, a number or a boolean as JX joins it to text.
#[inline]
pub fn write_scalar(out: &mut impl Sink, value: Value<'_>) {
    match value {
        Value::Float(float) => write_general(out, float.get(), 16, 'e'),
        _ => write_text(out, value),
    }
}

/// The operations that printing a float to a fixed precision is worth, beyond those of its call.
pub fn float_cost(value: Value<'_>) -> usize {
    value.as_float().map_or(0, |float| if float.abs() < 1e17 { 2 } else { 64 })
}

/// A float rounded to some significant digits, at most 17.
struct Rounded {
    text: [u8; 32],
    length: usize,
}

impl Sink for Rounded {
    fn put(&mut self, text: &str) {
        self.text[self.length..][..text.len()].copy_from_slice(text.as_bytes());
        self.length += text.len();
    }
}

impl Rounded {
    fn new(float: f64, digits: usize) -> Self {
        let mut rounded = Self { text: [0; 32], length: 0 };
        write!(rounded, "{float:.0$e}", digits - 1);
        rounded
    }

    /// The mantissa, as in `-1.50`, and the exponent.
    fn parts(&self) -> (&str, i32) {
        let (mantissa, exponent) = str::from_utf8(&self.text[..self.length])
            .unwrap_or_default()
            .split_once('e')
            .unwrap_or(("nan", "0"));
        (mantissa, exponent.parse().unwrap_or_default())
    }
}

/// `%g`: the shorter of the plain and the exponent form, without trailing zeros.
fn write_general(out: &mut impl Sink, float: f64, digits: usize, marker: char) {
    let rounded = Rounded::new(float, digits);
    let (mantissa, exponent) = rounded.parts();
    let mantissa = mantissa.trim_end_matches('0').trim_end_matches('.');
    if (-4..digits as i32).contains(&exponent) {
        let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len() as i32);
        write_fixed(out, float, (decimals - exponent).max(0) as usize);
    } else {
        write!(out, "{mantissa}{marker}{exponent:+03}");
    }
}

/// Each literal stretch of a format, with the conversion letter after it.
fn pieces(mut format: &str) -> impl Iterator<Item = (&str, Option<char>)> + Clone {
    std::iter::from_fn(move || {
        let Some(percent) = format.bytes().position(|byte| byte == b'%') else {
            return Some((std::mem::take(&mut format), None)).filter(|(literal, _)| !literal.is_empty());
        };
        let (literal, mut rest) = (&format[..percent], format[percent + 1..].chars());
        let letter = rest.next().unwrap_or(' ');
        format = rest.as_str();
        Some((literal, Some(letter)))
    })
}

pub fn format<'a>(cx: &mut Context<'a>, all: &[Value<'a>]) -> Result<&'a str> {
    let &[Value::String(&format), ref args @ ..] = all else {
        return Err(misuse("format(string, ...)", all));
    };
    let invalid = |reason: &dyn std::fmt::Display| {
        Fault::InvalidArguments.error(format_args!("in the format {}, {reason}", excerpt(format)))
    };
    cx.charge_text(format.len())?;
    cx.surcharge(format.len(), rates::SCANNING)?;
    let (mut unused, mut length) = (args.iter(), format.len());
    for letter in pieces(format).filter_map(|(_, letter)| letter).filter(|&letter| letter != '%') {
        let wanted = match letter {
            's' => "string",
            'd' | 'i' => "integer",
            'e' | 'E' | 'f' | 'F' | 'g' | 'G' => "float",
            _ => {
                return Err(invalid(
                    &"a conversion is one of %s %d %i %e %E %f %F %g %G %%, with no width or precision",
                ));
            }
        };
        let &arg = unused.next().ok_or_else(|| invalid(&format_args!("%{letter} has no argument")))?;
        if type_name(arg) != wanted {
            return Err(invalid(&format_args!("%{letter} takes {wanted}, not {}", type_name(arg))));
        }
        cx.charge(float_cost(arg))?;
        length += arg.as_str().map_or(20, str::len);
    }
    if unused.next().is_some() {
        return Err(invalid(&"there are more arguments than conversions"));
    }
    cx.surcharge(length, rates::COPYING)?;
    cx.write(length, |out| {
        let mut args = args.iter().copied();
        for (literal, letter) in pieces(format) {
            out.put(literal);
            match letter {
                Some('%') => out.put_char('%'),
                Some(letter) => args.next().into_iter().for_each(|arg| write_conversion(out, letter, arg)),
                None => {}
            }
        }
    })
}

#[inline]
fn write_conversion(out: &mut impl Sink, letter: char, arg: Value<'_>) {
    let Some(float) = arg.as_float() else { return write_text(out, arg) };
    match letter {
        'f' | 'F' => write_fixed(out, float, 6),
        'g' => write_general(out, float, 6, 'e'),
        'G' => write_general(out, float, 6, 'E'),
        _ => {
            let rounded = Rounded::new(float, 7);
            let (mantissa, exponent) = rounded.parts();
            write!(out, "{mantissa}{letter}{exponent:+03}");
        }
    }
}
