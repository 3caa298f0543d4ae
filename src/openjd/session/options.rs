//! What a worker says about its host.

use crate::engine::{PathFormat, PathMappingRule};
use crate::openjd::JobOptions;

/// A session's directory, and how its host spells paths.
///
/// ```
/// use jobexpr::{PathFormat, PathMappingRule, SessionOptions};
///
/// let rule = PathMappingRule::new(PathFormat::Posix, "/mnt/show", r"Z:\show")?;
/// let options = SessionOptions::new(r"D:\sessions\17").path_format(PathFormat::Windows).path_mapping_rules([rule]);
/// # Ok::<(), jobexpr::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct SessionOptions {
    pub(super) directory: String,
    rules: Option<Vec<PathMappingRule>>,
    path_format: Option<PathFormat>,
}

impl SessionOptions {
    /// Options with `directory` as `Session.WorkingDirectory`. It need not exist yet.
    pub fn new(directory: impl Into<String>) -> Self {
        Self { directory: directory.into(), rules: None, path_format: None }
    }

    /// Sets the host's path mapping rules, in place of those in the job's [`JobOptions`].
    pub fn path_mapping_rules(self, rules: impl IntoIterator<Item = PathMappingRule>) -> Self {
        Self { rules: Some(rules.into_iter().collect()), ..self }
    }

    /// Sets the host's path format, in place of the one in the job's [`JobOptions`].
    pub fn path_format(self, path_format: PathFormat) -> Self {
        Self { path_format: Some(path_format), ..self }
    }

    pub(super) fn applied_to(&self, submitted: &JobOptions) -> JobOptions {
        let options = submitted.clone().session_directory(&self.directory);
        options
            .path_format(self.path_format.unwrap_or(submitted.path_format))
            .path_mapping_rules(self.rules.as_ref().unwrap_or(&submitted.rules).iter().cloned())
    }
}
