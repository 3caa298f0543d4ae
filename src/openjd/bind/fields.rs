//! Compiling one field, reporting its faults at their places, and evaluating it if that can be done.

use std::collections::HashSet;
use std::ops::Range;

use jobexpr_compiler::Expr;
use jobexpr_compiler::openjd::{DifferenceKind, Frontend, Segment, split_format_string};
use jobexpr_vm::builtins::openjd::{Leniency, admit};
use jobexpr_vm::text::write_text;
use jobexpr_vm::types::{Base, Shape, Types};
use jobexpr_vm::{Context, Error, Span, Value, error, unmetered};

use super::Binder;
use super::symbols::Stage;
use crate::engine::ExprValue;
use crate::openjd::model::{FormatString, Let};
use crate::source::{self, Rule, ScalarKind, Severity};

/// A part of a field that has been compiled.
#[derive(Clone, Copy)]
pub enum Part<'c> {
    Text(&'c str),
    Expression(Expr<'c>),
}

/// For each `let` in a list, its value if that took a run, which may have called a host's function.
/// The others fold to the same value again, so keeping copies of them would only cost memory.
pub type ComputedLets = Vec<Option<ExprValue>>;

/// How to compile a field.
#[derive(Clone, Copy)]
pub struct Setting {
    pub stage: Stage,
    /// Whether the code is for tasks to run, rather than to be checked or evaluated now.
    pub is_planned: bool,
    /// Added to the spans of the code, to tell apart the fields of one program.
    pub offset: usize,
    /// Whether the field is a `let` binding, whose value is used by others and not printed.
    pub is_binding: bool,
}

impl From<Stage> for Setting {
    fn from(stage: Stage) -> Self {
        Self { stage, is_planned: false, offset: 0, is_binding: false }
    }
}

/// The target of an embedded file's `data`. As in the official tools, any value is printed there.
pub const FILE_DATA: Types = Types::ANY;

/// The target of an item in a list of `item`: null drops it, and a list is flattened.
pub fn list_item(item: Shape) -> Types {
    Types::NULL | item.into() | Types::of(item).lists()
}

/// Narrows `range` past white space at its ends that the grammar does not know, such as a no-break space.
/// The official tools trim it too.
fn without_unusual_blanks(text: &str, range: Range<usize>) -> Range<usize> {
    let source = &text[range.clone()];
    let trimmed = source.trim();
    if trimmed.len() == source.trim_ascii().len() {
        return range;
    }
    let start = range.end - source.trim_start().len();
    start..start + trimmed.len()
}

impl<'c> Binder<'c, '_, '_> {
    /// Where a span of the code of `field` is in the file. With no span, it is the whole field.
    pub fn span_in_file(&self, field: &FormatString, offset: usize, span: Option<Span>) -> source::Span {
        let range = span.map_or(0..field.text().len(), |span| span.range());
        let range = range.start.saturating_sub(offset)..range.end.saturating_sub(offset);
        field.span_of(self.findings.source(), range)
    }

    fn report_fault(&mut self, field: &FormatString, offset: usize, severity: Severity, fault: &Error) {
        let span = self.span_in_file(field, offset, fault.span());
        let message = fault.message().replace('\n', "; ");
        match severity {
            Severity::Error => self.findings.add(Rule::of_error(fault.kind()), span, &field.field, message),
            Severity::Warning => self.findings.add(
                Rule::FailsIfReached,
                span,
                &field.field,
                format!("this fails whenever it is reached: {message}"),
            ),
        }
    }

    /// Reports an error whose span is in the text of `field`.
    pub fn report_error(&mut self, field: &FormatString, error: &Error) {
        self.report_fault(field, 0, Severity::Error, error);
    }

    /// Reports braces that do not pair. The usual cure is an expression, which needs the EXPR extension.
    fn report_braces(&mut self, field: &FormatString, fault: Error) {
        let span = fault.span().unwrap_or_default();
        let message = match &field.text()[span.range()] {
            _ if self.symbols.has_expr => return self.report_error(field, &fault),
            "{{" => "this '{{' is never closed; close it with '}}', or write literal braces apart, as '{ {'",
            "}}" => {
                r#"this '}}' closes nothing; keep literal braces apart, as '} }' in JSON or "${A:-"${B}"}" in a shell"#
            }
            _ => return self.report_error(field, &fault),
        };
        self.report_error(field, &error!(Syntax, "{message}").at(span));
    }

    /// Compiles the expression at `range` of a field. One with a fault has no type.
    pub fn expression(
        &mut self,
        field: &'c FormatString,
        range: Range<usize>,
        setting: Setting,
        target: Option<Types>,
    ) -> Expr<'c> {
        let Setting { stage, is_planned, offset, is_binding } = setting;
        let (settings, compares) = (self.settings(stage), self.compares());
        self.symbols.stage = stage;
        let builder = if is_planned { &mut self.planner } else { &mut self.checker };
        builder.settings = settings;
        let library = if stage == Stage::Host { &self.host_library } else { &self.options.library };
        let mut frontend = Frontend { builder, library: &library.openjd, scope: &self.symbols };
        let range = without_unusual_blanks(field.text(), range);
        let (source, start) = (&field.text()[range.clone()], offset + range.start);
        let mut differences = Vec::new();
        let lowered = match self.symbols.has_expr {
            true if compares => frontend.compared_expression(source, start, target, &mut differences),
            true => frontend.expression(source, start, target),
            // Without the EXPR extension, an expression is just a name, and the field is a string.
            false => frontend.reference(source, start),
        };
        let expr = lowered.unwrap_or_else(|fault| builder.raise(fault, Default::default()));
        let mut findings = builder.faults.take();
        let expr = if findings.errors.is_empty() { expr } else { builder.narrowed(expr, Types::NEVER) };
        // The official validators know no values, so a fault that a value brings out is not theirs.
        if self.purpose != super::Purpose::Check {
            differences.retain(|difference| difference.kind != DifferenceKind::SkippableFault);
        }
        if findings.errors.is_empty() && !differences.is_empty() {
            // One fault gets one finding.
            let spans: HashSet<Span> = differences.iter().map(|difference| difference.span).collect();
            findings.warnings.retain(|fault| fault.span().is_none_or(|span| !spans.contains(&span)));
            let is_printed = !is_binding
                && target.is_none_or(|target| target.admits(Shape::STRING) && !target.contains(Shape::RANGE));
            let printed =
                Span::new(start + source.len() - source.trim_start().len(), start + source.trim_end().len());
            self.report_differences(field, offset, differences, is_printed.then_some(printed));
        }
        findings.errors.iter().for_each(|fault| self.report_fault(field, offset, Severity::Error, fault));
        findings.warnings.iter().for_each(|fault| self.report_fault(field, offset, Severity::Warning, fault));
        expr
    }

    /// Compiles a format string. The target applies only if it is exactly one expression.
    pub fn parts(
        &mut self,
        field: &'c FormatString,
        setting: Setting,
        target: Types,
    ) -> Option<Vec<Part<'c>>> {
        let segments =
            split_format_string(field.text()).map_err(|fault| self.report_braces(field, fault)).ok()?;
        self.compare_format_string(field, &segments);
        let target = Some(target).filter(|_| segments.len() == 1);
        let parts = segments.into_iter().map(|segment| match segment {
            Segment::Text(range) => Part::Text(&field.text()[range]),
            Segment::Expression(range) => Part::Expression(self.expression(field, range, setting, target)),
        });
        Some(parts.collect())
    }

    /// The value of an expression of `field`, if nothing that it needs is unknown.
    fn evaluate(&mut self, field: &FormatString, expr: Expr<'c>) -> Option<Value<'c>> {
        if expr.types.is_never() && self.findings.has_errors() {
            return None;
        }
        if let Some(value) = expr.value() {
            return Some(value);
        }
        // A constant expression is left unfolded if it is too large, or calls a host's function.
        if self.purpose == super::Purpose::Check { None } else { self.run(field, expr) }
    }

    /// The value of a field: that of its expression if it is just one, and otherwise a string.
    pub fn value(&mut self, field: &'c FormatString, stage: Stage, target: Types) -> Option<Value<'c>> {
        let parts = self.parts(field, stage.into(), target)?;
        let values = parts.iter().map(|part| match *part {
            Part::Text(text) => Some(self.unbudgeted_arena().string(text)),
            Part::Expression(expr) => self.evaluate(field, expr),
        });
        let values = values.collect::<Vec<_>>().into_iter().collect::<Option<Vec<_>>>()?;
        self.join(field, &values)
    }

    pub fn text(&mut self, field: &'c FormatString, stage: Stage) -> Option<&'c str> {
        self.value(field, stage, Types::STRING)?.as_str()
    }

    /// The contents of an embedded file.
    pub fn file_data(&mut self, field: &'c FormatString) -> Option<String> {
        let mut data = String::new();
        write_text(&mut data, self.value(field, Stage::Host, FILE_DATA)?);
        Some(data)
    }

    /// The values that one entry of a list of `shape` gives: none for null, and several for a list.
    /// A field that is not just one expression gives a string, which the caller must convert.
    pub fn items(&mut self, field: &'c FormatString, stage: Stage, shape: Shape) -> Option<&'c [Value<'c>]> {
        let value = self.value(field, stage, list_item(shape))?;
        Some(if value.is_null() {
            &[]
        } else {
            value.as_list().unwrap_or_else(|| self.checker.slice(&[value]))
        })
    }

    /// The strings that a list of fields stands for.
    pub fn strings(&mut self, fields: &'c [FormatString], stage: Stage) -> Option<Vec<String>> {
        let lists: Vec<_> = fields.iter().map(|field| self.items(field, stage, Shape::STRING)).collect();
        let lists = lists.into_iter().collect::<Option<Vec<_>>>()?;
        Some(lists.into_iter().flatten().filter_map(|item| item.as_str()).map(String::from).collect())
    }

    /// Converts `value`, which came from `field`, to one of the `target` types, or reports that it cannot.
    pub fn converted(&mut self, field: &FormatString, value: Value<'c>, target: Types) -> Option<Value<'c>> {
        let value = match field.bare_value() {
            Some(ScalarKind::Int(int)) => int.into(),
            Some(ScalarKind::Float(float)) => float.into(),
            _ => value,
        };
        self.admitted(field, value, target)
    }

    /// As [`converted`](Self::converted), but an unquoted number in the file is treated as text.
    pub fn admitted(&mut self, field: &FormatString, value: Value<'c>, target: Types) -> Option<Value<'c>> {
        let conversion = |cx: &mut Context<'c>| admit(cx, value, target, Leniency::Coercion);
        let converted = if field.has_expressions() {
            self.convert(field, Stage::Create, conversion)?
        } else {
            unmetered(self.unbudgeted_arena(), self.settings(Stage::Create), conversion)
        };
        converted.map_err(|fault| self.report(Rule::InvalidValue, &field.place(), fault.message())).ok()
    }

    /// The number in a field that is resolved at submission, or null if the field evaluates to null.
    pub fn number(&mut self, field: &'c FormatString, target: Types) -> Option<Value<'c>> {
        let value = self.value(field, Stage::Create, target)?;
        if value.is_null() { Some(value) } else { self.converted(field, value, target.without(Types::NULL)) }
    }

    /// The int in a field, which must be `least` or more.
    pub fn count(&mut self, field: &'c FormatString, target: Types, least: u64) -> Option<u64> {
        let int = self.number(field, target)?.as_int()?;
        let count = u64::try_from(int).ok().filter(|&count| count >= least);
        if count.is_none() {
            self.report(
                Rule::InvalidValue,
                &field.place(),
                format!("this must be at least {least}, but is {int}"),
            );
        }
        count
    }

    pub fn seconds(&mut self, field: Option<&'c FormatString>, least: u64) -> Option<u64> {
        self.count(field?, Types::INT | Types::NULL, least)
    }

    /// Evaluates bindings in order, as far as can be done now, and defines them. One that has a value in
    /// `earlier`, the result of another call, is not evaluated again.
    pub fn lets(&mut self, lets: &'c [Let], stage: Stage, earlier: &'c [Option<ExprValue>]) -> ComputedLets {
        let mut computed = vec![None; lets.len()];
        for (position, Let { name, expression }) in lets.iter().enumerate() {
            self.symbols.take_missing();
            let (value, types) = match (earlier.get(position), expression) {
                (Some(Some(value)), _) => (Some(value.raw()), Types::ANY),
                (_, Some(field)) => {
                    let setting = Setting { is_binding: true, ..stage.into() };
                    let expr = self.expression(field, 0..field.text().len(), setting, None);
                    let value = self.evaluate(field, expr);
                    if self.purpose == super::Purpose::Expansion && expr.value().is_none() {
                        computed[position] = value.map(ExprValue::copy_of);
                    }
                    (value, expr.types)
                }
                (_, None) => (None, Types::NEVER),
            };
            self.symbols.define(&*name.text, stage, value, types);
            // Only paths can need another spelling on the host.
            if let Some((value, field)) = value.zip(expression.as_ref())
                && value.shape().base() == Base::Path
                && let Some(respelled) = self.respelled_for_host(field, value)
            {
                self.symbols.respell(&name.text, respelled);
            }
        }
        computed
    }
}
