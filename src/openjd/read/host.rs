//! Host requirements.

use jobexpr_vm::excerpt;

use super::names::NameSet;
use super::object::{Field, Object};
use super::values::Number;
use super::{Reader, caps};
use crate::openjd::capabilities::CapabilityName;
use crate::openjd::model::{Amount, Attribute, FormatString, HostRequirements};
use crate::source::{Node, Rule, Scalar, ScalarKind};

impl Reader<'_, '_> {
    pub(super) fn host_requirements(&mut self, field: &Field<'_>) -> Option<HostRequirements> {
        let object = self.object(field, &[], &["amounts", "attributes"])?;
        self.require_any(&object, &["amounts", "attributes"]);
        let [amounts, attributes] = [["amounts", "attributes"], ["attributes", "amounts"]]
            .map(|[key, other]| self.requirements(object.get(key), object.get(other)));
        self.cap(&field.label(), amounts.len() + attributes.len(), &caps::HOST_REQUIREMENTS);
        let mut taken = NameSet::new();
        Some(HostRequirements {
            amounts: amounts.iter().filter_map(|item| self.amount(item, &mut taken)).collect(),
            attributes: attributes.iter().filter_map(|item| self.attribute(item, &mut taken)).collect(),
        })
    }

    /// The items of `amounts` or `attributes`, where `other` is the other of the two.
    fn requirements<'d>(&mut self, field: Option<&Field<'d>>, other: Option<&Field<'_>>) -> Vec<Field<'d>> {
        let is_empty = |field: &&Field<'_>| matches!(field.node, Node::List(items, _) if items.is_empty());
        if let Some(field) = field.filter(is_empty)
            && other.is_some_and(|other| !is_empty(&other))
        {
            self.report(
                Rule::PortableSchema,
                &field.place(),
                "`openjd check` refuses this empty list; remove the key",
            );
            return Vec::new();
        }
        self.optional_list(field)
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
        let [any_of, all_of] = ["anyOf", "allOf"]
            .map(|key| object.get(key).map(|field| self.attribute_values(field)).unwrap_or_default());
        Some(Attribute { name: self.capability_name(&object, "attr", taken), any_of, all_of })
    }

    fn attribute_values(&mut self, field: &Field<'_>) -> Vec<FormatString> {
        let items = self.optional_list(Some(field));
        self.cap(&field.label(), items.len(), &caps::ATTRIBUTE_VALUES);
        let read = |item: &Field<'_>| match item.node {
            Node::Scalar(Scalar { kind: ScalarKind::Bool(_), .. }) => self.quoted_format_string(item),
            // Quotes would not cure a number, since no value may start with a digit.
            _ => self.format_string(item),
        };
        items.iter().filter_map(read).collect()
    }

    /// Checks the name's form, unless it is yet to be computed.
    fn capability_name(&mut self, object: &Object<'_>, prefix: &str, taken: &mut NameSet) -> FormatString {
        let name = object.get("name").and_then(|field| self.filled_format_string(field));
        let Some(name) = name else { return object.field.implied("") };
        self.cap_length(&name.place(), name.text(), &caps::CAPABILITY_NAME);
        if name.has_expressions() {
            return name;
        }
        if let Err(message) = CapabilityName::parse(name.text(), prefix) {
            self.report(Rule::InvalidName, &name.place(), message);
        } else if !taken.insert(name.text().to_ascii_lowercase().into()) {
            let message = format!("there is already a requirement on {}; join the two", excerpt(name.text()));
            self.report(Rule::DuplicateName, &name.place(), message);
        }
        name
    }
}
