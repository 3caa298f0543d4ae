//! `--dry-run`: lists the actions that a session would run.

use super::Shared;
use super::control::lock;
use super::executor::{Changes, Executor, Problem, Request};
use super::secrets::declared_values;
use super::summary::command_line;
use super::unix::Alarm;

pub struct DryRun<'r> {
    shared: &'r Shared,
    alarm: Alarm,
    /// The paths of the files that have been written since the last action.
    files: Vec<String>,
}

impl<'r> DryRun<'r> {
    pub fn new(shared: &'r Shared) -> std::io::Result<Self> {
        Ok(Self { shared, alarm: shared.control.alarm()?, files: Vec::new() })
    }

    /// Nothing runs, so the only secrets that we can know are those that a script spells out. Such a value is
    /// taken to end where a shell's string or command would.
    fn learn_secrets(&self, script: &str) {
        for line in script.lines().flat_map(|line| line.split(';')) {
            for value in declared_values(line.as_bytes()) {
                let value = line[value].split(['"', '\'', '&', '|']).find(|part| !part.trim().is_empty());
                lock(&self.shared.secrets).add(value.unwrap_or_default().as_bytes());
            }
        }
    }
}

impl Executor for DryRun<'_> {
    fn write_file(&mut self, path: &str, data: &str, _is_runnable: bool) -> Result<(), Problem> {
        self.learn_secrets(data);
        self.files.push(path.into());
        Ok(())
    }

    fn run(&mut self, request: &Request<'_>, _changes: &mut Changes) -> Result<(), Problem> {
        let words: Vec<_> = [request.action.command()].into_iter().chain(request.action.args()).collect();
        self.learn_secrets(&words.join(" "));

        let secrets = lock(&self.shared.secrets);
        let mut lines = vec![secrets.redact(request.title)];
        lines.extend(self.files.drain(..).map(|path| format!("  file: {}", secrets.redact(&path))));
        let names: Vec<_> = request.variables.keys().copied().collect();
        lines.extend(
            (!names.is_empty()).then(|| format!("  variables: {}", secrets.redact(&names.join(" ")))),
        );
        lines.extend(request.action.timeout().map(|seconds| format!("  timeout: {seconds} s")));
        lines.push(format!("  run: {}", command_line(&words, &secrets)));
        for line in lines {
            self.shared.console.write(format!("{}\n", jobexpr::escape_controls(&line, &[])).as_bytes());
        }
        Ok(())
    }

    fn wait_until(&mut self, is_ready: &dyn Fn() -> bool) {
        while !(self.shared.control.is_stopping() || is_ready()) {
            self.alarm.wait([], None);
        }
    }
}
