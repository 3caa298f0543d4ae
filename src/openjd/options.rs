//! What a submission says besides the template.

use std::collections::BTreeMap;
use std::num::NonZeroU64;
use std::path::PathBuf;

use jobexpr_vm::Settings;

use super::Template;
use super::given::{Given, Written};
use crate::engine::{Compiler, ExprValue, FunctionLibrary, Limits, PathFormat, PathMappingRule, Revision};
use crate::source::{Document, Report, SourceFile};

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
    pub(super) parameters: BTreeMap<String, Given>,
    /// Whether a document of values was given, even an empty one.
    has_document: bool,
    pub(super) rules: Vec<PathMappingRule>,
    pub(super) session_directory: Option<String>,
    pub(super) current_directory: Option<PathBuf>,
    pub(super) environments: Vec<Template>,
    pub(super) chunk_size: Option<NonZeroU64>,
    pub(super) submitter_path_format: Option<PathFormat>,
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
        self.parameters.insert(name.into(), Given::Value(value.into()));
        self
    }

    /// Gives a job parameter the value in `NAME=VALUE`, which is the whole text of `argument`. A fault in
    /// the name or the value is reported at its place in that text.
    ///
    /// # Errors
    ///
    /// The text has no `=`, or no name before it.
    pub fn parameter_argument(self, argument: SourceFile) -> Result<Self, Report> {
        Ok(self.written(Written::assignment(argument)?))
    }

    /// Gives the parameter values in a document. A fault in one is reported at its place in the document.
    ///
    /// The document is a map of names to values, or a job bundle's `parameterValues` list. In that list, a
    /// relative path starts from the document's folder, and a name that no template defines is passed over,
    /// because it may be meant for the farm or for a queue environment.
    ///
    /// ```
    /// use jobexpr::{Document, JobOptions, SourceFile};
    ///
    /// let text = "parameterValues: [{name: Frames, value: 1-10}, {name: 'deadline:priority', value: 50}]";
    /// let document = Document::parse(SourceFile::new("parameter_values.yaml", text))?;
    /// let options = JobOptions::new().parameters(&document)?;
    /// # Ok::<(), jobexpr::Report>(())
    /// ```
    ///
    /// # Errors
    ///
    /// It has neither form.
    pub fn parameters(self, document: &Document) -> Result<Self, Report> {
        Ok(Written::all_in(document)?.into_iter().fold(Self { has_document: true, ..self }, Self::written))
    }

    fn written(mut self, value: Written) -> Self {
        self.parameters.insert(value.name.text.to_string(), Given::Written(value));
        self
    }

    /// Sets the rules by which a `PATH` value is absolute, as for a job that is submitted on Windows and
    /// runs on Linux. By default, a value is absolute if it is so on this system or on the host.
    pub fn submitter_path_format(self, format: PathFormat) -> Self {
        Self { submitter_path_format: Some(format), ..self }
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

    /// Options with the settings of `compiler`.
    pub(crate) fn of_compiler(compiler: &Compiler) -> Self {
        Self::new()
            .library(compiler.library.clone())
            .limits(compiler.limits)
            .revision(compiler.settings().revision)
            .path_format(compiler.settings().path_format)
    }

    pub(super) fn host_settings(&self) -> Settings {
        Settings { path_format: self.path_format, revision: self.revision }
    }

    /// Whether these options describe a submission, and are not just settings.
    pub(crate) fn has_values(&self) -> bool {
        self.has_document
            || !self.parameters.is_empty()
            || !self.environments.is_empty()
            || !self.rules.is_empty()
    }
}
