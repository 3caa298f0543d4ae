//! A step's parameter space.

use super::names::NameSet;
use super::object::{Field, Object};
use super::values::Number;
use super::{Reader, caps};
use crate::openjd::model::{
    Chunks, Combination, Extension, ParameterSpace, Range, RangeConstraint, TaskParameter, TaskParameterType,
};
use crate::source::Node;

const RANGE_CONSTRAINTS: [(&str, RangeConstraint); 2] =
    [("CONTIGUOUS", RangeConstraint::Contiguous), ("NONCONTIGUOUS", RangeConstraint::Noncontiguous)];

impl Reader<'_, '_> {
    pub(super) fn parameter_space(&mut self, field: &Field<'_>) -> Option<ParameterSpace> {
        let errors_before = self.findings.errors_raised();
        let object = self.object(field, &["taskParameterDefinitions"], &["combination"])?;
        let definitions = self.capped_list(object.get("taskParameterDefinitions"), &caps::TASK_PARAMETERS);
        let parameters = self.task_parameters(&definitions);

        let all_are_named = !parameters.is_empty() && parameters.len() == definitions.len();
        let combination = match object.get("combination") {
            Some(field) if all_are_named => self.combination(field, &parameters),
            Some(_) => None,
            None => {
                Some(super::combination::product((0..parameters.len()).map(Combination::Parameter).collect()))
            }
        };
        let combination = combination.filter(|_| self.findings.errors_raised() == errors_before);
        Some(ParameterSpace { parameters, combination, place: field.label() })
    }

    /// Those with a name of their own.
    fn task_parameters(&mut self, definitions: &[Field<'_>]) -> Vec<TaskParameter> {
        let mut taken = NameSet::new();
        let mut parameters = Vec::new();
        for definition in definitions {
            let Some(parameter) = self.task_parameter(definition) else { continue };
            if !parameter.name.text.is_empty() && self.claim(&mut taken, &parameter.name, "a task parameter")
            {
                parameters.push(parameter);
            }
        }
        for extra in parameters.iter().filter(|p| p.kind == Some(TaskParameterType::ChunkInt)).skip(1) {
            self.error(
                &extra.name.place,
                "a step can have only one CHUNK[INT] parameter; make this one an INT",
            );
        }
        parameters
    }

    fn task_parameter(&mut self, field: &Field<'_>) -> Option<TaskParameter> {
        let object = self.object(field, &["name", "type", "range"], &["chunks"])?;
        let kind = object.get("type").and_then(|field| self.task_parameter_type(field));
        Some(TaskParameter {
            name: self.identifier(&object),
            kind,
            range: object
                .get("range")
                .and_then(|field| self.range(field, kind))
                .unwrap_or(Range::Items(Vec::new())),
            chunks: kind.and_then(|kind| self.chunks(&object, kind)),
        })
    }

    fn task_parameter_type(&mut self, field: &Field<'_>) -> Option<TaskParameterType> {
        let kind = self.type_name(field, &TaskParameterType::NAMES)?;
        if kind == TaskParameterType::ChunkInt {
            self.require(Extension::TaskChunking, &field.place(), "CHUNK[INT]");
        }
        Some(kind)
    }

    fn range(&mut self, field: &Field<'_>, kind: Option<TaskParameterType>) -> Option<Range> {
        if let Node::List(..) = field.node {
            let items = self.capped_list(Some(field), &caps::RANGE_ITEMS);
            let items: Vec<_> = items.iter().filter_map(|item| self.format_string(item)).collect();
            for item in items.iter().filter(|item| !item.has_expressions()) {
                self.cap_length(&item.place(), item.text(), &caps::PARAMETER_VALUE);
            }
            return Some(Range::Items(items));
        }
        let whole = self.filled_format_string(field)?;
        if let Some(TaskParameterType::Float | TaskParameterType::String | TaskParameterType::Path) = kind {
            if !whole.has_expressions() {
                return self.mismatch(field, "a list, since only integer parameters take range text");
            }
            self.require(Extension::Expr, &field.place(), "an expression in place of this list");
        }
        Some(Range::Whole(whole))
    }

    fn chunks(&mut self, parameter: &Object<'_>, kind: TaskParameterType) -> Option<Chunks> {
        let is_chunked = kind == TaskParameterType::ChunkInt;
        if is_chunked {
            self.require_any(parameter, &["chunks"]);
        }
        let field = parameter.get("chunks")?;
        if !is_chunked {
            self.error(
                &field.label(),
                "'chunks' applies only to the type CHUNK[INT]; remove it or change the type",
            );
            return None;
        }
        let object =
            self.object(field, &["defaultTaskCount", "rangeConstraint"], &["targetRuntimeSeconds"])?;
        let [count, target_runtime_seconds] = ["defaultTaskCount", "targetRuntimeSeconds"]
            .map(|key| self.number(object.get(key)?, Number::Integer));
        let range_constraint =
            self.choice(object.get("rangeConstraint")?, "range constraint", &RANGE_CONSTRAINTS)?;
        Some(Chunks { default_task_count: count?, target_runtime_seconds, range_constraint })
    }
}
