//! Environments, and the embedded files that they and steps have.

use jobexpr_vm::types::Types;

use super::symbols::Stage;
use super::{Binder, Purpose};
use crate::engine::PathFormat;
use crate::openjd::model::{Action, EmbeddedFile, EndOfLine, Environment, EnvironmentScript};
use crate::openjd::tasks::{LineEnding, file_fault};
use crate::openjd::{caps, summary};
use crate::source::Rule;

impl<'c> Binder<'c, '_, '_> {
    pub fn environment(&mut self, environment: &'c Environment) -> summary::Environment {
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
        if let Some(script) = &environment.script {
            self.environment_script(script, &mut summary);
        }
        summary
    }

    fn environment_script(&mut self, script: &'c EnvironmentScript, summary: &mut summary::Environment) {
        let outer = self.symbols.enter();
        let paths = self.define_files("Env", &script.files);
        self.lets(&script.lets, Stage::Host);
        [summary.on_enter, summary.on_exit] =
            [&script.on_enter, &script.on_exit].map(|action| Some(self.environment_action(action.as_ref()?)));
        for action in &script.wrap_actions {
            self.check_wrap_action(action);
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
    }

    fn environment_action(&mut self, action: &'c Action) -> summary::Action {
        summary::Action {
            command: self.text(&action.command, Stage::Host).map(String::from),
            args: self.strings(&action.args, Stage::Host),
            timeout: self.seconds(action.timeout.as_ref(), 1),
            cancelation: self.cancelation(action),
        }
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
