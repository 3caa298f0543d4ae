//! A step's parameter space.

use jobexpr_vm::excerpt;

use super::names::NameSet;
use super::object::{Field, Object};
use super::values::Number;
use super::{Reader, caps};
use crate::openjd::model::{
    Chunks, Combination, Extension, FormatString, ParameterSpace, Range, RangeConstraint, TaskParameter,
    TaskParameterType,
};
use crate::source::{Node, Rule, Scalar, ScalarKind};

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
            self.report(
                Rule::Combination,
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
            return Some(Range::Items(items.iter().filter_map(|item| self.range_item(item, kind)).collect()));
        }
        if let Node::Scalar(Scalar { kind: ScalarKind::Int(_), .. }) = field.node
            && kind.is_some_and(TaskParameterType::is_integer)
        {
            self.require_quotes(field);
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

    fn range_item(&mut self, field: &Field<'_>, kind: Option<TaskParameterType>) -> Option<FormatString> {
        let item = match (field.node, kind) {
            (Node::Scalar(scalar), Some(kind)) if kind.is_integer() || kind == TaskParameterType::Float => {
                let number = if kind.is_integer() { Number::Integer } else { Number::Any };
                let node = Node::Scalar(self.bare_number(&field.place(), scalar, number));
                self.format_string(&Field { node: &node, ..field.clone() })?
            }
            _ => self.format_string(field)?,
        };
        match kind {
            Some(TaskParameterType::String | TaskParameterType::Path) => self.advise_quotes(field),
            Some(kind) if kind.is_integer() && is_range_text(item.text()) && item.bare_value().is_none() => {
                let message = format!(
                    "expected an integer, found {}; write range text without the list's brackets",
                    excerpt(item.text())
                );
                self.report(Rule::WrongKind, &field.place(), message);
                return None;
            }
            _ => {}
        }
        self.cap(&item.place(), item.literal_characters().count(), &caps::PARAMETER_VALUE);
        Some(item)
    }

    fn chunks(&mut self, parameter: &Object<'_>, kind: TaskParameterType) -> Option<Chunks> {
        let is_chunked = kind == TaskParameterType::ChunkInt;
        if is_chunked {
            self.require_any(parameter, &["chunks"]);
        } else {
            self.refuse_null(parameter, "chunks");
        }
        let field = parameter.get("chunks")?;
        if !is_chunked {
            self.report(
                Rule::UnknownKey,
                &field.label(),
                "'chunks' applies only to the type CHUNK[INT]; remove it or change the type",
            );
            return None;
        }
        let object =
            self.object(field, &["defaultTaskCount", "rangeConstraint"], &["targetRuntimeSeconds"])?;
        let [count, target_runtime_seconds] =
            [("defaultTaskCount", Number::Integer), ("targetRuntimeSeconds", Number::Seconds)]
                .map(|(key, number)| self.number(object.get(key)?, number));
        let range_constraint =
            self.choice(object.get("rangeConstraint")?, "range constraint", &RANGE_CONSTRAINTS)?;
        Some(Chunks { default_task_count: count?, target_runtime_seconds, range_constraint })
    }
}

/// Whether `text` looks like `1-10` or `1,5`, rather than like one integer.
fn is_range_text(text: &str) -> bool {
    let unsigned = text.trim().trim_start_matches('-');
    unsigned.starts_with(|first: char| first.is_ascii_digit()) && unsigned.contains(['-', ','])
}
