//! Environments, and the embedded files that they and steps have.

use jobexpr_vm::types::Types;

use super::fields::ComputedLets;
use super::symbols::Stage;
use super::{Binder, Purpose};
use crate::engine::PathFormat;
use crate::openjd::model::{Action, EmbeddedFile, EndOfLine, Environment, EnvironmentScript};
use crate::openjd::tasks::{LineEnding, file_fault};
use crate::openjd::{caps, summary};
use crate::source::Rule;

impl<'c> Binder<'c, '_, '_> {
    pub fn environment(&mut self, environment: &'c Environment) -> summary::Environment {
        self.resolve_environment(environment, None).0
    }

    /// A session gives the environment as it was `submitted`, whose timeouts and cancelation then stand.
    pub fn resolve_environment(
        &mut self,
        environment: &'c Environment,
        submitted: Option<&summary::Environment>,
    ) -> (summary::Environment, ComputedLets) {
        let variables = environment.variables.iter().map(|variable| {
            let value = self.text(&variable.value, Stage::Host);
            if let Some(value) = value {
                self.cap_resolved(&variable.value, value, &caps::VARIABLE_VALUE);
            }
            summary::Variable { name: variable.name.text.to_string(), value: value.map(String::from) }
        });
        let mut summary = summary::Environment {
            name: environment.name.text.to_string(),
            description: environment.description.as_deref().map(String::from),
            variables: variables.collect(),
            on_enter: None,
            on_exit: None,
            files: Vec::new(),
        };
        let lets = environment
            .script
            .as_ref()
            .map(|script| self.environment_script(script, submitted, &mut summary));
        (summary, lets.unwrap_or_default())
    }

    fn environment_script(
        &mut self,
        script: &'c EnvironmentScript,
        submitted: Option<&summary::Environment>,
        summary: &mut summary::Environment,
    ) -> ComputedLets {
        let outer = self.symbols.enter();
        let paths = self.define_files("Env", &script.files);
        let lets = self.lets(&script.lets, Stage::Host, &[]);
        let (on_enter, on_exit) = submitted.map_or((&None, &None), |it| (&it.on_enter, &it.on_exit));
        [summary.on_enter, summary.on_exit] = [(&script.on_enter, on_enter), (&script.on_exit, on_exit)]
            .map(|(action, submitted)| Some(self.environment_action(action.as_ref()?, submitted.as_ref())));
        if submitted.is_none() {
            script.wrap_actions.iter().for_each(|action| self.check_wrap_action(action));
        }
        for (file, path) in script.files.iter().zip(paths) {
            let data = self.file_data(&file.data).map(|data| self.line_ending(file).apply(&data));
            if self.purpose == Purpose::Audit
                && let Some(fault) = data.as_ref().and_then(|data| file_fault(path, data))
            {
                self.report(Rule::EmbeddedSyntax, &file.data.place(), fault);
            }
            summary.files.push(summary::File {
                name: file.name.text.to_string(),
                path: path.into(),
                runnable: file.runnable,
                data,
            });
        }
        self.symbols.leave(outer);
        lets
    }

    pub fn environment_action(
        &mut self,
        action: &'c Action,
        submitted: Option<&summary::Action>,
    ) -> summary::Action {
        let command = self.text(&action.command, Stage::Host).map(String::from);
        let args = self.strings(&action.args, Stage::Host);
        let (timeout, cancelation) = match submitted {
            Some(submitted) => (submitted.timeout, submitted.cancelation.clone()),
            None => (self.seconds(action.timeout.as_ref(), 1), self.cancelation(action)),
        };
        summary::Action { command, args, timeout, cancelation }
    }

    /// Defines `Env.File` or `Task.File`, and gives each file's path.
    pub fn define_files(&mut self, owner: &str, files: &'c [EmbeddedFile]) -> Vec<&'c str> {
        let define = |file: &'c EmbeddedFile| {
            let path =
                self.session_path(&["embedded_files", file.filename.as_deref().unwrap_or(&file.name.text)]);
            let known = Some(path).filter(|_| self.purpose != Purpose::Check);
            self.symbols.define(format!("{owner}.File.{}", file.name.text), Stage::Host, known, Types::PATH);
            path.as_str().unwrap_or_default()
        };
        files.iter().map(define).collect()
    }

    pub fn line_ending(&self, file: &EmbeddedFile) -> LineEnding {
        match file.end_of_line {
            EndOfLine::Crlf => LineEnding::CrLf,
            EndOfLine::Auto if self.options.path_format == PathFormat::Windows => LineEnding::CrLf,
            EndOfLine::Auto | EndOfLine::Lf => LineEnding::Lf,
        }
    }
}
