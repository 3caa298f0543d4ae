//! Reading a job parameter's value by its type, and holding it to its constraints.

use std::path::{Component, Path, PathBuf};

use jobexpr_vm::builtins::openjd::{Leniency, admit, equal, order, spelled_float};
use jobexpr_vm::path::{Normal, is_uri};
use jobexpr_vm::text::{JsonStyle, write_json};
use jobexpr_vm::{Arena, Settings, Value, excerpt, unmetered};

use crate::engine::{PathFormat, ValueRef};
use crate::openjd::JobOptions;
use crate::openjd::given::Given;
use crate::openjd::model::{Constraints, Literal, ParameterType, name_in};
use crate::source::{Node, RepeatedKeys, ScalarKind, parse_json};

/// Where a value came from, which decides what a relative path in it means.
#[derive(Clone, Copy)]
pub enum Origin<'p> {
    /// From the submitter: it starts from this directory.
    Given(&'p Path),
    /// From a template: it starts from this directory, and may not leave it.
    Default(&'p Path),
    /// From a template whose directory does not matter yet: it stays as written.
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
        self.read(self.value_of(&literal.node, kind)?, kind, constraints)
    }

    pub fn given(self, given: &Given, kind: ParameterType, constraints: &Constraints) -> Read<'c> {
        let value = match given {
            Given::Value(value) => self.arena.adopt(value.raw()),
            Given::Written(written) => self.value_of(&written.value, kind)?,
        };
        self.read(value, kind, constraints)
    }

    /// The value in `node`. Where `kind` calls for text, a bare number or boolean keeps its spelling.
    fn value_of(self, node: &Node, kind: ParameterType) -> Read<'c> {
        let value = match (kind, node) {
            (ParameterType::String | ParameterType::Path, Node::Scalar(scalar))
                if scalar.kind != ScalarKind::Null =>
            {
                Ok(self.arena.string(self.arena.str(&scalar.text)))
            }
            (ParameterType::ListString | ParameterType::ListPath, Node::List(items, _))
                if items.iter().all(|item| matches!(item, Node::Scalar(_)) && !item.is_null()) =>
            {
                let texts = items.iter().map(|item| self.value_of(item, ParameterType::String));
                self.arena.list(self.arena.bump().alloc_slice_try_fill_iter(texts)?, kind.raw_shape())
            }
            _ => node.to_value(self.arena),
        };
        value.map_err(|fault| fault.to_string())
    }

    /// `value`, which may be text that spells it, as a value of `kind`.
    fn read(self, value: Value<'c>, kind: ParameterType, constraints: &Constraints) -> Read<'c> {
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
            let written = if kind == ParameterType::RangeExpr { value } else { placed };
            check_length(written.as_str().map(|text| text.chars().count()), "characters", constraints)?;
            allowed.check(placed)?;
            return Ok(placed);
        };
        let list = match value {
            Value::String(text) => {
                parse_json(text, RepeatedKeys::Refuse).ok().and_then(|node| self.value_of(&node, kind).ok())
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
        let directory = match self.origin {
            Origin::Unplaced => return Ok(value),
            _ if text.is_empty() || self.has_expr && is_uri(text, self.options.revision) => return Ok(value),
            Origin::Given(_) if self.is_absolute(text) => return Ok(value),
            Origin::Default(_)
                if self.is_absolute(text) || self.joined(Path::new(""), text).starts_with("..") =>
            {
                return Err(format!(
                    "the default {} must be a relative path inside the template's directory",
                    excerpt(text)
                ));
            }
            Origin::Given(directory) | Origin::Default(directory) => directory,
        };
        let mut path = self.joined(directory, text).to_string_lossy().into_owned();
        if self.is_from_windows() && self.is_absolute_in(PathFormat::Windows, &directory.to_string_lossy()) {
            path = path.replace('/', "\\");
        }
        Ok(self.arena.string(self.arena.str(&path)))
    }

    fn is_from_windows(self) -> bool {
        self.options.submitter_path_format == Some(PathFormat::Windows)
    }

    fn joined(self, directory: &Path, relative: &str) -> PathBuf {
        let path = directory.join(relative);
        if self.is_from_windows() {
            return lexically_normal(Path::new(&path.to_string_lossy().replace('\\', "/")));
        }
        lexically_normal(&path)
    }

    /// Whether the submitter would leave `text` as it is.
    fn is_absolute(self, text: &str) -> bool {
        let format = self.options.submitter_path_format.unwrap_or(self.options.path_format);
        Path::new(text).has_root() || self.is_absolute_in(format, text)
    }

    fn is_absolute_in(self, path_format: PathFormat, text: &str) -> bool {
        let settings = Settings { path_format, revision: self.options.revision };
        !is_uri(text, settings.revision)
            && unmetered(self.arena, settings, |cx| Normal::parse(cx, text)).is_ok_and(Normal::is_absolute)
    }

    /// The first path in `given` that is absolute on Windows, yet is taken as relative because the
    /// submitter's format was not stated.
    pub fn misread_windows_path(self, given: &Given, kind: ParameterType) -> Option<&'c str> {
        if self.options.submitter_path_format.is_some() || kind.item().unwrap_or(kind) != ParameterType::Path
        {
            return None;
        }
        let value = Self { origin: Origin::Unplaced, ..self }.given(given, kind, Constraints::none()).ok()?;
        let paths = value.as_list().unwrap_or(std::slice::from_ref(&value));
        let mut paths = paths.iter().filter_map(|path| path.as_str());
        paths.find(|path| !self.is_absolute(path) && self.is_absolute_in(PathFormat::Windows, path))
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
        self.scalar(self.value_of(&literal.node, kind)?, kind)
    }

    /// The bounds and allowed values that are no values of the type.
    pub fn unreadable_constraints(
        self,
        kind: ParameterType,
        constraints: &Constraints,
    ) -> Vec<(&Literal, String)> {
        let (kind, constraints) = innermost(kind, constraints);
        let literals =
            constraints.min_value.iter().chain(&constraints.max_value).chain(&constraints.allowed_values);
        literals.filter_map(|literal| Some((literal, self.bound(literal, kind).err()?))).collect()
    }

    /// The `maxValue` and the allowed values of a scalar that its other constraints rule out.
    pub fn contradictions(self, kind: ParameterType, constraints: &Constraints) -> Vec<(&Literal, String)> {
        let bounds = Allowed { values: Vec::new(), ..self.allowed(kind, constraints) };
        let reading = Self { origin: Origin::Unplaced, ..self };
        let check = |literal| reading.checked(self.bound(literal, kind)?, kind, constraints, &bounds);
        let literals = constraints.max_value.iter().chain(&constraints.allowed_values);
        literals.filter_map(|literal| Some((literal, check(literal).err()?))).collect()
    }

    /// Whether some value meets every one of `all`. The items of a list are not considered.
    pub fn can_meet(self, kind: ParameterType, all: &[&Constraints]) -> bool {
        let longest_min = all.iter().filter_map(|each| each.min_length).max();
        if all.iter().filter_map(|each| each.max_length).any(|max| Some(max) < longest_min) {
            return false;
        }
        // If any value does, then an allowed value does or, where none is listed, one of the minima.
        let mut candidates: Vec<_> = all.iter().flat_map(|each| &each.allowed_values).collect();
        if candidates.is_empty() {
            candidates.extend(all.iter().flat_map(|each| &each.min_value));
        }
        let allowed: Vec<_> = all.iter().map(|each| (each, self.allowed(kind, each))).collect();
        let meets_all =
            |value| allowed.iter().all(|(each, allowed)| self.checked(value, kind, each, allowed).is_ok());
        candidates.is_empty()
            || candidates.iter().any(|literal| self.bound(literal, kind).is_ok_and(meets_all))
    }
}

pub fn innermost(kind: ParameterType, constraints: &Constraints) -> (ParameterType, &Constraints) {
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
