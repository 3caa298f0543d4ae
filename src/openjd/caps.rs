//! The schema's size caps. Nothing here depends on them, so passing one is only a warning.

use super::model::{Extension, Extensions};

pub(super) struct Cap {
    what: &'static str,
    standard: usize,
    /// With `FEATURE_BUNDLE_1`.
    bundled: usize,
}

impl Cap {
    const fn fixed(what: &'static str, limit: usize) -> Self {
        Self { what, standard: limit, bundled: limit }
    }

    const fn raisable(what: &'static str, standard: usize, bundled: usize) -> Self {
        Self { what, standard, bundled }
    }

    pub(super) fn limit(&self, extensions: Extensions) -> usize {
        if extensions.has(Extension::FeatureBundle1) { self.bundled } else { self.standard }
    }

    /// The warning, if `count` is past the cap.
    pub(super) fn warning(&self, count: usize, extensions: Extensions) -> Option<String> {
        let Self { what, bundled, .. } = *self;
        let limit = self.limit(extensions);
        (count > limit).then(|| {
            let raised =
                if limit < bundled { format!(" ({bundled} with FEATURE_BUNDLE_1)") } else { String::new() };
            format!("{count} {what}: the schema allows {limit}{raised}, so other tools may refuse this")
        })
    }
}

pub(super) const JOB_PARAMETERS: Cap = Cap::raisable("job parameters", 50, 200);
pub(super) const TASK_PARAMETERS: Cap = Cap::fixed("task parameters", 16);
pub(super) const RANGE_ITEMS: Cap = Cap::fixed("items in a range", 1024);
pub(super) const FILE_FILTERS: Cap = Cap::fixed("file filters", 20);
pub(super) const FILE_PATTERNS: Cap = Cap::fixed("patterns in a file filter", 20);
pub(super) const LETS: Cap = Cap::fixed("bindings in a 'let'", 50);
pub(super) const HOST_REQUIREMENTS: Cap = Cap::fixed("host requirements", 50);
pub(super) const ATTRIBUTE_VALUES: Cap = Cap::fixed("values for an attribute", 50);

pub(super) const JOB_NAME: Cap = Cap::raisable("characters in a job name", 128, 512);
pub(super) const NAME: Cap = Cap::raisable("characters in a name", 64, 512);
pub(super) const FILENAME: Cap = Cap::raisable("characters in a filename", 64, 256);
pub(super) const LET_NAME: Cap = Cap::fixed("characters in a 'let' name", 512);
pub(super) const CAPABILITY_NAME: Cap = Cap::fixed("characters in a capability name", 100);
pub(super) const ATTRIBUTE_VALUE: Cap = Cap::fixed("characters in an attribute's value", 100);
pub(super) const VARIABLE_NAME: Cap = Cap::fixed("characters in a variable name", 256);
pub(super) const VARIABLE_VALUE: Cap = Cap::fixed("characters in a variable's value", 2048);
pub(super) const PARAMETER_VALUE: Cap = Cap::fixed("characters in a parameter's value", 1024);
pub(super) const LABEL: Cap = Cap::fixed("characters in a label", 64);
pub(super) const FILE_PATTERN: Cap = Cap::fixed("characters in a file pattern", 20);
pub(super) const COMBINATION: Cap = Cap::fixed("characters in a combination", 1280);
pub(super) const DESCRIPTION: Cap = Cap::fixed("characters in a description", 2048);
pub(super) const NOTIFY_PERIOD: Cap = Cap::fixed("seconds in a notify period", 600);
