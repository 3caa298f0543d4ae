//! Messages for people. They go to standard error, in colour if that is a terminal. Control characters in
//! users' text are escaped, so that the text cannot send commands to the terminal.

use std::io::{IsTerminal, Write};
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use jobexpr::{Report, Severity, escape_controls};

/// How many findings are printed for one file, unless `--max-findings` says otherwise.
pub const MAX_FINDINGS: usize = 100;

/// `text` with every control character but the line feed and the tab escaped.
pub fn printable(text: &str) -> String {
    escape_controls(text, &['\n', '\t']).to_string()
}

fn print(group: Group<'_>) {
    let has_colour =
        std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let renderer = if has_colour { Renderer::styled() } else { Renderer::plain() };
    // There is nowhere left to report a failure of standard error.
    let _ = std::io::stderr().write_all((renderer.render(&[group]) + "\n").as_bytes());
}

/// A message whose first line is its title, and whose other lines are notes.
fn titled<'a>(severity: Severity, message: &str) -> Group<'a> {
    let level = if severity == Severity::Error { Level::ERROR } else { Level::WARNING };
    let mut lines = message.lines().map(printable);
    let title = Group::with_title(level.primary_title(lines.next().unwrap_or_default()));
    lines.fold(title, |group, line| group.element(Level::NOTE.message(line)))
}

pub fn error(message: &str) {
    print(titled(Severity::Error, message));
}

pub fn warning(message: &str) {
    print(titled(Severity::Warning, message));
}

pub fn note(message: &str) {
    print(Group::with_title(Level::NOTE.primary_title(printable(message))));
}

/// The line of `text` on which `span` starts, and the position of the span in that line. A long line is cut
/// down to the part around the span.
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

/// Prints up to `limit` findings, and says how many more there are.
pub fn report(report: &Report, limit: usize) {
    for finding in report.most_severe(limit) {
        let title = format!("{} [{}]", finding.message(), finding.code());
        let (mut group, file) = (titled(finding.severity(), &title), printable(report.file()));
        let (line, span) = line_at(report.text(), finding.span());
        // The renderer counts the column in the line that we give it. If that line was cut or escaped, it
        // would count wrongly, so we then state the position ourselves.
        let is_column_right =
            !report.text().is_empty() && line[..span.start].chars().count() + 1 == finding.column();
        if !is_column_right {
            group = group.element(Origin::path(&file).line(finding.line()).char_column(finding.column()));
        }
        if !report.text().is_empty() {
            let caret = AnnotationKind::Primary
                .span(span)
                .label(Some(finding.field()).filter(|field| !field.is_empty()));
            group = group.element(
                Snippet::source(line)
                    .path(is_column_right.then_some(&file))
                    .line_start(finding.line())
                    .annotation(caret),
            );
        }
        print(group);
    }
    omitted_findings(report, limit);
    report.related().iter().for_each(|related| self::report(related, limit));
}

/// Says how many findings were left out by a limit of `limit`, if any were.
pub fn omitted_findings(report: &Report, limit: usize) {
    let omitted = report.diagnostics().len().saturating_sub(limit);
    if omitted > 0 {
        note(&(more_findings(report.file(), omitted) + "; 'check --max-findings 0' prints all"));
    }
}

pub fn expression_error(error: &jobexpr::Error) {
    expression_finding(error, Severity::Error);
}

/// Prints up to [`MAX_FINDINGS`] warnings, and says how many more there are.
pub fn expression_warnings(warnings: &[jobexpr::Error]) {
    let (shown, omitted) = warnings.split_at(warnings.len().min(MAX_FINDINGS));
    shown.iter().for_each(|warning| expression_finding(warning, Severity::Warning));
    if !omitted.is_empty() {
        note(&more_findings("the expression", omitted.len()));
    }
}

fn more_findings(subject: &str, count: usize) -> String {
    format!("{subject} has {count} more finding{}", if count == 1 { "" } else { "s" })
}

fn expression_finding(finding: &jobexpr::Error, severity: Severity) {
    let message = finding
        .name()
        .map_or_else(|| finding.message().to_owned(), |name| format!("{name}: {}", finding.message()));
    let Some((source, span)) = finding.expression().zip(finding.span()) else {
        return print(titled(severity, &message));
    };
    let (headline, notes) = message.split_once('\n').unwrap_or((&message, ""));
    let number = 1 + source.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
    let (line, span) = line_at(source, span);
    let snippet = Snippet::source(line).line_start(number).annotation(AnnotationKind::Primary.span(span));
    let group = titled(severity, headline).element(snippet);
    print(notes.lines().fold(group, |group, note| group.element(Level::NOTE.message(printable(note)))));
}
