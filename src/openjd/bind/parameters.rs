//! Job parameters: each one's value, and the symbols that it defines.

use jobexpr_vm::path::{Path, map_path};
use jobexpr_vm::types::{Base, Shape, Types};
use jobexpr_vm::{Arena, Result, Value, excerpt, unmetered};

use super::supplied::{Supplied, Supply, about};
use super::symbols::Stage;
use super::values::{Origin, Reading};
use super::{Binder, Purpose};
use crate::engine::ExprValue;
use crate::openjd::model::{Extension, JobParameter, ParameterType, Place, name_in};
use crate::openjd::{JobOptions, caps, summary};
use crate::source::Rule;

impl ParameterType {
    /// The type of `RawParam`, in which a path is a string.
    pub(super) fn raw_shape(self) -> Shape {
        match self {
            Self::String | Self::Path => Shape::STRING,
            Self::Int => Shape::INT,
            Self::Float => Shape::FLOAT,
            Self::Bool => Shape::BOOL,
            Self::RangeExpr => Shape::RANGE,
            list => list.item().and_then(|item| item.raw_shape().list()).unwrap_or(Shape::ANY_LIST),
        }
    }
}

impl<'c> Binder<'c, '_, '_> {
    pub fn job_parameter(
        &mut self,
        definition: &'c JobParameter,
        supplied: &Supplied<'_>,
    ) -> summary::Parameter {
        let name = &*definition.name.text;
        let raw = definition.kind.and_then(|kind| self.parameter_value(definition, kind, supplied));
        self.define_parameter(definition, raw);
        let reading = self.reading(Origin::Unplaced);
        summary::Parameter {
            name: name.to_owned(),
            kind: name_in(&ParameterType::NAMES, definition.kind),
            value: raw.map(ExprValue::copy_of),
            description: definition.hints.description.as_deref().map(String::from),
            allowed_values: definition
                .kind
                .and_then(|kind| reading.allowed_values(kind, &definition.constraints)),
        }
    }

    /// Defines `RawParam` and `Param` of a parameter whose value before path mapping is `raw`.
    pub fn define_parameter(&mut self, definition: &'c JobParameter, raw: Option<Value<'c>>) {
        let name = &*definition.name.text;
        let raw_types = definition.kind.map_or(Types::NEVER, |kind| kind.raw_shape().into());
        let (stage, value, types) = match definition.kind {
            Some(kind @ (ParameterType::Path | ParameterType::ListPath)) => (
                Stage::Host,
                raw.and_then(|raw| self.mapped(raw, &definition.name.place)),
                Shape::new(Base::Path, kind.raw_shape().depth()).into(),
            ),
            _ => (Stage::Naming, raw, raw_types),
        };
        for (prefix, stage, value, types) in
            [("RawParam", Stage::Naming, raw, raw_types), ("Param", stage, value, types)]
        {
            if raw.is_none() {
                self.symbols.miss(name);
            }
            self.symbols.define(format!("{prefix}.{name}"), stage, value, types);
        }
    }

    fn parameter_value(
        &mut self,
        definition: &JobParameter,
        kind: ParameterType,
        supplied: &Supplied<'_>,
    ) -> Option<Value<'c>> {
        let JobParameter { name, constraints, .. } = definition;
        let supply = supplied.value(&name.text);
        let value = match supply {
            Some(Supply::Given(given, directory)) => {
                Some(self.reading(Origin::Given(directory)).given(given, kind, constraints))
            }
            Some(Supply::Default(default, directory)) => {
                Some(self.reading(Origin::Default(directory)).literal(default, kind, constraints))
            }
            None if matches!(self.purpose, Purpose::Check | Purpose::Preview) => None,
            None => Some(Err("it has no value and no default".to_owned())),
        };
        if let Some(Err(fault)) = &value {
            self.report(Rule::ParameterValue, &name.place, about(&name.text, fault));
            return None;
        }
        self.check_definition(definition, kind);
        self.check_merge(definition, kind, supplied);
        let value = value?.ok()?;
        if let Some(Supply::Given(given, directory)) = supply {
            self.cap(
                &name.place,
                value.as_str().map_or(0, |text| text.chars().count()),
                &caps::PARAMETER_VALUE,
            );
            if let Some(path) = self.reading(Origin::Given(directory)).misread_windows_path(given, kind) {
                let fault = format!(
                    "{} is taken as relative, and joined to {}; if the job is submitted on Windows, add \
                     '--submitter-path-format windows'",
                    excerpt(path),
                    excerpt(&directory.to_string_lossy())
                );
                self.report(Rule::DrivePath, &name.place, about(&name.text, &fault));
            }
        }
        Some(value)
    }

    pub(super) fn reading<'p>(&self, origin: Origin<'p>) -> Reading<'c, 'p> {
        // A parameter is read a fixed number of times, so its size in the file bounds the memory.
        let arena = self.unbudgeted_arena();
        Reading { arena, options: self.options, has_expr: self.extensions.has(Extension::Expr), origin }
    }

    pub fn mapped(&mut self, raw: Value<'c>, place: &Place) -> Option<Value<'c>> {
        // `raw` is a parameter's value, or was charged when its field was evaluated.
        host_paths(self.unbudgeted_arena(), self.options, raw)
            .map_err(|fault| self.report(Rule::of_error(fault.kind()), place, fault.message()))
            .ok()
    }
}

/// A string, or a list of them, as the paths that the host of `options` knows them by.
pub fn host_paths<'a>(arena: &'a Arena, options: &JobOptions, raw: Value<'a>) -> Result<Value<'a>> {
    let rules: Vec<_> = options.rules.iter().map(|rule| rule.0.clone()).collect();
    unmetered(arena, options.host_settings(), |cx| {
        cx.meter = jobexpr_vm::Meter::new(options.limits.0.combined());
        let mut map = |value: Value<'a>| {
            let text = value.as_str().unwrap_or_default();
            let text = map_path(cx, &rules, text)?.unwrap_or(text);
            Ok(cx.arena.path(Path::spelled(cx, text)?))
        };
        let Some(items) = raw.as_list() else { return map(raw) };
        let paths = arena.bump().alloc_slice_try_fill_iter(items.iter().map(|&item| map(item)))?;
        arena.list(paths, Shape::new(Base::Path, 1))
    })
}
