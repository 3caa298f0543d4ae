//! Environments.

use jobexpr_vm::excerpt;

use super::names::NameSet;
use super::object::{Field, Object};
use super::{Reader, caps};
use crate::openjd::model::{Environment, EnvironmentScript, Extension, Name, Variable, WrapAction, Wrapped};
use crate::source::{Entry, Node, Rule, ScalarKind};

const WRAP_KEYS: [&str; 3] = ["onWrapEnvEnter", "onWrapTaskRun", "onWrapEnvExit"];
/// What each of [`WRAP_KEYS`] wraps.
const WRAPPED: [Wrapped; 3] = [Wrapped::EnvEnter, Wrapped::TaskRun, Wrapped::EnvExit];
const ACTION_KEYS: [&str; 5] = ["onEnter", "onExit", WRAP_KEYS[0], WRAP_KEYS[1], WRAP_KEYS[2]];

impl Reader<'_, '_> {
    /// For a step, `job_environments` and `bound` are the environment names and `let` names already in use.
    pub(super) fn environments(
        &mut self,
        field: Option<&Field<'_>>,
        job_environments: &NameSet,
        bound: &NameSet,
    ) -> Vec<Environment> {
        let environments: Vec<_> =
            self.optional_list(field).iter().filter_map(|item| self.environment(item, bound)).collect();
        let mut taken = NameSet::new();
        for Environment { name, .. } in &environments {
            if !name.text.is_empty() && job_environments.contains(&name.text) {
                let text = excerpt(&name.text);
                self.report(
                    Rule::DuplicateName,
                    &name.place,
                    format!("there is already a job environment named {text}; rename one"),
                );
            } else {
                self.claim(&mut taken, name, "an environment");
            }
        }
        environments
    }

    pub(super) fn environment(&mut self, field: &Field<'_>, bound: &NameSet) -> Option<Environment> {
        let object = self.object(field, &["name"], &["description", "variables", "script"])?;
        self.require_any(&object, &["variables", "script"]);
        Some(Environment {
            name: self.display_name(&object),
            description: self.description(&object),
            variables: object.get("variables").and_then(|field| self.variables(field)).unwrap_or_default(),
            script: object.get("script").and_then(|field| self.environment_script(field, bound)),
        })
    }

    fn variables(&mut self, field: &Field<'_>) -> Option<Vec<Variable>> {
        let Node::Map(entries, _) = field.node else {
            return self.mismatch(field, "a map from name to value");
        };
        if entries.is_empty() {
            let message = "this map needs at least one variable; add one, or remove the key";
            self.report(Rule::EmptyCollection, &field.place(), message);
        }
        Some(entries.iter().filter_map(|entry| self.variable(entry, &field.entry(entry))).collect())
    }

    fn variable(&mut self, entry: &Entry, field: &Field<'_>) -> Option<Variable> {
        let name = Name { text: entry.key.text.clone(), place: field.label() };
        self.check_identifier(&name);
        self.cap_length(&name.place, &name.text, &caps::VARIABLE_NAME);
        self.check_bare_text(&name.place, &entry.key);
        if let ScalarKind::Bool(_) = entry.key.kind {
            self.advise_quotes(&Field { node: &Node::Scalar(entry.key.clone()), ..field.clone() });
        }
        let value = self.quoted_format_string(field)?;
        if value.text().contains('\0') {
            let message = "no system can set a variable that holds U+0000, and the Rust reference refuses it; remove it";
            self.report(Rule::PortableSchema, &field.place(), message);
        }
        self.cap_length(&field.place(), value.text(), &caps::VARIABLE_VALUE);
        Some(Variable { name, value })
    }

    fn environment_script(&mut self, field: &Field<'_>, bound: &NameSet) -> Option<EnvironmentScript> {
        let object = self.object(field, &["actions"], &["let", "embeddedFiles"])?;
        let mut script = EnvironmentScript {
            lets: self.lets(&object, bound),
            files: self.embedded_files(object.get("embeddedFiles")),
            ..EnvironmentScript::default()
        };
        if let Some(actions) = object.get("actions").and_then(|field| self.object(field, &[], &ACTION_KEYS)) {
            if actions.lacks_all(&WRAP_KEYS) {
                self.require_any(&actions, &["onEnter", "onExit"]);
            }
            script.on_enter = actions.get("onEnter").and_then(|field| self.action(field));
            script.on_exit = actions.get("onExit").and_then(|field| self.action(field));
            script.wrap_actions = self.wrap_actions(&actions);
        }
        Some(script)
    }

    fn wrap_actions(&mut self, actions: &Object<'_>) -> Vec<WrapAction> {
        let Some(first) = WRAP_KEYS.iter().find_map(|key| actions.get(key)) else { return Vec::new() };
        self.require(Extension::WrapActions, &first.label(), "a wrap action");
        if WRAP_KEYS.iter().any(|key| actions.lacks_all(&[key])) {
            let message =
                "'onWrapEnvEnter', 'onWrapTaskRun' and 'onWrapEnvExit' go together; give all or none";
            self.report(Rule::MissingValue, &actions.field.label(), message);
        }
        let ceiling = self.findings.replace_ceiling(Some(Rule::WrapAction));
        let read = |(key, wrapped)| Some(WrapAction { wrapped, action: self.action(actions.get(key)?)? });
        let wrap_actions = WRAP_KEYS.into_iter().zip(WRAPPED).filter_map(read).collect();
        self.findings.replace_ceiling(ceiling);
        wrap_actions
    }
}
