//! Job parameter definitions.

use super::names::NameSet;
use super::object::{Field, Object};
use super::{Reader, caps};
use crate::openjd::model::{Constraints, Extension, JobParameter, Literal, ParameterType};
use crate::source::{Node, Scalar, ScalarKind};

const CONSTRAINT_KEYS: [&str; 6] =
    ["allowedValues", "minLength", "maxLength", "minValue", "maxValue", "item"];

/// Keys that guide user interfaces and file transfer, and have no bearing on tasks.
const IGNORED_KEYS: [&str; 4] = ["description", "userInterface", "objectType", "dataFlow"];

fn constraint_keys(kind: ParameterType) -> &'static [&'static str] {
    use ParameterType::*;
    match kind {
        String | Path => &["allowedValues", "minLength", "maxLength"],
        Int | Float => &["allowedValues", "minValue", "maxValue"],
        Bool => &[],
        RangeExpr | ListBool => &["minLength", "maxLength"],
        ListString | ListPath | ListInt | ListFloat | ListListInt => &["minLength", "maxLength", "item"],
    }
}

fn type_name(kind: ParameterType) -> &'static str {
    ParameterType::NAMES.iter().find(|(_, known)| *known == kind).map_or("", |(name, _)| name)
}

impl Reader<'_, '_> {
    /// Of two parameters with one name, only the first is kept.
    pub(super) fn job_parameters(&mut self, field: Option<&Field<'_>>) -> Vec<JobParameter> {
        let optional_keys = [&["default"][..], &CONSTRAINT_KEYS, &IGNORED_KEYS].concat();
        let mut taken = NameSet::new();
        let mut parameters = Vec::new();
        for item in self.capped_list(field, &caps::JOB_PARAMETERS) {
            let Some(object) = self.object(&item, &["name", "type"], &optional_keys) else { continue };
            let parameter = self.job_parameter(&object);
            if !parameter.name.text.is_empty() && self.claim(&mut taken, &parameter.name, "a job parameter") {
                parameters.push(parameter);
            }
        }
        parameters
    }

    fn job_parameter(&mut self, object: &Object<'_>) -> JobParameter {
        let name = self.identifier(object);
        let Some(kind) = object.get("type").and_then(|field| self.parameter_type(field)) else {
            return JobParameter { name, kind: None, default: None, constraints: Constraints::default() };
        };
        let written_default = object.get("default");
        let default = written_default.and_then(|field| self.literal(field, kind));
        let default_is_sound = default.is_some() == written_default.is_some();
        let constraints = self.constraints(object, kind);
        JobParameter { name, kind: default_is_sound.then_some(kind), default, constraints }
    }

    fn parameter_type(&mut self, field: &Field<'_>) -> Option<ParameterType> {
        use ParameterType::{Float, Int, Path, String};
        let kind = self.type_name(field, &ParameterType::NAMES)?;
        if !matches!(kind, String | Path | Int | Float) {
            self.require(Extension::Expr, &field.place(), type_name(kind));
        }
        Some(kind)
    }

    /// A value with as many levels of list as `kind` has.
    fn literal(&mut self, field: &Field<'_>, kind: ParameterType) -> Option<Literal> {
        let errors_before = self.findings.errors_raised();
        match (kind.item(), field.node) {
            (Some(item_kind), _) => {
                for item in self.list(Some(field)) {
                    self.literal(&item, item_kind);
                }
            }
            (None, Node::Scalar(scalar)) if scalar.kind != ScalarKind::Null => {}
            (None, _) => return self.mismatch(field, &format!("one {} value", type_name(kind))),
        }
        let is_sound = self.findings.errors_raised() == errors_before;
        is_sound.then(|| Literal { node: field.node.clone(), field: field.path.clone() })
    }

    fn constraints(&mut self, object: &Object<'_>, kind: ParameterType) -> Constraints {
        let applicable = constraint_keys(kind);
        for key in CONSTRAINT_KEYS.iter().filter(|key| !applicable.contains(key)) {
            if let Some(field) = object.get(key) {
                let belongs_to_items = kind.item().is_some_and(|item| constraint_keys(item).contains(key));
                let cure = if belongs_to_items { "move it under 'item'" } else { "remove it" };
                self.error(&field.label(), format!("'{key}' does not apply to {}; {cure}", type_name(kind)));
            }
        }
        let get = |key| object.get(key).filter(|_| applicable.contains(&key));
        let (min_length, max_length) = self.length_bounds(get("minLength"), get("maxLength"));
        Constraints {
            min_length,
            max_length,
            min_value: get("minValue").and_then(|field| self.literal(field, kind)),
            max_value: get("maxValue").and_then(|field| self.literal(field, kind)),
            allowed_values: self.allowed_values(get("allowedValues"), kind),
            item: get("item").zip(kind.item()).and_then(|(field, item_kind)| {
                let item = self.object(field, &[], &CONSTRAINT_KEYS)?;
                Some(Box::new(self.constraints(&item, item_kind)))
            }),
        }
    }

    /// All or none: a list with a gap could refuse a default that is right.
    fn allowed_values(&mut self, field: Option<&Field<'_>>, kind: ParameterType) -> Vec<Literal> {
        let items = self.filled_list(field);
        let values: Vec<_> = items.iter().filter_map(|item| self.literal(item, kind)).collect();
        if values.len() == items.len() { values } else { Vec::new() }
    }

    fn length_bounds(
        &mut self,
        min: Option<&Field<'_>>,
        max: Option<&Field<'_>>,
    ) -> (Option<usize>, Option<usize>) {
        let bounds = (min.and_then(|field| self.length(field)), max.and_then(|field| self.length(field)));
        match (bounds, max) {
            ((Some(least), Some(most)), Some(field)) if least > most => {
                self.error(
                    &field.place(),
                    format!("'maxLength' is {most}, which is below 'minLength', {least}"),
                );
                (None, None)
            }
            _ => bounds,
        }
    }

    fn length(&mut self, field: &Field<'_>) -> Option<usize> {
        match field.node {
            Node::Scalar(Scalar { kind: ScalarKind::Int(length @ 0..), .. }) => {
                Some(usize::try_from(*length).unwrap_or(usize::MAX))
            }
            Node::Scalar(Scalar { kind: ScalarKind::Int(_), .. }) => {
                self.error(&field.place(), "a length cannot be negative");
                None
            }
            _ => self.mismatch(field, "an integer"),
        }
    }
}
