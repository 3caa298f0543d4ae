//! Rules about paths.

use jobexpr::{ExprType, PathFormat, Revision};
use serde_json::json;

use crate::openjd::answer::Answer;
use crate::openjd::difference::{Difference, Rule, require};
use crate::openjd::tree::Expr;

const PATHLIB_OPERATIONS: &str = "path __truediv__ __eq__ __ne__ is_absolute is_relative_to relative_to with_name \
    with_stem with_suffix __property_name__ __property_stem__ __property_suffix__ \
    __property_suffixes__ __property_parent__ __property_parts__";

pub const RULES: &[Rule] = &[
    ("uri-scheme", |d| {
        require(d.case.revision == Revision::Spec)?;
        ["C", "c"].iter().find_map(|drive| d.ask_disguised(&format!("{drive}://"), "drive://"))
    }),
    ("pathlib", |d| {
        d.only(PATHLIB_OPERATIONS)?;
        let is_text = |operand: &Answer| ["path", "string", "list[string]"].iter().any(|of| operand.is(of));
        let has_uri = |it: &Answer| it.text().starts_with("s3://") || it.text().contains("\"s3://");
        require(d.operands.iter().all(is_text) && !d.has_operand(has_uri))?;
        require(d.is("path") || d.has_operand(|it| it.is("path")))?;
        d.cpython()
    }),
    ("posix-backslash", |d| {
        d.only("as_posix")?;
        require(d.operands.first()?.is("path") && !is_uri(&d.operands[0]))?;
        Some(d.cpython()?.replace("\\", "/"))
    }),
    ("uri-parts", uri_parts),
    ("path-plus-path", |d| {
        d.only("__add__")?;
        require(d.operands.iter().all(|it| it.is("path")))?;
        d.ask(&d.case.with_operand(1, &d.convert(&d.operand(1)?, &ExprType::STRING)?))
    }),
    ("mapping-components", |d| {
        d.only("apply_path_mapping")?;
        let source = d.operands.first()?.text();
        if source.starts_with("//a") {
            return d.ask(&d.case.of_value(&source.into(), Some(&ExprType::PATH)));
        }
        let parts = source.split_inclusive(['/', '\\']);
        let without_dots: String = parts.filter(|part| part.trim_end_matches(['/', '\\']) != ".").collect();
        require(without_dots != source)?;
        let ends_in_dot = source.ends_with("/.") || source.ends_with("\\.");
        d.ask_call(
            "apply_path_mapping",
            vec![text(&without_dots[..without_dots.len() - usize::from(ends_in_dot)])],
        )
    }),
    ("frame-number", |d| {
        d.only("with_number")?;
        let [path, number] = &d.operands[..] else { return None };
        require((path.is("path") || path.is("string")) && number.is("int") && !path.is_unresolved())?;
        let number: i64 = number.text().parse().ok()?;
        match d.python("with_number", json!([["string", path.text()], ["int", number]])) {
            Answer::Value(_, numbered) if path.is("path") && !is_uri(path) => {
                Some(d.python("path", json!([["string", numbered]])))
            }
            Answer::Value(_, numbered) => Some(Answer::new(path.resolved_type()?, numbered)),
            error => Some(error),
        }
    }),
];

fn text(text: &str) -> Expr {
    Expr::leaf(json!(text).to_string())
}

fn is_uri(answer: &Answer) -> bool {
    answer.is("path") && answer.text().starts_with("s3://")
}

fn uri_parts(d: &Difference) -> Option<Answer> {
    require(d.case.target.is_none())?;
    let roots: &[char] = if d.case.path_format == PathFormat::Windows { &['/', '\\'] } else { &['/'] };
    match &d.operands[..] {
        [parts] if d.is("path") => {
            let parts: Vec<String> = serde_json::from_str(parts.text()).ok()?;
            let start =
                parts.iter().rposition(|part| part.starts_with("s3://")).filter(|start| *start > 0)?;
            d.ask_call("path", vec![Expr::leaf(json!(parts[start..]).to_string())])
        }
        [uri, child] if d.is("__truediv__") && is_uri(uri) && child.text().starts_with(roots) => {
            d.ask_call("path", vec![text(child.text())])
        }
        [uri, child] if d.is("__truediv__") && is_uri(uri) => {
            (matches!(child.text(), "" | ".") && !child.is_unresolved()).then(|| uri.clone())
        }
        [uri, ..] if d.is("as_posix with_name with_stem with_suffix") && is_uri(uri) => {
            d.ask_disguised("\\", "\u{e000}")
        }
        _ => None,
    }
}
