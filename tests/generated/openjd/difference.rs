//! What a rule may know when it predicts our answer, and the count of the rules that did.

use std::collections::BTreeMap;

use jobexpr::{ExprType, ExprValue};
use serde_json::{Value as Json, json};

use super::answer::Answer;
use super::case::Case;
use super::cpython;
use super::reference::Oracles;
use super::tree::Expr;

/// A case on which an oracle disagrees with us. Our own answer is left out, so no rule can lean on it.
pub struct Difference<'o> {
    pub case: Case,
    pub theirs: Answer,
    /// The answers for the expression's [parts](Expr::parts), on which both sides agree.
    pub operands: Vec<Answer>,
    oracles: &'o Oracles,
}

/// The name of a known kind of difference, and the answer that we must give if the case is of that kind.
pub type Rule = (&'static str, fn(&Difference) -> Option<Answer>);

impl<'o> Difference<'o> {
    pub fn new(case: Case, theirs: Answer, oracles: &'o Oracles) -> Self {
        let operands = case.expr.parts().iter().map(|part| case.with(part, None).answer()).collect();
        Self { case, theirs, operands, oracles }
    }

    /// The first of the rules that predicts `ours`.
    pub fn explain<'r>(&self, ours: &Answer, rules: impl IntoIterator<Item = &'r Rule>) -> Finding {
        let mut rules = rules.into_iter();
        let rule = rules.find(|(_, predict)| predict(self).as_ref() == Some(ours));
        rule.map(|rule| rule.0).ok_or_else(|| {
            let Self { case, theirs, operands, .. } = self;
            format!(
                "{case}\n  parts {:?}\n  ours {ours:?}\n  theirs {theirs:?}",
                &operands[..operands.len().min(4)]
            )
        })
    }

    /// Whether the outermost operation is one of these, which have spaces between them.
    pub fn is(&self, operations: &str) -> bool {
        operations.split(' ').any(|operation| operation == self.case.expr.operation)
    }

    /// For `?`: goes on only if the operation [is](Self::is) one of these and there is no target type.
    pub fn only(&self, operations: &str) -> Option<()> {
        require(self.is(operations) && self.case.target.is_none())
    }

    pub fn has_operand(&self, test: impl Fn(&Answer) -> bool) -> bool {
        self.operands.iter().any(test)
    }

    /// The value of an operand, if it has one.
    pub fn operand(&self, position: usize) -> Option<ExprValue> {
        self.case.with(self.case.expr.operands.get(position)?, None).evaluate().ok()
    }

    /// The answer for a simpler case, as the reference gives it or the rules predict it.
    pub fn ask(&self, simpler: &Case) -> Option<Answer> {
        self.oracles.confirms(simpler).then(|| simpler.answer())
    }

    /// As [`ask`](Self::ask), for a call with no target type.
    pub fn ask_call(&self, function: &str, arguments: Vec<Expr>) -> Option<Answer> {
        self.ask(&self.case.with(&Expr::call(function, arguments, false), None))
    }

    /// `value` as `target`, if the reference confirms that conversion.
    pub fn convert(&self, value: &ExprValue, target: &ExprType) -> Option<ExprValue> {
        let case = self.case.of_value(value, Some(target));
        self.ask(&case).and_then(|_| case.evaluate().ok())
    }

    /// Asks again with each `text` in the operands written as `disguise`, and undoes that in the answer.
    pub fn ask_disguised(&self, text: &str, disguise: &str) -> Option<Answer> {
        let mut case = self.case.clone();
        for position in 0..case.expr.operands.len() {
            case.expr.operands[position] = case.stand_in(&self.operand(position)?);
        }
        let before = case.request();
        let escaped = |text: &str| json!(text).to_string().trim_matches('"').to_owned();
        for symbol in &mut case.symbols {
            let written = symbol.value.to_string().replace(&escaped(text), &escaped(disguise));
            symbol.value = serde_json::from_str(&written).ok()?;
        }
        require(case.request() != before)?;
        Some(self.ask(&case)?.replace(disguise, text))
    }

    /// What CPython makes of the outermost call.
    pub fn cpython(&self) -> Option<Answer> {
        require(!self.operands.is_empty() && self.case.target.is_none())?;
        cpython::answer(self.oracles, &self.case)
    }

    /// Calls a function of `oracles/cpython.py`. Each argument is a type and a value.
    pub fn python(&self, function: &str, arguments: Json) -> Answer {
        cpython::call(self.oracles, &self.case, function, arguments)
    }
}

/// For `?` in a rule: goes on only if the condition holds.
pub fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

/// The name of the rule that explains a difference, or else a report of it.
pub type Finding = Result<&'static str, String>;

#[derive(Default)]
pub struct Tally {
    agreed: usize,
    explained: BTreeMap<&'static str, usize>,
    unexplained: Vec<String>,
}

impl Tally {
    pub fn add(&mut self, seed: u64, findings: Vec<Finding>) {
        self.agreed += usize::from(findings.is_empty());
        for finding in findings {
            match finding {
                Ok(rule) => *self.explained.entry(rule).or_default() += 1,
                Err(report) => self.unexplained.push(format!("seed {seed}: {report}")),
            }
        }
    }

    /// Prints the counts, and fails if any difference has no rule.
    pub fn finish(self) {
        println!("{:>7} agree", self.agreed);
        self.explained.iter().for_each(|(name, count)| println!("{count:>7} {name}"));
        let Self { unexplained, .. } = self;
        assert!(unexplained.is_empty(), "{} unexplained:\n{}", unexplained.len(), unexplained.join("\n"));
    }
}
