//! Job parameter definitions in their public form, with each default and bound read by its type.

use jobexpr_vm::Arena;

use super::values::{Origin, Reading, innermost};
use crate::engine::ExprValue;
use crate::openjd::JobOptions;
use crate::openjd::model::{self, Extension, JobParameter, Literal, ParameterType, name_in};
use crate::openjd::parameters::{Constraints, DataFlow, Definition, ObjectType};

pub fn parameter_definitions(template: &model::Template) -> Vec<Definition> {
    let (extensions, parameters) = template.definitions();
    let (arena, options) = (&Arena::default(), &JobOptions::new());
    let reading =
        Reading { arena, options, has_expr: extensions.has(Extension::Expr), origin: Origin::Unplaced };
    parameters.iter().filter_map(|parameter| reading.definition(parameter)).collect()
}

impl Reading<'_, '_> {
    fn definition(self, parameter: &JobParameter) -> Option<Definition> {
        let JobParameter { name, kind, default, constraints, hints } = parameter;
        let kind = (*kind)?;
        let is_path = matches!(kind, ParameterType::Path | ParameterType::ListPath);
        Some(Definition {
            name: name.text.to_string(),
            kind: name_in(&ParameterType::NAMES, Some(kind)),
            description: hints.description.as_deref().map(String::from),
            default: default.as_ref().and_then(|default| self.owned(default, kind)),
            constraints: self.constraints(kind, constraints),
            user_interface: hints.user_interface.clone(),
            object_type: is_path.then(|| hints.object_type.unwrap_or(ObjectType::Directory)),
            data_flow: is_path.then(|| hints.data_flow.unwrap_or(DataFlow::None)),
        })
    }

    fn constraints(self, kind: ParameterType, written: &model::Constraints) -> Constraints {
        let item = written.item.as_deref().zip(kind.item());
        Constraints {
            min_length: written.min_length,
            max_length: written.max_length,
            min_value: written.min_value.as_ref().and_then(|bound| self.owned(bound, kind)),
            max_value: written.max_value.as_ref().and_then(|bound| self.owned(bound, kind)),
            allowed_values: kind.item().is_none().then(|| self.allowed_values(kind, written)).flatten(),
            item: item.map(|(item, kind)| Box::new(self.constraints(kind, item))),
        }
    }

    /// The values that a scalar may have, or that the scalars in a list may have. `None` allows any.
    pub(super) fn allowed_values(
        self,
        kind: ParameterType,
        written: &model::Constraints,
    ) -> Option<Vec<ExprValue>> {
        let (kind, written) = innermost(kind, written);
        let values: Vec<_> =
            written.allowed_values.iter().filter_map(|value| self.owned(value, kind)).collect();
        (!values.is_empty()).then_some(values)
    }

    fn owned(self, literal: &Literal, kind: ParameterType) -> Option<ExprValue> {
        self.literal(literal, kind, model::Constraints::none()).ok().map(ExprValue::copy_of)
    }
}
