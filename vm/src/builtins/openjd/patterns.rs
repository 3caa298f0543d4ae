//! The regular expression functions.

use super::pattern_syntax::SHARED_SYNTAX;
use crate::pattern::{Searcher, pattern_builtin};
use crate::text::Sink;
use crate::text::search::string_list;
use crate::types::{Base, Shape};
use crate::{Builtin, Context, Error, IntoValue, Result, Value, bail, builtin, rates};

pub const FUNCTIONS: &[Builtin] = &[
    pattern_builtin!("re_match(string, string) -> list[string]?", &SHARED_SYNTAX, |cx, pattern, args| {
        first(cx, pattern, args, true)
    }),
    pattern_builtin!("re_search(string, string) -> list[string]?", &SHARED_SYNTAX, |cx, pattern, args| {
        first(cx, pattern, args, false)
    }),
    pattern_builtin!(
        "re_findall(string, string) -> list[list[string]] | list[string]",
        &SHARED_SYNTAX,
        find_all
    ),
    pattern_builtin!("re_sub(string, string, string) -> string", &SHARED_SYNTAX, substitute),
    pattern_builtin!("re_split(string, string) -> list[string]", &SHARED_SYNTAX, split),
    pattern_builtin!("re_split(string, string, int) -> list[string]", &SHARED_SYNTAX, split),
    builtin!("re_escape(string) -> string", |cx, text: &str| {
        cx.charge_text(text.len())?;
        cx.surcharge(text.len(), rates::SCANNING)?;
        cx.write(text.len() + 8, |out| {
            for c in text.chars() {
                if regex_syntax::is_meta_character(c) {
                    out.put_char('\\');
                }
                out.put_char(c);
            }
        })?
    }),
];

/// Argument number `position`, charged for.
fn text_at<'a>(cx: &mut Context<'a>, args: &[Value<'a>], position: usize) -> Result<&'a str> {
    let text = args.get(position).and_then(|text| text.as_str()).ok_or_else(Error::internal)?;
    if position == 0 {
        cx.charge_text(text.len())?
    } else {
        cx.surcharge(text.len(), rates::SCANNING)?
    }
    Ok(text)
}

fn first<'a>(
    cx: &mut Context<'a>,
    pattern: &mut Searcher<'_>,
    args: &[Value<'a>],
    at_start: bool,
) -> Result<Value<'a>> {
    match pattern.first(text_at(cx, args, 0)?, at_start)? {
        Some(found) => string_list(cx, found.groups(), Shape::STRING_LIST),
        None => Ok(Value::Null),
    }
}

fn find_all<'a>(cx: &mut Context<'a>, pattern: &mut Searcher<'_>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let (groups, mut items, mut bytes) = (pattern.group_count(), cx.vec(0)?, 0);
    pattern.each(text_at(cx, args, 0)?, usize::MAX, |found| {
        let item = match groups {
            0 | 1 => cx.arena.string(found.group(groups)),
            _ => string_list(cx, found.groups().skip(1), Shape::STRING_LIST)?,
        };
        bytes += item.footprint();
        cx.meter.reserve(bytes)?;
        cx.push(&mut items, item)
    })?;
    let shape = if groups > 1 { Shape::new(Base::String, 2) } else { Shape::STRING_LIST };
    cx.typed_list(items, shape)
}

/// The stretches of `text` around its first `most` matches.
fn gaps<'a>(
    cx: &mut Context<'a>,
    pattern: &mut Searcher<'_>,
    text: &'a str,
    most: usize,
) -> Result<bumpalo::collections::Vec<'a, &'a str>> {
    let (mut gaps, mut start) = (cx.vec(0)?, 0);
    pattern.each(text, most, |found| {
        let range = found.range();
        cx.push(&mut gaps, &text[std::mem::replace(&mut start, range.end)..range.start])
    })?;
    cx.push(&mut gaps, &text[start..])?;
    Ok(gaps)
}

fn split<'a>(cx: &mut Context<'a>, pattern: &mut Searcher<'_>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let most = match args.get(2).and_then(|most| most.as_int()) {
        None | Some(0) => usize::MAX,
        Some(most) => usize::try_from(most).unwrap_or(0),
    };
    let text = text_at(cx, args, 0)?;
    let gaps = gaps(cx, pattern, text, most)?;
    string_list(cx, gaps.iter().copied(), Shape::STRING_LIST)
}

fn substitute<'a>(cx: &mut Context<'a>, pattern: &mut Searcher<'_>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let (text, replacement) = (text_at(cx, args, 0)?, text_at(cx, args, 2)?);
    check_replacement(replacement)?;
    let gaps = gaps(cx, pattern, text, usize::MAX)?;
    let inserted = replacement.len().saturating_mul(gaps.len() - 1);
    cx.surcharge(inserted, rates::COPYING)?;
    let length = gaps.iter().map(|gap| gap.len()).fold(inserted, usize::saturating_add);
    let result =
        cx.write(length, |out| crate::text::search::write_joined(out, gaps.iter().copied(), replacement))?;
    Ok(result.into_value(cx.arena))
}

fn check_replacement(text: &str) -> Result<()> {
    let is_reference = |at| {
        matches!(
            text.as_bytes()[at..],
            [b'\\' | b'$', b'0'..=b'9', ..] | [b'\\', b'g', b'<', ..] | [b'$', b'{', ..]
        )
    };
    if (0..text.len()).any(is_reference) {
        bail!(Value, "the replacement of re_sub() is literal text, and cannot refer to a group");
    }
    if text.chars().any(|c| c.is_control() && !matches!(c, '\t' | '\n' | '\r')) {
        bail!(
            Value,
            "the replacement of re_sub() has a control character; '\\1' in a string that is not raw is one"
        );
    }
    Ok(())
}
