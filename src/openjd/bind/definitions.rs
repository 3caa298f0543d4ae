//! The faults in a job parameter's definition that show whatever its value is, alone or merged with the
//! definitions in environment templates.

use jobexpr_vm::excerpt;

use super::Binder;
use super::supplied::{Supplied, Supply};
use super::values::Origin;
use crate::openjd::hints::{DataFlow, ObjectType};
use crate::openjd::model::{JobParameter, ParameterType, name_in};
use crate::source::Rule;

impl Binder<'_, '_, '_> {
    /// Holds the constraints to one another, and the default, as written, to the constraints.
    pub(super) fn check_definition(&mut self, definition: &JobParameter, kind: ParameterType) {
        use ParameterType::{Int, ListPath, Path, RangeExpr};
        let (reading, constraints) = (self.reading(Origin::Unplaced), &definition.constraints);
        let mut faults = reading.unreadable_constraints(kind, constraints);
        let mut rule = Rule::ParameterConstraint;
        // The official validators do not compare the constraints on a list's items.
        if faults.is_empty() && kind.item().is_none() {
            faults = reading.contradictions(kind, constraints);
            if kind == Int && !faults.is_empty() && reading.can_meet(kind, &[constraints]) {
                rule = Rule::PortableSchema;
            }
        }
        for (literal, fault) in &faults {
            self.report(rule, &literal.place(), fault);
        }
        let Some(default) =
            definition.default.as_ref().filter(|_| faults.is_empty() || rule == Rule::PortableSchema)
        else {
            return;
        };
        let Err(fault) = reading.literal(default, kind, constraints) else { return };
        let rule = match kind {
            Path | ListPath => Rule::PathDefault,
            // The official validators leave the length of a range to the submission.
            RangeExpr if reading.literal(default, kind, &Default::default()).is_ok() => return,
            _ => Rule::ParameterValue,
        };
        self.report(rule, &default.place(), fault);
    }

    /// Reports the first conflict between `definition` and those that environment templates have.
    pub(super) fn check_merge(
        &mut self,
        definition: &JobParameter,
        kind: ParameterType,
        supplied: &Supplied<'_>,
    ) {
        let earlier = supplied.merged_into(definition);
        if earlier.is_empty() {
            return;
        }
        let all: Vec<_> = earlier.iter().map(|&(_, other)| other).chain([definition]).collect();
        let constraints: Vec<_> = all.iter().map(|each| &each.constraints).collect();
        let reading = self.reading(Origin::Unplaced);
        let name = &*definition.name.text;
        let object_types = all.iter().map(|each| each.hints.object_type.unwrap_or(ObjectType::Directory));
        let data_flows = all.iter().filter_map(|each| each.hints.data_flow);
        let unmet_default = || {
            // A default that is used is held to every definition when it is read.
            let is_overridden = matches!(supplied.value(name), Some(Supply::Given(..)));
            let default =
                all.iter().rev().find_map(|each| each.default.as_ref()).filter(|_| is_overridden)?;
            let fault = constraints.iter().find_map(|each| reading.literal(default, kind, each).err())?;
            Some(format!("its default does not meet them all: {fault}"))
        };
        let conflict = disagreement("objectType", &ObjectType::NAMES, object_types)
            .or_else(|| disagreement("dataFlow", &DataFlow::NAMES, data_flows))
            .or_else(|| (!reading.can_meet(kind, &constraints)).then(|| "no value meets them all".to_owned()))
            .or_else(unmet_default);
        if let Some(conflict) = conflict {
            let message = format!("several templates define {}, and {conflict}", excerpt(name));
            self.report(Rule::ParameterConflict, &definition.name.place, message);
        }
    }
}

fn disagreement<T: Copy + PartialEq>(
    key: &str,
    names: &[(&'static str, T)],
    mut values: impl Iterator<Item = T>,
) -> Option<String> {
    let first = values.next()?;
    let other = values.find(|&value| value != first)?;
    Some(format!(
        "its '{key}' is {} in one and {} in another",
        name_in(names, Some(first)),
        name_in(names, Some(other))
    ))
}
