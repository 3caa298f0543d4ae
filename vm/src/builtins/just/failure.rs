//! Failing on request, with the user's message.

use super::operands::description;
use super::strings::json_encode;
use crate::builtins::dynamic::is_non_empty;
use crate::{Builtin, Context, Error, Result, Value, bail, builtin};

/// The most bytes of one `msg` that an error shows.
const MAX_MESSAGE_BYTES: usize = 2_000;

/// The value of a `msg`, as text for an error.
pub const MESSAGE: Builtin = builtin!("msg", |cx, value: Value| message(cx, value)?);

/// Fails with the value of a `msg`.
pub const FAIL: Builtin = Builtin::new("fail", |cx, args| {
    let &[value] = args else { return Err(Error::internal()) };
    bail!(Fail, "{}", message(cx, value)?)
});

/// `assert_non_empty`.
pub const ASSERT_NON_EMPTY: Builtin = builtin!("assert_non_empty", |cx, value: Value| {
    match value {
        Value::String(_) | Value::List(_) | Value::Map(_) if is_non_empty(value) => value,
        Value::String(_) | Value::List(_) | Value::Map(_) => {
            bail!(Fail, "found {} that is empty", description(value))
        }
        _ => bail!(Fail, "expected a string, list or map that is not empty, found {}", description(value)),
    }
});

fn message<'a>(cx: &mut Context<'a>, value: Value<'a>) -> Result<&'a str> {
    let text = value.as_str().map_or_else(|| json_encode(cx, value), Ok)?;
    let shown = &text[..text.floor_char_boundary(MAX_MESSAGE_BYTES)];
    if shown.len() == text.len() { Ok(text) } else { cx.concat([shown, "..."]) }
}
