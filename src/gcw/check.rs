//! Finding the faults in a workflow's expressions without running them.

use jobexpr_compiler::dynamic::Hosts;
use jobexpr_compiler::gcw::{Declared, faults};
use jobexpr_vm::builtins::gcw::Arity;

use super::embedded::expressions;
use super::file::WorkflowFile;
use crate::engine::Compiler;
use crate::source::{FieldPath, Findings, Node, Report, Rule, Scalar, SourceFile, Span};

/// What the service lets an expression call besides the library, with the fewest and the most
/// arguments of each. Functions that block, such as `sys.log` and `http.get`, need a `call` step.
const SERVICE_FUNCTIONS: [(&str, usize, usize); 7] = [
    ("http.default_retry_predicate", 1, 1),
    ("http.default_retry_predicate_non_idempotent", 1, 1),
    ("retry.always", 1, 1),
    ("retry.never", 1, 1),
    ("sys.get_env", 1, 2),
    ("sys.now", 0, 0),
    ("uuid.generate", 0, 0),
];

/// A check stops at this many faults.
const MAX_FAULTS: usize = 1000;

pub fn check(compiler: &Compiler, file: &SourceFile) -> Result<Report, Report> {
    let workflow = WorkflowFile::parse(file)?;
    let service = SERVICE_FUNCTIONS.into_iter().map(|(name, least, most)| (name, Arity { least, most }));
    let mut checker = Checker {
        workflow: &workflow,
        hosts: &compiler.library.hosts,
        declared: service.chain(subworkflows(&workflow.root)).collect(),
        findings: Findings::new(&file.source),
    };
    checker.node(&workflow.root, &FieldPath::ROOT);
    if checker.is_full() {
        let message = format!("the check stopped at the limit of {MAX_FAULTS} faults");
        checker.findings.add(Rule::LimitExceeded, Span::at(file.text().len()), &FieldPath::ROOT, message);
    }
    file.report(checker.findings.finish()).into_result()
}

/// The top-level keys that have `steps`.
fn subworkflows(root: &Node) -> impl Iterator<Item = (&str, Arity)> {
    let entries = if let Node::Map(entries, _) = root { &**entries } else { &[] };
    entries.iter().filter(|entry| entry.value.get("steps").is_some()).map(|entry| {
        let parameters =
            if let Some(Node::List(items, _)) = entry.value.get("params") { &**items } else { &[] };
        // A parameter with a default is written as a map.
        let last_required = parameters.iter().rposition(|parameter| matches!(parameter, Node::Scalar(_)));
        (&*entry.key.text, Arity { least: last_required.map_or(0, |last| last + 1), most: parameters.len() })
    })
}

struct Checker<'w> {
    workflow: &'w WorkflowFile<'w>,
    hosts: &'w Hosts,
    declared: Declared<'w>,
    findings: Findings<'w>,
}

impl Checker<'_> {
    fn is_full(&self) -> bool {
        self.findings.errors_raised() >= MAX_FAULTS
    }

    fn node(&mut self, node: &Node, field: &FieldPath) {
        match node {
            Node::Scalar(scalar) => self.scalar(scalar, field),
            Node::List(items, _) => {
                items.iter().enumerate().for_each(|(index, item)| self.node(item, &field.index(index)));
            }
            Node::Map(entries, _) => {
                for entry in entries.iter() {
                    self.scalar(&entry.key, field);
                    self.node(&entry.value, &field.key(entry.key.text.clone()));
                }
            }
        }
    }

    fn scalar(&mut self, scalar: &Scalar, field: &FieldPath) {
        for found in expressions(self.workflow.text(scalar)) {
            if self.is_full() {
                return;
            }
            let faults = match found {
                Ok(embedded) => {
                    let faults = faults(embedded.source, self.hosts, &self.declared);
                    faults.into_iter().map(|fault| embedded.locate(fault)).collect()
                }
                Err(unclosed) => vec![unclosed],
            };
            for fault in faults {
                let span = self.workflow.place(scalar, &fault);
                self.findings.add(Rule::of_error(fault.kind()), span, field, fault.message());
            }
        }
    }
}
