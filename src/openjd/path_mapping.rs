//! Files of path mapping rules.

use serde::Deserialize;

use crate::engine::PathMappingRule;
use crate::source::{Document, Node, Report};

const VERSION: &str = "pathmapping-1.0";

impl PathMappingRule {
    /// The `pathmapping-1.0` document that has these rules.
    pub(super) fn write_all(rules: &[Self]) -> String {
        serde_json::json!({"version": VERSION, "path_mapping_rules": rules}).to_string()
    }

    /// The rules of a `pathmapping-1.0` document.
    ///
    /// # Errors
    ///
    /// The document is not one, or a rule in it is faulty.
    pub fn read_all(document: &Document) -> Result<Vec<Self>, Report> {
        let root = document.root();
        let fault = |node: &Node, message: &str| document.error(node.span(), message);
        match root.get("version") {
            Some(version) if version.as_str() == Some(VERSION) => {}
            found => {
                return Err(fault(
                    found.unwrap_or(root),
                    &format!("path mapping rules need \"version\": \"{VERSION}\""),
                ));
            }
        }
        let Some(Node::List(rules, _)) = root.get("path_mapping_rules") else {
            return Err(fault(root, "path mapping rules need a list under \"path_mapping_rules\""));
        };
        let read = |rule| {
            let json = serde_json::to_value(document.value_of(rule)?);
            json.and_then(Self::deserialize).map_err(|error| fault(rule, &error.to_string()))
        };
        rules.iter().map(read).collect()
    }
}
