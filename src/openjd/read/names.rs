//! The names that a template defines.

use std::collections::HashSet;
use std::sync::Arc;

use jobexpr_vm::excerpt;

use super::object::Object;
use super::{Reader, caps, name_control_character};
use crate::openjd::model::Name;
use crate::source::Rule;

pub(super) type NameSet = HashSet<Arc<str>>;

pub(super) fn name_set<'a>(names: impl Iterator<Item = &'a Name>) -> NameSet {
    names.map(|name| Arc::clone(&name.text)).collect()
}

pub(super) fn is_identifier_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

pub(in crate::openjd) fn is_identifier(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit()) && text.chars().all(is_identifier_character)
}

impl Reader<'_, '_> {
    /// The `name` of a step or an environment. It is empty if there is none to read.
    pub(super) fn display_name(&mut self, object: &Object<'_>) -> Name {
        let name = self.name(object);
        self.require_quoted_name(object);
        if let Some(found) = name.text.chars().find(|c| c.is_control()) {
            self.report(
                Rule::InvalidName,
                &name.place,
                format!("a name cannot hold {}", name_control_character(found)),
            );
        }
        name
    }

    /// The `name` of something that expressions refer to. It is empty if there is none to read.
    pub(super) fn identifier(&mut self, object: &Object<'_>) -> Name {
        let name = self.name(object);
        if is_identifier(&name.text) {
            self.require_quoted_name(object);
        } else if !name.text.is_empty() {
            self.check_identifier(&name);
        }
        name
    }

    pub(super) fn check_identifier(&mut self, name: &Name) {
        if !is_identifier(&name.text) {
            let text = excerpt(&name.text);
            let message =
                format!("{text} is not a valid name; use ASCII letters, digits and '_', with no digit first");
            self.report(Rule::InvalidName, &name.place, message);
        }
    }

    /// Adds `name` to `taken`. If it was there, reports that and returns false.
    pub(super) fn claim(&mut self, taken: &mut NameSet, name: &Name, what: &str) -> bool {
        let is_new = name.text.is_empty() || taken.insert(Arc::clone(&name.text));
        if !is_new {
            self.report(
                Rule::DuplicateName,
                &name.place,
                format!("there is already {what} named {}; rename one", excerpt(&name.text)),
            );
        }
        is_new
    }

    fn name(&mut self, object: &Object<'_>) -> Name {
        let written = object.get("name").and_then(|field| self.filled_format_string(field));
        let written = written.unwrap_or_else(|| object.field.implied(""));
        let name = Name { place: written.place(), text: written.scalar.text };
        self.cap_length(&name.place, &name.text, &caps::NAME);
        name
    }

    fn require_quoted_name(&mut self, object: &Object<'_>) {
        if let Some(field) = object.get("name") {
            self.require_quotes(field);
        }
    }
}
