//! Job parameter definitions.

use super::hints::HINT_KEYS;
use super::literals::Role;
use super::names::NameSet;
use super::object::{Field, Object};
use super::{Reader, caps};
use crate::openjd::hints::Hints;
use crate::openjd::model::{Constraints, Extension, JobParameter, Literal, ParameterType};
use crate::source::{Node, Rule, Scalar, ScalarKind};

const CONSTRAINT_KEYS: [&str; 6] =
    ["allowedValues", "minLength", "maxLength", "minValue", "maxValue", "item"];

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

fn is_text(kind: ParameterType) -> bool {
    matches!(kind, ParameterType::String | ParameterType::Path)
}

fn type_name(kind: ParameterType) -> &'static str {
    ParameterType::NAMES.iter().find(|(_, known)| *known == kind).map_or("", |(name, _)| name)
}

impl Reader<'_, '_> {
    /// Of two parameters with one name, only the first is kept.
    pub(super) fn job_parameters(&mut self, field: Option<&Field<'_>>) -> Vec<JobParameter> {
        let optional_keys = [&["default"][..], &CONSTRAINT_KEYS, &HINT_KEYS].concat();
        let mut taken = NameSet::new();
        let mut parameters = Vec::new();
        for item in self.capped_list(field, &caps::JOB_PARAMETERS) {
            let Some(object) = self.object(&item, &["name", "type"], &optional_keys) else { continue };
            let parameter = self.job_parameter(&object);
            if !parameter.name.text.is_empty() && self.claim(&mut taken, &parameter.name, "a job parameter") {
                parameters.push(parameter);
            }
        }
        self.check_float_spellings(&parameters);
        parameters
    }

    fn job_parameter(&mut self, object: &Object<'_>) -> JobParameter {
        let name = self.identifier(object);
        let Some(kind) = object.get("type").and_then(|field| self.parameter_type(field)) else {
            let (constraints, hints) = (Constraints::default(), Hints::default());
            return JobParameter { name, kind: None, default: None, constraints, hints };
        };
        let written_default = object.get("default");
        let default = written_default.and_then(|field| self.literal(field, kind, Role::Whole));
        let default_is_sound = default.is_some() == written_default.is_some();
        let constraints = self.constraints(object, kind, Role::Whole);
        let hints = self.hints(object, kind, &constraints);
        JobParameter { name, kind: default_is_sound.then_some(kind), default, constraints, hints }
    }

    fn parameter_type(&mut self, field: &Field<'_>) -> Option<ParameterType> {
        use ParameterType::{Float, Int, Path, String};
        let kind = self.type_name(field, &ParameterType::NAMES)?;
        if !matches!(kind, String | Path | Int | Float) {
            self.require(Extension::Expr, &field.place(), type_name(kind));
        }
        Some(kind)
    }

    fn constraints(&mut self, object: &Object<'_>, kind: ParameterType, role: Role) -> Constraints {
        let applicable = constraint_keys(kind);
        for key in CONSTRAINT_KEYS.iter().filter(|key| !applicable.contains(key)) {
            self.refuse_null(object, key);
            if let Some(field) = object.get(key) {
                let belongs_to_items = kind.item().is_some_and(|item| constraint_keys(item).contains(key));
                let cure = if belongs_to_items { "move it under 'item'" } else { "remove it" };
                let message = format!("'{key}' does not apply to {}; {cure}", type_name(kind));
                self.report(Rule::ParameterConstraint, &field.label(), message);
            }
        }
        let get = |key| object.get(key).filter(|_| applicable.contains(&key));
        if role == Role::Whole && applicable.contains(&"allowedValues") {
            self.check_null_allowed_values(object, kind);
        }
        let (min_length, max_length) = self.length_bounds(get("minLength"), get("maxLength"), kind, role);
        Constraints {
            min_length,
            max_length,
            min_value: get("minValue").and_then(|field| self.literal(field, kind, role)),
            max_value: get("maxValue").and_then(|field| self.literal(field, kind, role)),
            allowed_values: self.allowed_values(get("allowedValues"), kind, role),
            item: get("item").zip(kind.item()).and_then(|(field, item_kind)| {
                let item = self.object(field, &[], &CONSTRAINT_KEYS)?;
                Some(Box::new(self.constraints(&item, item_kind, Role::ItemConstraint)))
            }),
        }
    }

    /// All or none: a list with a gap could refuse a default that is right.
    fn allowed_values(&mut self, field: Option<&Field<'_>>, kind: ParameterType, role: Role) -> Vec<Literal> {
        let items = if role == Role::Whole { self.filled_list(field) } else { self.list(field) };
        let values: Vec<_> = items.iter().filter_map(|item| self.literal(item, kind, role)).collect();
        if values.len() == items.len() { values } else { Vec::new() }
    }

    fn check_null_allowed_values(&mut self, object: &Object<'_>, kind: ParameterType) {
        if let Some(field) = object.member("allowedValues").filter(|field| field.node.is_null()) {
            let rule = if is_text(kind) { Rule::PortableSchema } else { Rule::EmptyCollection };
            self.report(rule, &field.label(), "'allowedValues' has no value; list some, or remove the key");
        }
    }

    /// The official validators compare the two bounds only for a `STRING` or `PATH` parameter.
    fn length_bounds(
        &mut self,
        min: Option<&Field<'_>>,
        max: Option<&Field<'_>>,
        kind: ParameterType,
        role: Role,
    ) -> (Option<usize>, Option<usize>) {
        let bounds = (min.and_then(|field| self.length(field)), max.and_then(|field| self.length(field)));
        let Some(place) = max.filter(|_| role == Role::Whole).map(Field::place) else { return bounds };
        match bounds {
            (Some(least), Some(most)) if least > most => {
                let message = format!("'maxLength' is {most}, which is below 'minLength', {least}");
                if is_text(kind) {
                    self.report(Rule::ParameterConstraint, &place, message);
                    return (None, None);
                }
                self.report(Rule::Suspicious, &place, message);
            }
            (_, Some(0)) if is_text(kind) => {
                let rule =
                    if kind == ParameterType::String { Rule::ParameterSchema } else { Rule::PortableSchema };
                self.report(rule, &place, "'maxLength' must be 1 or more");
            }
            _ => {}
        }
        bounds
    }

    fn length(&mut self, field: &Field<'_>) -> Option<usize> {
        match field.node {
            Node::Scalar(Scalar { kind: ScalarKind::Int(length @ 0..), .. }) => {
                Some(usize::try_from(*length).unwrap_or(usize::MAX))
            }
            Node::Scalar(Scalar { kind: ScalarKind::Int(_), .. }) => {
                self.report(Rule::ParameterConstraint, &field.place(), "a length cannot be negative");
                None
            }
            _ => self.mismatch(field, "an integer"),
        }
    }
}
