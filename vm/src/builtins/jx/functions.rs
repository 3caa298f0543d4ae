//! The functions that take their arguments as values.

use super::format::format;
use super::like::LIKE;
use super::{Fault, misuse, type_name};
use crate::builtins::common::{collect, int_sequence};
use crate::builtins::dynamic::key_order;
use crate::text::{Sink, search};
use crate::types::Shape;
use crate::{Builtin, Context, Entry, Result, Value, builtin, rates};

/// Each function, declared under its name. It checks its own arguments.
pub const FUNCTIONS: &[Builtin] = &[
    builtin!("range", |cx, args @ ..| {
        let [start, stop, step] = range_bounds(args)?;
        let (count, ints) = int_sequence(start, stop, step);
        collect(cx, count, ints, Shape::ANY_LIST)?
    }),
    builtin!("format", |cx, args @ ..| format(cx, args)?),
    builtin!("len", |cx, args @ ..| {
        match *args {
            [Value::List(list)] => list.items().len(),
            _ => return Err(misuse("len(array)", args)),
        }
    }),
    builtin!("schema", |cx, args @ ..| schema(cx, args)?),
    LIKE,
    builtin!("join", |cx, args @ ..| {
        match *args {
            [Value::List(list)] if are_strings(list.items()) => search::join(cx, list.items(), " ")?,
            [Value::List(list), Value::String(separator)] if are_strings(list.items()) => {
                search::join(cx, list.items(), separator)?
            }
            _ => return Err(misuse("join(array of strings[, string])", args)),
        }
    }),
    builtin!("ceil", |cx, args @ ..| whole("ceil(number)", args, f64::ceil)?),
    builtin!("floor", |cx, args @ ..| whole("floor(number)", args, f64::floor)?),
    builtin!("basename", |cx, args @ ..| {
        match *args {
            [Value::String(path)] => split_path(cx, path)?.1,
            [Value::String(path), Value::String(suffix)] => {
                let (_, name) = split_path(cx, path)?;
                name.strip_suffix(suffix).filter(|stem| !stem.is_empty()).unwrap_or(name)
            }
            _ => return Err(misuse("basename(string[, string])", args)),
        }
    }),
    builtin!("dirname", |cx, args @ ..| {
        match *args {
            [Value::String(path)] => split_path(cx, path)?.0,
            _ => return Err(misuse("dirname(string)", args)),
        }
    }),
    builtin!("escape", |cx, args @ ..| {
        match *args {
            [Value::String(text)] => double_quoted(cx, text)?,
            _ => return Err(misuse("escape(string)", args)),
        }
    }),
    builtin!("keys", |cx, args @ ..| {
        listed(cx, "keys(object)", args, |cx, (key, _)| Ok(cx.arena.string(key)))?
    }),
    builtin!("values", |cx, args @ ..| listed(cx, "values(object)", args, |_, (_, value)| Ok(value))?),
    builtin!("items", |cx, args @ ..| {
        listed(cx, "items(object)", args, |cx, (key, value)| {
            cx.arena.list(cx.arena.bump().alloc([cx.arena.string(key), value]), Shape::ANY_LIST)
        })?
    }),
];

/// The start, stop and step that the arguments of `range` give.
pub fn range_bounds(args: &[Value<'_>]) -> Result<[i64; 3]> {
    match *args {
        [Value::Int(stop)] => Ok([0, stop, 1]),
        [Value::Int(start), Value::Int(stop)] => Ok([start, stop, 1]),
        [Value::Int(_), Value::Int(_), Value::Int(0)] => {
            Err(Fault::InvalidArguments.error("the step of range() cannot be 0"))
        }
        [Value::Int(start), Value::Int(stop), Value::Int(step)] => Ok([start, stop, step]),
        _ => Err(misuse("one to three integers", args)),
    }
}

fn are_strings(items: &[Value<'_>]) -> bool {
    items.iter().all(|item| item.as_str().is_some())
}

fn whole<'a>(usage: &str, args: &[Value<'a>], round: fn(f64) -> f64) -> Result<Value<'a>> {
    match *args {
        [int @ Value::Int(_)] => Ok(int),
        [Value::Float(float)] => Ok(round(float.get()).into()),
        _ => Err(misuse(usage, args)),
    }
}

/// What POSIX's `dirname` and `basename` give.
fn split_path<'p>(cx: &mut Context<'_>, path: &'p str) -> Result<(&'p str, &'p str)> {
    cx.charge_text(path.len())?;
    cx.surcharge(path.len(), rates::SEARCHING)?;
    let trimmed = |path: &'p str| Some(path.trim_end_matches('/')).filter(|path| !path.is_empty());
    Ok(match trimmed(path) {
        None if path.is_empty() => (".", "."),
        None => ("/", "/"),
        Some(path) => {
            path.rsplit_once('/').map_or((".", path), |(folder, name)| (trimmed(folder).unwrap_or("/"), name))
        }
    })
}

/// `text` as one word for a POSIX shell.
fn double_quoted<'a>(cx: &mut Context<'a>, text: &str) -> Result<&'a str> {
    cx.charge_text(text.len())?;
    cx.surcharge(text.len(), rates::ENCODING)?;
    cx.write(text.len() + 8, |out| {
        out.put_char('"');
        for c in text.chars() {
            if matches!(c, '$' | '`' | '"' | '\\') {
                out.put_char('\\');
            }
            out.put_char(c);
        }
        out.put_char('"');
    })
}

/// One item for each entry of an object, last first.
fn listed<'a>(
    cx: &mut Context<'a>,
    usage: &str,
    args: &[Value<'a>],
    item: impl Fn(&Context<'a>, Entry<'a>) -> Result<Value<'a>>,
) -> Result<Value<'a>> {
    const BYTES_PER_ITEM: usize = 96;
    let &[Value::Map(map)] = args else { return Err(misuse(usage, args)) };
    cx.charge(map.entries().len())?;
    cx.meter.reserve(map.entries().len() * BYTES_PER_ITEM)?;
    let items = map.entries().iter().rev().map(|&entry| item(cx, entry));
    cx.arena.list(cx.arena.bump().alloc_slice_try_fill_iter(items)?, Shape::ANY_LIST)
}

/// The type of each key of an object, or of the first object in an array that has it.
fn schema<'a>(cx: &mut Context<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let rows = match *args {
        [Value::Map(_)] => args,
        [Value::List(rows)] if rows.items().iter().all(|row| row.as_map().is_some()) => rows.items(),
        _ => return Err(misuse("schema(object or array of objects)", args)),
    };
    let fields = rows.iter().filter_map(|row| row.as_map()).flat_map(|row| row.entries());
    let count = fields.clone().count();
    cx.charge(rows.len() + count)?;
    let mut all = cx.vec(count)?;
    all.extend(fields.copied());
    let mut firsts = key_order(cx, &all)?;
    firsts.dedup_by_key(|&mut position| all[position].0);
    firsts.sort_unstable();
    let mut entries = cx.vec(firsts.len())?;
    entries.extend(
        firsts.iter().map(|&position| (all[position].0, cx.arena.string(type_name(all[position].1)))),
    );
    cx.map(entries)
}
