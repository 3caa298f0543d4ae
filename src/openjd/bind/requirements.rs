//! Host requirements and cancelation: what a scheduler reads, and no task does.

use jobexpr_vm::excerpt;
use jobexpr_vm::types::Types;

use super::Binder;
use super::symbols::Stage;
use crate::openjd::model::{Action, Amount, Attribute, CancelationMode, FormatString, HostRequirements};
use crate::openjd::read::is_capability_name;
use crate::openjd::{caps, summary};

const MODES: [&str; 2] = ["TERMINATE", "NOTIFY_THEN_TERMINATE"];

/// The attributes whose values the schema lists.
const STANDARD_ATTRIBUTES: [(&str, &[&str]); 2] = [
    ("attr.worker.os.family", &["linux", "windows", "macos"]),
    ("attr.worker.cpu.arch", &["x86_64", "arm64"]),
];

impl<'c> Binder<'c, '_, '_> {
    pub fn host_requirements(&mut self, requirements: &'c HostRequirements) -> summary::HostRequirements {
        summary::HostRequirements {
            amounts: requirements.amounts.iter().map(|amount| self.amount(amount)).collect(),
            attributes: requirements.attributes.iter().map(|attribute| self.attribute(attribute)).collect(),
        }
    }

    fn capability(&mut self, field: &'c FormatString, prefix: &str) -> Option<String> {
        let name = self.text(field, Stage::Create)?;
        if field.has_expressions() && !is_capability_name(name, prefix) {
            self.error(
                &field.place(),
                format!("{} must have the form '{prefix}.name' or 'vendor:{prefix}.name'", excerpt(name)),
            );
        }
        Some(name.to_owned())
    }

    fn amount(&mut self, amount: &'c Amount) -> summary::Amount {
        let [min, max] = [&amount.min, &amount.max].map(|field| {
            let field = field.as_ref()?;
            Some((field, self.number(field, Types::FLOAT | Types::NULL)?.as_float()?))
        });
        match (min, max) {
            (Some((field, min @ ..0.0)), _) => {
                self.error(&field.place(), format!("this must be at least 0, but is {min}"))
            }
            (_, Some((field, max @ ..=0.0))) => {
                self.error(&field.place(), format!("this must be above 0, but is {max}"))
            }
            (Some((_, min)), Some((field, max))) if max < min => {
                self.error(&field.place(), format!("this is {max}, which is below the min of {min}"));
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
        let standard = STANDARD_ATTRIBUTES
            .iter()
            .find(|standard| name.as_ref().is_some_and(|name| name.eq_ignore_ascii_case(standard.0)));
        let [any_of, all_of] = [&attribute.any_of, &attribute.all_of].map(|fields| {
            let values = self.strings(fields, Stage::Create)?;
            if let Some((name, known)) = standard
                && let Some(odd) =
                    values.iter().find(|value| !known.iter().any(|known| value.eq_ignore_ascii_case(known)))
            {
                let field = fields.iter().find(|field| field.text() == odd).unwrap_or(&fields[0]);
                self.error(
                    &field.place(),
                    format!("{name} is one of {}, not {}", known.join(", "), excerpt(odd)),
                );
            }
            Some(values)
        });
        summary::Attribute { name, any_of, all_of }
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
                    self.error(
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
