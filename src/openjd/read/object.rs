//! Maps with a fixed set of keys.

use jobexpr_compiler::spelling::{Mistakes, closest, did_you_mean};
use jobexpr_vm::excerpt;

use super::Reader;
use super::values::or_list;
use crate::openjd::model::{FormatString, Place};
use crate::source::{Entry, FieldPath, Node, Rule, Scalar, Span};

/// Keys that are often put at the wrong level, and where each belongs.
const HOMES: [(&[&str], &str); 10] = [
    (&["onRun"], "in the 'actions' of a step's script; an environment has 'onEnter' and 'onExit'"),
    (&["onEnter", "onExit"], "in the 'actions' of an environment's script"),
    (&["actions", "embeddedFiles"], "directly under 'script'"),
    (&["command", "args", "timeout", "cancelation"], "in an action, such as 'onRun'"),
    (&["variables"], "in an item of 'jobEnvironments' or 'stepEnvironments'"),
    (&["dependsOn"], "in an item of a step's 'dependencies'"),
    (&["taskParameterDefinitions", "combination"], "directly under a step's 'parameterSpace'"),
    (&["amounts", "attributes"], "directly under a step's 'hostRequirements'"),
    (&["parameterSpace", "hostRequirements", "stepEnvironments"], "in a step, beside its 'name'"),
    (&["parameterDefinitions", "jobEnvironments"], "at the top of a job template"),
];

fn home_of(key: &str) -> Option<&'static str> {
    HOMES.iter().find(|(keys, _)| keys.contains(&key)).map(|(_, home)| *home)
}

/// A value in the document, and the way to it.
#[derive(Clone)]
pub(super) struct Field<'d> {
    pub(super) node: &'d Node,
    pub(super) path: FieldPath,
    /// The span of its key, or its own if it has no key.
    pub(super) label: Span,
}

impl<'d> Field<'d> {
    pub(super) fn entry(&self, entry: &'d Entry) -> Self {
        Self { node: &entry.value, path: self.path.key(entry.key.text.clone()), label: entry.key.span }
    }

    pub(super) fn item(&self, index: usize, node: &'d Node) -> Self {
        Self { node, path: self.path.index(index), label: node.span() }
    }

    /// Where to report a fault in the value.
    pub(super) fn place(&self) -> Place {
        Place { span: self.node.span(), field: self.path.clone() }
    }

    /// Where to report that the field should not be there, or lacks something.
    pub(super) fn label(&self) -> Place {
        Place { span: self.label, field: self.path.clone() }
    }

    /// A format string that this field implies without spelling it.
    pub(super) fn implied(&self, text: &str) -> FormatString {
        FormatString { scalar: Scalar::implied(text, self.label), start: 0, field: self.path.clone() }
    }
}

/// A map whose keys have been checked.
pub(super) struct Object<'d> {
    pub(super) field: Field<'d>,
    members: Vec<(&'static str, Field<'d>)>,
    has_stray_key: bool,
}

impl<'d> Object<'d> {
    /// The value of `key`, or of a key that was reported as its misspelling. Null counts as absent.
    pub(super) fn get(&self, key: &str) -> Option<&Field<'d>> {
        self.member(key).filter(|field| !field.node.is_null())
    }

    /// Whether none of `keys` is there, and no unknown key could have been meant as one.
    pub(super) fn lacks_all(&self, keys: &[&str]) -> bool {
        !self.has_stray_key && keys.iter().all(|key| self.get(key).is_none())
    }

    /// As [`Self::get`], but also if the value is null.
    pub(super) fn member(&self, key: &str) -> Option<&Field<'d>> {
        self.members.iter().find(|(name, _)| *name == key).map(|(_, field)| field)
    }
}

impl Reader<'_, '_> {
    /// Reports every unknown key and every missing one.
    pub(super) fn object<'d>(
        &mut self,
        field: &Field<'d>,
        required: &[&'static str],
        optional: &[&'static str],
    ) -> Option<Object<'d>> {
        let known = || required.iter().chain(optional).copied();
        let Node::Map(entries, _) = field.node else {
            let key = known().next().unwrap_or_default();
            return self.mismatch(field, &format!("a map with keys such as '{key}'"));
        };
        let mut object = Object { field: field.clone(), members: Vec::new(), has_stray_key: false };
        let mut unknown = Vec::new();
        for entry in entries.iter() {
            match known().find(|key| **key == *entry.key.text) {
                Some(key) => object.members.push((key, field.entry(entry))),
                None => unknown.push(entry),
            }
        }
        for (key, member) in &object.members {
            if member.node.is_null() && required.contains(key) {
                self.report(Rule::MissingValue, &member.label(), format!("'{key}' needs a value"));
            }
        }
        unknown.retain(|entry| {
            home_of(&entry.key.text).is_some() || !self.adopt_misspelling(&mut object, entry, known())
        });
        object.has_stray_key |= !unknown.is_empty();

        // An unknown key is likely to stand for a missing one, so one error names both.
        let mut missing = required.iter().filter(|key| object.member(key).is_none());
        for entry in unknown {
            let written = excerpt(&entry.key.text);
            let message = match (missing.next(), home_of(&entry.key.text)) {
                (Some(key), Some(home)) => {
                    format!("the required key '{key}' is missing, and {written} belongs {home}")
                }
                (Some(key), None) => {
                    format!("unknown key {written}, and the required key '{key}' is missing")
                }
                (None, Some(home)) => format!("unknown key {written} here; it belongs {home}"),
                (None, None) => format!("unknown key {written}; expected {}", or_list(known())),
            };
            self.report(Rule::UnknownKey, &field.entry(entry).label(), message);
        }
        for key in missing {
            self.report(Rule::MissingValue, &field.label(), format!("the required key '{key}' is missing"));
        }
        Some(object)
    }

    /// Reports an object that has none of `keys`.
    pub(super) fn require_any(&mut self, object: &Object<'_>, keys: &[&str]) {
        if object.lacks_all(keys) {
            self.report(
                Rule::MissingValue,
                &object.field.label(),
                format!("{} is required here", or_list(keys.iter().copied())),
            );
        }
    }

    /// Reports `key` if it is there with no value. It is for a key that does not apply to this object.
    pub(super) fn refuse_null(&mut self, object: &Object<'_>, key: &str) {
        if let Some(field) = object.member(key).filter(|field| field.node.is_null()) {
            let message = format!("'{key}' does not apply here, even with no value; remove it");
            self.report(Rule::NeedlessKey, &field.label(), message);
        }
    }

    /// If the entry's key is close to one that the object lacks, reports it and reads it as that one.
    fn adopt_misspelling<'d>(
        &mut self,
        object: &mut Object<'d>,
        entry: &'d Entry,
        known: impl Iterator<Item = &'static str>,
    ) -> bool {
        let written = &*entry.key.text;
        let before_colon = written.split_once(':').map(|(key, _)| key);
        let absent = known.filter(|key| object.member(key).is_none());
        let Some(key) = closest(before_colon.unwrap_or(written), absent, Mistakes::TyposAndAbbreviations)
        else {
            return false;
        };
        let advice = match before_colon {
            Some(_) => "put a space after the ':'".to_owned(),
            None => did_you_mean(key),
        };
        let member = object.field.entry(entry);
        self.report(Rule::UnknownKey, &member.label(), format!("unknown key {}; {advice}", excerpt(written)));
        // The key has swallowed its value, as in `{min:1}`.
        object.has_stray_key |= member.node.is_null();
        object.members.push((key, member));
        true
    }
}
