//! Reads a document as a template, checking all that can be checked without compiling an expression.
//!
//! Reading never stops at a fault, and reports each one once. So a method of [`Reader`] that returns `None`
//! has already said why, and its caller carries on without a word.

mod action;
mod bare;
mod combination;
mod dependencies;
mod environment;
mod extensions;
mod files;
mod hints;
mod host;
mod lets;
mod literals;
mod names;
mod object;
mod parameters;
mod sizes;
mod space;
mod step;
#[cfg(test)]
mod tests;
mod text;
mod values;

use jobexpr_compiler::spelling::{Mistakes, Suggestions};

use super::caps;
use super::model::{EnvironmentTemplate, Extensions, FormatString, JobTemplate, Place, Template};
use crate::source::{FieldPath, Findings, Node, Rule};
use names::NameSet;
pub(super) use names::is_identifier;
use object::{Field, Object};
pub(super) use text::name_control_character;

const JOB_VERSION: &str = "jobtemplate-2023-09";
const ENVIRONMENT_VERSION: &str = "environment-2023-09";

/// Returns as much of the template as could be read, or `None` if the document is no template at all.
pub(crate) fn read(root: &Node, findings: &mut Findings<'_>) -> Option<Template> {
    let mut reader = Reader {
        findings,
        extensions: Extensions::default(),
        suggestions: Suggestions::new(Mistakes::TyposAndAbbreviations),
    };
    let field = Field { node: root, path: FieldPath::ROOT, label: root.span() };
    let has = |key| root.get(key).is_some();
    let is_environment = match root.get("specificationVersion").and_then(Node::as_str) {
        _ if has("steps") != has("environment") => has("environment"),
        Some(version) => version == ENVIRONMENT_VERSION,
        None if has("steps") => false,
        None => {
            let message =
                format!("this is not an OpenJD template: it lacks 'specificationVersion: {JOB_VERSION}'");
            reader.report(Rule::MissingValue, &field.label(), message);
            return None;
        }
    };
    if is_environment {
        reader.environment_template(&field).map(|template| Template::Environment(Box::new(template)))
    } else {
        reader.job_template(&field).map(|template| Template::Job(Box::new(template)))
    }
}

struct Reader<'a, 's> {
    findings: &'a mut Findings<'s>,
    extensions: Extensions,
    suggestions: Suggestions,
}

impl Reader<'_, '_> {
    fn job_template(&mut self, field: &Field<'_>) -> Option<JobTemplate> {
        let root = self.object(
            field,
            &["specificationVersion", "name", "steps"],
            &["extensions", "description", "parameterDefinitions", "jobEnvironments", "$schema"],
        )?;
        self.header(&root, JOB_VERSION);

        let name = self.job_name(&root);
        let description = self.description(&root);
        let parameters = self.job_parameters(root.get("parameterDefinitions"));
        let nothing = NameSet::new();
        let environments = self.environments(root.get("jobEnvironments"), &nothing, &nothing);
        let steps = self.steps(root.get("steps"), &environments);
        Some(JobTemplate { extensions: self.extensions, name, description, parameters, environments, steps })
    }

    fn environment_template(&mut self, field: &Field<'_>) -> Option<EnvironmentTemplate> {
        let root = self.object(
            field,
            &["specificationVersion", "environment"],
            &["extensions", "parameterDefinitions", "$schema"],
        )?;
        self.header(&root, ENVIRONMENT_VERSION);

        let parameters = self.job_parameters(root.get("parameterDefinitions"));
        let environment = self.environment(root.get("environment")?, &NameSet::new())?;
        Some(EnvironmentTemplate { extensions: self.extensions, parameters, environment })
    }

    /// Reads the keys that say which schema applies.
    fn header(&mut self, root: &Object<'_>, version: &str) {
        self.version(root.get("specificationVersion"), version);
        self.enable_extensions(root.get("extensions"));
        if let Some(field) = root.get("$schema").filter(|field| field.node.as_str().is_none()) {
            let message = format!("expected a string, found {}", field.node.description());
            self.report(Rule::NotText, &field.place(), message);
        }
    }

    fn job_name(&mut self, root: &Object<'_>) -> FormatString {
        let name = self.required_format_string(root, "name");
        self.cap_length(&name.place(), name.text(), &caps::JOB_NAME);
        if name.text().contains(char::is_control) {
            if name.literal_characters().any(char::is_control) {
                self.check_characters(&name.place(), &name.scalar, &[]);
            } else {
                let message = "`openjd check` refuses a line break or a tab in a job's name, even inside '{{ }}'; write it on one line";
                self.report(Rule::PortableSchema, &name.place(), message);
            }
        }
        name
    }

    fn version(&mut self, field: Option<&Field<'_>>, expected: &str) {
        if let Some(field) = field.filter(|field| field.node.as_str() != Some(expected)) {
            self.report(
                Rule::InvalidValue,
                &field.place(),
                format!("unsupported version for this kind of template; write '{expected}'"),
            );
        }
    }

    fn report(&mut self, rule: Rule, place: &Place, message: impl Into<String>) {
        self.findings.add(rule, place.span, &place.field, message);
    }
}
