//! Printing what the engine gives back, and what must hold of it.

use jobexpr::{Error, ErrorKind, ExprValue, Report, ValueRef};
use serde_json::value::RawValue;

/// A diagnostic has no kind, so in a report an internal error is known by its message.
const INTERNAL_MESSAGES: [&str; 2] =
    ["an operand does not have the type that was compiled for", "the grammar check let this syntax through"];

pub fn error(error: &Error) {
    assert_ne!(error.kind(), ErrorKind::Internal, "{error}");
    if let Some((source, span)) = error.expression().zip(error.span()) {
        assert!(source.get(span.clone()).is_some(), "{span:?} is no part of the source: {error}");
    }
    for_a_terminal(&error.to_string());
}

pub fn report(report: &Report) {
    for diagnostic in report.diagnostics() {
        // The fuzzer learns these messages from this very comparison, and a diagnostic may quote its file.
        let is_internal =
            |message| diagnostic.message().contains(message) && !report.text().contains(message);
        assert!(!INTERNAL_MESSAGES.into_iter().any(is_internal), "{report}");
        let is_placed = report.text().is_empty() || report.text().get(diagnostic.span()).is_some();
        assert!(is_placed, "{:?} is no part of the file: {report}", diagnostic.span());
    }
    for_a_terminal(&report.to_string());
}

pub fn findings(checked: Result<Report, Report>) {
    let (Ok(found) | Err(found)) = &checked;
    assert_eq!(found.has_errors(), checked.is_err(), "{found}");
    report(found);
}

pub fn rendered(rendered: Result<ExprValue, Report>) {
    match rendered {
        Ok(rendered) => value(rendered.as_value_ref().expect("a rendered document is resolved")),
        Err(found) => findings(Err(found)),
    }
}

pub fn value(value: ValueRef<'_>) {
    std::hint::black_box(format!("{value} {value:?} {}", value.expr_type()));
    let text = value.json().to_string();
    json(&text);
    assert_eq!(value.to_value().as_value_ref().map(|copy| copy.json().to_string()), Some(text));
}

pub fn json(text: &str) {
    // A raw value has no limit on nesting.
    if let Err(error) = serde_json::from_str::<&RawValue>(text) {
        panic!("not JSON, {error}: {text}");
    }
}

pub fn for_a_terminal(text: &str) {
    assert!(!text.contains(|c: char| c.is_control() && c != '\n' && c != '\t'), "a raw control in {text:?}");
}
