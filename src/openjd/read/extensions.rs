//! The `extensions` list, and the features that need it.

use jobexpr_compiler::spelling::{Mistakes, closest};

use super::Reader;
use super::object::Field;
use crate::openjd::model::{Extension, Extensions, Place};
use crate::source::{Node, Rule};

const EXTENSIONS: [(&str, Extension); 5] = [
    ("EXPR", Extension::Expr),
    ("TASK_CHUNKING", Extension::TaskChunking),
    ("FEATURE_BUNDLE_1", Extension::FeatureBundle1),
    ("REDACTED_ENV_VARS", Extension::RedactedEnvVars),
    ("WRAP_ACTIONS", Extension::WrapActions),
];

impl Reader<'_, '_> {
    pub(super) fn enable_extensions(&mut self, field: Option<&Field<'_>>) {
        let Some(field) = field else { return };
        self.enable_likely_extension(field.node);
        let mut listed = Extensions::default();
        for item in self.optional_list(Some(field)) {
            match self.choice(&item, "extension", &EXTENSIONS) {
                Some(extension) if listed.has(extension) => {
                    self.report(
                        Rule::RepeatedExtension,
                        &item.place(),
                        "this extension is already listed; remove one",
                    );
                }
                Some(extension) => {
                    listed.insert(extension);
                    self.extensions.insert(extension);
                }
                None => self.enable_likely_extension(item.node),
            }
        }
        if self.extensions.has(Extension::WrapActions) {
            self.require(Extension::Expr, &field.place(), "WRAP_ACTIONS");
        }
    }

    /// Reports the first use of a missing extension, then reads on as if it were listed.
    pub(super) fn require(&mut self, extension: Extension, place: &Place, feature: &str) {
        if self.extensions.has(extension) {
            return;
        }
        self.extensions.insert(extension);
        let name = EXTENSIONS.iter().find(|(_, known)| *known == extension).map_or("", |(name, _)| name);
        self.report(
            Rule::MissingExtension,
            place,
            format!("{feature} needs the {name} extension; add it to 'extensions'"),
        );
    }

    /// Spares a name that is misspelt, or not in a list, a second error where its extension is used.
    fn enable_likely_extension(&mut self, node: &Node) {
        let guess = node.as_str().and_then(|written| {
            closest(written, EXTENSIONS.iter().map(|(name, _)| *name), Mistakes::TyposAndAbbreviations)
        });
        if let Some((_, extension)) = EXTENSIONS.iter().find(|(name, _)| Some(*name) == guess) {
            self.extensions.insert(*extension);
        }
    }
}
