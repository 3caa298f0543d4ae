//! The differences that we mean to have. Each rule has a row in `docs/openjd-differences.md`.
//!
//! A rule sees the smallest part of an expression that differs, so the two sides agree on its operands.

use jobexpr::{ExprType, PathFormat, TypeCode};
use serde_json::json;

use super::answer::Answer;
use super::difference::{Difference, Rule};
use super::generator::members;
use super::properties::fits;
use crate::common::{read, repository};

const PATH_OPERATIONS: &str = "path __truediv__ __eq__ __ne__ is_absolute is_relative_to relative_to with_name \
    with_stem with_suffix as_posix __property_name__ __property_stem__ __property_suffix__ \
    __property_suffixes__ __property_parent__ __property_parts__";

pub const CPYTHON: &[Rule] = &[
    ("empty-search", |d| {
        d.is("count find rfind index rindex replace") && d.ours.is_error() && d.operands[1].text().is_empty()
    }),
    ("posix-backslash", |d| d.is("as_posix") && d.ours.text() == d.theirs.text().replace('\\', "/")),
    ("json-delete", |d| d.is("repr_json") && d.ours.text().replace('\u{7f}', "\\u007f") == d.theirs.text()),
    ("exact-rounding", |d| {
        let is_past_floats = d.ours.text().parse::<i64>().is_ok_and(|int| int.unsigned_abs() > 1 << 53);
        let as_float = |answer: &Answer| answer.text().parse::<f64>().unwrap_or(i64::MAX as f64).abs();
        d.is("round") && is_past_floats && as_float(&d.ours) == as_float(&d.theirs)
    }),
    ("not-a-name", |d| {
        let name = || d.operands[1].text();
        d.is("with_name with_stem")
            && d.ours.is_error()
            && (name().is_empty() || name().contains(['/', '\\']))
    }),
    ("empty-share", |d| {
        d.is("__truediv__") && d.ours.text().ends_with(r"\\") && d.ours.text() == d.operands[1].text()
    }),
    ("repeated-drive", |d| {
        d.is("path")
            && d.case.path_format == PathFormat::Windows
            && d.operands[0].text().matches("\"C:").count() > 1
    }),
];

