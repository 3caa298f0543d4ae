//! `template`, which reads variables by the names in its text.

use super::format::{float_cost, write_scalar};
use super::{Fault, misuse, type_name};
use crate::builtins::dynamic::lookup;
use crate::{Builtin, Context, IntoValue, Result, Value, builtin, excerpt, rates};

/// A part of a template.
#[derive(Clone, Copy)]
pub enum Piece<'t> {
    /// Literal text.
    Text(&'t str),
    /// The name in a placeholder.
    Name(&'t str),
}

/// The parts of a template, up to its first fault.
pub fn pieces(template: &str) -> impl Iterator<Item = Result<Piece<'_>>> {
    let mut rest = template;
    std::iter::from_fn(move || {
        let text = Some(std::mem::take(&mut rest)).filter(|text| !text.is_empty())?;
        let is_name = |name: &str| {
            name.starts_with(|c: char| !c.is_ascii_digit())
                && name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_')
        };
        let piece;
        (piece, rest) = match text.find(['{', '}']).unwrap_or(text.len()) {
            0 if text.starts_with("{{") || text.starts_with("}}") => (Piece::Text(&text[..1]), &text[2..]),
            0 => match text.strip_prefix('{').and_then(|open| open.split_once('}')) {
                Some((name, rest)) if is_name(name.trim()) => (Piece::Name(name.trim()), rest),
                _ => {
                    let rule = "a placeholder is one name in braces, and a literal brace is doubled";
                    return Some(Err(Fault::InvalidArguments
                        .error(format_args!("in the template {}, {rule}", excerpt(template)))));
                }
            },
            brace => (Piece::Text(&text[..brace]), &text[brace..]),
        };
        Some(Ok(piece))
    })
}

/// Joins the parts of a template whose names were resolved when compiling.
pub const INTERPOLATE: Builtin = builtin!("interpolate", |cx, parts @ ..| interpolate(cx, parts)?);

/// Fills a template that is known only now. After its text come the scopes, innermost first: each is
/// an object, or a name followed by its value.
pub const TEMPLATE: Builtin = builtin!("template", |cx, args @ ..| {
    let &[Value::String(&template), ref scopes @ ..] = args else {
        return Err(misuse("template(string)", &args[..1]));
    };
    cx.charge_text(template.len())?;
    cx.surcharge(template.len(), rates::SCANNING)?;
    cx.surcharge(scopes.len(), rates::COPYING_ITEMS)?;
    let mut parts = cx.vec(0)?;
    for piece in pieces(template) {
        let part = match piece? {
            Piece::Text(text) => text.into_value(cx.arena),
            Piece::Name(name) => resolve(cx, scopes, name)?,
        };
        cx.charge(1)?;
        cx.push(&mut parts, part)?;
    }
    interpolate(cx, &parts)?
});

fn resolve<'a>(cx: &mut Context<'a>, mut scopes: &[Value<'a>], name: &str) -> Result<Value<'a>> {
    cx.surcharge(scopes.len(), rates::COPYING_ITEMS)?;
    cx.surcharge(scopes.len().saturating_mul(name.len()), rates::KEY_SEARCH)?;
    loop {
        scopes = match *scopes {
            [Value::Map(row), ..] if let Some(field) = lookup(cx, row, name)? => return Ok(field),
            [Value::String(&bound), value, ..] if bound == name => return Ok(value),
            [Value::String(_), _, ref outer @ ..] | [_, ref outer @ ..] => outer,
            [] => return Err(Fault::UndefinedSymbol.error(format_args!("{} is not defined", excerpt(name)))),
        };
    }
}

#[inline]
fn interpolate<'a>(cx: &mut Context<'a>, parts: &[Value<'a>]) -> Result<&'a str> {
    let mut length = 0;
    for &part in parts {
        if part.as_str().is_none() && part.as_number().is_none() {
            return Err(Fault::InvalidArguments
                .error(format_args!("a template takes strings and numbers, not {}", type_name(part))));
        }
        cx.charge(float_cost(part))?;
        length += part.as_str().map_or(24, str::len);
    }
    cx.charge_text(length)?;
    cx.write(length, |out| parts.iter().for_each(|&part| write_scalar(out, part)))
}
