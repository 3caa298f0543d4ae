//! justbuild, whose files each hold one expression.

use jobexpr_compiler::dynamic::{Frontend, usage};
use jobexpr_compiler::just::{lower, with_trace};
use jobexpr_vm::builtins::just::VALUES;

use super::Language;
use crate::document::{FieldPath, Span};
use crate::report::Diagnostics;
use crate::{Compiler, Error, ErrorKind, ExprValue, Report, SourceFile, Vm};

pub static LANGUAGE: Language = Language {
    lower: |unit, builder, library, scope| {
        lower(&mut Frontend::new(builder, scope, &library.hosts), unit.source)
    },
    usage: |unit| usage(|frontend| lower(frontend, unit.source)),
    values: Some(VALUES),
    trace: Some(with_trace),
    render: Some(render),
    check,
};

fn render(compiler: &Compiler, file: &SourceFile) -> Result<ExprValue, Report> {
    let evaluate = || {
        let program = compiler.compile(file.text())?;
        Ok(Vm::with_limits(compiler.limits).run(&program, &program.inputs())?.to_value())
    };
    evaluate().map_err(|error| report(file, &error))
}

fn check(compiler: &Compiler, file: &SourceFile) -> Result<Report, Report> {
    // With nothing folded, the only faults are those in how a construct is written.
    let program =
        compiler.clone().optimize(false).compile(file.text()).map_err(|error| report(file, &error))?;
    let mut diagnostics = Diagnostics::new(&file.source);
    for fault in program.warnings() {
        let span = span_of(fault);
        if fault.kind() != ErrorKind::Name {
            diagnostics.error(span, &FieldPath::ROOT, fault.message());
        } else if file.text()[span.range()].contains(char::is_lowercase) {
            // A host may supply any construct, but by custom names its own in capitals.
            diagnostics.warning(span, &FieldPath::ROOT, fault.message());
        }
    }
    file.report(diagnostics.finish()).into_result()
}

/// A finding is one line, so the lines of a trace are joined.
fn report(file: &SourceFile, error: &Error) -> Report {
    let lines: Vec<_> = error.message().lines().collect();
    file.error(span_of(error), &FieldPath::ROOT, &lines.join("; "))
}

fn span_of(error: &Error) -> Span {
    error.span().map_or(Span::at(0), |range| Span::new(range.start, range.end))
}
