//! Job parameters: where each one's value comes from, and the symbols that it defines.

use std::path::PathBuf;

use hashbrown::HashMap;
use jobexpr_compiler::spelling::{Mistakes, Suggestions};
use jobexpr_vm::path::{Path, map_path};
use jobexpr_vm::types::{Base, Shape, Types};
use jobexpr_vm::{Value, excerpt, unmetered};

use super::symbols::Stage;
use super::values::{Origin, Reading};
use super::{Binder, Purpose};
use crate::engine::ExprValue;
use crate::openjd::model::{Extension, JobParameter, Literal, ParameterType, Place, name_in};
use crate::openjd::{JobOptions, Template};
use crate::openjd::{caps, summary};
use crate::source::Report;

/// The value of each parameter of a job template and its environment templates, before it is read.
#[derive(Default)]
pub struct Supplied<'t>(HashMap<&'t str, Supply<'t>>);

enum Supply<'t> {
    /// A value, and the directory that a relative path in it starts from.
    Given(&'t ExprValue, PathBuf),
    /// The last default, and the directory of its template.
    Default(&'t Literal, PathBuf),
}

impl<'t> Supplied<'t> {
    pub fn gather(job: &'t Template, options: &'t JobOptions) -> Result<Self, Report> {
        let current =
            options.current_directory.clone().or_else(|| std::env::current_dir().ok()).unwrap_or_default();
        let (mut supplied, mut types) = (HashMap::new(), HashMap::new());
        for (position, template) in options.environments.iter().chain([job]).enumerate() {
            let loaded = &template.0;
            if position < options.environments.len() && !template.is_environment() {
                return Err(loaded.file.whole_error("this is not an environment template"));
            }
            let folder = loaded
                .file
                .path
                .as_deref()
                .and_then(|path| Some(std::path::absolute(path).ok()?.parent()?.to_owned()));
            for JobParameter { name, kind, default, .. } in loaded.model.definitions().1 {
                if let Some(other) = types.insert(&*name.text, *kind).filter(|other| other != kind) {
                    let message = format!(
                        "another template defines {} as {}",
                        excerpt(&name.text),
                        name_in(&ParameterType::NAMES, other)
                    );
                    return Err(loaded.file.error(name.place.span, &name.place.field, &message));
                }
                if let Some(default) = default {
                    supplied.insert(
                        &*name.text,
                        Supply::Default(default, folder.clone().unwrap_or_else(|| current.clone())),
                    );
                }
            }
        }
        for (name, value) in &options.parameters {
            if !types.contains_key(name.as_str()) {
                let hint = Suggestions::new(Mistakes::Typos).hint(name, || types.keys().copied());
                let message = format!("the template has no parameter {}{hint}", excerpt(name));
                return Err(job.0.file.whole_error(&message));
            }
            match value.is_unresolved() {
                true => supplied.remove(name.as_str()),
                false => supplied.insert(name.as_str(), Supply::Given(value, current.clone())),
            };
        }
        Ok(Self(supplied))
    }
}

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

impl Literal {
    fn place(&self) -> Place {
        Place { span: self.node.span(), field: self.field.clone() }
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
        let kind = name_in(&ParameterType::NAMES, definition.kind);
        summary::Parameter { name: name.to_owned(), kind, value: raw.map(ExprValue::copy_of) }
    }

    fn parameter_value(
        &mut self,
        definition: &JobParameter,
        kind: ParameterType,
        supplied: &Supplied<'_>,
    ) -> Option<Value<'c>> {
        let JobParameter { name, constraints, .. } = definition;
        // Each parameter is read once.
        let arena = self.unbudgeted_arena();
        let reading = |origin| Reading {
            arena,
            options: self.options,
            has_expr: self.extensions.has(Extension::Expr),
            origin,
        };
        if self.purpose == Purpose::Check {
            let reading = reading(Origin::Unplaced);
            let faults = reading.check_constraints(kind, constraints);
            let default = definition.default.as_ref().filter(|_| faults.is_empty());
            let default_fault = default
                .and_then(|default| Some((default, reading.literal(default, kind, constraints).err()?)));
            faults
                .into_iter()
                .chain(default_fault)
                .for_each(|(literal, fault)| self.error(&literal.place(), fault));
            return None;
        }
        let value = match supplied.0.get(&*name.text) {
            Some(Supply::Given(value, directory)) => {
                reading(Origin::Given(directory)).read(arena.adopt(value.raw()), kind, constraints)
            }
            Some(Supply::Default(default, directory)) => {
                reading(Origin::Default(directory)).literal(default, kind, constraints)
            }
            None if self.purpose == Purpose::Preview => return None,
            None => Err("it has no value and no default".to_owned()),
        };
        let value = value
            .map_err(|fault| {
                self.error(&name.place, format!("the parameter {}: {fault}", excerpt(&name.text)))
            })
            .ok()?;
        self.cap(&name.place, value.as_str().map_or(0, |text| text.chars().count()), &caps::PARAMETER_VALUE);
        Some(value)
    }

    /// A string, or a list of them, as the paths that the host knows them by.
    pub fn mapped(&mut self, raw: Value<'c>, place: &Place) -> Option<Value<'c>> {
        let rules: Vec<_> = self.options.rules.iter().map(|rule| rule.0.clone()).collect();
        // `raw` is a parameter's value, or was charged when its field was evaluated.
        let mapped = unmetered(self.unbudgeted_arena(), self.settings(Stage::Host), |cx| {
            cx.meter = jobexpr_vm::Meter::new(self.options.limits.0.combined());
            let arena = cx.arena;
            let mut map = |value: Value<'c>| {
                let text = value.as_str().unwrap_or_default();
                let text = map_path(cx, &rules, text)?.unwrap_or(text);
                Ok(cx.arena.path(Path::spelled(cx, text)?))
            };
            let Some(items) = raw.as_list() else { return map(raw) };
            let paths = arena.bump().alloc_slice_try_fill_iter(items.iter().map(|&item| map(item)))?;
            arena.list(paths, Shape::new(Base::Path, 1))
        });
        mapped.map_err(|fault: jobexpr_vm::Error| self.error(place, fault.message())).ok()
    }
}