pub const REFERENCE: &[Rule] = &[
    ("reference-panic", |d| d.theirs.fails_with("the reference panicked")),
    ("float-tie", |d| {
        let float = |answer: &Answer| answer.text().parse::<f64>().ok().filter(|_| answer.is("float"));
        let is_same = float(&d.ours).is_some() && float(&d.ours) == float(&d.theirs);
        is_same && d.ours.text().len() == d.theirs.text().len()
    }),
    // Conversions.
    ("argument-coercion", argument_coercion),
    ("result-target", |d| {
        let number = |answer: &Answer| answer.text().parse::<f64>().ok();
        let is_respelled = number(&d.ours).is_some() && number(&d.ours) == number(&d.theirs);
        let is_numeric = d.is("abs min max sum floor ceil round") && (d.they_refuse("") || is_respelled);
        let takes_any_list = d.ours.fails_with("() cannot take (list[") && !d.theirs.is_error();
        d.case.target.is_some() && (is_numeric || takes_any_list)
    }),
    ("list-union-target", |d| {
        let is_union = d.case.target.as_ref().is_some_and(|target| target.type_code() == TypeCode::Union);
        d.is("[] for") && is_union && d.they_refuse("incompatible types")
    }),
    ("string-conversions", |d| {
        let plain = Answer::from_result(&d.case.with(&d.case.expr, None).evaluate());
        let is_padded = plain.text().trim() != plain.text();
        d.case.target.is_some() && plain.is("string") && is_padded && (d.ours.is("int") || d.ours.is("float"))
    }),
    // Numbers and strings.
    ("shell-quoting", |d| d.is("repr_sh") && d.cpython_is_with_us()),
    ("split-from-right", |d| d.is("rsplit") && d.cpython_is_with_us()),
    ("rounding", |d| {
        let is_huge =
            d.ours.fails_with("overflow") || d.ours.text().trim_start_matches('-') == "9223372036854775800";
        d.is("round") && (d.cpython_is_with_us() || is_huge && d.theirs.is("float"))
    }),
    ("odd-power", |d| d.is("__pow__") && d.operands[0].text() == "-1" && d.ours.text() == "-1.0"),
    ("cmd-white-space", |d| {
        let is_rare_space = |c: char| c.is_whitespace() && !" \t".contains(c);
        let unquoted = |answer: &Answer| answer.text().replace('"', "");
        d.is("repr_cmd") && d.ours.text().contains(is_rare_space) && unquoted(&d.ours) == unquoted(&d.theirs)
    }),
    ("powershell-quotes", |d| d.is("repr_pwsh") && d.ours.text().replace("’’", "’") == d.theirs.text()),
    ("control-replacement", |d| d.is("re_sub") && d.ours.fails_with("control character")),
    // Lists and ranges.
    ("loop-shadow", |d| d.is("for") && d.ours.fails_with("would hide a binding")),
    ("empty-list-type", |d| {
        let is_empty = |operand: &Answer| match operand.text() {
            "" => operand.is("range_expr") && !operand.is_unresolved(),
            text => text.chars().all(|c| "[], ".contains(c)) && !operand.is("list[nulltype]"),
        };
        d.is("flatten sum __add__")
            && d.has_operand(is_empty)
            && !d.theirs.is_error()
            && (!d.ours.is_error() || d.ours.fails_with("cannot join"))
    }),
    ("nested-concatenation", |d| d.is("__add__") && d.they_refuse("Cannot concatenate list[list[")),
    ("range-as-item", |d| {
        d.is("__contains__ __not_contains__")
            && d.they_refuse("item of type range_expr is not compatible with the element type list[")
    }),
    ("empty-receiver", |d| d.is("path") && d.they_refuse("not available for list[nulltype]")),
    ("ranges-in-lists", |d| {
        let unquoted = |answer: &Answer| answer.text().replace(['"', '\\'], "");
        let holds_ranges = |list: &Answer| list.is("list[range_expr]") || list.is("list[list[range_expr]]");
        (holds_ranges(&d.ours) || d.has_operand(holds_ranges)) && unquoted(&d.ours) == unquoted(&d.theirs)
    }),
    ("range-text", |d| {
        d.theirs.is("range_expr") && d.ours == d.ours_for(format!("range_expr({})", json!(d.theirs.text())))
    }),
    ("range-at-int-limits", |d| {
        let is_extreme = [d.ours.text(), &d.case.to_string()].concat().contains("922337203685477580");
        let makes_range = d.ours.is("range_expr") || d.theirs.fails_with("to range_expr");
        makes_range && d.they_refuse("Integer overflow") && is_extreme
    }),
    // Paths.
    ("pathlib", |d| {
        let is_text = |operand: &Answer| ["path", "string", "list[string]"].iter().any(|of| operand.is(of));
        d.is(PATH_OPERATIONS) && d.operands.iter().all(is_text) && d.cpython_is_with_us()
    }),
    ("posix-backslash", |d| {
        let cpython = d.cpython.as_ref().map(|answer| answer.text().replace('\\', "/"));
        d.is("as_posix") && cpython.as_deref() == Some(d.ours.text())
    }),
    ("uri-parts", |d| {
        let is_uri = |answer: &Answer| answer.is("path") && answer.text().starts_with("s3://");
        match &d.operands[..] {
            [uri] if d.is("as_posix") => is_uri(uri) && d.ours.text() == uri.text(),
            [parts] => d.is("path") && is_uri(&d.ours) && !parts.text().starts_with("[\"s3://"),
            [uri, name] if d.is("with_name with_stem with_suffix") => {
                is_uri(uri)
                    && [uri, name].iter().any(|it| it.text().contains('\\'))
                    && d.they_refuse("Invalid")
            }
            [uri, child] => {
                d.is("__truediv__") && is_uri(uri) && matches!(child.text(), "" | ".") && d.ours == *uri
            }
            _ => false,
        }
    }),
    ("path-plus-path", |d| {
        d.is("__add__")
            && d.operands.iter().all(|it| it.is("path"))
            && d.ours.is("path")
            && d.theirs.is("string")
    }),
    ("mapping-components", |d| {
        let source = || d.operands[0].text().replace('\\', "/");
        let is_odd = || source().starts_with("//a") || source().split('/').any(|part| part == ".");
        d.is("apply_path_mapping") && d.ours.is("path") && d.theirs.is("path") && is_odd()
    }),
    ("number-after-dot", |d| {
        let ends_in_dot = |path: &Answer| {
            path.text().replace('\\', "/").trim_end_matches('/').rsplit('/').next() == Some(".")
        };
        d.is("with_number") && ends_in_dot(&d.operands[0]) && d.theirs.text().contains("._")
    }),
    ("number-mid-stem", |d| {
        let has_inner_field = || {
            let stem = d.ours_for(format!("path({}).stem", json!(d.operands[0].text())));
            stem.text().contains(['#', '%']) && !stem.text().ends_with(['#', 'd'])
        };
        d.is("with_number") && !d.ours.is_error() && !d.theirs.is_error() && has_inner_field()
    }),
    ("number-int-min", |d| d.is("with_number") && d.theirs.text().contains(&format!("-{}", i64::MIN))),
    ("number-directory", |d| {
        let parsed = |answer: &Answer| d.ours_for(format!("path({})", json!(answer.text())));
        d.is("with_number") && !d.ours.is_error() && parsed(&d.ours) == parsed(&d.theirs)
    }),
    ("unc-without-share", |d| {
        let is_unc = |path: &Answer| path.text().replace('\\', "/").starts_with("//");
        let is_windows = d.case.path_format == PathFormat::Windows;
        d.is("with_number") && is_windows && d.has_operand(is_unc) && d.they_refuse("empty name")
    }),
    // Unresolved values.
    ("unknown-name", |d| d.ours.fails_with("unknown symbol") && d.theirs.is_unresolved()),
    ("skippable-limit", |d| {
        let exceeds = |answer: &Answer| answer.fails_with("exceeds the");
        d.is("if and or chain for") && exceeds(&d.ours) && d.has_operand(exceeds) && d.theirs.is_unresolved()
    }),
    ("third-level", |d| matches!(&d.theirs, Answer::Value(of, _) if list_depth(of) > 2)),
    ("comprehension-type", comprehension_type),
    ("unchecked-source", |d| {
        let iterates = |of: &ExprType| matches!(of.type_code(), TypeCode::List | TypeCode::RangeExpr);
        let is_scalar =
            |source: &Answer| source.resolved_type().is_some_and(|of| !members(&of).iter().any(iterates));
        d.is("for") && is_scalar(&d.operands[0]) && d.ours.is("list[any]")
    }),
    ("any-operand", |d| {
        let is_vague = |it: &Answer| it.resolved_type().is_some_and(|of| of.to_string().contains("any"));
        let is_comparison = d.ours.is("bool") && d.theirs.is_error();
        d.has_operand(is_vague)
            && d.ours.is_unresolved()
            && (is_vague(&d.ours) || ours_is_wider(d) || is_comparison)
    }),
    ("union-operand", |d| {
        let misses_members = d.theirs.is_error() || ours_is_wider(d);
        d.ours.is_unresolved()
            && match &*d.case.expr.operation {
                "if" | "and" | "or" => false,
                "for" | "__getitem__" if d.operands[0].is_union() => true,
                _ => !d.is("for") && d.has_operand(Answer::is_union) && misses_members,
            }
    }),
    ("never-returns", |d| {
        let is_doomed = |it: &Answer| it.is("noreturn") || d.is("min max") && it.is("list[nulltype]");
        d.ours.is("noreturn") && (d.has_operand(is_doomed) || d.theirs.fails_with("noreturn"))
    }),
    ("certain-failure", |d| {
        let is_mismatch =
            d.is("__lt__ __le__ __gt__ __ge__ chain __getitem__ __add__") && d.ours.fails_with("cannot take");
        let is_reached = d.is("and or") && d.has_operand(Answer::is_error) && d.ours.is_error();
        d.has_operand(Answer::is_unresolved) && !d.theirs.is_error() && (is_mismatch || is_reached)
    }),
    ("reachable-outcomes", |d| d.is("and or") && d.theirs.is_unresolved() && ours_is_narrower(d)),
    ("skippable-link", |d| {
        d.is("chain")
            && d.ours.is_unresolved()
            && !d.operands[..2].iter().any(Answer::is_error)
            && d.theirs.is_error()
    }),
    ("leaked-variable", |d| {
        d.is("__add__") && d.ours.is_unresolved() && (d.theirs.is("list[T2]") || d.theirs.is("list[T3]"))
    }),
    ("slice-type", |d| {
        d.is("__getitem__") && d.ours.is("list[int] | range_expr") && d.theirs.is("range_expr")
    }),
    ("unread-symbol", |d| {
        d.is("for and or") && d.ours.is_unresolved() && !d.theirs.is_unresolved() && ours_is_wider(d)
    }),
    ("findall-type", |d| d.is("re_findall") && d.ours.is("list[list[string]] | list[string]")),
    // Limits.
    ("operation-count", |d| {
        let exceeds = |answer: &Answer| answer.fails_with("exceed") && answer.fails_with("peration");
        exceeds(&d.ours) && d.theirs.text().len() > 2_000 || exceeds(&d.theirs) && !d.ours.is_error()
    }),
];

