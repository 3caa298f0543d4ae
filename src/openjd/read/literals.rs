//! The values in a job parameter's definition: its default, its bounds and its allowed values.

use std::collections::HashSet;

use super::object::Field;
use super::values::{Number, lenient_integer};
use super::{Reader, caps};
use crate::openjd::model::{JobParameter, Literal, ParameterType, name_in};
use crate::source::{Node, Rule, Scalar, ScalarKind};

/// What a value is to its parameter. The official validators are stricter with some than with others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// The default or a constraint of the parameter itself.
    Whole,
    /// An item in the default of a list.
    Item,
    /// A constraint under `item`.
    ItemConstraint,
}

impl Reader<'_, '_> {
    /// A value with as many levels of list as `kind` has.
    pub(super) fn literal(&mut self, field: &Field<'_>, kind: ParameterType, role: Role) -> Option<Literal> {
        let errors_before = self.findings.errors_raised();
        let node = match (kind.item(), field.node) {
            (Some(item_kind), _) => {
                let items = self.list(Some(field));
                let items = items.iter().filter_map(|item| self.literal(item, item_kind, Role::Item));
                Node::List(items.map(|item| item.node).collect(), field.node.span())
            }
            (None, Node::Scalar(scalar)) if scalar.kind != ScalarKind::Null => {
                Node::Scalar(self.scalar_literal(field, scalar, kind, role))
            }
            (None, _) => {
                return self
                    .mismatch(field, &format!("one {} value", name_in(&ParameterType::NAMES, Some(kind))));
            }
        };
        (self.findings.errors_raised() == errors_before).then(|| Literal { node, field: field.path.clone() })
    }

    /// Reports a scalar that the official validators want written another way. An integer that is written
    /// as a whole float comes back as an integer.
    fn scalar_literal(
        &mut self,
        field: &Field<'_>,
        scalar: &Scalar,
        kind: ParameterType,
        role: Role,
    ) -> Scalar {
        let (place, text) = (field.place(), &scalar.text);
        let scalar = &match kind {
            ParameterType::Int => self.bare_number(&place, scalar, Number::Integer),
            ParameterType::Float => self.bare_number(&place, scalar, Number::Any),
            ParameterType::Bool => scalar.clone(),
            _ => {
                self.check_bare_text(&place, scalar);
                scalar.clone()
            }
        };
        let advise = |reader: &mut Self, number: &dyn std::fmt::Display| {
            let message = format!("some official tools refuse a number written this way; write {number}");
            reader.report(Rule::PortableSchema, &place, message);
        };
        match (kind, scalar.kind) {
            (ParameterType::String | ParameterType::Path, ScalarKind::String) if role != Role::Item => {
                self.cap_length(&place, text, &caps::PARAMETER_VALUE);
            }
            (ParameterType::String | ParameterType::Path, ScalarKind::String) => {}
            (ParameterType::String | ParameterType::Path, _)
            | (ParameterType::RangeExpr, ScalarKind::Int(_)) => {
                self.require_quotes(field);
            }
            (ParameterType::Int, ScalarKind::String)
                if role == Role::Whole && lenient_integer(scalar).is_some() => {}
            (ParameterType::Int, ScalarKind::Float(_) | ScalarKind::String) => {
                let before_zeros =
                    text.split_once('.').filter(|(_, zeros)| zeros.bytes().all(|digit| digit == b'0'));
                let quoted_float =
                    before_zeros.filter(|_| role == Role::Whole).and_then(|(int, _)| int.parse().ok());
                if let Some(int) = lenient_integer(scalar).or(quoted_float) {
                    advise(self, &int);
                    return Scalar { kind: ScalarKind::Int(int), ..scalar.clone() };
                }
            }
            (ParameterType::Bool, ScalarKind::String) if text.trim() != &**text => {
                self.report(Rule::ParameterSchema, &place, "a boolean cannot have blanks around it");
            }
            (ParameterType::Float, ScalarKind::String) if role == Role::Item => {
                if let Some(float) = text.trim().parse::<f64>().ok().filter(|float| float.is_finite()) {
                    advise(self, &format_args!("{float:?}"));
                }
            }
            _ => {}
        }
        scalar.clone()
    }

    /// Warns of each bare `FLOAT` default that the template prints, and that tools spell differently.
    pub(super) fn check_float_spellings(&mut self, parameters: &[JobParameter]) {
        let mut printed = None;
        for parameter in parameters.iter().filter(|parameter| parameter.kind == Some(ParameterType::Float)) {
            if let Some(default @ Literal { node: Node::Scalar(scalar), .. }) = &parameter.default
                && let ScalarKind::Float(float) = scalar.kind
                && let Some(spelling) = portable_spelling(float)
                && printed
                    .get_or_insert_with(|| printed_parameters(self.findings.source().text()))
                    .contains(&*parameter.name.text)
            {
                let message = format!(
                    "tools differ in how they print this number; write \"{spelling}\", in quotes, to settle it"
                );
                self.report(Rule::PortableFloat, &default.place(), message);
            }
        }
    }
}

/// Text that every tool prints unchanged, if they disagree about the bare number. They do when it is whole
/// (`2` or `2.0`) or small (`0.00001` or `1e-05`).
fn portable_spelling(float: f64) -> Option<String> {
    match float.abs() {
        _ if float.fract() == 0.0 => Some(format!("{float:.1}")),
        // Python's tools rewrite even quoted text of this size with an exponent.
        ..1e-6 => Some(format!("{float:E}")),
        ..1e-4 => Some(float.to_string()),
        _ => None,
    }
}

/// The job parameters that are a whole `{{ }}` somewhere in a template's text.
fn printed_parameters(text: &str) -> HashSet<&str> {
    let expressions = text.split("{{").skip(1).filter_map(|rest| Some(rest.split_once("}}")?.0.trim()));
    expressions
        .filter_map(|name| name.strip_prefix("Param.").or_else(|| name.strip_prefix("RawParam.")))
        .collect()
}
