//! The differences that we mean to have. Each rule has a row in `docs/openjd-differences.md`.
//!
//! A rule works out the answer that we must give, without seeing ours: from the reference's answer for
//! a rewritten case, from CPython, or by a calculation of its own. The two sides agree on its operands.

mod paths;
mod unresolved;
mod values;

use jobexpr::PathFormat;
use serde_json::json;

use super::answer::Answer;
use super::difference::{Rule, require};
use crate::common::{read, repository};

/// The differences from the reference implementation.
pub fn reference() -> impl Iterator<Item = &'static Rule> {
    [values::RULES, paths::RULES, unresolved::RULES].into_iter().flatten()
}

/// The differences from CPython.
pub const CPYTHON: &[Rule] = &[
    ("empty-search", |d| {
        d.only("count find rfind index rindex replace")?;
        d.operands[1].text().is_empty().then(Answer::error)
    }),
    ("posix-backslash", |d| d.is("as_posix").then(|| d.theirs.replace("\\", "/"))),
    ("json-delete", |d| d.is("repr_json").then(|| d.theirs.replace("\\u007f", "\u{7f}"))),
    ("exact-rounding", values::exact_rounding),
    ("not-a-name", |d| {
        d.only("with_name with_stem")?;
        let name = d.operands[1].text();
        let has_backslash = name.contains('\\') && d.case.path_format == PathFormat::Windows;
        (name.is_empty() || name.contains('/') || has_backslash).then(Answer::error)
    }),
    ("empty-share", |d| {
        d.only("__truediv__")?;
        let child = d.python("path", json!([["string", d.operands[1].text()]]));
        (child.text().starts_with(r"\\") && child.text().ends_with(r"\\")).then_some(child)
    }),
    ("repeated-drive", |d| {
        d.only("path")?;
        let parts: Vec<String> = serde_json::from_str(d.operands[0].text()).ok()?;
        require(parts.iter().filter(|part| part.to_uppercase().starts_with("C:")).count() > 1)?;
        let join =
            |path: Answer, part| d.python("__truediv__", json!([["path", path.text()], ["string", part]]));
        Some(parts.iter().fold(Answer::new("path", ""), join))
    }),
];

#[test]
fn every_rule_has_a_row_in_the_docs() {
    let page = read(repository("docs/openjd-differences.md"));
    let mut names: Vec<_> = CPYTHON.iter().chain(reference()).map(|rule| rule.0).collect();
    names.retain(|name| !page.contains(&format!("| `{name}` |\n")));
    assert!(names.is_empty(), "no row for {names:?}");
}
