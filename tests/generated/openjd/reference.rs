//! Whole expressions and format strings against the reference implementation.
//!
//! Where the two differ, each part is compared first. A part that differs must be explained by a rule,
//! and is then replaced by its value, so that the rest of the expression is still compared.

use std::cell::{Cell, LazyCell, RefCell};

use jobexpr::{ErrorKind, ExprType, ExprValue};

use super::answer::Answer;
use super::case::Case;
use super::difference::{Difference, Finding, Tally};
use super::tree::Expr;
use super::{rules, values};
use crate::oracle::Oracle;
use crate::random::seeds;

/// How deep rules may go in asking about simpler cases. It stops a rule from proving a case by itself.
const MAX_DEPTH: usize = 6;

pub struct Oracles {
    reference: LazyCell<RefCell<Oracle>>,
    pub cpython: LazyCell<RefCell<Oracle>>,
    depth: Cell<usize>,
}

impl Oracles {
    /// Each oracle starts when it is first asked.
    pub fn new() -> Self {
        Self {
            reference: LazyCell::new(|| Oracle::start("reference.py").into()),
            cpython: LazyCell::new(|| Oracle::start("cpython.py").into()),
            depth: Cell::new(0),
        }
    }

    /// Whether our answer is the reference's, or the rules predict every difference.
    pub fn confirms(&self, case: &Case) -> bool {
        let depth = self.depth.replace(self.depth.get() + 1);
        let is_confirmed = depth < MAX_DEPTH && self.compare(case).iter().all(Finding::is_ok);
        self.depth.set(depth);
        is_confirmed
    }

    /// Our answer and theirs. The two count operations differently, so if only one meets the limit,
    /// both try again with ten times the room.
    fn answers(&self, case: &Case) -> (Answer, Answer) {
        let both = |case: &Case| {
            (case.answer(), Answer::from_reply(&self.reference.borrow_mut().ask(&case.request())))
        };
        let meets_limit = |answer: &Answer| answer.fails_with("exceed") && answer.fails_with("peration");
        let (ours, theirs) = both(case);
        if ours != theirs && (meets_limit(&ours) || meets_limit(&theirs)) {
            let limits = case.limits.with_operations(10 * case.limits.operations());
            return both(&Case { limits, ..case.clone() });
        }
        (ours, theirs)
    }

    fn agree(&self, case: &Case) -> bool {
        let (ours, theirs) = self.answers(case);
        ours == theirs
    }

    fn compare(&self, case: &Case) -> Vec<Finding> {
        let mut findings = Vec::new();
        if let Some((ours, difference)) = self.isolate(case.clone(), &mut findings) {
            findings.push(difference.explain(&ours, rules::reference()));
        }
        findings
    }

    /// Replaces the parts that differ, adding to `findings`. Returns our answer and the difference if
    /// the outermost operation still has one.
    fn isolate(&self, mut case: Case, findings: &mut Vec<Finding>) -> Option<(Answer, Difference<'_>)> {
        if self.agree(&case) {
            return None;
        }
        // The reference refuses some ranges as inputs, even where they are not read.
        for index in 0..case.symbols.len() {
            let (symbol, expr) = (&case.symbols[index], &case.expr);
            let is_read_inside =
                expr.operands.iter().any(|it| it.contains(&|part| part.layout == symbol.name));
            let read = case.with(&Expr::leaf(&symbol.name), None);
            if symbol.value_type == ExprType::RANGE_EXPR && is_read_inside && !self.agree(&read) {
                findings.extend(self.compare(&read));
                case.symbols[index].value = "1-5".into();
            }
        }
        for position in 0..case.expr.operands.len() {
            let parts = case.expr.placed_parts().into_iter().filter(|(place, _)| *place == position);
            let mut parts: Vec<_> = parts.map(|(_, part)| case.with(&part, None)).collect();
            if case.expr.operation == "if" && position != 1 && case.target.is_some() {
                parts.push(case.with(&case.expr.operands[position], case.target.as_ref()));
            }
            if let Some(part) = parts.iter().find(|part| !self.agree(part)) {
                findings.extend(self.compare(part));
                case.expr.operands[position] = self.replacement(part, &mut case);
            }
        }
        let untargeted = case.with(&case.expr, None);
        if case.target.is_some() && !self.agree(&untargeted) {
            findings.extend(self.compare(&untargeted));
            case.expr = self.replacement(&untargeted, &mut case);
        }
        let (ours, theirs) = self.answers(&case);
        (ours != theirs).then(|| (ours, Difference::new(case, theirs, self)))
    }

