//! The steps that stand for syntax, and for the functions that scope names.

use super::operators::operand_error;
use super::{Fault, misuse, type_name};
use crate::builtins::dynamic::lookup;
use crate::text::{JsonStyle, print, write_json};
use crate::{Builtin, Map, Value, bail, builtin, error, rates};

/// An object of alternating keys and values.
pub const OBJECT: Builtin = builtin!("object", |cx, parts @ ..| {
    cx.surcharge(parts.len() / 2, rates::QUICK_STEPS)?;
    let mut entries = cx.vec(parts.len() / 2)?;
    for &[key, value] in parts.as_chunks().0 {
        let refuse =
            || Fault::MismatchedTypes.error(format_args!("a key must be a string, not {}", type_name(key)));
        let key = key.as_str().ok_or_else(refuse)?;
        cx.surcharge(key.len(), rates::COPYING)?;
        entries.push((key, value));
    }
    cx.map(entries)?
})
.implicit();

/// Checks what a comprehension goes through.
pub const ITERABLE: Builtin = builtin!("iterable", |cx, value: Value| {
    match value {
        Value::List(_) => Value::Null,
        _ => {
            return Err(
                Fault::MismatchedTypes.error(format_args!("'for' needs an array, not {}", type_name(value)))
            );
        }
    }
})
.implicit();

/// Checks the `if` of a comprehension.
pub const CONDITION: Builtin = builtin!("condition", |cx, value: Value| {
    value.as_bool().ok_or_else(|| {
        Fault::MismatchedTypes.error(format_args!("'if' needs a boolean, not {}", type_name(value)))
    })?
})
.implicit();

/// Checks the condition of `select`.
pub const SELECTION: Builtin = builtin!("selection", |cx, value: Value| {
    value.as_bool().ok_or_else(|| {
        Fault::InvalidArguments.error(format_args!("select() needs a boolean, not {}", type_name(value)))
    })?
})
.implicit();

/// Checks what `select` and `project` go through.
pub const ROWS: Builtin = builtin!("rows", |cx, value: Value| {
    match value.as_list() {
        Some(rows) if rows.iter().all(|row| row.as_map().is_some()) => {
            cx.surcharge(rows.len(), rates::COPYING_ITEMS).map(|()| Value::Null)?
        }
        _ => return Err(misuse("an array of objects", &[value])),
    }
})
.implicit();

/// Checks the second argument of `template`.
pub const ROW: Builtin = builtin!("row", |cx, value: Value| {
    value.as_map().map(Value::Map).ok_or_else(|| misuse("an object", &[value]))?
})
.implicit();

/// Whether an object has a field, which would hide a variable of that name.
pub const HAS_FIELD: Builtin =
    builtin!("has_field", |cx, row: &Map, name: &str| lookup(cx, row, name)?.is_some()).implicit();

/// Whether a left operand decides `and`.
pub const IS_FALSE: Builtin =
    builtin!("is_false", |cx, value: Value| matches!(value, Value::False)).implicit();

/// Whether a left operand decides `or`.
pub const IS_TRUE: Builtin = builtin!("is_true", |cx, value: Value| matches!(value, Value::True)).implicit();

/// The right operand of `and` or `or`, when the left has not decided it and both are booleans.
pub const UNDECIDED: Builtin = builtin!("undecided", |cx, a: Value, operator: &str, b: Value| {
    a.as_bool().and(b.as_bool()).ok_or_else(|| operand_error(a, operator, b))?
})
.implicit();

/// `error(value)`.
pub const ERROR: Builtin = Builtin::new("error", |cx, args| {
    const LONGEST_MESSAGE: usize = 4 << 10;
    let &[value] = args else { return Err(misuse("error(value)", args)) };
    let text = value
        .as_str()
        .map_or_else(|| print(cx, value, |out| write_json(out, value, JsonStyle::COMPACT)), Ok)?;
    bail!(Fail, "{}", &text[..text.floor_char_boundary(LONGEST_MESSAGE)])
});

/// The error that an `Error{...}` literal is. Those of the evaluator itself are named by their message.
pub fn literal_error(source: &str, message: &str) -> crate::Error {
    if source == "jx_eval" {
        error!(Fail, "{message}").named(message.to_owned())
    } else {
        error!(Fail, "{source}: {message}")
    }
}
