//! Reading a job parameter's value by its type, and holding it to its constraints.

use std::path::{Component, Path, PathBuf};

use jobexpr_vm::builtins::openjd::{Leniency, admit, equal, order, spelled_float};
use jobexpr_vm::path::{Normal, is_uri};
use jobexpr_vm::text::{JsonStyle, write_json};
use jobexpr_vm::{Arena, Settings, Value, excerpt, unmetered};

use crate::engine::ValueRef;
use crate::openjd::JobOptions;
use crate::openjd::model::{Constraints, Literal, ParameterType, name_in};
use crate::source::{RepeatedKeys, parse_json};

/// Where a value came from, which decides what a relative path in it means.
#[derive(Clone, Copy)]
pub enum Origin<'p> {
    /// From the submitter: it starts from this directory.
    Given(&'p Path),
    /// From a template: it starts from this directory, and may not leave it.
    Default(&'p Path),
    /// From a template whose directory does not matter yet.
    Unplaced,
}

/// The reading of one parameter. An error is the reason, to follow the parameter's name.
#[derive(Clone, Copy)]
pub struct Reading<'c, 'p> {
    pub arena: &'c Arena,
    pub options: &'c JobOptions,
    pub has_expr: bool,
    pub origin: Origin<'p>,
}

type Read<'c> = Result<Value<'c>, String>;

fn shown(value: Value<'_>) -> String {
    match value.as_str() {
        Some(text) => excerpt(text).to_string(),
        None if value.footprint() > 400 => "this value".to_owned(),
        None => ValueRef(value).json().to_string(),
    }
}

impl<'c> Reading<'c, '_> {
    pub fn literal(self, literal: &Literal, kind: ParameterType, constraints: &Constraints) -> Read<'c> {
        self.read(literal.node.to_value(self.arena).map_err(|fault| fault.to_string())?, kind, constraints)
    }

    /// `value`, which may be text that spells it, as a value of `kind`.
    pub fn read(self, value: Value<'c>, kind: ParameterType, constraints: &Constraints) -> Read<'c> {
        let value = match (kind, value) {
            // A bare whole number prints as it was given.
            (ParameterType::Float, Value::Int(int)) => {
                self.arena.spelled(int as f64, self.arena.str(&int.to_string()))
            }
            _ => value,
        };
        self.checked(value, kind, constraints, &self.allowed(kind, constraints))
    }

    fn checked(
        self,
        value: Value<'c>,
        kind: ParameterType,
        constraints: &Constraints,
        allowed: &Allowed<'c>,
    ) -> Read<'c> {
        let Some(item_kind) = kind.item() else {
            let scalar = self.scalar(value, kind)?;
            let placed = if kind == ParameterType::Path { self.placed(scalar)? } else { scalar };
            // Constraints on a path apply once it is absolute.
            if kind != ParameterType::Path || !matches!(self.origin, Origin::Unplaced) {
                let written = if kind == ParameterType::RangeExpr { value } else { placed };
                check_length(written.as_str().map(|text| text.chars().count()), "characters", constraints)?;
                allowed.check(placed)?;
            }
            return Ok(placed);
        };
        let list = match value {
            Value::String(text) => {
                parse_json(text, RepeatedKeys::Refuse).ok().and_then(|node| node.to_value(self.arena).ok())
            }
            _ => Some(value),
        };
        let items = list
            .and_then(Value::as_list)
            .ok_or_else(|| format!("{} is not a JSON array, such as [1, 2] or [\"a\"]", shown(value)))?;
        check_length(Some(items.len()), "items", constraints)?;
        let item_constraints = constraints.item.as_deref().unwrap_or(Constraints::none());
        let read = |(position, &item)| {
            self.checked(item, item_kind, item_constraints, allowed)
                .map_err(|fault| format!("item {position}: {fault}"))
        };
        let items = self.arena.bump().alloc_slice_try_fill_iter(items.iter().enumerate().map(read))?;
        self.arena.list(items, kind.raw_shape()).map_err(|fault| fault.to_string())
    }

    fn scalar(self, value: Value<'c>, kind: ParameterType) -> Read<'c> {
        let wrong =
            || format!("{} is not a valid {}", shown(value), name_in(&ParameterType::NAMES, Some(kind)));
        let value = match (kind, value) {
            (_, Value::Null) | (ParameterType::Int, Value::Float(_) | Value::Spelled(_)) => {
                return Err(wrong());
            }
            (ParameterType::String | ParameterType::Path, Value::List(_) | Value::Map(_)) => {
                let mut json = String::new();
                write_json(&mut json, value, JsonStyle::COMPACT);
                self.arena.string(self.arena.str(&json))
            }
            (ParameterType::Float, Value::String(text)) => {
                spelled_float(self.arena, text).ok_or_else(wrong)?
            }
            (ParameterType::Bool, Value::String(text)) => self.arena.string(text.trim()),
            (ParameterType::Bool, _) if let Some(bit @ (0.0 | 1.0)) = value.as_number() => {
                (bit == 1.0).into()
            }
            (ParameterType::RangeExpr, Value::Int(int)) => {
                self.arena.string(self.arena.str(&int.to_string()))
            }
            _ => value,
        };
        let converted = unmetered(self.arena, Settings::default(), |cx| {
            admit(cx, value, kind.raw_shape().into(), Leniency::Coercion)
        });
        converted.map_err(|fault| {
            if kind == ParameterType::RangeExpr && value.as_str().is_some() {
                fault.to_string()
            } else {
                wrong()
            }
        })
    }

    /// A path made absolute.
    fn placed(self, value: Value<'c>) -> Read<'c> {
        let text = value.as_str().unwrap_or_default();
        let host = Settings { path_format: self.options.path_format, revision: self.options.revision };
        let is_uri = is_uri(text, host.revision);
        if text.is_empty() || is_uri && self.has_expr {
            return Ok(value);
        }
        let is_absolute_on_host = !is_uri
            && unmetered(self.arena, host, |cx| Normal::parse(cx, text)).is_ok_and(Normal::is_absolute);
        let is_absolute = Path::new(text).has_root() || is_absolute_on_host;
        let directory = match self.origin {
            Origin::Given(_) if is_absolute => return Ok(value),
            Origin::Given(directory) => directory,
            _ if is_absolute || lexically_normal(Path::new(text)).starts_with("..") => {
                return Err(format!(
                    "the default {} must be a relative path inside the template's directory",
                    excerpt(text)
                ));
            }
            Origin::Default(directory) => directory,
            Origin::Unplaced => return Ok(value),
        };
        Ok(self.arena.string(self.arena.str(&lexically_normal(&directory.join(text)).to_string_lossy())))
    }

    /// The constraints on scalars, read once however many items there are.
    fn allowed(self, kind: ParameterType, constraints: &Constraints) -> Allowed<'c> {
        let (kind, constraints) = innermost(kind, constraints);
        let read = |literal| self.bound(literal, kind).ok();
        let mut values: Vec<_> = constraints.allowed_values.iter().filter_map(read).collect();
        values.sort_by(|&a, &b| order(a, b).unwrap_or(std::cmp::Ordering::Equal));
        Allowed {
            min: constraints.min_value.as_ref().and_then(read),
            max: constraints.max_value.as_ref().and_then(read),
            values,
        }
    }

    fn bound(self, literal: &Literal, kind: ParameterType) -> Read<'c> {
        self.scalar(literal.node.to_value(self.arena).map_err(|fault| fault.to_string())?, kind)
    }

    /// The constraints that are no values of the type, or that contradict one another.
    pub fn check_constraints(
        self,
        kind: ParameterType,
        constraints: &Constraints,
    ) -> Vec<(&Literal, String)> {
        let bounds = Allowed { values: Vec::new(), ..self.allowed(kind, constraints) };
        let (kind, constraints) = innermost(kind, constraints);
        let check = |literal| {
            let value = self.bound(literal, kind)?;
            check_length(value.as_str().map(|text| text.chars().count()), "characters", constraints)?;
            let is_min = constraints.min_value.as_ref().is_some_and(|min| std::ptr::eq(min, literal));
            if is_min { Ok(()) } else { bounds.check(value) }
        };
        let literals =
            constraints.min_value.iter().chain(&constraints.max_value).chain(&constraints.allowed_values);
        literals.filter_map(|literal| Some((literal, check(literal).err()?))).collect()
    }
}

