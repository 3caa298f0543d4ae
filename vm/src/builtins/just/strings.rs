//! Making strings.

use super::operands::{mismatch, string, strings};
use crate::text::quote::write_single_quoted;
use crate::text::search::join;
use crate::text::{Decimal, JsonStyle, Sink, concat, print, write_json};
use crate::{Builtin, Context, IntoValue, Result, Value, builtin, rates};

/// `join`.
pub const JOIN: Builtin = builtin!("join", |cx, items: Value, separator: Value| {
    let items = strings(cx, "$1", items)?;
    join(cx, items, string("separator", separator)?)?
});

/// `join_cmd`.
pub const JOIN_CMD: Builtin = builtin!("join_cmd", |cx, command: Value| {
    let words = strings(cx, "$1", command)?;
    print(cx, command, |out| {
        for (position, word) in words.iter().filter_map(|word| word.as_str()).enumerate() {
            out.put(if position > 0 { " " } else { "" });
            write_single_quoted(out, word, r"'\''");
        }
    })?
});

/// `json_encode`.
pub const JSON_ENCODE: Builtin = builtin!("json_encode", |cx, value: Value| json_encode(cx, value)?);

/// `escape_chars`.
pub const ESCAPE_CHARS: Builtin = builtin!("escape_chars", |cx, text: Value, chars: Value, prefix: Value| {
    let (text, chars) = (string("$1", text)?, string("chars", chars)?);
    let prefix = string("escape_prefix", prefix)?;
    cx.surcharge(text.len() + chars.len(), rates::TABLE_LOOKUP)?;
    let mut special = cx.vec(chars.len())?;
    special.extend(chars.chars());
    special.sort_unstable();
    special.dedup();
    let is_special = |c: &char| special.binary_search(c).is_ok();
    let added = text.chars().filter(is_special).count().saturating_mul(prefix.len());
    cx.surcharge(added, rates::COPYING)?;
    cx.meter.reserve(text.len().saturating_add(added))?;
    cx.write(text.len() + added, |out| {
        for c in text.chars() {
            out.put(if is_special(&c) { prefix } else { "" });
            out.put_char(c);
        }
    })?
});

/// `concat_target_name`.
pub const CONCAT_TARGET_NAME: Builtin = builtin!("concat_target_name", |cx, name: Value, suffix: Value| {
    const WANTED: &str = "a string or a list of strings";
    let suffix = match suffix {
        Value::String(text) => *text,
        Value::List(_) => strings(cx, "$2", suffix).and_then(|parts| join(cx, parts, ""))?,
        _ => return Err(mismatch("$2", WANTED, suffix)),
    };
    match name {
        Value::String(text) => concat(cx, text, suffix)?.into_value(cx.arena),
        Value::List(_) => {
            let parts = strings(cx, "$1", name)?;
            let mut extended = cx.vec(parts.len())?;
            extended.extend_from_slice_copy(parts);
            if let Some(last) = extended.last_mut() {
                *last = concat(cx, string("$1", *last)?, suffix)?.into_value(cx.arena);
            }
            cx.list(extended)?
        }
        _ => return Err(mismatch("$1", WANTED, name)),
    }
});

/// The canonical JSON of a value.
pub(super) fn json_encode<'a>(cx: &mut Context<'a>, value: Value<'a>) -> Result<&'a str> {
    const CANONICAL: JsonStyle = JsonStyle {
        doubles: Some(|out, number| Decimal::shortest(number).write(out, -4..15)),
        ..JsonStyle::COMPACT
    };
    print(cx, value, |out| write_json(out, value, CANONICAL))
}
