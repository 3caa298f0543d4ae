//! Finding the faults in a workflow's rules.

use std::hash::{BuildHasher, RandomState};

use hashbrown::{HashMap, HashSet};
use jobexpr_vm::{Budget, error, excerpt};

use super::rule::Rule;
use super::workflow::{Loaded, Workflow};
use crate::output::Progress;
use crate::source::{self, FieldPath, Findings, Report, Span};

/// Outputs beyond this many are compared with the earlier ones, but not remembered.
const MOST_OUTPUTS: usize = 4_000_000;

/// After this many rules have exceeded a limit, each at the limit's full cost, the check ends.
const MOST_LIMIT_FAULTS: usize = 3;

/// The check also ends when it has done this much work for each rule that it was asked to look at.
const OPERATIONS_PER_RULE: u64 = 100;

/// A rule can compute any number of things to warn of.
const MOST_WARNINGS: usize = 1000;

/// Progress is reported after this many rules.
const RULES_PER_REPORT: u64 = 1 << 10;

/// Which rule makes each file, known by a hash that is too long to collide.
#[derive(Default)]
struct Producers {
    hashers: [RandomState; 2],
    rules: HashMap<[u64; 2], u64>,
}

impl Producers {
    fn add(&mut self, file: &str, rule: u64) -> jobexpr_vm::Result<()> {
        let key = self.hashers.each_ref().map(|hasher| hasher.hash_one(file));
        match self.rules.get(&key) {
            Some(&other) if other != rule => {
                return Err(error!(Value, "rule {other} also makes {}", excerpt(file)));
            }
            None if self.rules.len() < MOST_OUTPUTS => _ = self.rules.insert(key, rule),
            _ => {}
        }
        Ok(())
    }
}

pub fn rules(workflow: &Workflow, most_rules: u64, progress: &Progress) -> Report {
    let Loaded { document, defaults, .. } = &*workflow.0;
    let place = |span: jobexpr_vm::Span| Span::new(span.start as usize, span.end as usize);
    let mut findings = Findings::new(&document.file.source);
    for (section, warning) in defaults.warnings.iter().take(MOST_WARNINGS) {
        findings.add(
            source::Rule::Suspicious,
            place(document.tree.span(*section)),
            &FieldPath::ROOT,
            warning,
        );
    }
    let most_operations =
        most_rules.saturating_mul(OPERATIONS_PER_RULE).max(document.limits.combined().operations);
    let budget = Budget::for_activity("checking the rules", most_operations);
    let (mut walk, mut producers, mut warnings_left) =
        (workflow.walk().with_budget(budget), Producers::default(), 0..MOST_WARNINGS);
    let (mut failed, mut warned, mut limit_faults, mut position) = (HashSet::new(), HashSet::new(), 0, 0);
    progress.start(None);
    while limit_faults < MOST_LIMIT_FAULTS {
        if progress.is_cancelled() {
            findings.adopt(document.file.cancelled().diagnostics());
            break;
        }
        let (found, at) = (walk.seek(position), position);
        let rule_span = walk.rule_span();
        let checked = match found {
            Ok(false) => break,
            Ok(true) if position == most_rules || walk.is_over_budget() => {
                findings.add(
                    source::Rule::PartlyChecked,
                    place(rule_span),
                    &FieldPath::ROOT,
                    format!("only the first {position} rules were checked"),
                );
                break;
            }
            Ok(true) => {
                position += 1;
                if position % RULES_PER_REPORT == 0 {
                    progress.advance(RULES_PER_REPORT);
                }
                let is_first = warned.insert(rule_span);
                let mut warn = |warning: std::fmt::Arguments<'_>| {
                    if is_first && warnings_left.next().is_some() {
                        let message = warning.to_string();
                        findings.add(source::Rule::Suspicious, place(rule_span), &FieldPath::ROOT, message);
                    }
                };
                walk.read_rule(|value| {
                    Rule::read(value, &mut warn)?.outputs().try_for_each(|file| producers.add(file, at))
                })
            }
            Err(error) => {
                walk.abandon_generator();
                Err(error)
            }
        };
        let Err(error) = checked else { continue };
        limit_faults += usize::from(error.kind().is_limit());
        if failed.insert(error.span()) {
            findings.adopt(walk.failure(at, &error).report().diagnostics());
        }
    }
    progress.advance(position % RULES_PER_REPORT);
    document.file.report(findings.finish())
}
