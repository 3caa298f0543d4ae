//! Host requirements and cancelation: what a scheduler reads, and no task does.

use std::collections::HashMap;

use jobexpr_vm::excerpt;
use jobexpr_vm::types::{Shape, Types};

use super::Binder;
use super::symbols::Stage;
use crate::openjd::capabilities::{CapabilityName, is_attribute_value, standard_attribute};
use crate::openjd::model::{Action, Amount, Attribute, CancelationMode, FormatString, HostRequirements};
use crate::openjd::{caps, summary};
use crate::source::Rule;

const MODES: [&str; 2] = ["TERMINATE", "NOTIFY_THEN_TERMINATE"];

/// The rule that a faulty value breaks. The official validators pass an expression, and leave it to the farm.
fn rule_for(field: &FormatString) -> Rule {
    if field.has_expressions() { Rule::RefusedJob } else { Rule::HostRequirement }
}

impl<'c> Binder<'c, '_, '_> {
    pub fn host_requirements(&mut self, requirements: &'c HostRequirements) -> summary::HostRequirements {
        let HostRequirements { amounts, attributes } = requirements;
        let resolved = summary::HostRequirements {
            amounts: amounts.iter().map(|amount| self.amount(amount)).collect(),
            attributes: attributes.iter().map(|attribute| self.attribute(attribute)).collect(),
        };
        self.check_computed_repeats(amounts.iter().zip(&resolved.amounts).map(|(a, b)| (&a.name, &b.name)));
        self.check_computed_repeats(
            attributes.iter().zip(&resolved.attributes).map(|(a, b)| (&a.name, &b.name)),
        );
        resolved
    }