fn innermost(kind: ParameterType, constraints: &Constraints) -> (ParameterType, &Constraints) {
    kind.item().map_or((kind, constraints), |item| {
        innermost(item, constraints.item.as_deref().unwrap_or(Constraints::none()))
    })
}

fn check_length(length: Option<usize>, unit: &str, constraints: &Constraints) -> Result<(), String> {
    match (length, constraints.min_length, constraints.max_length) {
        (Some(length), Some(min), _) if length < min => {
            Err(format!("it has {length} {unit}, and minLength is {min}"))
        }
        (Some(length), _, Some(max)) if length > max => {
            Err(format!("it has {length} {unit}, and maxLength is {max}"))
        }
        _ => Ok(()),
    }
}

struct Allowed<'c> {
    min: Option<Value<'c>>,
    max: Option<Value<'c>>,
    /// In order; empty if any value is allowed.
    values: Vec<Value<'c>>,
}

impl Allowed<'_> {
    fn check(&self, value: Value<'_>) -> Result<(), String> {
        const MOST_SHOWN: usize = 12;
        let order = |bound: Value<'_>| order(value, bound);
        if let Some(min) = self.min.filter(|&min| order(min).is_some_and(|order| order.is_lt())) {
            return Err(format!("{} is below the minValue of {}", shown(value), shown(min)));
        }
        if let Some(max) = self.max.filter(|&max| order(max).is_some_and(|order| order.is_gt())) {
            return Err(format!("{} is above the maxValue of {}", shown(value), shown(max)));
        }
        let next = self
            .values
            .get(self.values.partition_point(|&allowed| order(allowed).is_some_and(|order| order.is_gt())));
        if !self.values.is_empty() && !next.is_some_and(|&next| equal(Settings::default(), next, value)) {
            let allowed: Vec<_> =
                self.values.iter().take(MOST_SHOWN).map(|&allowed| shown(allowed)).collect();
            return Err(format!("{} is not among the allowedValues: {}", shown(value), allowed.join(", ")));
        }
        Ok(())
    }
}

/// `path` without `.` and inner `..`, by its text alone.
fn lexically_normal(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match (component, normal.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => _ = normal.pop(),
            _ => normal.push(component),
        }
    }
    normal
}
