//! `json.encode` and `json.encode_to_string`. They write JSON as the service does: whole doubles
//! have no point, and what is special to HTML or JavaScript is escaped.

use super::errors::{tagged, wrong_type};
use super::limits::write_string;
use super::parameters::function;
use crate::text::{JsonStyle, Sink, write_json, write_json_escaped};
use crate::{Builtin, Context, Result, Value, rates};

pub const FUNCTIONS: &[Builtin] = &[
    function!("json.encode(data, indent?)", |cx, data: Value, indent: Value| {
        let layout = Layout::read(indent)?;
        let expected = inspect(cx, data)?;
        let json = cx.write(expected, |out| layout.write(out, data, 0))?;
        // Only writing tells how much indentation there is.
        cx.surcharge(json.len(), rates::ENCODING)?;
        json.as_bytes()
    }),
    function!("json.encode_to_string(data, indent?)", |cx, data: Value, indent: Value| {
        let layout = Layout::read(indent)?;
        let expected = inspect(cx, data)?;
        write_string(cx, expected, |out| layout.write(out, data, 0))?
    }),
];

/// Charges for writing `value`, checks that JSON can hold it, and guesses the length.
fn inspect(cx: &mut Context<'_>, value: Value<'_>) -> Result<usize> {
    let mut string = |text: &str| {
        cx.surcharge(text.len(), rates::ENCODING)?;
        let needs_escape = |byte: &u8| matches!(byte, ..b' ' | b'"' | b'\\' | b'<' | b'>' | b'&' | 0xe2);
        let escapes = text.bytes().filter(needs_escape).count();
        cx.surcharge(escapes, rates::SLOW_STEPS).map(|()| text.len() + escapes + 2)
    };
    match value {
        Value::Bytes(_) => Err(tagged!(Value, "JSON has no bytes; use base64.encode() or text.decode()")),
        Value::Float(float) if !float.get().is_finite() => {
            Err(tagged!(Value, "JSON has only finite numbers"))
        }
        Value::Float(_) => cx.charge(1).map(|()| 24),
        Value::String(text) => string(text),
        Value::List(list) => {
            cx.charge(list.items().len())?;
            list.items().iter().try_fold(2, |length, &item| Ok(length + inspect(cx, item)? + 1))
        }
        Value::Map(map) => {
            cx.charge(map.entries().len())?;
            map.entries().iter().try_fold(2, |length, (key, item)| {
                Ok(length + inspect(cx, Value::String(key))? + inspect(cx, *item)? + 2)
            })
        }
        _ => Ok(12),
    }
}

#[derive(Clone, Copy)]
enum Layout<'a> {
    Compact,
    /// Each line after the first starts with `prefix`, and then `indent` for each level.
    Indented {
        prefix: &'a str,
        indent: &'a str,
    },
}

impl<'a> Layout<'a> {
    fn read(option: Value<'a>) -> Result<Self> {
        const INDENT: &str = "    ";
        match option {
            Value::Null | Value::False => Ok(Self::Compact),
            Value::True => Ok(Self::Indented { prefix: "", indent: INDENT }),
            Value::Map(map) => {
                let field = |key, default| match map.get(key) {
                    None => Ok(default),
                    Some(text) => {
                        text.as_str().ok_or_else(|| wrong_type(format_args!("'{key}'"), "a string", text))
                    }
                };
                Ok(Self::Indented { prefix: field("prefix", "")?, indent: field("indent", INDENT)? })
            }
            _ => Err(wrong_type("the indent of JSON", "a bool or a map", option)),
        }
    }

    fn write(self, out: &mut impl Sink, value: Value<'_>, depth: usize) {
        match value {
            Value::Float(float) => write_double(out, float.get()),
            Value::String(text) => write_quoted(out, text),
            Value::List(list) => {
                self.write_members(out, ['[', ']'], list.items().iter().map(|&item| (None, item)), depth);
            }
            Value::Map(map) => {
                let members = map.entries().iter().map(|&(key, item)| (Some(key), item));
                self.write_members(out, ['{', '}'], members, depth);
            }
            _ => write_json(out, value, JsonStyle::COMPACT),
        }
    }

    fn write_members<'v>(
        self,
        out: &mut impl Sink,
        [open, close]: [char; 2],
        members: impl ExactSizeIterator<Item = (Option<&'v str>, Value<'v>)>,
        depth: usize,
    ) {
        let is_empty = members.len() == 0;
        out.put_char(open);
        for (position, (key, item)) in members.enumerate() {
            if position > 0 {
                out.put_char(',');
            }
            self.start_line(out, depth + 1);
            if let Some(key) = key {
                write_quoted(out, key);
                out.put(if matches!(self, Self::Compact) { ":" } else { ": " });
            }
            self.write(out, item, depth + 1);
        }
        if !is_empty {
            self.start_line(out, depth);
        }
        out.put_char(close);
    }

    fn start_line(self, out: &mut impl Sink, depth: usize) {
        if let Self::Indented { prefix, indent } = self {
            out.put_char('\n');
            out.put(prefix);
            out.put_repeated(indent, depth);
        }
    }
}

fn write_double(out: &mut impl Sink, float: f64) {
    if float == 0.0 || (1e-6..1e21).contains(&float.abs()) {
        return write!(out, "{float}");
    }
    if float.abs() < 1.0 {
        write!(out, "{float:e}")
    } else {
        out.put(zmij::Buffer::new().format_finite(float))
    }
}

fn write_quoted(out: &mut impl Sink, text: &str) {
    let mut written = 0;
    out.put_char('"');
    for (start, special) in text.match_indices(['<', '>', '&', '\u{2028}', '\u{2029}']) {
        write_json_escaped(out, &text[written..start]);
        out.put("\\u");
        special.chars().for_each(|c| crate::text::quote::write_hex(out, c.into(), 4));
        written = start + special.len();
    }
    write_json_escaped(out, &text[written..]);
    out.put_char('"');
}
