//! Recipe conditions, whose files are recipes in YAML or JSON.

use std::collections::HashSet;
use std::sync::Arc;

use jobexpr_compiler::dynamic::{Frontend, usage};
use jobexpr_compiler::recipe::lower;
use jobexpr_vm::builtins::recipe::VALUES;

use super::Language;
use crate::document::{self, Entry, FieldPath, Node, Span};
use crate::report::Diagnostics;
use crate::{Compiler, Report, SourceFile};

pub static LANGUAGE: Language = Language {
    lower: |unit, builder, library, scope| {
        lower(&mut Frontend::new(builder, scope, &library.hosts), unit.source)
    },
    usage: |unit| usage(|frontend| lower(frontend, unit.source)),
    values: Some(VALUES),
    trace: None,
    render: None,
    check,
};

fn check(compiler: &Compiler, file: &SourceFile) -> Result<Report, Report> {
    let mut checker = Checker {
        compiler: compiler.clone(),
        diagnostics: Diagnostics::new(&file.source),
        seen: HashSet::new(),
    };
    // Folding would take each variable that a run supplies for null.
    checker.compiler.optimize(false);
    if let Some(root) = document::parse(file.format(), &mut checker.diagnostics) {
        checker.search(&root, &FieldPath::ROOT);
    }
    file.report(checker.diagnostics.finish()).into_result()
}

struct Checker<'s> {
    compiler: Compiler,
    diagnostics: Diagnostics<'s>,
    /// The conditions so far, since aliases can repeat one very many times.
    seen: HashSet<Span>,
}

impl Checker<'_> {
    fn search(&mut self, node: &Node, field: &FieldPath) {
        match node {
            Node::Scalar(_) => {}
            Node::List(items, _) => {
                items.iter().enumerate().for_each(|(index, item)| self.search(item, &field.index(index)));
            }
            Node::Map(entries, _) => {
                for Entry { key, value } in entries.iter() {
                    let field = field.key(Arc::clone(&key.text));
                    match &*key.text {
                        "condition" => self.condition(value, &field),
                        // It holds variables, one of which may well be called `condition`.
                        "context" => {}
                        _ => self.search(value, &field),
                    }
                }
            }
        }
    }

    fn condition(&mut self, node: &Node, field: &FieldPath) {
        if node.is_null() || !self.seen.insert(node.span()) {
            return;
        }
        let Node::Scalar(scalar) = node else {
            let message = format!("a condition must be a string, not {}", node.description());
            return self.diagnostics.error(node.span(), field, message);
        };
        let compiled = self.compiler.compile(&scalar.text);
        for fault in compiled.as_ref().map_or_else(std::slice::from_ref, |program| program.warnings()) {
            let span = self.diagnostics.source().span_in(scalar, fault.span().unwrap_or_default());
            self.diagnostics.error(span, field, fault.message());
        }
    }
}
