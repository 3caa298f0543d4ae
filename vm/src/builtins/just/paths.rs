//! Strings as POSIX paths, and maps whose keys are paths.

use bumpalo::collections::String as ArenaString;

use super::compare::{refuse_names, same};
use super::maps::without_conflicts;
use super::operands::{map, string};
use crate::builtins::dynamic::is_non_empty;
use crate::{Builtin, Context, Entry, Result, Value, builtin, rates};

/// `basename`.
pub const BASENAME: Builtin = builtin!("basename", |cx, path: Value| {
    let path = string("$1", path)?;
    cx.surcharge(path.len(), rates::COPYING)?;
    file_name(path)
});

/// `change_ending`.
pub const CHANGE_ENDING: Builtin = builtin!("change_ending", |cx, path: Value, ending: Value| {
    let (path, ending) = (string("$1", path)?, string("ending", ending)?);
    cx.surcharge(path.len() + ending.len(), rates::SCANNING)?;
    let name = file_name(path);
    let folder = &path[..path.len() - name.len()];
    let stem = name.rfind('.').filter(|&dot| dot > 0 && name != "..").map_or(name, |dot| &name[..dot]);
    cx.concat([folder.trim_end_matches('/'), if folder.is_empty() { "" } else { "/" }, stem, ending])?
});

/// `to_subdir`.
pub const TO_SUBDIR: Builtin = builtin!("to_subdir", |cx, staged: Value, subdir: Value, flat: Value| {
    let (entries, subdir) = (map("$1", staged)?.entries(), string("subdir", subdir)?);
    pay_for_keys(cx, entries, subdir)?;
    let mut moved = cx.vec(entries.len())?;
    for &(key, value) in entries {
        moved.push((normal(cx, subdir, if is_non_empty(flat) { file_name(key) } else { key }), value));
    }
    without_conflicts(cx, &moved, |cx, a, b| {
        refuse_names(cx, a)?;
        refuse_names(cx, b)?;
        same(cx, a, b)
    })?
});

/// `from_subdir`.
pub const FROM_SUBDIR: Builtin = builtin!("from_subdir", |cx, staged: Value, subdir: Value| {
    let (entries, subdir) = (map("$1", staged)?.entries(), string("subdir", subdir)?);
    pay_for_keys(cx, &[(subdir, Value::Null)], "")?;
    pay_for_keys(cx, entries, "")?;
    let (subdir, mut kept) = (normal(cx, "", subdir), cx.vec(entries.len())?);
    kept.extend(
        entries.iter().filter_map(|&(key, value)| Some((below(subdir, normal(cx, "", key))?, value))),
    );
    without_conflicts(cx, &kept, same)?
});

fn file_name(path: &str) -> &str {
    memchr::memrchr(b'/', path.as_bytes()).map_or(path, |slash| &path[slash + 1..])
}

/// Charges and reserves for [`normal`] on every key.
fn pay_for_keys(cx: &mut Context<'_>, entries: &[Entry<'_>], folder: &str) -> Result<()> {
    let bytes = entries.iter().map(|(key, _)| folder.len() + 1 + key.len()).fold(0, usize::saturating_add);
    cx.charge(entries.len())?;
    cx.surcharge(bytes, rates::BY_TOKEN)?;
    cx.meter.reserve(bytes)
}

/// `path`, taken from `folder`, with no `.`, no needless `/`, and `..` only at the start.
fn normal<'a>(cx: &Context<'a>, folder: &str, path: &str) -> &'a str {
    let folder = if path.starts_with('/') { "/" } else { folder };
    let is_absolute = folder.starts_with('/');
    let mut text = ArenaString::with_capacity_in(folder.len() + 1 + path.len(), cx.arena.bump());
    text.push_str(if is_absolute { "/" } else { "" });
    // What `..` cannot take away: the root, or earlier `..`s.
    let mut fixed = text.len();
    for part in folder.split('/').chain(path.split('/')) {
        match part {
            "" | "." => {}
            ".." if text.len() > fixed => text.truncate(text.rfind('/').unwrap_or(0).max(fixed)),
            ".." if is_absolute => {}
            _ => {
                text.push_str(if text.is_empty() || text == "/" { "" } else { "/" });
                text.push_str(part);
                if part == ".." {
                    fixed = text.len();
                }
            }
        }
    }
    if text.is_empty() { "." } else { text.into_bump_str() }
}

/// The way down from `folder` to `path`, if there is one. Both are [`normal`].
fn below<'p>(folder: &str, path: &'p str) -> Option<&'p str> {
    let rest = match folder {
        _ if path == folder => ".",
        "." => path,
        "/" => path.strip_prefix('/')?,
        _ => path.strip_prefix(folder)?.strip_prefix('/')?,
    };
    (!matches!(rest.split('/').next(), Some("" | ".."))).then_some(rest)
}
