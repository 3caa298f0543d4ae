//! Both sides of the limits on size and count.

use jobexpr::{Compiler, Dialect, Document, ErrorKind, Limits, SourceFile};

use crate::{evaluate, nested};

#[track_caller]
fn assert_limit(dialect: Dialect, most: usize, source: impl Fn(usize) -> String) {
    let fault = |size| evaluate(dialect, &source(size), 1, Limits::new()).err();
    assert_eq!((fault(most), fault(most + 1)), (None, Some(ErrorKind::InputLimit)));
}

fn quoted(bytes: usize) -> String {
    format!("\"{}\"", "a".repeat(bytes - 2))
}

#[test]
fn openjd_expressions() {
    assert_limit(Dialect::OpenJd, 256 << 10, quoted);
    assert_limit(Dialect::OpenJd, 200, |depth| nested("(", "n", ")", depth));
    assert_limit(Dialect::OpenJd, 10_000, |operators| nested("n+", "n", "", operators));
}

#[test]
fn format_strings() {
    let fault =
        |bytes| Compiler::new().compile_format_string(&"a".repeat(bytes)).err().map(|error| error.kind());
    assert_eq!((fault(16 << 20), fault((16 << 20) + 1)), (None, Some(ErrorKind::InputLimit)));
}

#[test]
fn patterns() {
    assert_limit(Dialect::OpenJd, 64 << 10, |bytes| format!("re_search('a', '(?x)a' + ' ' * {})", bytes - 5));
    assert_limit(Dialect::OpenJd, 200, |groups| format!("re_search('a', '(a)' * {groups})"));
}

#[test]
fn files() {
    let parse = |text: String| Document::parse(SourceFile::new("big.json", text));
    assert!(parse(quoted(16 << 20)).is_ok());
    let report = parse(quoted((64 << 20) + 1)).unwrap_err();
    assert!(report.diagnostics()[0].message().contains("64 MiB"));
}

#[test]
#[cfg(feature = "jx")]
fn jx_text() {
    assert!(evaluate(Dialect::Jx, &quoted(16 << 20), 1, Limits::new()).is_ok());
    let too_long = evaluate(Dialect::Jx, &quoted((64 << 20) + 1), 1, Limits::new());
    assert_eq!(too_long.err(), Some(ErrorKind::InputLimit));
}

#[test]
#[cfg(feature = "just")]
fn the_depth_of_a_value() {
    assert_limit(Dialect::Just, 250, |depth| {
        format!(
            r#"{{"type": "foldl", "start": 0, "range": {{"type": "range", "$1": {depth}}}, "body": [{{"type": "var", "name": "$1"}}]}}"#
        )
    });
}
