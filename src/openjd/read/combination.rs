//! The `combination` of a parameter space.
//!
//! ```text
//! product = term ("*" term)*
//! term    = name | "(" product ("," product)+ ")"
//! ```

use std::collections::HashMap;
use std::ops::Range;

use jobexpr_vm::excerpt;

use super::names::is_identifier_character;
use super::object::Field;
use super::{Reader, caps};
use crate::openjd::model::{Combination, FormatString, Subexpression, TaskParameter, TaskParameterType};
use crate::source::Rule;

/// Parentheses inside one another. Code that walks a combination may therefore recurse.
const MAX_NESTING: usize = 64;

impl Reader<'_, '_> {
    /// The tree means nothing if an error was raised.
    pub(super) fn combination(
        &mut self,
        field: &Field<'_>,
        parameters: &[TaskParameter],
    ) -> Option<Combination> {
        let written = self.filled_format_string(field)?;
        self.cap_length(&field.place(), written.text(), &caps::COMBINATION);
        let combination = Parser {
            reader: self,
            written: &written,
            offset: 0,
            parameters,
            indices: parameters
                .iter()
                .enumerate()
                .map(|(index, parameter)| (&*parameter.name.text, index))
                .collect(),
            is_used: vec![false; parameters.len()],
            has_wrong_name: false,
            associated_chunk: None,
        }
        .whole()?;
        self.require_quotes(field);
        self.check_characters(&field.place(), &written.scalar, &[]);
        Some(combination)
    }
}

/// The product of `terms`; of one term, that term.
pub(super) fn product(terms: Vec<Combination>) -> Combination {
    <[_; 1]>::try_from(terms).map_or_else(Combination::Product, |[only]| only)
}

struct Parser<'p, 'a, 's> {
    reader: &'p mut Reader<'a, 's>,
    written: &'p FormatString,
    offset: usize,
    parameters: &'p [TaskParameter],
    indices: HashMap<&'p str, usize>,
    is_used: Vec<bool>,
    /// An unknown or repeated name probably stands where an unused one should.
    has_wrong_name: bool,
    /// A chunked parameter after a `(`. It is reported last, since the fault may be a missing `)`.
    associated_chunk: Option<Range<usize>>,
}

impl<'p> Parser<'p, '_, '_> {
    fn whole(mut self) -> Option<Combination> {
        let combination = self.product(0)?;
        if !self.skip_blanks().is_empty() {
            return self.expected("'*' or the end");
        }
        if let Some(range) = self.associated_chunk.take() {
            self.error(
                range,
                "a chunked parameter cannot be inside parentheses; join it to the rest with '*'",
            );
        }
        for (parameter, is_used) in self.parameters.iter().zip(self.is_used) {
            if !is_used && !self.has_wrong_name {
                let name = excerpt(&parameter.name.text);
                let message = format!("the task parameter {name} is missing; each must appear exactly once");
                self.reader.report(Rule::Combination, &self.written.place(), message);
            }
        }
        Some(combination)
    }

    fn product(&mut self, depth: usize) -> Option<Combination> {
        let mut terms = vec![self.term(depth)?];
        while self.eat('*') {
            terms.push(self.term(depth)?);
        }
        Some(product(terms))
    }

    fn term(&mut self, depth: usize) -> Option<Combination> {
        if self.eat('(') { self.association(depth + 1) } else { self.parameter(depth) }
    }

    fn association(&mut self, depth: usize) -> Option<Combination> {
        let start = self.offset - 1;
        if depth > MAX_NESTING {
            self.error(
                start..self.offset,
                format!("parentheses nest deeper than the limit of {MAX_NESTING} levels"),
            );
            return None;
        }
        let mut members = vec![self.product(depth)?];
        while self.eat(',') {
            members.push(self.product(depth)?);
        }
        if !self.eat(')') {
            return self.expected("'*', ',' or ')'");
        }
        let range = start..self.offset;
        if members.len() == 1 {
            self.error(
                range.clone(),
                "parentheses pair values, as in '(A, B)', and never just group; remove them",
            );
        }
        Some(Combination::Association(members, Subexpression { combination: self.written.clone(), range }))
    }

    fn parameter(&mut self, depth: usize) -> Option<Combination> {
        let rest = self.skip_blanks();
        let name = rest.split(|character| !is_identifier_character(character)).next().unwrap_or_default();
        if name.is_empty() {
            return self.expected("a task parameter's name or '('");
        }
        let range = self.offset..self.offset + name.len();
        self.offset = range.end;

        let shown = excerpt(name);
        let Some(&index) = self.indices.get(name) else {
            self.has_wrong_name = true;
            let hint = self.reader.suggestions.hint(name, || self.parameters.iter().map(|p| &*p.name.text));
            self.error(range, format!("{shown} is not a task parameter of this step{hint}"));
            return Some(Combination::Product(Vec::new()));
        };
        if std::mem::replace(&mut self.is_used[index], true) {
            self.has_wrong_name = true;
            self.error(range, format!("{shown} appears again; each task parameter must appear exactly once"));
        } else if depth > 0 && self.parameters[index].kind == Some(TaskParameterType::ChunkInt) {
            self.associated_chunk = Some(range);
        }
        Some(Combination::Parameter(index))
    }

    /// Returns the text after them.
    fn skip_blanks(&mut self) -> &'p str {
        let text = self.written.text();
        let rest = text[self.offset..].trim_ascii_start();
        self.offset = text.len() - rest.len();
        rest
    }

    fn eat(&mut self, symbol: char) -> bool {
        let found = self.skip_blanks().starts_with(symbol);
        self.offset += usize::from(found);
        found
    }

    fn expected(&mut self, wanted: &str) -> Option<Combination> {
        let next = self.skip_blanks().chars().next();
        let found = next.map_or("the end".to_owned(), |character| format!("'{character}'"));
        self.error(
            self.offset..self.offset + next.map_or(0, char::len_utf8),
            format!("expected {wanted}, found {found}"),
        );
        None
    }

    fn error(&mut self, range: Range<usize>, message: impl Into<String>) {
        let findings = &mut *self.reader.findings;
        findings.add(
            Rule::Combination,
            self.written.span_of(findings.source(), range),
            &self.written.field,
            message,
        );
    }
}
