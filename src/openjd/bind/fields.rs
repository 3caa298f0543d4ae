//! Compiling one field, reporting its faults at their places, and evaluating it if that can be done.

use std::ops::Range;

use jobexpr_compiler::Expr;
use jobexpr_compiler::openjd::{Frontend, Segment, split_format_string};
use jobexpr_vm::builtins::openjd::{Leniency, admit, is_admitted};
use jobexpr_vm::text::write_text;
use jobexpr_vm::types::{Base, Shape, Types};
use jobexpr_vm::{Error, Meter, Value, unmetered};

use super::Binder;
use super::symbols::Stage;
use crate::openjd::model::{FormatString, Let};
use crate::source::{ScalarKind, Severity};

/// A part of a field that has been compiled.
#[derive(Clone, Copy)]
pub enum Part<'c> {
    Text(&'c str),
    Expression(Expr<'c>),
}

/// How to compile a field.
#[derive(Clone, Copy)]
pub struct Setting {
    pub stage: Stage,
    /// Whether the code is for tasks to run, rather than to be checked or evaluated now.
    pub is_planned: bool,
    /// Added to the spans of the code, to tell apart the fields of one program.
    pub offset: usize,
}

impl From<Stage> for Setting {
    fn from(stage: Stage) -> Self {
        Self { stage, is_planned: false, offset: 0 }
    }
}

/// The target of an item in a list of `item`: null drops it, and a list is flattened.
pub fn list_item(item: Shape) -> Types {
    Types::NULL | item.into() | Types::of(item).lists()
}

impl<'c> Binder<'c, '_, '_> {
    fn report(&mut self, field: &FormatString, offset: usize, severity: Severity, fault: &Error) {
        let range = fault.span().map_or(0..field.text().len(), |span| span.range());
        let range = range.start.saturating_sub(offset)..range.end.saturating_sub(offset);
        let span = field.span_of(self.findings.source(), range);
        let message = fault.message().replace('\n', "; ");
        match severity {
            Severity::Error => self.findings.error(span, &field.field, message),
            Severity::Warning => self.findings.warning(
                span,
                &field.field,
                format!("this fails whenever it is reached: {message}"),
            ),
        }
    }

    /// Compiles the expression at `range` of a field. One with a fault has no type.
    pub fn expression(
        &mut self,
        field: &'c FormatString,
        range: Range<usize>,
        setting: Setting,
        target: Option<Types>,
    ) -> Expr<'c> {
        let Setting { stage, is_planned, offset } = setting;
        let settings = self.settings(stage);
        self.symbols.stage = stage;
        let builder = if is_planned { &mut self.planner } else { &mut self.checker };
        builder.settings = settings;
        let library = if stage == Stage::Host { &self.host_library } else { &self.options.library };
        let mut frontend = Frontend { builder, library: &library.openjd, scope: &self.symbols };
        let (source, start) = (&field.text()[range.clone()], offset + range.start);
        let lowered = match self.symbols.has_expr {
            true => frontend.expression(source, start, target),
            // Such a field is always one string.
            false => frontend.reference(source, start),
        };
        let expr = lowered.unwrap_or_else(|fault| builder.raise(fault, Default::default()));
        let findings = builder.faults.take();
        let expr = if findings.errors.is_empty() { expr } else { builder.narrowed(expr, Types::NEVER) };
        findings.errors.iter().for_each(|fault| self.report(field, offset, Severity::Error, fault));
        findings.warnings.iter().for_each(|fault| self.report(field, offset, Severity::Warning, fault));
        expr
    }

    /// Compiles a format string. The target applies only if it is exactly one expression.
    pub fn parts(
        &mut self,
        field: &'c FormatString,
        setting: Setting,
        target: Types,
    ) -> Option<Vec<Part<'c>>> {
        let segments = split_format_string(field.text())
            .map_err(|fault| self.report(field, 0, Severity::Error, &fault))
            .ok()?;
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
        // What is constant and yet not folded was too large for that, or calls the host's functions.
        if self.purpose == super::Purpose::Check || !self.afford(field, 0, 0) {
            return None;
        }
        let program = self.checker.finish(expr).ok()?;
        // It has a copy of each constant that it reads.
        if !self.afford(field, program.size() as u64 / 64, 0) || !program.code.inputs.is_empty() {
            return None;
        }
        let outcome = self
            .machine
            .run(&program, &[][..])
            .map(|outcome| (self.arena.adopt(outcome.value), outcome.receipt));
        self.spent.operations += self.machine.unreported_operations();
        let (value, receipt) = outcome
            .map_err(|fault| {
                self.spent.operations += if fault.kind().is_limit() {
                    self.options.limits.operations()
                } else {
                    self.machine.last_operations()
                };
                self.spent.peak_memory += fault.message().len();
                self.report(field, 0, Severity::Error, &fault);
            })
            .ok()?;
        self.afford(field, receipt.operations, value.footprint()).then_some(value)
    }

    /// Counts work and kept bytes against what one template may use in all.
    pub fn afford(&mut self, field: &FormatString, operations: u64, bytes: usize) -> bool {
        let meter = Meter::new(self.options.limits.0);
        if meter.check_series(self.spent).is_err() {
            return false;
        }
        self.spent.operations += operations;
        self.spent.peak_memory += bytes;
        meter.check_series(self.spent).map_err(|fault| self.error(&field.place(), fault.message())).is_ok()
    }

    /// The value of a field: that of its expression if it is just one, and otherwise a string.
    pub fn value(&mut self, field: &'c FormatString, stage: Stage, target: Types) -> Option<Value<'c>> {
        let parts = self.parts(field, stage.into(), target)?;
        let values = parts.iter().map(|part| match *part {
            Part::Text(text) => Some(self.arena.string(text)),
            Part::Expression(expr) => self.evaluate(field, expr),
        });
        let values = values.collect::<Vec<_>>().into_iter().collect::<Option<Vec<_>>>()?;
        if !self.afford(
            field,
            0,
            if field.has_expressions() { values.iter().map(|value| value.footprint()).sum() } else { 0 },
        ) {
            return None;
        }
        match values[..] {
            [only] if self.symbols.has_expr || !field.has_expressions() => Some(only),
            _ => {
                let mut text = String::new();
                values.iter().for_each(|&value| write_text(&mut text, value));
                Some(self.arena.string(self.arena.str(&text)))
            }
        }
    }

    pub fn text(&mut self, field: &'c FormatString, stage: Stage) -> Option<&'c str> {
        self.value(field, stage, Types::STRING)?.as_str()
    }

    /// The values that one item of a list of `shape` stands for; text is left for the caller to read.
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

    /// `value`, which came from `field`, as one of `target`. It is an error if it cannot be.
    pub fn converted(&mut self, field: &FormatString, value: Value<'c>, target: Types) -> Option<Value<'c>> {
        let value = match field.bare_value() {
            Some(ScalarKind::Int(int)) => int.into(),
            Some(ScalarKind::Float(float)) => float.into(),
            _ => value,
        };
        self.admitted(field, value, target)
    }

    /// As [`converted`](Self::converted), taking a bare number in the file as its text.
    pub fn admitted(&mut self, field: &FormatString, value: Value<'c>, target: Types) -> Option<Value<'c>> {
        let used_before = self.arena.used();
        let converted = unmetered(self.arena, self.settings(Stage::Create), |cx| {
            admit(cx, value, target, Leniency::Coercion)
        });
        // A range takes ten times the bytes of its text, and many fields can name one parameter.
        if field.has_expressions() && !self.afford(field, 0, self.arena.used() - used_before) {
            return None;
        }
        converted.map_err(|fault| self.error(&field.place(), fault.message())).ok()
    }

    /// The number in an optional field of the create stage; null if the field gives that.
    pub fn number(&mut self, field: &'c FormatString, target: Types) -> Option<Value<'c>> {
        let value = self.value(field, Stage::Create, target)?;
        if value.is_null() { Some(value) } else { self.converted(field, value, target.without(Types::NULL)) }
    }

    /// The int in a field, which must be `least` or more.
    pub fn count(&mut self, field: &'c FormatString, target: Types, least: u64) -> Option<u64> {
        let int = self.number(field, target)?.as_int()?;
        let count = u64::try_from(int).ok().filter(|&count| count >= least);
        if count.is_none() {
            self.error(&field.place(), format!("this must be at least {least}, but is {int}"));
        }
        count
    }

    pub fn seconds(&mut self, field: Option<&'c FormatString>, least: u64) -> Option<u64> {
        self.count(field?, Types::INT | Types::NULL, least)
    }

    /// Evaluates bindings in order, as far as can be done now, and defines them.
    pub fn lets(&mut self, lets: &'c [Let], stage: Stage) {
        for Let { name, expression } in lets {
            self.symbols.take_missing();
            let lowered = expression
                .as_ref()
                .map(|field| (field, self.expression(field, 0..field.text().len(), stage.into(), None)));
            let value = lowered.and_then(|(field, expr)| self.evaluate(field, expr));
            self.symbols.define(
                &*name.text,
                stage,
                value,
                lowered.map_or(Types::NEVER, |(_, expr)| expr.types),
            );
            let host = self.settings(Stage::Host);
            // Only paths can need another spelling on the host.
            if let Some((value, field)) =
                value.filter(|value| value.shape().base() == Base::Path).zip(expression.as_ref())
                && self.afford(field, value.footprint() as u64 / 64, 0)
                && !is_admitted(value, Types::ANY, host)
                && self.afford(field, 0, value.footprint())
                && let Ok(respelled) =
                    unmetered(self.arena, host, |cx| admit(cx, value, Types::ANY, Leniency::Spelling))
            {
                self.symbols.respell(&name.text, respelled);
            }
        }
    }
}
