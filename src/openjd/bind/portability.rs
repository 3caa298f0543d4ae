//! Findings about expressions and format strings that the official tools treat differently.

use jobexpr_compiler::openjd::{Difference, DifferenceKind, Segment};
use jobexpr_vm::Span;

use super::{Binder, Purpose};
use crate::openjd::model::FormatString;
use crate::source::Rule;

/// The Rust tools' limit on the bytes of a format string.
const MAX_LENGTH: usize = 1 << 20;
/// Their limit on its expressions and stretches of text, together.
const MAX_SEGMENTS: usize = 1000;

impl Binder<'_, '_, '_> {
    /// Whether to compare with the official tools. Making tasks does not pay for that.
    pub fn compares(&self) -> bool {
        self.purpose != Purpose::Expansion
    }

    /// Reports the differences in an expression. `printed` is its span, if its value becomes text.
    pub fn report_differences(
        &mut self,
        field: &FormatString,
        offset: usize,
        all: Vec<Difference>,
        printed: Option<Span>,
    ) {
        for Difference { kind, span, message } in all {
            let (rule, message) = match kind {
                DifferenceKind::Conversion => (Rule::PortableConversion, message),
                DifferenceKind::Printing if printed != Some(span) => continue,
                DifferenceKind::Result | DifferenceKind::Printing => (Rule::PortableResult, message),
                DifferenceKind::Limit => (Rule::PortableSize, message),
                DifferenceKind::SkippableFault => {
                    let fault = message.replace('\n', "; ");
                    let verdict = "the official validators refuse it even if no task gets there";
                    (Rule::RefusedIfReached, format!("this fails whenever it is reached: {fault}; {verdict}"))
                }
            };
            let span = self.span_in_file(field, offset, Some(span));
            self.findings.add(rule, span, &field.field, message);
        }
    }

    pub fn compare_format_string(&mut self, field: &FormatString, segments: &[Segment]) {
        let excess = match segments.len() {
            _ if !self.compares() => return,
            _ if field.text().len() > MAX_LENGTH => format!("{MAX_LENGTH} bytes"),
            count if count > MAX_SEGMENTS => format!("{MAX_SEGMENTS} expressions and stretches of text"),
            _ => return,
        };
        let message = format!(
            "the official Rust tools refuse a format string with more than {excess}; split it among several \
             fields or embedded files"
        );
        self.report(Rule::PortableSize, &field.place(), message);
    }
}
