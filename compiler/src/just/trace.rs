//! The constructs around a failure. They are found in the source afterwards, so a run keeps no stack.

use jobexpr_vm::{Arena, Error, Span, excerpt};

use super::json::{Form, Json};

/// The most constructs that a trace names.
const MAX_TRACE: usize = 12;

/// `error` with a line for each construct that encloses its place in `source`, innermost first.
pub fn with_trace(mut error: Error, source: &str) -> Error {
    let arena = Arena::default();
    let (Some(place), Ok(root)) = (error.span(), Json::parse(source, &arena)) else { return error };
    let constructs = enclosing(root, place);
    for &(name, span) in constructs.iter().rev().take(MAX_TRACE) {
        let before = &source[..span.start as usize];
        let line = before.bytes().filter(|&byte| byte == b'\n').count() + 1;
        let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
        error = error.with_note(format_args!("in {} at {line}:{column}", excerpt(name)));
    }
    match constructs.len().saturating_sub(MAX_TRACE) {
        0 => error,
        more => error.with_note(format_args!("in {more} more")),
    }
}

/// The names and spans of the constructs around `place`, outermost first.
fn enclosing(root: Json<'_>, place: Span) -> Vec<(&str, Span)> {
    let covers = |json: &Json<'_>| json.span.start <= place.start && place.end <= json.span.end;
    let path = std::iter::successors(Some(root), |json| match json.form {
        Form::Atom(_) => None,
        Form::List(items) => items.iter().copied().find(covers),
        Form::Object(members) => members.iter().map(|member| member.1).find(covers),
    });
    // An object with a "type" is no construct if it is quoted, or is the table of a `case`.
    let (mut constructs, mut is_quoted, mut case_table) = (Vec::new(), false, None);
    for json in path {
        let Some(name) = json.construct_name().filter(|_| Some(json.span) != case_table) else { continue };
        if !is_quoted || matches!(name, "," | ",@") {
            constructs.push((name, json.span));
            is_quoted = matches!(name, "'" | "`");
            case_table = json.get("case").filter(|_| name == "case").map(|table| table.span);
        }
    }
    constructs
}
