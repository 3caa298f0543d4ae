//! Values as text, and text as numbers.

use std::str::FromStr;

use crate::text::{JsonStyle, Sink, charge_printing, print, to_text, write_json};
use crate::{Context, Result, Value, rates};

const STYLE: JsonStyle = JsonStyle { doubles: Some(write_double), ..JsonStyle::COMPACT };

/// Writes `42.0`, `0.00001`, `1e-7` or `1e+20`.
fn write_double(out: &mut dyn Sink, number: f64) {
    out.put(zmij::Buffer::new().format_finite(number));
}

/// A string as it is, and any other value as JSON.
pub fn text_of<'a>(cx: &mut Context<'a>, value: Value<'a>) -> Result<&'a str> {
    match value {
        Value::String(_) | Value::Int(_) => to_text(cx, value),
        _ => print(cx, value, |out| write_json(out, value, STYLE)),
    }
}

/// Whether `text` is the JSON of `value`, in which a whole number may do without its `.0`.
pub fn spells(cx: &mut Context<'_>, text: &str, value: Value<'_>) -> Result<bool> {
    /// What is left of the text after all that was written, unless they differed.
    struct Unmatched<'t>(Option<&'t str>);
    impl Sink for Unmatched<'_> {
        fn put(&mut self, written: &str) {
            self.0 = self.0.and_then(|rest| rest.strip_prefix(written));
        }
    }

    if let Some(number) = value.as_number().filter(|number| number.is_finite())
        && zmij::Buffer::new().format_finite(number).strip_suffix(".0") == Some(text)
    {
        return Ok(true);
    }
    charge_printing(cx, value)?;
    let mut unmatched = Unmatched(Some(text));
    write_json(&mut unmatched, value, STYLE);
    Ok(unmatched.0 == Some(""))
}

/// The number that `text` is, apart from white space around it.
pub fn parse<T: FromStr>(cx: &mut Context<'_>, text: &str) -> Result<Option<T>> {
    cx.surcharge(text.len(), rates::BY_CHARACTER)?;
    Ok(text.trim().parse().ok())
}
