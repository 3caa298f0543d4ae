//! `jobexpr summary`.

use std::fmt::Display;
use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use jobexpr::summary::{Environment, Step, Summary};
use jobexpr::{Dialect, escape_controls};

use super::options::{Engine, Form, Submission, open_template};
use super::{Failure, Outcome, terminal};

/// Show a job as a scheduler needs it: steps, task counts, dependencies, hosts and environments
#[derive(Args)]
#[command(after_help = "Example:\n  jobexpr summary examples/render.yaml --output json")]
pub struct Summarize {
    /// The template or job bundle; - for standard input
    file: PathBuf,
    /// The form of the summary
    #[arg(long, value_name = "FORM", default_value = "text")]
    output: Form,
    #[command(flatten)]
    submission: Submission,
    #[command(flatten)]
    engine: Engine,
}

impl Summarize {
    pub fn run(self) -> Outcome {
        if self.engine.dialect_of(&self.file) != Dialect::OpenJd {
            return Err(Failure::Usage("summary reads OpenJD templates only".into()));
        }
        let options = self.submission.options(&self.engine)?;
        let template = open_template(&self.file, &options)?;
        terminal::report(&template.check(&options)?, terminal::MAX_FINDINGS);
        let summary = template.summary(&options)?;
        let text = match self.output {
            Form::Json => serde_json::to_string(&summary).map_err(std::io::Error::from)? + "\n",
            Form::Text => Listing::of(&summary),
        };
        Ok(std::io::stdout().write_all(text.as_bytes())?)
    }
}

/// The value as text, or "unknown" if there is none.
fn known(value: Option<impl Display>) -> String {
    value.map_or_else(|| "unknown".to_owned(), |value| value.to_string())
}

/// The text form of a summary.
#[derive(Default)]
struct Listing(String);

impl Listing {
    fn of(job: &Summary) -> String {
        let mut listing = Self::default();
        if !job.steps.is_empty() {
            listing.line(0, format_args!("Job: {}", known(job.name.as_ref())));
            listing.description(1, job.description.as_deref());
            listing.line(1, format_args!("Tasks: {}", known(job.task_count)));
        }
        for parameter in &job.parameters {
            let value = parameter
                .value
                .as_ref()
                .map_or_else(|| "has no value".to_owned(), |value| format!("= {value}"));
            listing.line(1, format_args!("Parameter {} ({}) {value}", parameter.name, parameter.kind));
            listing.description(2, parameter.description.as_deref());
            if let Some(values) = &parameter.allowed_values {
                let values = values.iter().filter_map(|value| Some(value.as_value_ref()?.json().to_string()));
                listing.line(2, format_args!("Allowed: {}", values.collect::<Vec<_>>().join(", ")));
            }
        }
        job.environments.iter().for_each(|environment| listing.environment(environment));
        job.steps.iter().for_each(|step| listing.step(step));
        listing.0
    }

    fn line(&mut self, depth: usize, text: std::fmt::Arguments<'_>) {
        self.0 += &format!("{}{}\n", "  ".repeat(depth), escape_controls(&text.to_string(), &['\t']));
    }

    /// Each line is marked, so that none can pass for a line of the summary itself.
    fn description(&mut self, depth: usize, text: Option<&str>) {
        for line in text.unwrap_or_default().trim().lines() {
            self.line(depth, format_args!("{}", format!("# {line}").trim_end()));
        }
    }

    fn environment(&mut self, environment: &Environment) {
        self.line(1, format_args!("Environment {}", environment.name));
        self.description(2, environment.description.as_deref());
        for variable in &environment.variables {
            self.line(2, format_args!("{} = {}", variable.name, known(variable.value.as_ref())));
        }
        for (when, action) in [("On enter", &environment.on_enter), ("On exit", &environment.on_exit)] {
            let Some(action) = action else { continue };
            let args = known(action.args.as_ref().map(|args| args.join(" ")));
            self.line(
                2,
                format_args!("{when}: {}", format!("{} {args}", known(action.command.as_ref())).trim_end()),
            );
        }
    }

    fn step(&mut self, step: &Step) {
        self.line(0, format_args!("Step: {}", step.name));
        self.description(1, step.description.as_deref());
        match &step.missing_parameters[..] {
            [] => self.line(1, format_args!("Tasks: {}", known(step.task_count))),
            missing => {
                self.line(1, format_args!("Tasks: unknown without a value for {}", missing.join(", ")))
            }
        }
        for parameter in &step.task_parameters {
            let chunks =
                parameter.chunk_count.map(|chunks| format!(" in {chunks} chunks")).unwrap_or_default();
            let values = parameter
                .value_count
                .map_or_else(|| "unknown".to_owned(), |count| format!("{count} values{chunks}"));
            self.line(1, format_args!("Parameter {} ({}): {values}", parameter.name, parameter.kind));
        }
        if !step.dependencies.is_empty() {
            self.line(1, format_args!("After: {}", step.dependencies.join(", ")));
        }
        if let Some(timeout) = step.timeout {
            self.line(1, format_args!("Timeout: {timeout} s"));
        }
        for amount in &step.host_requirements.amounts {
            let bounds = [("at least", amount.min), ("at most", amount.max)];
            let bounds: Vec<_> =
                bounds.into_iter().filter_map(|(word, bound)| Some(format!("{word} {}", bound?))).collect();
            let bounds = known(Some(bounds.join(", ")).filter(|bounds| !bounds.is_empty()));
            self.line(1, format_args!("Host {}: {bounds}", known(amount.name.as_ref())));
        }
        for attribute in &step.host_requirements.attributes {
            for (word, values) in [("any of", &attribute.any_of), ("all of", &attribute.all_of)] {
                if values.as_ref().is_none_or(|values| !values.is_empty()) {
                    let values = known(values.as_ref().map(|values| values.join(", ")));
                    self.line(1, format_args!("Host {}: {word} {values}", known(attribute.name.as_ref())));
                }
            }
        }
        step.environments.iter().for_each(|environment| self.environment(environment));
    }
}
