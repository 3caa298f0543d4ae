//! The path operators, properties and functions.

use crate::path::{Normal, Path, Rule, Sequence, join_values, map_path, normal_of, split_suffix};
use crate::text::search::{self, string_list};
use crate::types::Shape;
use crate::{
    Builtin, Context, Error, Function, IntoValue, Opcode, Result, Value, bail, builtin, error, excerpt,
    rates, text,
};

pub const OPERATORS: &[Builtin] = &[
    builtin!("__truediv__(path, path | string) -> path", |cx, parent: Value, child: Value| {
        join_values(cx, parent, child)?
    })
    .copies_digits()
    .opcode(Opcode::JoinPath),
    builtin!("__add__(path, string) -> path", |cx, path: &str, suffix: &str| {
        let text = text::concat(cx, path, suffix)?;
        Path::spelled(cx, text)?
    })
    .copies_digits(),
];

pub const FUNCTIONS: &[Builtin] = &[
    builtin!("__property_name__(path) -> string", |cx, path: Value| normal_of(cx, path)?.name())
        .copies_digits(),
    builtin!("__property_stem__(path) -> string", |cx, path: Value| {
        split_suffix(normal_of(cx, path)?.name()).0
    })
    .copies_digits(),
    builtin!("__property_suffix__(path) -> string", |cx, path: Value| {
        split_suffix(normal_of(cx, path)?.name()).1
    })
    .copies_digits(),
    builtin!("__property_suffixes__(path) -> list[string]", |cx, path: Value| {
        let name = normal_of(cx, path)?.name();
        string_list(cx, suffixes(name), Shape::STRING_LIST)?
    }),
    builtin!("__property_parent__(path) -> path", |cx, path: Value| normal_of(cx, path)?.parent())
        .copies_digits(),
    builtin!("__property_parts__(path) -> list[string]", |cx, path: Value| {
        let parts = normal_of(cx, path)?.parts();
        string_list(cx, parts, Shape::STRING_LIST)?
    }),
    builtin!("path(string) -> path", |cx, text: Value| normal_of(cx, text)?).copies_digits(),
    builtin!("path(list[string]) -> path", |cx, parts: &[Value]| from_parts(cx, parts)?),
    builtin!("with_name(path, string) -> path", |cx, path: Value, name: &str| {
        normal_of(cx, path)?.with_name(cx, name, "")?
    })
    .copies_digits(),
    builtin!("with_stem(path, string) -> path", |cx, path: Value, stem: &str| {
        let path = normal_of(cx, path)?;
        if stem.is_empty() {
            bail!(Value, "a stem cannot be empty");
        }
        path.with_name(cx, stem, split_suffix(path.name()).1)?
    })
    .copies_digits(),
    builtin!("with_suffix(path, string) -> path", |cx, path: Value, suffix: &str| {
        let path = normal_of(cx, path)?;
        cx.surcharge(suffix.len(), rates::COPYING)?;
        if !suffix.is_empty()
            && (suffix.len() == 1 || !suffix.starts_with('.') || path.is_separator_in(suffix))
        {
            bail!(Value, "{} is not a suffix: write a dot and a name, as in '.exr'", excerpt(suffix));
        }
        let (_, name) = path.split_name()?;
        let kept = path.text().len() - split_suffix(name).1.len();
        path.with_text(cx.concat([&path.text()[..kept], suffix])?)
    })
    .copies_digits(),
    Builtin::new("with_number(path, int) -> path", with_number)
        .pads_argument(1)
        .prepared_by(Sequence::prepare),
    Builtin::new("with_number(string, int) -> string", with_number)
        .pads_argument(1)
        .prepared_by(Sequence::prepare),
    builtin!("as_posix(path) -> string", |cx, path: Value| normal_of(cx, path)?.as_posix(cx)?)
        .copies_digits(),
    builtin!("is_absolute(path) -> bool", |cx, path: &Path| path.normal(cx)?.is_absolute()),
    builtin!("is_relative_to(path, path | string) -> bool", |cx, path: Value, base: Value| {
        below(cx, path, base)?.is_some()
    }),
    builtin!("relative_to(path, path | string) -> path", |cx, path: Value, base: Value| {
        let text = |value: Value<'_>| excerpt(value.as_str().unwrap_or_default()).to_string();
        let rest = below(cx, path, base)?
            .ok_or_else(|| error!(Value, "{} is not relative to {}", text(path), text(base)))?;
        Path::spelled(cx, if rest.is_empty() { "." } else { rest })?
    }),
];

fn with_number<'a>(cx: &mut Context<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let &[sequence, Value::Int(number)] = args else { return Err(Error::internal()) };
    Sequence::of(cx, sequence)?.member(cx, number)
}

fn suffixes(name: &str) -> impl Iterator<Item = &str> {
    let name = if name.ends_with('.') { "" } else { name.trim_start_matches('.') };
    let mut rest = name.find('.').map_or("", |dot| &name[dot..]);
    std::iter::from_fn(move || {
        let suffix;
        (suffix, rest) = rest.split_at(rest.get(1..)?.find('.').map_or(rest.len(), |dot| dot + 1));
        Some(suffix)
    })
}

fn below<'a>(cx: &mut Context<'a>, path: Value<'a>, base: Value<'a>) -> Result<Option<&'a str>> {
    let (path, base) = (normal_of(cx, path)?, normal_of(cx, base)?);
    path.below(cx, base)
}

fn from_parts<'a>(cx: &mut Context<'a>, parts: &[Value<'a>]) -> Result<Normal<'a>> {
    let Some((&first, rest)) = parts.split_first() else { return Normal::parse(cx, "") };
    let mut path = normal_of(cx, first)?;
    if path.is_uri() {
        // The segments of a URI are opaque, the empty ones too.
        let text = search::join(cx, parts, "/")?;
        return Normal::parse(cx, text);
    }
    let mut bytes = 0;
    for &part in rest {
        let part = normal_of(cx, part)?;
        // Each join copies what came before, and the copies stay until this call ends.
        bytes += path.text().len();
        cx.meter.reserve(bytes)?;
        cx.surcharge(path.text().len(), rates::COPYING)?;
        path = path.join(cx, part)?;
    }
    Ok(path)
}

/// `apply_path_mapping`, with a session's rules.
pub struct PathMapping(pub Vec<Rule>);

impl PathMapping {
    pub const SIGNATURE: &str = "apply_path_mapping(string) -> path";
}

impl Function for PathMapping {
    fn name(&self) -> &str {
        Self::SIGNATURE
    }

    fn call<'a>(&self, cx: &mut Context<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
        let text = args.first().and_then(|text| text.as_str()).ok_or_else(Error::internal)?;
        cx.charge_text(text.len())?;
        let mapped = map_path(cx, &self.0, text)?.unwrap_or(text);
        Ok(Path::spelled(cx, mapped)?.into_value(cx.arena))
    }
}
