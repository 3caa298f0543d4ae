//! A task that can be kept, and its form in serde.

use std::fmt;
use std::sync::Arc;

use jobexpr_vm::text::Sink;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::task::{Fields, FileOutline, Outline};
use super::{EmbeddedFile, Task};

/// A resolved task that borrows nothing. It prints as a [`Task`] does, and in serde it has the form of a
/// line of `jobexpr expand`.
///
/// ```
/// use jobexpr::{JobOptions, OwnedTask, Template};
///
/// let template = Template::parse(
///     "
/// specificationVersion: jobtemplate-2023-09
/// name: Render
/// steps:
/// - name: Beauty
///   parameterSpace: {taskParameterDefinitions: [{name: Frame, type: INT, range: 1-100}]}
///   script: {actions: {onRun: {command: render, args: ['{{Task.Param.Frame}}']}}}
/// ",
/// )?;
/// let task = template.bind(&JobOptions::new())?.task(41)?.expect("the job has 100 tasks");
/// assert!(task.args().eq(["42"]));
///
/// let message = serde_json::to_string(&task)?;
/// assert_eq!(serde_json::from_str::<OwnedTask>(&message)?, task);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct OwnedTask {
    outline: Arc<Outline>,
    index: u64,
    fields: Fields,
}

impl OwnedTask {
    /// The same task, for code that takes a borrowed one.
    pub fn as_task(&self) -> Task<'_> {
        self.fields.task(&self.outline, self.index, 0..self.fields.count())
    }

    /// The name of its step.
    pub fn step(&self) -> &str {
        self.as_task().step()
    }

    /// Its index within its step, from 0.
    pub fn index(&self) -> u64 {
        self.index
    }

    /// The name and unmapped text of each task parameter, in the order of their definitions.
    pub fn parameters(&self) -> impl ExactSizeIterator<Item = (&str, &str)> + Clone {
        self.as_task().parameters()
    }

    /// The program to run.
    pub fn command(&self) -> &str {
        self.as_task().command()
    }

    /// Its arguments.
    pub fn args(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.as_task().args()
    }

    /// The seconds that it may take.
    pub fn timeout(&self) -> Option<u64> {
        self.as_task().timeout()
    }

    /// The files to write before it runs.
    pub fn files(&self) -> impl ExactSizeIterator<Item = EmbeddedFile<'_>> + Clone {
        self.as_task().files()
    }
}

impl From<Task<'_>> for OwnedTask {
    fn from(task: Task<'_>) -> Self {
        Self { outline: Arc::clone(task.outline), index: task.index, fields: task.to_fields() }
    }
}

impl fmt::Display for OwnedTask {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_task().fmt(f)
    }
}

impl fmt::Debug for OwnedTask {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parameters = fmt::from_fn(|f| f.debug_map().entries(self.parameters()).finish());
        f.debug_struct("OwnedTask")
            .field("step", &self.step())
            .field("index", &self.index)
            .field("parameters", &parameters)
            .field("command", &self.command())
            .field("args", &self.args().collect::<Vec<_>>())
            .field("timeout", &self.timeout())
            .field("files", &self.files().collect::<Vec<_>>())
            .finish()
    }
}

/// A task in serde. Its text is borrowed for writing, and owned after reading.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Task", bound(deserialize = "Text: Deserialize<'de>, Parameters<Text>: Deserialize<'de>"))]
struct Line<Text> {
    step: Text,
    index: u64,
    parameters: Parameters<Text>,
    command: Text,
    args: Vec<Text>,
    // Each of these two is left out of a line if it is empty. The outer option says so, because a
    // binary format may know a field only by its position, and then needs them all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    timeout: Option<Option<u64>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    files: Option<Vec<File<Text>>>,
}

#[derive(Serialize, Deserialize)]
struct File<Text> {
    name: Text,
    path: Text,
    runnable: bool,
    data: Text,
}

/// A map that keeps its order.
struct Parameters<Text>(Vec<(Text, Text)>);

impl Serialize for Task<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let keeps_empty = !serializer.is_human_readable();
        let files = self.files().map(|file| File {
            name: file.name(),
            path: file.path(),
            runnable: file.is_runnable(),
            data: file.data(),
        });
        let line = Line {
            step: self.step(),
            index: self.index,
            parameters: Parameters(self.parameters().collect()),
            command: self.command(),
            args: self.args().collect(),
            timeout: (keeps_empty || self.timeout().is_some()).then_some(self.timeout()),
            files: (keeps_empty || files.len() > 0).then(|| files.collect()),
        };
        line.serialize(serializer)
    }
}

impl Serialize for OwnedTask {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.as_task().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for OwnedTask {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let line = Line::<String>::deserialize(deserializer)?;
        let (parameters, files) = (line.parameters.0, line.files.unwrap_or_default());
        let mut fields = Fields::default();
        let values = parameters.iter().map(|(_, value)| value);
        let data = files.iter().map(|file| &file.data);
        fields.refill(|out| {
            for text in values.chain([&line.command]).chain(&line.args).chain(data) {
                out.put(text);
                out.end_field();
            }
        });
        let files = files.into_iter().map(|file| FileOutline {
            name: file.name.into(),
            path: file.path,
            runnable: file.runnable,
        });
        let outline = Outline {
            step: line.step.into(),
            parameters: parameters.into_iter().map(|(name, _)| name.into()).collect(),
            timeout: line.timeout.flatten(),
            files: files.collect(),
        };
        Ok(Self { outline: Arc::new(outline), index: line.index, fields })
    }
}

impl<Text: Serialize> Serialize for Parameters<Text> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

impl<'de> Deserialize<'de> for Parameters<String> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Parameters<String> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map from task parameters to their text")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