    /// An expression for `whole` that gives our answer for `part` in both implementations.
    fn replacement(&self, part: &Case, whole: &mut Case) -> Expr {
        match part.evaluate() {
            Ok(value) if self.agree(&whole.of_value(&value, None)) => whole.stand_in(&value),
            // The reference cannot hold some ranges, or prints them otherwise.
            Ok(value) if value.expr_type() == ExprType::RANGE_EXPR => {
                whole.stand_in(&values::example(&ExprType::RANGE_EXPR))
            }
            Ok(value) => whole.stand_in(&ExprValue::unresolved(value.expr_type())),
            Err(error) if error.kind() == ErrorKind::Name => Expr::leaf("Param.Unknown"),
            Err(_) => Expr::leaf("(1 // 0)"),
        }
    }
}

fn sweep(count: u64, generate: fn(u64) -> Case) {
    let (oracles, mut tally) = (Oracles::new(), Tally::default());
    seeds(count).for_each(|seed| tally.add(seed, oracles.compare(&generate(seed))));
    tally.finish();
}

#[test]
#[ignore = "needs Python 3.11 with openjd-model 0.14.0"]
fn every_difference_from_the_reference_is_explained() {
    sweep(5_000, Case::generate);
}

#[test]
#[ignore = "needs Python 3.11 with openjd-model 0.14.0"]
fn every_difference_in_a_format_string_is_explained() {
    sweep(1_000, Case::generate_format_string);
}

/// Answers that are near `right`.
fn wrong_answers(right: &Answer) -> Vec<Answer> {
    let mut wrong = vec![Answer::error(), Answer::new("int", 41), Answer::unresolved(ExprType::ANY)];
    if let (Answer::Value(of, text), Some(resolved)) = (right, right.resolved_type()) {
        wrong.push(Answer::new(of, format!("{text}0")));
        wrong.push(Answer::unresolved(ExprType::union([resolved, ExprType::list(ExprType::BOOL)])));
    }
    wrong.retain(|answer| answer != right);
    wrong
}

#[test]
#[ignore = "needs Python 3.11 with openjd-model 0.14.0"]
fn no_rule_excuses_a_wrong_answer() {
    let (oracles, mut tried) = (Oracles::new(), 0);
    for seed in seeds(1_000) {
        let Some((ours, difference)) = oracles.isolate(Case::generate(seed), &mut Vec::new()) else {
            continue;
        };
        for wrong in wrong_answers(&ours).iter().filter(|wrong| **wrong != difference.theirs) {
            let excuse = difference.explain(wrong, rules::reference()).ok();
            assert_eq!(excuse, None, "seed {seed}: {wrong:?} for {ours:?} in {}", difference.case);
            tried += 1;
        }
    }
    assert!(tried > 0);
}

#[test]
#[ignore = "needs Python 3.11 with openjd-model 0.14.0"]
fn an_explained_part_excuses_only_itself() {
    let call = |function, argument| Expr::call(function, vec![argument], false);
    let compare = |expr| Oracles::new().compare(&Case::generate(0).with(&expr, None));
    let inner = call("upper", Expr::leaf("5"));
    // No rule knows this operation, so its difference stands for a fault of ours.
    let outer = Expr::new("unknown", "repr_sh(@ + '=')", vec![inner]);
    assert!(matches!(compare(outer)[..], [Ok("argument-coercion"), Err(_)]));
}