    /// Takes each name as written and as resolved. Two that are both literal were compared when read.
    fn check_computed_repeats<'a>(
        &mut self,
        names: impl Iterator<Item = (&'a FormatString, &'a Option<String>)>,
    ) {
        let mut seen = HashMap::new();
        for (field, resolved) in names {
            let name = resolved.as_deref().unwrap_or(field.text());
            if let Some(earlier) = seen.insert(name.to_ascii_lowercase(), field)
                && (earlier.has_expressions() || field.has_expressions())
            {
                let message = format!("there is already a requirement on {}; join the two", excerpt(name));
                self.report(Rule::RefusedJob, &field.place(), message);
            }
        }
    }

    fn capability(&mut self, field: &'c FormatString, prefix: &str) -> Option<String> {
        let name = self.text(field, Stage::Create)?;
        self.cap_resolved(field, name, &caps::CAPABILITY_NAME);
        match CapabilityName::parse(name, prefix) {
            Ok(parsed) => self.check_capability(field, &parsed),
            Err(message) if field.has_expressions() => {
                self.report(Rule::InvalidName, &field.place(), message)
            }
            // It was reported when it was read.
            Err(_) => {}
        }
        Some(name.to_owned())
    }

    fn check_capability(&mut self, field: &FormatString, name: &CapabilityName<'_>) {
        let (rule, message) = match (name.scope_fault(), name.vendor) {
            (Some(message), _) => (rule_for(field), message),
            (None, Some(_)) if name.is_standard() => (
                Rule::PortableSchema,
                "`openjd check` refuses a vendor before a standard name; remove it".into(),
            ),
            (None, Some(vendor)) if vendor.len() == 1 => (
                Rule::PortableSchema,
                "`openjd check` refuses a vendor of one character; use a longer one".into(),
            ),
            _ => return,
        };
        self.report(rule, &field.place(), message);
    }

    fn amount(&mut self, amount: &'c Amount) -> summary::Amount {
        let mut has_no_bound = amount.min.is_some() || amount.max.is_some();
        let [min, max] = [&amount.min, &amount.max].map(|field| {
            let field = field.as_ref()?;
            let value = self.number(field, Types::FLOAT | Types::NULL);
            has_no_bound &= value.is_some_and(|value| value.is_null());
            Some((field, value?.as_float()?))
        });
        if has_no_bound {
            let message =
                "a farm refuses the job, since neither 'min' nor 'max' is left once they are resolved";
            self.report(Rule::RefusedJob, &amount.name.place(), message);
        }
        match (min, max) {
            (Some((field, min @ ..0.0)), _) => self.report(
                Rule::InvalidValue,
                &field.place(),
                format!("this must be at least 0, but is {min}"),
            ),
            (_, Some((field, max @ ..=0.0))) => {
                self.report(Rule::InvalidValue, &field.place(), format!("this must be above 0, but is {max}"))
            }
            (Some((_, min)), Some((field, max))) if max < min => {
                self.report(
                    Rule::InvalidValue,
                    &field.place(),
                    format!("this is {max}, which is below the min of {min}"),
                );
            }
            _ => {}
        }
        summary::Amount {
            name: self.capability(&amount.name, "amount"),
            min: min.map(|min| min.1),
            max: max.map(|max| max.1),
        }
    }

    fn attribute(&mut self, attribute: &'c Attribute) -> summary::Attribute {
        let name = self.capability(&attribute.name, "attr");
        let standard = name.as_deref().and_then(standard_attribute);
        let [any_of, all_of] =
            [&attribute.any_of, &attribute.all_of].map(|fields| self.attribute_values(fields, standard));
        let count = attribute.all_of.len().max(all_of.as_ref().map_or(0, Vec::len));
        if let Some(((name, _), last)) = standard.zip(attribute.all_of.last()).filter(|_| count > 1) {
            let computed =
                attribute.all_of.iter().chain([&attribute.name]).find(|field| field.has_expressions());
            let message = format!("a host has only one {name}; use 'anyOf' to allow several");
            self.report(rule_for(computed.unwrap_or(last)), &last.place(), message);
        }
        summary::Attribute { name, any_of, all_of }
    }

    /// The values of an `anyOf` or `allOf`, if all are known. Those that are known get checked.
    fn attribute_values(
        &mut self,
        fields: &'c [FormatString],
        standard: Option<(&str, &[&str])>,
    ) -> Option<Vec<String>> {
        let (mut values, mut all_are_known) = (Vec::new(), true);
        for field in fields {
            let items = self.items(field, Stage::Create, Shape::STRING);
            all_are_known &= items.is_some();
            let start = values.len();
            values.extend(items.into_iter().flatten().filter_map(|item| item.as_str()).map(String::from));
            self.check_attribute_values(field, &values[start..], standard);
        }
        if let Some(first) = fields.first().filter(|_| all_are_known) {
            if values.is_empty() {
                let message =
                    "a farm refuses the job, since no value is left in this list once it is resolved";
                self.report(Rule::RefusedJob, &first.place(), message);
            } else if fields.len() <= caps::ATTRIBUTE_VALUES.limit(self.extensions) {
                self.cap(&first.place(), values.len(), &caps::ATTRIBUTE_VALUES);
            }
        }
        all_are_known.then_some(values)
    }

    /// Reports the first fault among the `values` that one field gives.
    fn check_attribute_values(
        &mut self,
        field: &FormatString,
        values: &[String],
        standard: Option<(&str, &[&str])>,
    ) {
        if let Some((name, known)) = standard {
            if let Some(odd) =
                values.iter().find(|value| !known.iter().any(|known| value.eq_ignore_ascii_case(known)))
            {
                self.report(
                    Rule::InvalidValue,
                    &field.place(),
                    format!("{name} is one of {}, not {}", known.join(", "), excerpt(odd)),
                );
            }
        } else if let Some(odd) = values.iter().find(|value| !is_attribute_value(value)) {
            let form = "start with a letter or '_', and go on with ASCII letters, digits, '_' and '-'";
            let message = format!("{} is not a valid attribute value; {form}", excerpt(odd));
            self.report(rule_for(field), &field.place(), message);
        } else {
            let longest =
                values.iter().map(String::len).max().unwrap_or_else(|| field.literal_characters().count());
            self.cap(&field.place(), longest, &caps::ATTRIBUTE_VALUE);
        }
    }

    pub fn cancelation(&mut self, action: &'c Action) -> Option<summary::Cancelation> {
        let cancelation = action.cancelation.as_ref()?;
        let mode = match &cancelation.mode {
            CancelationMode::Terminate => Some(MODES[0]),
            CancelationMode::NotifyThenTerminate => Some(MODES[1]),
            CancelationMode::Computed(field) => {
                let mode = self
                    .value(field, Stage::Create, Types::STRING | Types::NULL)
                    .and_then(|mode| mode.as_str());
                if let Some(odd) = mode.filter(|mode| !MODES.contains(mode)) {
                    self.report(
                        Rule::InvalidValue,
                        &field.place(),
                        format!("the mode is {}, not {}", MODES.join(" or "), excerpt(odd)),
                    );
                }
                mode
            }
        };
        let field = cancelation.notify_period_in_seconds.as_ref();
        let period = self.seconds(field, 1);
        if let Some((field, period)) = field.zip(period) {
            self.cap(&field.place(), period.try_into().unwrap_or(usize::MAX), &caps::NOTIFY_PERIOD);
        }
        Some(summary::Cancelation { mode: mode.map(String::from), notify_period_in_seconds: period })
    }
}
