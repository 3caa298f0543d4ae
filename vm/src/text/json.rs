//! Values as JSON.

use super::scan::{self, Block, Marks};
use super::{Sink, write_float, write_int};
use crate::Value;

/// The choices in which writers of JSON differ.
#[derive(Clone, Copy, Debug)]
pub struct JsonStyle {
    /// Whether a space follows each comma and colon.
    pub spaced: bool,
    /// Whether everything beyond ASCII is escaped.
    pub ascii: bool,
    /// Whether a float keeps its spelling, where that is a JSON number.
    pub spelled: bool,
    /// How a language that has only doubles writes every finite number.
    pub doubles: Option<fn(&mut dyn Sink, f64)>,
}

impl JsonStyle {
    /// Strict JSON with no white space.
    pub const COMPACT: Self = Self { spaced: false, ascii: false, spelled: false, doubles: None };
    /// As OpenJD prints a list.
    pub const SPACED: Self = Self { spaced: true, ascii: false, spelled: true, doubles: None };
}

/// Writes a value as JSON. Paths and ranges are strings, bytes are `{"$bytes": "BASE64"}`, and
/// what has no JSON form (infinity, a host's value) is null.
pub fn write_json(out: &mut impl Sink, value: Value<'_>, style: JsonStyle) {
    let (comma, colon) = if style.spaced { (", ", ": ") } else { (",", ":") };
    let string = |out: &mut _, text| {
        if style.ascii { write_ascii_string(out, text) } else { write_json_string(out, text) }
    };
    match value {
        Value::Null | Value::Opaque(_) => out.put("null"),
        Value::False => out.put("false"),
        Value::True => out.put("true"),
        Value::Int(int) if let Some(write) = style.doubles => write(out, int as f64),
        Value::Int(int) => write_int(out, int),
        Value::Float(float) if float.get().is_finite() => match style.doubles {
            Some(write) => write(out, float.get()),
            None => write_float(out, float.get()),
        },
        Value::Float(_) => out.put("null"),
        Value::Spelled(float) if style.spelled && is_json_number(float.text) => out.put(float.text),
        Value::Spelled(float) => write_float(out, float.value),
        Value::String(text) => string(out, text),
        Value::Path(path) => string(out, path.text()),
        Value::Range(range) => {
            out.put_char('"');
            range.write(out);
            out.put_char('"');
        }
        Value::List(list) => {
            out.put_char('[');
            for (position, &item) in list.items().iter().enumerate() {
                if position > 0 {
                    out.put(comma);
                }
                write_json(out, item, style);
            }
            out.put_char(']');
        }
        Value::Map(map) => {
            out.put_char('{');
            for (position, &(key, item)) in map.entries().iter().enumerate() {
                if position > 0 {
                    out.put(comma);
                }
                string(out, key);
                out.put(colon);
                write_json(out, item, style);
            }
            out.put_char('}');
        }
        Value::Bytes(bytes) => {
            let base64 = base64::display::Base64Display::new(bytes, &base64::prelude::BASE64_STANDARD);
            write!(out, "{{\"$bytes\"{colon}\"{base64}\"}}");
        }
    }
}

/// Whether JSON allows this spelling of a float. It needs a digit on both sides of a point, and
/// allows no leading `+` or extra leading zero.
fn is_json_number(spelling: &str) -> bool {
    let starts_with_digit = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    let unsigned = spelling.strip_prefix('-').unwrap_or(spelling);
    starts_with_digit(unsigned)
        && !unsigned.strip_prefix('0').is_some_and(starts_with_digit)
        && unsigned.split_once('.').is_none_or(|(_, fraction)| starts_with_digit(fraction))
}

/// Writes a JSON string, escaping only what JSON requires.
#[inline]
pub fn write_json_string(out: &mut impl Sink, text: &str) {
    out.put_char('"');
    write_json_escaped(out, text);
    out.put_char('"');
}

/// Writes the inside of a JSON string.
#[inline]
pub fn write_json_escaped(out: &mut impl Sink, text: &str) {
    if is_json_safe(text) { out.put(text) } else { escape(out, text) }
}

/// Whether `text` can stand in a JSON string as it is.
#[inline(always)]
pub fn is_json_safe(text: &str) -> bool {
    !scan::any(text, needs_escape)
}

#[inline(always)]
fn needs_escape(block: Block) -> Marks {
    block.is_in(0..=0x1f) | block.is_among(b"\"\\")
}

fn escape(out: &mut impl Sink, mut text: &str) {
    #[rustfmt::skip]
    const CONTROLS: [&str; 32] = [
        r"\u0000", r"\u0001", r"\u0002", r"\u0003", r"\u0004", r"\u0005", r"\u0006", r"\u0007",
        r"\b",     r"\t",     r"\n",     r"\u000b", r"\f",     r"\r",     r"\u000e", r"\u000f",
        r"\u0010", r"\u0011", r"\u0012", r"\u0013", r"\u0014", r"\u0015", r"\u0016", r"\u0017",
        r"\u0018", r"\u0019", r"\u001a", r"\u001b", r"\u001c", r"\u001d", r"\u001e", r"\u001f",
    ];
    while let Some(&first) = text.as_bytes().first() {
        let (written, length) = match first {
            b'"' => (r#"\""#, 1),
            b'\\' => (r"\\", 1),
            ..0x20 => (CONTROLS[usize::from(first)], 1),
            _ => {
                let plain = &text[..scan::position(text, needs_escape).unwrap_or(text.len())];
                (plain, plain.len())
            }
        };
        out.put(written);
        text = &text[length..];
    }
}

fn write_ascii_string(out: &mut impl Sink, mut text: &str) {
    if scan::is_ascii(text) {
        return write_json_string(out, text);
    }
    out.put_char('"');
    while let Some((position, c)) = text.char_indices().find(|(_, c)| !c.is_ascii()) {
        write_json_escaped(out, &text[..position]);
        c.encode_utf16(&mut [0; 2]).iter().for_each(|&unit| write_unit(out, unit));
        text = &text[position + c.len_utf8()..];
    }
    write_json_escaped(out, text);
    out.put_char('"');
}

fn write_unit(out: &mut impl Sink, unit: u16) {
    out.put("\\u");
    super::quote::write_hex(out, unit.into(), 4);
}
