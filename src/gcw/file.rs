//! A parsed workflow file.
//!
//! Workflows allow a bare map expression, as in `body: ${{"id": 7}}`, which is not valid YAML. So
//! its punctuation is masked for the parser and its text is read back from the file. Unlike adding
//! quotes, that moves nothing.

use std::collections::HashSet;

use super::embedded;
use crate::source::{self, DocumentFormat, Findings, Node, Report, Scalar, Source, SourceFile, Span, Style};

pub struct WorkflowFile<'f> {
    pub file: &'f SourceFile,
    pub root: Node,
    /// The stretches that the parser saw masked.
    masked: HashSet<Span>,
}

impl<'f> WorkflowFile<'f> {
    pub fn parse(file: &'f SourceFile) -> Result<Self, Report> {
        let candidates = match file.format() {
            DocumentFormat::Yaml => map_expressions(file.text()),
            DocumentFormat::Json => HashSet::new(),
        };
        if candidates.is_empty() {
            return Self::with_masks(file, candidates);
        }
        // Only a parse tells which are bare, and which are in quotes, a block or a longer text.
        let first = match Self::with_masks(file, candidates) {
            Ok(first) => first,
            Err(report) => return Self::with_masks(file, HashSet::new()).or(Err(report)),
        };
        let mut bare = HashSet::new();
        first.find_bare(&first.root, &mut bare);
        if bare == first.masked {
            return Ok(first);
        }
        drop(first);
        Self::with_masks(file, bare)
    }

    fn with_masks(file: &'f SourceFile, masked: HashSet<Span>) -> Result<Self, Report> {
        let copy = (!masked.is_empty()).then(|| mask(file.text(), &masked));
        let mut findings = Findings::new(copy.as_ref().unwrap_or(&file.source));
        match source::parse(file.format(), &mut findings).filter(|_| !findings.has_errors()) {
            Some(root) => Ok(Self { file, root, masked }),
            None => Err(file.report(findings.finish())),
        }
    }

    fn find_bare(&self, node: &Node, bare: &mut HashSet<Span>) {
        match node {
            Node::Scalar(scalar) => bare.extend(self.is_masked(scalar).then_some(scalar.span)),
            Node::List(items, _) => items.iter().for_each(|item| self.find_bare(item, bare)),
            Node::Map(entries, _) => entries.iter().for_each(|entry| self.find_bare(&entry.value, bare)),
        }
    }

    fn is_masked(&self, scalar: &Scalar) -> bool {
        matches!(scalar.style, Style::Plain | Style::Typed) && self.masked.contains(&scalar.span)
    }

    /// The text of a key or a value.
    pub fn text<'s>(&'s self, scalar: &'s Scalar) -> &'s str {
        if self.is_masked(scalar) { &self.file.text()[scalar.span.range()] } else { &scalar.text }
    }

    /// Where a fault in a scalar's text is in the file.
    pub fn place(&self, scalar: &Scalar, fault: &jobexpr_vm::Error) -> Span {
        fault.span().map_or(scalar.span, |span| self.file.source.span_in(scalar, span.range()))
    }
}

/// Each `${{...}` that closes on its line.
fn map_expressions(text: &str) -> HashSet<Span> {
    let (mut found, mut line_start) = (HashSet::new(), 0);
    for line in text.split_inclusive(['\n', '\r']) {
        let mut searched = 0;
        while let Some(start) = line[searched..].find("${{").map(|offset| searched + offset)
            && let Some(length) = embedded::length(&line[start..])
        {
            searched = start + length;
            found.insert(Span::new(line_start + start, line_start + searched));
        }
        line_start += line.len();
    }
    found
}

fn mask(text: &str, spans: &HashSet<Span>) -> Source {
    let mut bytes = text.as_bytes().to_vec();
    for span in spans {
        bytes[span.range()]
            .iter_mut()
            .filter(|byte| byte.is_ascii_punctuation())
            .for_each(|byte| *byte = b'$');
    }
    Source::new(String::from_utf8_lossy(&bytes))
}
