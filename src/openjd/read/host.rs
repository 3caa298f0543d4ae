//! Host requirements.

use jobexpr_vm::excerpt;

use super::names::{NameSet, is_identifier};
use super::object::{Field, Object};
use super::values::Number;
use super::{Reader, caps};
use crate::openjd::model::{Amount, Attribute, FormatString, HostRequirements};

impl Reader<'_, '_> {
    pub(super) fn host_requirements(&mut self, field: &Field<'_>) -> Option<HostRequirements> {
        let object = self.object(field, &[], &["amounts", "attributes"])?;
        self.require_any(&object, &["amounts", "attributes"]);
        let amounts = self.filled_list(object.get("amounts"));
        let attributes = self.filled_list(object.get("attributes"));
        self.cap(&field.label(), amounts.len() + attributes.len(), &caps::HOST_REQUIREMENTS);
        let mut taken = NameSet::new();
        Some(HostRequirements {
            amounts: amounts.iter().filter_map(|item| self.amount(item, &mut taken)).collect(),
            attributes: attributes.iter().filter_map(|item| self.attribute(item, &mut taken)).collect(),
        })
    }

    fn amount(&mut self, field: &Field<'_>, taken: &mut NameSet) -> Option<Amount> {
        let object = self.object(field, &["name"], &["min", "max"])?;
        self.require_any(&object, &["min", "max"]);
        Some(Amount {
            name: self.capability_name(&object, "amount", taken),
            min: self.bundled_number(object.get("min"), Number::Any),
            max: self.bundled_number(object.get("max"), Number::Any),
        })
    }

    fn attribute(&mut self, field: &Field<'_>, taken: &mut NameSet) -> Option<Attribute> {
        let object = self.object(field, &["name"], &["anyOf", "allOf"])?;
        self.require_any(&object, &["anyOf", "allOf"]);
        let [any_of, all_of] = ["anyOf", "allOf"].map(|key| {
            let items = self.capped_list(object.get(key), &caps::ATTRIBUTE_VALUES);
            items.iter().filter_map(|item| self.format_string(item)).collect()
        });
        Some(Attribute { name: self.capability_name(&object, "attr", taken), any_of, all_of })
    }

    /// Checks the name, unless it is yet to be computed.
    fn capability_name(&mut self, object: &Object<'_>, prefix: &str, taken: &mut NameSet) -> FormatString {
        let name = self.required_format_string(object, "name");
        if name.text().is_empty() || name.has_expressions() {
            return name;
        }
        let text = excerpt(name.text()).to_string();
        if !is_capability_name(name.text(), prefix) {
            self.error(
                &name.place(),
                format!("{text} must have the form '{prefix}.name' or 'vendor:{prefix}.name'"),
            );
        } else if !taken.insert(name.text().to_ascii_lowercase().into()) {
            self.error(&name.place(), format!("there is already a requirement on {text}; join the two"));
        }
        self.cap_length(&name.place(), name.text(), &caps::CAPABILITY_NAME);
        name
    }
}

/// Whether `name` is `[vendor:]prefix.x[.y...]`, in any case.
pub(in crate::openjd) fn is_capability_name(name: &str, prefix: &str) -> bool {
    let unqualified =
        name.split_once(':').filter(|(vendor, _)| is_identifier(vendor)).map_or(name, |(_, rest)| rest);
    unqualified
        .split_once('.')
        .is_some_and(|(first, rest)| first.eq_ignore_ascii_case(prefix) && rest.split('.').all(is_identifier))
}
