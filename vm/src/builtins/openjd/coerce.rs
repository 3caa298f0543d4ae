//! Implicit conversion toward a target type.

use super::convert::{parse_bool, parse_float};
use crate::arithmetic::exact_int;
use crate::block::DigitUse;
use crate::builtins::common::collect;
use crate::path::Path;
use crate::range::Range;
use crate::text::to_text;
use crate::types::{Base, Shape, Types};
use crate::{Context, Error, Function, IntoValue, List, Result, Value, error, excerpt, rates};

/// What a value of this type may become, in order of preference.
fn choices(shape: Shape) -> impl Iterator<Item = Shape> {
    let scalars: &[Shape] = match shape.base() {
        Base::Bool | Base::Path => &[Shape::STRING],
        Base::Int => &[Shape::FLOAT, Shape::STRING],
        Base::Float => &[Shape::INT, Shape::STRING],
        Base::String => &[Shape::INT, Shape::FLOAT, Shape::BOOL, Shape::RANGE, Shape::PATH],
        Base::Range => &[Shape::STRING, Shape::INT_LIST],
        Base::Null | Base::Any => &[],
    };
    scalars.iter().filter_map(move |&scalar| (0..shape.depth()).try_fold(scalar, |inner, _| inner.list()))
}

/// The members of `target` that a value which does not fit it might become, best first. An empty
/// list can become any other list.
fn candidates(shape: Shape, target: Types) -> impl Iterator<Item = Shape> {
    let lists = if shape.depth() > 0 { target.intersection(Types::LISTS) } else { Types::NEVER };
    let others = lists.shapes().filter(move |&list| choices(shape).all(|choice| choice != list));
    choices(shape).filter(move |&choice| target.admits(choice)).chain(others)
}

/// The members of `target` that a value of this type might become even if it is no empty list.
pub(super) fn conversions(shape: Shape, target: Types) -> Types {
    choices(shape).filter(|&choice| target.admits(choice)).collect()
}

/// Every type that coercing a value of one of `types` to `target` can give.
pub fn coerced_types(types: Types, target: Types) -> Types {
    let outcomes = types.shapes().map(|shape| match shape {
        _ if target.admits(shape) => shape.into(),
        Shape::ANY => target,
        _ => candidates(shape, target).collect(),
    });
    let outcomes: Types = outcomes.collect();
    if types.is_merged() && outcomes == types { types } else { outcomes }
}

/// `value` as one of the types in `target`, with nothing lost.
#[inline]
pub fn coerce<'a>(cx: &mut Context<'a>, value: Value<'a>, target: Types) -> Result<Value<'a>> {
    try_coerce(cx, value, target)?.ok_or_else(|| coercion_error(cx, value, target))
}

#[inline]
fn try_coerce<'a>(cx: &mut Context<'a>, value: Value<'a>, target: Types) -> Result<Option<Value<'a>>> {
    if target.admits(value.shape()) {
        return Ok(Some(value));
    }
    candidates(value.shape(), target).find_map(|shape| convert(cx, value, shape).transpose()).transpose()
}

fn convert<'a>(cx: &mut Context<'a>, value: Value<'a>, shape: Shape) -> Result<Option<Value<'a>>> {
    if let Value::String(text) = value {
        cx.surcharge(text.len(), rates::TIGHT_LOOP)?;
    }
    Ok(match (value, shape) {
        (Value::List(list), _) => convert_list(cx, list, shape)?,
        (Value::Range(range), Shape::INT_LIST) => {
            Some(collect(cx, range.len(), range.values().map(Value::Int), shape)?)
        }
        (_, Shape::STRING) => Some(to_text(cx, value)?.into_value(cx.arena)),
        (Value::Int(int), Shape::FLOAT) => Some((int as f64).into()),
        (Value::String(text), Shape::INT) => text.trim().parse().ok().map(Value::Int),
        (Value::String(text), Shape::FLOAT) => spelled_float(cx.arena, text),
        (Value::String(text), Shape::BOOL) => parse_bool(text).map(Value::from),
        (Value::String(text), Shape::PATH) => Some(Path::spelled(cx, text)?.into_value(cx.arena)),
        (Value::String(text), Shape::RANGE) => match Range::parse(cx, text) {
            Err(error) if error.kind().is_limit() => return Err(error),
            parsed => parsed.ok().map(|range| range.into_value(cx.arena)),
        },
        (_, Shape::INT) => value
            .as_float()
            .filter(|float| float.fract() == 0.0)
            .and_then(|float| exact_int(float).ok())
            .map(Value::Int),
        _ => None,
    })
}

fn convert_list<'a>(cx: &mut Context<'a>, list: &List<'a>, shape: Shape) -> Result<Option<Value<'a>>> {
    let Some(item_shape) = shape.item() else { return Ok(None) };
    cx.surcharge(list.items().len(), rates::QUICK_STEPS)?;
    let mut items = cx.vec(list.items().len())?;
    let mut bytes = 0;
    for &item in list.items() {
        let Some(item) = try_coerce(cx, item, item_shape.into())? else { return Ok(None) };
        bytes += size_of::<Value>() + item.footprint();
        cx.meter.reserve(bytes)?;
        items.push(item);
    }
    cx.typed_list(items, shape).map(Some)
}

/// The float that `text` spells, which keeps that spelling but for white space and a zero's sign.
pub fn spelled_float<'a>(arena: &'a crate::Arena, text: &'a str) -> Option<Value<'a>> {
    let text = text.trim();
    let value = parse_float(text)?;
    Some(arena.spelled(value, if value == 0.0 { text.trim_start_matches('-') } else { text }))
}

#[cold]
fn coercion_error<'a>(cx: &mut Context<'a>, value: Value<'a>, target: Types) -> Error {
    let shape = value.shape();
    if coerced_types(shape.into(), target).is_never() {
        return error!(Type, "expected {target}, found {shape}");
    }
    if let Value::String(text) = value
        && target == Types::RANGE
        && let Err(reason) = Range::parse(cx, text)
    {
        return reason;
    }
    match to_text(cx, value) {
        Ok(text) => error!(Value, "the {shape} {} cannot be converted to {target}", excerpt(text)),
        Err(limit) => limit,
    }
}

/// The function that coerces its argument to a target.
pub struct Coerce {
    target: Types,
    name: String,
}

impl Coerce {
    /// The coercion to `target`.
    pub fn to(target: Types) -> Self {
        Self { target, name: format!("coerce to {target}") }
    }
}

impl Function for Coerce {
    fn name(&self) -> &str {
        &self.name
    }

    fn call<'a>(&self, cx: &mut Context<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
        coerce(cx, *args.first().ok_or_else(Error::internal)?, self.target)
    }

    /// Text stays text if the target has strings, and no list but one of strings.
    fn digit_use(&self) -> DigitUse {
        let lists = self.target.intersection(Types::LISTS);
        let keeps_text = self.target.admits(Shape::STRING) && lists.is_within(Shape::STRING_LIST.into());
        if keeps_text { DigitUse::Copies } else { DigitUse::Reads }
    }

    fn keeps(&self, list: Shape) -> bool {
        self.target.admits(list)
    }
}
