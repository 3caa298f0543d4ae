//! Tasks as the library lends them.

use std::fmt;

use jobexpr_vm::Value;
use jobexpr_vm::text::quote::write_shell;
use jobexpr_vm::text::write_text;

use super::plan::Piece;
use super::runner::Evaluated;
use super::{Argument, Plan, Runner, Text};
use crate::output::TaskError;
use crate::source::{on_one_line, printable};

/// Some of a job's tasks, from [`Job::tasks`](crate::Job::tasks). Each is lent until the next is
/// asked for, so going through them takes no more memory than one does.
pub struct Tasks<'j> {
    pub(in crate::openjd) runner: Runner<'j>,
    fields: Fields,
}

/// The strings of one task, end to end: its parameters, its files' data, its command, its arguments.
#[derive(Default)]
struct Fields {
    text: String,
    ends: Vec<usize>,
}

impl Fields {
    fn push_value(&mut self, value: Value<'_>) {
        write_text(&mut self.text, value);
        self.ends.push(self.text.len());
    }

    fn push_text(&mut self, text: &Text, results: &[Value<'_>]) {
        for piece in &text.0 {
            match *piece {
                Piece::Literal(ref literal) => self.text.push_str(literal),
                Piece::Result(result) => write_text(&mut self.text, results[result]),
            }
        }
        self.ends.push(self.text.len());
    }

    fn get(&self, position: usize) -> &str {
        &self.text[position.checked_sub(1).map_or(0, |previous| self.ends[previous])..self.ends[position]]
    }

    fn fill(&mut self, plan: &Plan, results: &[Value<'_>]) {
        self.text.clear();
        self.ends.clear();
        results[..plan.parameters.len()].iter().for_each(|&value| self.push_value(value));
        for file in &plan.command.files {
            let start = self.text.len();
            self.push_text(&file.data, results);
            if let std::borrow::Cow::Owned(converted) = file.ending.apply(&self.text[start..]) {
                self.text.replace_range(start.., &converted);
                self.ends.pop();
                self.ends.push(self.text.len());
            }
        }
        self.push_text(&plan.command.program, results);
        for argument in &plan.command.args {
            match *argument {
                Argument::One(ref text) => self.push_text(text, results),
                Argument::Spread(result) if results[result].is_null() => {}
                Argument::Spread(result) => {
                    results[result]
                        .as_list()
                        .unwrap_or(&results[result..=result])
                        .iter()
                        .for_each(|&item| self.push_value(item));
                }
            }
        }
    }
}

impl<'j> Tasks<'j> {
    pub(in crate::openjd) fn new(runner: Runner<'j>) -> Self {
        Self { runner, fields: Fields::default() }
    }

    /// Resolves the next task; `None` after the last.
    ///
    /// # Errors
    ///
    /// An expression fails for this task. The next call goes on with the task after it.
    pub fn next_task(&mut self) -> Result<Option<Task<'_>>, TaskError> {
        let Some(Evaluated { plan, index, results }) = self.runner.next()? else { return Ok(None) };
        self.fields.fill(plan, results);
        Ok(Some(Task { plan, index, fields: &self.fields }))
    }
}

impl fmt::Debug for Tasks<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tasks").finish_non_exhaustive()
    }
}

/// A resolved task. It prints as a listing for people, with control characters escaped.
#[derive(Clone, Copy)]
pub struct Task<'t> {
    plan: &'t Plan,
    index: u64,
    fields: &'t Fields,
}

impl<'t> Task<'t> {
    /// The name of its step.
    pub fn step(self) -> &'t str {
        &self.plan.name
    }

    /// Its index within its step, from 0.
    pub fn index(self) -> u64 {
        self.index
    }

    /// The name and unmapped text of each task parameter, in the order of their definitions.
    pub fn parameters(self) -> impl ExactSizeIterator<Item = (&'t str, &'t str)> + Clone {
        self.plan
            .parameters
            .iter()
            .enumerate()
            .map(move |(position, name)| (&**name, self.fields.get(position)))
    }

    fn command_position(self) -> usize {
        self.plan.parameters.len() + self.plan.command.files.len()
    }

    /// The program to run.
    pub fn command(self) -> &'t str {
        self.fields.get(self.command_position())
    }

    /// Its arguments.
    pub fn args(self) -> impl ExactSizeIterator<Item = &'t str> + Clone {
        (self.command_position() + 1..self.fields.ends.len()).map(move |position| self.fields.get(position))
    }

    /// The seconds that it may take.
    pub fn timeout(self) -> Option<u64> {
        self.plan.command.timeout
    }

    /// The files to write before it runs.
    pub fn files(self) -> impl ExactSizeIterator<Item = EmbeddedFile<'t>> + Clone {
        self.plan.command.files.iter().enumerate().map(move |(position, file)| EmbeddedFile {
            name: &file.name,
            path: &file.path,
            runnable: file.runnable,
            data: self.fields.get(self.plan.parameters.len() + position),
        })
    }
}

impl fmt::Display for Task<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} #{}", printable(&self.step().replace('\n', " ")), self.index)?;
        self.parameters().try_for_each(|(name, value)| write!(f, " {name}={}", quoted(value)))?;
        write!(f, "\n  $ {}", quoted(self.command()))?;
        self.args().try_for_each(|argument| write!(f, " {}", quoted(argument)))?;
        self.timeout().into_iter().try_for_each(|timeout| write!(f, "\n  timeout: {timeout} s"))?;
        for file in self.files() {
            write!(f, "\n  file {}{}", quoted(file.path), if file.runnable { " (runnable)" } else { "" })?;
            file.data.lines().try_for_each(|line| write!(f, "\n  | {}", printable(line)))?;
        }
        Ok(())
    }
}

/// A word as a shell would need it, on one line.
fn quoted(word: &str) -> impl fmt::Display {
    let mut quoted = String::new();
    write_shell(&mut quoted, word);
    fmt::from_fn(move |f| write!(f, "{}", on_one_line(&quoted)))
}

impl fmt::Debug for Task<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Task").field("step", &self.step()).field("index", &self.index).finish_non_exhaustive()
    }
}

/// A file that a task needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EmbeddedFile<'t> {
    name: &'t str,
    path: &'t str,
    runnable: bool,
    data: &'t str,
}

impl<'t> EmbeddedFile<'t> {
    /// Its name in the template.
    pub fn name(self) -> &'t str {
        self.name
    }

    /// Where the task expects it.
    pub fn path(self) -> &'t str {
        self.path
    }

    /// Whether it is to be executable.
    pub fn is_runnable(self) -> bool {
        self.runnable
    }

    /// Its contents, with the line endings that it asks for.
    pub fn data(self) -> &'t str {
        self.data
    }
}
