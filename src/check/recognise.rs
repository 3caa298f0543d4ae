//! Telling a language's files from the other YAML and JSON in a folder.

use std::path::Path;

use crate::engine::Dialect;
use crate::source::{self, DocumentFormat, Findings, Node, SourceFile};

/// Whether a file with this name can be one of `dialect`.
pub fn by_name(dialect: Dialect, path: &Path) -> bool {
    let extensions: &[&str] = match dialect {
        #[cfg(feature = "jx")]
        Dialect::Jx => &["jx"],
        #[cfg(feature = "just")]
        Dialect::Just => &["json"],
        _ => &["yaml", "yml", "json"],
    };
    path.extension().is_some_and(|found| extensions.iter().any(|known| found.eq_ignore_ascii_case(known)))
}

/// Whether `file` looks like one of `dialect`, be it right or wrong. Most files are ruled out unparsed.
pub fn by_content(dialect: Dialect, file: &SourceFile) -> bool {
    let mentions = |word| file.text().contains(word);
    match dialect {
        Dialect::OpenJd => {
            ["specificationVersion", "jobtemplate-", "onRun"].into_iter().any(mentions)
                && tree(file).map_or_else(|| declares_version(file), |root| is_template(&root))
        }
        #[cfg(feature = "jx")]
        Dialect::Jx => mentions("\"rules\""),
        #[cfg(feature = "just")]
        Dialect::Just => mentions("\"type\"") && tree(file).is_some_and(|root| root.get("type").is_some()),
        #[cfg(feature = "gcw")]
        Dialect::Gcw => {
            mentions("${")
                && tree(file).map_or_else(
                    || file.text().lines().any(|line| line.starts_with("main:")),
                    |root| matches!(root, Node::List(..)) || root.get("main").is_some(),
                )
        }
        #[cfg(feature = "recipe")]
        Dialect::Recipe => {
            mentions("condition") && tree(file).is_some_and(|root| root.get("steps").is_some())
        }
    }
}

fn tree(file: &SourceFile) -> Option<Node> {
    source::parse(file.format(), &mut Findings::new(&file.source))
}

/// Any one sign is enough, so that a template with a misspelt or missing version is still checked.
fn is_template(root: &Node) -> bool {
    let Node::Map(entries, _) = root else { return false };
    let is_version = |text: &str| text.starts_with("jobtemplate-") || text.starts_with("environment-20");
    let has_action = |step: &Node| step.get("script").and_then(|script| script.get("actions")).is_some();
    let has_body = root.get("steps").or(root.get("environment")).is_some();
    match root.get("specificationVersion") {
        Some(version) => has_body || version.as_str().is_some_and(is_version),
        None => {
            has_body && entries.iter().any(|entry| entry.value.as_str().is_some_and(is_version))
                || matches!(root.get("steps"), Some(Node::List(steps, _)) if steps.iter().any(has_action))
        }
    }
}

/// Whether a file that does not parse has the key `specificationVersion`. In YAML the key must start a
/// line, since other files embed whole templates as indented text.
fn declares_version(file: &SourceFile) -> bool {
    let text = file.text();
    if file.format() == DocumentFormat::Json || text.trim_start().starts_with('{') {
        return text.contains("\"specificationVersion\"");
    }
    text.lines().any(|line| line.trim_start_matches(['"', '\'']).starts_with("specificationVersion"))
}
