//! Whole expressions against the reference implementation.

use jobexpr::Revision;

use super::answer::Answer;
use super::case::Case;
use super::cpython;
use super::difference::{Difference, Tally};
use super::rules;
use crate::oracle::Oracle;
use crate::random::seeds;

/// The smallest part of `case` on which the two implementations differ, if they differ on the whole.
fn smallest_difference(reference: &mut Oracle, case: Case) -> Option<Difference> {
    let theirs = Answer::from_reply(&reference.ask(&case.request()));
    let whole = Difference::between(case, theirs)?;
    let (case, parts) = (&whole.case, whole.case.expr.parts());
    let mut smaller: Vec<_> = parts.iter().map(|part| case.with(part, None)).collect();
    if let Some(target) = &case.target {
        smaller.push(case.with(&case.expr, None));
        if case.expr.operation == "if" {
            smaller.extend([&parts[0], &parts[2]].map(|branch| case.with(branch, Some(target))));
        }
    }
    smaller.into_iter().find_map(|case| smallest_difference(reference, case)).or(Some(whole))
}

#[test]
#[ignore = "needs Python 3.11 with openjd-model 0.14.0"]
fn every_difference_from_the_reference_is_explained() {
    let (mut reference, mut cpython) = (Oracle::start("reference.py"), Oracle::start("cpython.py"));
    let mut tally = Tally::default();
    for seed in seeds(5_000) {
        let case = Case { revision: Revision::V2026_12, ..Case::generate(seed) };
        let difference = smallest_difference(&mut reference, case).map(|difference| Difference {
            cpython: (!difference.operands.is_empty())
                .then(|| cpython::answer(&mut cpython, &difference.case))
                .flatten(),
            ..difference
        });
        tally.add(seed, difference, rules::REFERENCE);
    }
    tally.finish();
}
