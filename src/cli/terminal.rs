//! Messages for people, on standard error: in colour on a terminal, and never with users' control
//! characters in them.

use std::io::{IsTerminal, Write};
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use jobexpr::{Report, Severity};

/// `text` with every control character but the line feed and the tab escaped.
pub fn printable(text: &str) -> String {
    let is_unsafe = |c: char| c.is_control() && c != '\n' && c != '\t';
    text.chars().fold(String::with_capacity(text.len()), |mut printable, c| {
        if is_unsafe(c) {
            printable.extend(c.escape_default())
        } else {
            printable.push(c)
        }
        printable
    })
}

fn print(group: Group<'_>) {
    let has_colour =
        std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let renderer = if has_colour { Renderer::styled() } else { Renderer::plain() };
    // There is nowhere left to report a failure of standard error.
    let _ = std::io::stderr().write_all((renderer.render(&[group]) + "\n").as_bytes());
}

fn titled<'a>(severity: Severity, message: &str) -> Group<'a> {
    let level = if severity == Severity::Error { Level::ERROR } else { Level::WARNING };
    let mut lines = message.lines().map(printable);
    let title = Group::with_title(level.primary_title(lines.next().unwrap_or_default()));
    lines.fold(title, |group, line| group.element(Level::NOTE.message(line)))
}

pub fn error(message: &str) {
    print(titled(Severity::Error, message));
}

/// The line of `text` where `span` starts, or the part of a long one that is near it, and where the
/// span is in that.
fn line_at(text: &str, span: Range<usize>) -> (String, Range<usize>) {
    const CONTEXT: usize = 200;
    let start = text.floor_char_boundary(span.start);
    let before =
        text[text.floor_char_boundary(start.saturating_sub(CONTEXT))..start].rsplit(['\n', '\r']).next();
    let rest =
        text[start..text.floor_char_boundary(start + CONTEXT)].split(['\n', '\r']).next().unwrap_or_default();
    let (marked, after) = rest.split_at(rest.floor_char_boundary(span.len()));
    let [before, marked, after] = [before.unwrap_or_default(), marked, after].map(printable);
    (format!("{before}{marked}{after}"), before.len()..before.len() + marked.len())
}

pub fn report(report: &Report) {
    for finding in report.diagnostics() {
        let (mut group, file) = (titled(finding.severity(), finding.message()), printable(report.file()));
        let (line, span) = line_at(report.text(), finding.span());
        // A snippet works the column out from its own text, which may be cut, escaped or missing.
        let is_faithful =
            !report.text().is_empty() && line[..span.start].chars().count() + 1 == finding.column();
        if !is_faithful {
            group = group.element(Origin::path(&file).line(finding.line()).char_column(finding.column()));
        }
        if !report.text().is_empty() {
            let caret = AnnotationKind::Primary
                .span(span)
                .label(Some(finding.field()).filter(|field| !field.is_empty()));
            group = group.element(
                Snippet::source(line)
                    .path(is_faithful.then_some(&file))
                    .line_start(finding.line())
                    .annotation(caret),
            );
        }
        print(group);
    }
}

pub fn expression_fault(fault: &jobexpr::Error, severity: Severity) {
    let message = fault
        .name()
        .map_or_else(|| fault.message().to_owned(), |name| format!("{name}: {}", fault.message()));
    let Some((source, span)) = fault.expression().zip(fault.span()) else {
        return print(titled(severity, &message));
    };
    let (headline, notes) = message.split_once('\n').unwrap_or((&message, ""));
    let number = 1 + source.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
    let (line, span) = line_at(source, span);
    let snippet = Snippet::source(line).line_start(number).annotation(AnnotationKind::Primary.span(span));
    let group = titled(severity, headline).element(snippet);
    print(notes.lines().fold(group, |group, note| group.element(Level::NOTE.message(printable(note)))));
}
