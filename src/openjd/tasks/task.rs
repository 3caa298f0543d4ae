//! Tasks as the library lends them.

use std::fmt;
use std::sync::Arc;

use jobexpr_vm::text::Sink;
use jobexpr_vm::text::quote::write_shell;

use super::layout::Target;
use super::runner::Evaluated;
use super::{OwnedTask, Plan, Runner, Writer};
use crate::output::TaskError;
use crate::source::{on_one_line, printable};

/// Some of a job's tasks, from [`Job::tasks`](crate::Job::tasks). Each is lent until the next is
/// asked for, so going through them takes no more memory than one does.
///
/// ```
/// use jobexpr::{JobOptions, Template};
///
/// let job = Template::open("examples/render.yaml")?.bind(&JobOptions::new())?;
/// let mut tasks = job.tasks(4..);
/// while let Some(task) = tasks.next_task()? {
///     assert_eq!((task.step(), task.command()), ("Review", "bash"));
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Tasks<'j> {
    pub(in crate::openjd) runner: Runner<'j>,
    writer: Writer<'j, false>,
    fields: Fields,
}

/// What all the tasks of a step have in common.
#[derive(PartialEq, Eq, Hash)]
pub struct Outline {
    pub step: Arc<str>,
    pub parameters: Vec<Arc<str>>,
    pub timeout: Option<u64>,
    pub files: Vec<FileOutline>,
}

/// An embedded file, less its data.
#[derive(PartialEq, Eq, Hash)]
pub struct FileOutline {
    pub name: Arc<str>,
    pub path: String,
    pub runnable: bool,
}

impl Outline {
    pub fn of(plan: &Plan) -> Self {
        let files = plan.command.files.iter().map(|file| FileOutline {
            name: file.name.clone(),
            path: file.path.clone(),
            runnable: file.runnable,
        });
        Self {
            step: plan.name.clone(),
            parameters: plan.parameters.clone(),
            timeout: plan.command.timeout,
            files: files.collect(),
        }
    }
}

/// The strings of one task, end to end: its parameters, its command, its arguments, its files' data.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Fields {
    text: String,
    ends: Vec<usize>,
}

impl Fields {
    /// About how many bytes it holds.
    pub(super) fn size(&self) -> usize {
        self.text.len() + size_of_val(&*self.ends)
    }

    fn get(&self, position: usize) -> &str {
        let start = if position == 0 { 0 } else { self.ends[position - 1] };
        &self.text[start..self.ends[position]]
    }
}

impl Sink for Fields {
    #[inline]
    fn put(&mut self, text: &str) {
        self.text.put(text);
    }
}

impl Target for Fields {
    const IS_JSON: bool = false;

    fn len(&self) -> usize {
        self.text.len()
    }

    fn truncate(&mut self, length: usize) {
        self.text.truncate(length);
    }

    #[inline]
    fn end_field(&mut self) {
        self.ends.push(self.text.len());
    }
}

impl<'j> Tasks<'j> {
    pub(in crate::openjd) fn new(runner: Runner<'j>) -> Self {
        Self { runner, writer: Writer::default(), fields: Fields::default() }
    }

    /// Resolves the next task; `None` after the last.
    ///
    /// # Errors
    ///
    /// An expression fails for this task. The next call goes on with the task after it.
    pub fn next_task(&mut self) -> Result<Option<Task<'_>>, TaskError> {
        let Some(Evaluated { plan, index, results }) = self.runner.next()? else { return Ok(None) };
        self.fields.text.clear();
        self.fields.ends.clear();
        self.writer.write(&mut self.fields, plan.field_layout(), index, results);
        Ok(Some(Task { outline: plan.outline(), index, fields: &self.fields }))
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
    pub(super) outline: &'t Arc<Outline>,
    pub(super) index: u64,
    pub(super) fields: &'t Fields,
}

impl<'t> Task<'t> {
    /// The name of its step.
    pub fn step(self) -> &'t str {
        &self.outline.step
    }

    /// Its index within its step, from 0.
    pub fn index(self) -> u64 {
        self.index
    }

    /// The name and unmapped text of each task parameter, in the order of their definitions.
    pub fn parameters(self) -> impl ExactSizeIterator<Item = (&'t str, &'t str)> + Clone {
        self.outline
            .parameters
            .iter()
            .enumerate()
            .map(move |(position, name)| (&**name, self.fields.get(position)))
    }

    fn command_position(self) -> usize {
        self.outline.parameters.len()
    }

    fn first_file_position(self) -> usize {
        self.fields.ends.len() - self.outline.files.len()
    }

    /// The program to run.
    pub fn command(self) -> &'t str {
        self.fields.get(self.command_position())
    }

    /// Its arguments.
    pub fn args(self) -> impl ExactSizeIterator<Item = &'t str> + Clone {
        (self.command_position() + 1..self.first_file_position())
            .map(move |position| self.fields.get(position))
    }

    /// The seconds that it may take.
    pub fn timeout(self) -> Option<u64> {
        self.outline.timeout
    }

    /// The files to write before it runs.
    pub fn files(self) -> impl ExactSizeIterator<Item = EmbeddedFile<'t>> + Clone {
        self.outline.files.iter().enumerate().map(move |(position, file)| EmbeddedFile {
            name: &file.name,
            path: &file.path,
            runnable: file.runnable,
            data: self.fields.get(self.first_file_position() + position),
        })
    }

    /// A copy that can be kept, sent and serialised.
    pub fn to_owned_task(self) -> OwnedTask {
        self.into()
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

/// A file that a task or an environment needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EmbeddedFile<'t> {
    pub(in crate::openjd) name: &'t str,
    pub(in crate::openjd) path: &'t str,
    pub(in crate::openjd) runnable: bool,
    pub(in crate::openjd) data: &'t str,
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
