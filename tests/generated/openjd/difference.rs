//! Disagreements with an oracle, and the count of the rules that explain them.

use std::collections::BTreeMap;

use super::answer::Answer;
use super::case::Case;
use super::tree::Expr;

pub struct Difference {
    pub case: Case,
    pub ours: Answer,
    pub theirs: Answer,
    /// What we make of each of the expression's [parts](Expr::parts).
    pub operands: Vec<Answer>,
    /// CPython's answer, as a third opinion on a difference from the reference.
    pub cpython: Option<Answer>,
}

/// The name of a known kind of difference, and the test for it.
pub type Rule = (&'static str, fn(&Difference) -> bool);

impl Difference {
    /// `None` if our answer is theirs.
    pub fn between(case: Case, theirs: Answer) -> Option<Self> {
        let ours = Answer::from_result(&case.evaluate());
        if ours == theirs {
            return None;
        }
        let parts = case.expr.parts().into_iter();
        let operands = parts.map(|part| Answer::from_result(&case.with(&part, None).evaluate())).collect();
        Some(Self { case, ours, theirs, operands, cpython: None })
    }

    /// Whether the outermost operation is one of these, which have spaces between them.
    pub fn is(&self, operations: &str) -> bool {
        operations.split(' ').any(|operation| operation == self.case.expr.operation)
    }

    pub fn has_operand(&self, test: impl Fn(&Answer) -> bool) -> bool {
        self.operands.iter().any(test)
    }

    /// Whether we have a value or a type, and they fail with these words.
    pub fn they_refuse(&self, words: &str) -> bool {
        !self.ours.is_error() && self.theirs.fails_with(words)
    }

    pub fn cpython_is_with_us(&self) -> bool {
        self.cpython.as_ref() == Some(&self.ours)
    }

    /// Our answer for another expression in the same surroundings, with no target.
    pub fn ours_for(&self, source: String) -> Answer {
        Answer::from_result(&self.case.with(&Expr::leaf(source), None).evaluate())
    }
}

#[derive(Default)]
pub struct Tally {
    agreed: usize,
    explained: BTreeMap<&'static str, usize>,
    unexplained: Vec<String>,
}

impl Tally {
    pub fn add(&mut self, seed: u64, difference: Option<Difference>, rules: &[Rule]) {
        let Some(difference) = difference else { return self.agreed += 1 };
        if let Some((name, _)) = rules.iter().find(|(_, explains)| explains(&difference)) {
            return *self.explained.entry(name).or_default() += 1;
        }
        let Difference { case, ours, theirs, operands, .. } = difference;
        let (operation, operands) = (&case.expr.operation, &operands[..operands.len().min(4)]);
        self.unexplained
            .push(format!("{operation}\t{seed} {case}\t{operands:?}\tours {ours:?}\ttheirs {theirs:?}"));
    }

    /// Prints the counts, and fails if any difference has no rule.
    pub fn finish(self) {
        println!("{:>7} agree", self.agreed);
        self.explained.iter().for_each(|(name, count)| println!("{count:>7} {name}"));
        let Self { unexplained, .. } = self;
        assert!(unexplained.is_empty(), "{} unexplained:\n{}", unexplained.len(), unexplained.join("\n"));
    }
}
