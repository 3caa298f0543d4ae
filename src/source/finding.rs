//! Findings about a file, each with its place.

use std::collections::HashSet;
use std::fmt;
use std::ops::Range;

use super::{FieldPath, Level, Position, Rule, Source, Span, on_one_line};

/// How much a [`Diagnostic`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The file cannot be used or, in a [check](crate::Checker), the official tools refuse it.
    Error,
    /// The file works here, but other tools may refuse it.
    Warning,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
        })
    }
}

/// One finding about a file.
///
/// Its message and field hold no control characters, so both are safe to print on a terminal.
#[derive(Clone, PartialEq, Eq)]
pub struct Diagnostic {
    rule: Rule,
    severity: Severity,
    message: Box<str>,
    field: Box<str>,
    position: Position,
    end: Position,
    span: Span,
}

impl Diagnostic {
    pub(crate) fn new(rule: Rule, source: &Source, span: Span, field: &FieldPath, message: &str) -> Self {
        Self {
            rule,
            severity: if rule.level() == Level::Fatal { Severity::Error } else { Severity::Warning },
            message: super::print::revealed(message).to_string().into(),
            field: on_one_line(&field.to_string()).to_string().into(),
            position: source.position(span.start()),
            end: source.position(span.end()),
            span,
        }
    }

    pub(crate) fn rule(&self) -> Rule {
        self.rule
    }

    /// The finding with the severity that a check gives it.
    pub(super) fn for_check(self) -> Self {
        if self.rule.level() == Level::Refused { Self { severity: Severity::Error, ..self } } else { self }
    }

    /// The finding as a warning that only the defaults bring it out. Advice stays as it is.
    pub(crate) fn blamed_on_defaults(self) -> Self {
        if self.rule.level() == Level::Advice {
            return self;
        }
        let message = format!("with the default values: {}", self.message).into();
        Self { rule: Rule::FailsWithDefaults, severity: Severity::Warning, message, ..self }
    }

    /// Whether this is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// The name of the rule that is broken, such as `unknown-key`. It stays the same in later releases.
    pub fn code(&self) -> &'static str {
        self.rule.code()
    }

    /// What is wrong and, where that is known, how to put it right.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The field at fault, such as `steps[0].script.actions.onRun.args[1]`.
    ///
    /// It is empty for a fault in the file's syntax or in the document as a whole.
    pub fn field(&self) -> &str {
        &self.field
    }

    /// The line where the fault starts, from 1.
    pub fn line(&self) -> usize {
        self.position.line
    }

    /// The column where the fault starts, in characters from 1.
    pub fn column(&self) -> usize {
        self.position.column
    }

    /// The line where the fault ends.
    pub fn end_line(&self) -> usize {
        self.end.line
    }

    /// The column just after the fault's last character.
    pub fn end_column(&self) -> usize {
        self.end.column
    }

    /// The bytes at fault in the file's text, taken as UTF-8 without a byte-order mark.
    pub fn span(&self) -> Range<usize> {
        self.span.range()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}: ", self.line(), self.column(), self.severity)?;
        if !self.field.is_empty() {
            write!(f, "{}: ", self.field)?;
        }
        f.write_str(&self.message)
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Diagnostic {}

/// Collects the findings about one file.
///
/// The same message at the same span counts once, so a fault under a YAML anchor is not repeated for each
/// alias.
pub(crate) struct Findings<'s> {
    source: &'s Source,
    found: Vec<Diagnostic>,
    seen: HashSet<(Span, String)>,
    errors_raised: usize,
    /// While this is set, it stands in for every rule that is more severe.
    ceiling: Option<Rule>,
}

impl<'s> Findings<'s> {
    pub(crate) fn new(source: &'s Source) -> Self {
        Self { source, found: Vec::new(), seen: HashSet::new(), errors_raised: 0, ceiling: None }
    }

    pub(crate) fn source(&self) -> &'s Source {
        self.source
    }

    /// Counts repeats too, so comparing it before and after some work tells whether that work met a fault.
    pub(crate) fn errors_raised(&self) -> usize {
        self.errors_raised
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.errors_raised > 0
    }

    pub(crate) fn so_far(&self) -> &[Diagnostic] {
        &self.found
    }

    /// Takes over findings that were made elsewhere about the same file.
    pub(crate) fn adopt(&mut self, findings: &[Diagnostic]) {
        self.errors_raised += findings.iter().filter(|finding| finding.severity == Severity::Error).count();
        self.found.extend_from_slice(findings);
    }

    /// Takes over those of `findings` for which the official tools refuse the file, unless they have been
    /// found again. They hold whatever the parameters' values are.
    pub(crate) fn adopt_refusals(&mut self, findings: &[Diagnostic]) {
        let refusals = findings.iter().filter(|finding| finding.rule.level() == Level::Refused);
        // A refusal says more than a warning that the same code fails.
        let places: HashSet<_> = refusals.clone().map(|finding| finding.span).collect();
        self.found.retain(|finding| finding.rule != Rule::FailsIfReached || !places.contains(&finding.span));
        let known: HashSet<_> = self.found.iter().map(|finding| (finding.span, finding.rule)).collect();
        self.found.extend(refusals.filter(|finding| !known.contains(&(finding.span, finding.rule))).cloned());
    }

    /// Takes over the advice among `findings`, except at places that have a finding already.
    pub(crate) fn adopt_advice(&mut self, findings: &[Diagnostic]) {
        let taken: HashSet<_> = self.found.iter().map(|finding| finding.span).collect();
        let advice = findings.iter().filter(|finding| finding.rule.level() == Level::Advice);
        self.found.extend(advice.filter(|finding| !taken.contains(&finding.span)).cloned());
    }

    /// The findings in the order of the file.
    pub(crate) fn finish(mut self) -> Vec<Diagnostic> {
        self.found.sort_by_key(|finding| finding.span.start());
        self.found
    }

    /// Sets the rule that stands in for every more severe one from now on, and returns the one before.
    pub(crate) fn replace_ceiling(&mut self, ceiling: Option<Rule>) -> Option<Rule> {
        std::mem::replace(&mut self.ceiling, ceiling)
    }

    /// Notes that `rule` is broken at `span`.
    pub(crate) fn add(&mut self, rule: Rule, span: Span, field: &FieldPath, message: impl Into<String>) {
        let rule = self.ceiling.filter(|ceiling| rule.level() < ceiling.level()).unwrap_or(rule);
        self.errors_raised += usize::from(rule.level() == Level::Fatal);
        let identity = (span, message.into());
        if !self.seen.contains(&identity) {
            self.found.push(Diagnostic::new(rule, self.source, span, field, &identity.1));
            self.seen.insert(identity);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn findings_are_sorted_unique_and_printable() {
        let source = Source::new("a\né b");
        let field = FieldPath::ROOT.key("steps".into()).index(0).key("name".into());
        let mut findings = Findings::new(&source);
        findings.add(Rule::InvalidValue, Span::new(5, 6), &field, "bad \u{1b}[0m");
        findings.add(Rule::InvalidValue, Span::new(5, 6), &FieldPath::ROOT, "bad \u{1b}[0m");
        findings.add(Rule::SizeCap, Span::new(0, 1), &FieldPath::ROOT, "long");
        let lines: Vec<_> = findings.finish().iter().map(Diagnostic::to_string).collect();
        assert_eq!(lines, ["1:1: warning: long", r"2:3: error: steps[0].name: bad \u{1b}[0m"]);
    }
}
