//! Job bundles: folders that hold a template and, often, values for its parameters.

use std::path::{Path, PathBuf};

use crate::source::{Report, Rule, SourceFile};

const TEMPLATE: &str = "template";
const VALUES: &str = "parameter_values";

/// The files of a job bundle that decide its tasks.
pub(crate) struct Bundle {
    pub template: PathBuf,
    pub values: Option<PathBuf>,
}

impl Bundle {
    /// The folder of the bundle that `path` stands for, if `path` is a folder or a values file.
    pub fn folder_named_by(path: &Path) -> Option<&Path> {
        if path.is_dir() {
            Some(path)
        } else {
            path.parent().filter(|_| has_name(path, VALUES) && path.is_file())
        }
    }

    /// Whether `path` has the name that a bundle gives its template.
    #[cfg(feature = "folders")]
    pub fn is_template(path: &Path) -> bool {
        has_name(path, TEMPLATE)
    }

    /// Whether `folder` has a file with the name of a bundle's template.
    #[cfg(feature = "folders")]
    pub fn has_template(folder: &Path) -> bool {
        files_named(folder, TEMPLATE).next().is_some()
    }

    /// Whether `folder` has a template and one of the files that only a bundle has.
    #[cfg(feature = "folders")]
    pub fn is_evident(folder: &Path) -> bool {
        let has = |stem| files_named(folder, stem).next().is_some();
        has(TEMPLATE) && (has(VALUES) || has("asset_references"))
    }

    /// Finds the files of the bundle in `folder`.
    pub fn find(folder: &Path) -> Result<Self, Report> {
        let fault = |message: &str| {
            let name = if folder.as_os_str().is_empty() { ".".into() } else { folder.to_string_lossy() };
            SourceFile::new(&name, "").whole_fault(Rule::InvalidBundle, message)
        };
        let only = |stem| {
            let mut files = files_named(folder, stem);
            match (files.next(), files.next()) {
                (file, None) => Ok(file),
                _ => Err(fault(&format!("the job bundle has both {stem}.yaml and {stem}.json; remove one"))),
            }
        };
        let template = only(TEMPLATE)?.ok_or_else(|| {
            fault("the folder is not a job bundle: it has no template.yaml or template.json")
        })?;
        Ok(Self { template, values: only(VALUES)? })
    }
}

const EXTENSIONS: [&str; 2] = ["yaml", "json"];

fn has_name(path: &Path, stem: &str) -> bool {
    path.file_stem().is_some_and(|found| found == stem)
        && path.extension().is_some_and(|found| EXTENSIONS.iter().any(|&extension| found == extension))
}

fn files_named(folder: &Path, stem: &str) -> impl Iterator<Item = PathBuf> {
    EXTENSIONS
        .map(|extension| folder.join(stem).with_extension(extension))
        .into_iter()
        .filter(|path| path.is_file())
}
