//! Steps and their scripts.

use std::sync::Arc;

use super::Reader;
use super::names::{NameSet, name_set};
use super::object::{Field, Object};
use crate::openjd::model::{Action, EmbeddedFile, EndOfLine, Environment, Extension, Name, Step, StepScript};
use crate::source::Rule;

/// The keys that can say what a step runs. It needs exactly one.
const SCRIPT_KEYS: [&str; 6] = ["script", "bash", "python", "node", "cmd", "powershell"];

const OTHER_KEYS: [&str; 6] =
    ["description", "let", "dependencies", "stepEnvironments", "hostRequirements", "parameterSpace"];

/// A simple action's key, which is also its command.
struct Interpreter {
    command: &'static str,
    /// Goes before the script's path.
    flag: Option<&'static str>,
    suffix: &'static str,
}

const INTERPRETERS: [Interpreter; 5] = [
    Interpreter { command: "bash", flag: None, suffix: ".sh" },
    Interpreter { command: "python", flag: None, suffix: ".py" },
    Interpreter { command: "node", flag: None, suffix: ".js" },
    Interpreter { command: "cmd", flag: Some("/C"), suffix: ".bat" },
    Interpreter { command: "powershell", flag: Some("-File"), suffix: ".ps1" },
];

impl Reader<'_, '_> {
    pub(super) fn steps(&mut self, field: Option<&Field<'_>>, job_environments: &[Environment]) -> Vec<Step> {
        let optional_keys = [SCRIPT_KEYS, OTHER_KEYS].concat();
        let job_environments = name_set(job_environments.iter().map(|environment| &environment.name));
        let mut taken = NameSet::new();
        let mut steps = Vec::new();
        let mut dependencies = Vec::new();
        for item in self.filled_list(field) {
            let Some(object) = self.object(&item, &["name"], &optional_keys) else { continue };
            let step = self.step(&object, &job_environments);
            self.claim(&mut taken, &step.name, "a step");
            steps.push(step);
            dependencies.push(self.dependency_names(object.get("dependencies")));
        }
        self.link_dependencies(&mut steps, &dependencies);
        steps
    }

    fn step(&mut self, object: &Object<'_>, job_environments: &NameSet) -> Step {
        let name = self.display_name(object);
        if name.text.contains("{{") {
            let message = "a step's name is never resolved, and the Rust reference refuses '{{' in it; write plain text";
            self.report(Rule::PortableSchema, &name.place, message);
        }
        let lets = self.lets(object, &NameSet::new());
        let bound = name_set(lets.iter().map(|binding| &binding.name));
        Step {
            description: self.description(object),
            dependencies: Vec::new(),
            environments: self.environments(object.get("stepEnvironments"), job_environments, &bound),
            host_requirements: object
                .get("hostRequirements")
                .and_then(|field| self.host_requirements(field))
                .unwrap_or_default(),
            parameter_space: object.get("parameterSpace").and_then(|field| self.parameter_space(field)),
            script: self.step_script(object, &name, &bound).unwrap_or_else(|| StepScript {
                lets: Vec::new(),
                on_run: unreadable_action(&object.field),
                files: Vec::new(),
            }),
            name,
            lets,
        }
    }

    fn step_script(&mut self, step: &Object<'_>, step_name: &Name, bound: &NameSet) -> Option<StepScript> {
        self.require_any(step, &SCRIPT_KEYS);
        let mut present = SCRIPT_KEYS.iter().filter_map(|&key| Some((key, step.get(key)?)));
        let (key, field) = present.next()?;
        for (other, extra) in present {
            self.report(
                Rule::UnknownKey,
                &extra.label(),
                format!("a step cannot have both '{key}' and '{other}'; remove one"),
            );
        }
        for empty in
            SCRIPT_KEYS.iter().filter_map(|key| step.member(key)).filter(|field| field.node.is_null())
        {
            let message =
                format!("`openjd check` refuses this key beside '{key}', even with no value; remove it");
            self.report(Rule::PortableSchema, &empty.label(), message);
        }
        match INTERPRETERS.iter().find(|interpreter| interpreter.command == key) {
            Some(interpreter) => self.simple_action(field, interpreter, step_name, bound),
            None => self.full_script(field, bound),
        }
    }

    fn full_script(&mut self, field: &Field<'_>, bound: &NameSet) -> Option<StepScript> {
        let script = self.object(field, &["actions"], &["let", "embeddedFiles"])?;
        let actions = script.get("actions").and_then(|actions| self.object(actions, &["onRun"], &[]));
        let on_run = actions.and_then(|actions| self.action(actions.get("onRun")?));
        Some(StepScript {
            lets: self.lets(&script, bound),
            on_run: on_run.unwrap_or_else(|| unreadable_action(field)),
            files: self.embedded_files(script.get("embeddedFiles")),
        })
    }

    /// The script that a simple action stands for: its interpreter, run on one embedded file.
    fn simple_action(
        &mut self,
        field: &Field<'_>,
        interpreter: &Interpreter,
        step_name: &Name,
        bound: &NameSet,
    ) -> Option<StepScript> {
        self.require(Extension::FeatureBundle1, &field.label(), "a simple action");
        let object = self.object(field, &["script"], &["args", "let", "timeout", "cancelation"])?;
        let name = script_file_name(&step_name.text);

        let mut on_run = self.action_with_command(&object, field.implied(interpreter.command));
        let path = format!("{{{{Task.File.{name}}}}}");
        on_run.args.splice(..0, interpreter.flag.into_iter().chain([&*path]).map(|arg| field.implied(arg)));

        let file = EmbeddedFile {
            filename: Some(Arc::from(format!("{name}{}", interpreter.suffix))),
            name: Name { text: name.into(), place: field.label() },
            runnable: true,
            end_of_line: EndOfLine::Auto,
            data: self.required_format_string(&object, "script"),
        };
        Some(StepScript { lets: self.lets(&object, bound), on_run, files: vec![file] })
    }
}

fn unreadable_action(parent: &Field<'_>) -> Action {
    Action { command: parent.implied(""), args: Vec::new(), timeout: None, cancelation: None }
}

/// An identifier made from a step's name, the same as other OpenJD tools make.
fn script_file_name(step_name: &str) -> String {
    const MAX_STEM_CHARACTERS: usize = 200;
    let stem: String = step_name
        .chars()
        .take(MAX_STEM_CHARACTERS)
        .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
        .collect();
    let guard = if stem.starts_with(|first: char| first.is_ascii_digit()) { "_" } else { "" };
    format!("{guard}{stem}_script")
}