/// How deep the lists go in a printed type, which need not be one that we can parse.
fn list_depth(printed: &str) -> i32 {
    let depths = printed.trim_start_matches("unresolved[").chars().scan(0, |depth, c| {
        *depth += i32::from(c == '[') - i32::from(c == ']');
        Some(*depth)
    });
    depths.max().unwrap_or(0)
}

fn both_types(d: &Difference) -> Option<(ExprType, ExprType)> {
    d.ours.resolved_type().zip(d.theirs.resolved_type())
}

fn ours_is_wider(d: &Difference) -> bool {
    both_types(d).is_some_and(|(ours, theirs)| fits(&theirs, &ours))
}

fn ours_is_narrower(d: &Difference) -> bool {
    both_types(d).is_some_and(|(ours, theirs)| fits(&ours, &theirs))
}

/// They find no signature for a named function, and the receiver, if there is one, is not why.
fn argument_coercion(d: &Difference) -> bool {
    let Answer::Error(message) = &d.theirs else { return false };
    let takes_receiver = |(_, receivers): (&str, &str)| {
        d.operands[0].is_unresolved() || receivers.split(", ").any(|of| d.operands[0].is(of))
    };
    !d.case.expr.operation.starts_with("__")
        && (d.they_refuse("No matching signature")
            || d.they_refuse("") && message.split_once("Available for: ").is_some_and(takes_receiver))
}

/// Our type allows for a run with no turns: it is theirs or the empty list, or the latter alone
/// where no turn can add an item.
fn comprehension_type(d: &Difference) -> bool {
    let items = |list: &ExprType| {
        let mut items = list.type_params().first().map(members).unwrap_or_default();
        items.retain(|item| ![ExprType::NULLTYPE, ExprType::EMPTY_LIST].contains(item));
        items
    };
    let adds_nothing = |part: &Answer| {
        part.is_error() || part.text() == "false" || part.is("nulltype") || part.is("noreturn")
    };
    d.is("for")
        && d.ours.is_unresolved()
        && (both_types(d).is_some_and(|(ours, theirs)| items(&ours) == items(&theirs))
            || d.ours.is("list[nulltype]")
                && (d.theirs.is_error() || d.operands[0].is("list[nulltype]") || d.has_operand(adds_nothing)))
}

#[test]
fn every_rule_has_a_row_in_the_docs() {
    let page = read(repository("docs/openjd-differences.md"));
    let mut names: Vec<_> = CPYTHON.iter().chain(REFERENCE).map(|rule| rule.0).collect();
    names.retain(|name| !page.contains(&format!("\n| `{name}` |")));
    assert!(names.is_empty(), "no row for {names:?}");
}
