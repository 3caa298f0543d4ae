//! A step with its job parameters folded in: one program, and where its results go.

use std::sync::{Arc, OnceLock};

use jobexpr_vm::block::Lazy;
use jobexpr_vm::text::{escaped_size, write_text};
use jobexpr_vm::{Arena, Error, Inputs, Limits, List, Outcome, Program, Value};

use super::layout::Layout;
use super::space::Cursor;
use super::task::Outline;
use super::{Command, Probe, Space};
use crate::openjd::model::FormatString;
use crate::output::TaskError;
use crate::source::{Diagnostic, FieldPath, Rule, SourceFile, Span};

pub struct Plan {
    pub name: Arc<str>,
    /// The task parameters. Their unmapped values are the program's first results.
    pub parameters: Vec<Arc<str>>,
    /// A session shares it with its job, so the mapped paths in it are only right for the job.
    pub space: Arc<Space>,
    pub program: Program,
    pub command: Command,
    /// Each layout is made when it is first needed.
    json_layout: OnceLock<Layout<true>>,
    field_layout: OnceLock<Layout<false>>,
    outline: OnceLock<Arc<Outline>>,
    pub probes: Vec<Probe>,
    origins: Origins,
    /// How many times a task has each result in it.
    uses: Vec<usize>,
    /// Results with no more footprint than this are within any limit on a task's size.
    small_footprint: usize,
}

/// The fields of one program. Their spans are offsets into all of their texts, end to end.
#[derive(Default)]
pub struct Origins {
    fields: Vec<(usize, FormatString)>,
    end: usize,
}

impl Origins {
    /// Adds a field, and gives its offset.
    pub fn add(&mut self, field: &FormatString) -> usize {
        let offset = self.end;
        if field.has_expressions() || field.start > 0 {
            self.fields.push((offset, field.clone()));
            self.end += field.text().len() + 1;
        }
        offset
    }
}

/// A plan has a layout for lines of JSON, and one for plain fields.
pub trait Form<const IS_JSON: bool> {
    fn layout(&self) -> &Layout<IS_JSON>;
}

impl Form<true> for Plan {
    fn layout(&self) -> &Layout<true> {
        self.json_layout.get_or_init(|| Layout::new(&self.name, &self.parameters, &self.command))
    }
}

impl Form<false> for Plan {
    fn layout(&self) -> &Layout<false> {
        self.field_layout.get_or_init(|| Layout::new(&self.name, &self.parameters, &self.command))
    }
}

impl Plan {
    pub fn new(
        name: Arc<str>,
        parameters: Vec<Arc<str>>,
        space: Arc<Space>,
        program: Program,
        command: Command,
        origins: Origins,
        probes: Vec<Probe>,
    ) -> Self {
        let mut uses = vec![0; program.code.result_count()];
        uses[..parameters.len()].fill(1);
        command.count_uses(&mut uses);
        Self {
            small_footprint: Limits::small_footprint(uses.iter().copied().fold(1, usize::max)),
            uses,
            json_layout: OnceLock::new(),
            field_layout: OnceLock::new(),
            outline: OnceLock::new(),
            name,
            parameters,
            space,
            program,
            command,
            probes,
            origins,
        }
    }

    #[inline]
    pub fn outline(&self) -> &Arc<Outline> {
        self.outline.get_or_init(|| Arc::new(Outline::of(self)))
    }

    /// The position of the task parameter with this name.
    pub fn parameter(&self, name: &str) -> Option<usize> {
        self.parameters.iter().position(|parameter| &**parameter == name)
    }

    /// Whether every task of a block with these results is sure to be within the limit on a task's size.
    pub fn are_small(&self, results: &[Lazy<'_>]) -> bool {
        let bytes =
            results.iter().map(|result| result.largest_footprint().saturating_add(size_of::<Value>()));
        bytes.fold(size_of::<List>(), usize::saturating_add) <= self.small_footprint
    }

    /// The results in what the program gave, unless they would make too large a task.
    #[inline]
    pub fn results<'r>(&self, outcome: Outcome<'r>, limits: Limits) -> Result<&'r [Value<'r>], Error> {
        let results = outcome.value.as_list().unwrap_or_default();
        if outcome.value.footprint() > self.small_footprint {
            let last = self.program.code.spans.last().copied().unwrap_or_default();
            self.check_size(results, limits).map_err(|error| error.at(last))?;
        }
        Ok(results)
    }

    #[cold]
    fn check_size(&self, results: &[Value<'_>], limits: Limits) -> Result<(), Error> {
        let mut total = 0_usize;
        results.iter().zip(&self.uses).try_for_each(|(&result, &uses)| {
            total = total.saturating_add(escaped_size(result).saturating_mul(uses));
            limits.check_output("the task", total)
        })
    }

    /// A task's error, at its place in `file`, with `preface` before the message.
    pub fn finding(&self, file: &SourceFile, fault: &Error, preface: &str) -> Diagnostic {
        let range = fault.span().unwrap_or_default().range();
        let fields = &self.origins.fields;
        let (span, field) = match fields[..fields.partition_point(|field| field.0 <= range.start)].last() {
            Some((offset, field)) => (
                field.span_of(&file.source, range.start - offset..range.end.saturating_sub(*offset)),
                &field.field,
            ),
            None => (Span::at(0), &FieldPath::ROOT),
        };
        let message = format!("{preface}: {}", fault.message().replace('\n', "; "));
        Diagnostic::new(Rule::of_error(fault.kind()), &file.source, span, field, &message)
    }

    /// The name and unmapped text of each parameter of the task at `cursor`.
    pub fn parameters_at(&self, cursor: &Cursor<'_>) -> impl Iterator<Item = (String, String)> {
        self.parameters.iter().enumerate().map(move |(position, name)| {
            let (mut text, arena) = (String::new(), Arena::default());
            if let Ok(value) = cursor.get(Space::inputs(position, true)[1], &arena) {
                write_text(&mut text, value);
            }
            (name.to_string(), text)
        })
    }

    #[cold]
    pub fn failure(&self, file: &SourceFile, cursor: &Cursor<'_>, fault: &Error) -> TaskError {
        self.failure_with(file, cursor.index(), self.parameters_at(cursor).collect(), fault)
    }

    /// The failure of task `index`, whose parameters have these names and texts.
    #[cold]
    pub fn failure_with(
        &self,
        file: &SourceFile,
        index: u64,
        parameters: Vec<(String, String)>,
        fault: &Error,
    ) -> TaskError {
        let finding = self.finding(file, fault, &TaskError::describe(&self.name, index, &parameters));
        let report = file.report(vec![finding]).caused_by(fault.cause());
        TaskError::new(&self.name, index, parameters, fault.kind(), report)
    }
}
