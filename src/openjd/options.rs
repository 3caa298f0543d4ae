//! What a submission says besides the template.

use std::collections::BTreeMap;
use std::num::NonZeroU64;
use std::path::PathBuf;

use super::Template;
use crate::engine::{ExprValue, FunctionLibrary, Limits, PathFormat, PathMappingRule, Revision};
use crate::source::{Document, Node, Report};

/// A job's parameter values, and the host that its tasks are resolved for.
///
/// ```
/// use jobexpr::{JobOptions, PathFormat};
///
/// let options = JobOptions::new()
///     .parameter("Frames", "1-240")
///     .parameter("Cameras", vec!["left", "right"])
///     .path_format(PathFormat::Windows)
///     .session_directory(r"D:\session");
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct JobOptions {
    pub(crate) parameters: BTreeMap<String, ExprValue>,
    pub(super) rules: Vec<PathMappingRule>,
    pub(super) session_directory: Option<String>,
    pub(super) current_directory: Option<PathBuf>,
    pub(super) environments: Vec<Template>,
    pub(super) chunk_size: Option<NonZeroU64>,
    pub(crate) path_format: PathFormat,
    pub(crate) revision: Revision,
    pub(crate) limits: Limits,
    pub(crate) library: FunctionLibrary,
}

impl JobOptions {
    /// No parameter values, no path mapping, and this system's path format.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a job parameter its value, or text that spells one. A later value replaces an earlier.
    pub fn parameter(mut self, name: impl Into<String>, value: impl Into<ExprValue>) -> Self {
        self.parameters.insert(name.into(), value.into());
        self
    }

    /// Gives the parameter values in a document, which must be a map.
    ///
    /// # Errors
    ///
    /// It is not a map.
    pub fn parameters(mut self, document: &Document) -> Result<Self, Report> {
        let Node::Map(entries, _) = document.root() else {
            let found = document.root().description();
            return Err(document.error(
                document.root().span(),
                &format!("expected a map of names to values, found {found}"),
            ));
        };
        for entry in entries.iter() {
            self.parameters.insert(entry.key.text.to_string(), document.value_of(&entry.value)?);
        }
        Ok(self)
    }

    /// Sets the host's path mapping rules.
    pub fn path_mapping_rules(self, rules: impl IntoIterator<Item = PathMappingRule>) -> Self {
        Self { rules: rules.into_iter().collect(), ..self }
    }

    /// Sets `Session.WorkingDirectory`. The default is `/session`.
    pub fn session_directory(self, directory: impl Into<String>) -> Self {
        Self { session_directory: Some(directory.into()), ..self }
    }

    /// Sets the directory that a relative `PATH` value is joined to. The default is the process's.
    pub fn current_directory(self, directory: impl Into<PathBuf>) -> Self {
        Self { current_directory: Some(directory.into()), ..self }
    }

    /// Applies an environment template around the job. Its parameters join the job's.
    pub fn environment(mut self, template: Template) -> Self {
        self.environments.push(template);
        self
    }

    /// Puts `size` in place of every `defaultTaskCount`.
    pub fn chunk_size(self, size: NonZeroU64) -> Self {
        Self { chunk_size: Some(size), ..self }
    }

    /// Sets the host's path format. What is evaluated at submission always has POSIX paths.
    pub fn path_format(self, path_format: PathFormat) -> Self {
        Self { path_format, ..self }
    }

    /// Sets the text of the specification to follow.
    pub fn revision(self, revision: Revision) -> Self {
        Self { revision, ..self }
    }

    /// Sets the limits of each expression.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Sets the functions. The host context is added where the format has one.
    pub fn library(self, library: FunctionLibrary) -> Self {
        Self { library, ..self }
    }
}
