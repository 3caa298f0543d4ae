//! Binary and prefix operators, by precedence climbing.

use jobexpr_vm::builtins::common::NOT;
use jobexpr_vm::builtins::gcw::operators::*;
use jobexpr_vm::types::Types;
use jobexpr_vm::{Builtin, Callee, Result};

use super::{Parser, Term};
use crate::dynamic::STEP_COST;
use crate::{Expr, descend};

/// How tightly an operator binds, from loosest to tightest. Each level groups from the left.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Whole,
    Or,
    And,
    Membership,
    Equality,
    Order,
    Sum,
    Product,
}

#[derive(Clone, Copy)]
enum Operator {
    Or,
    And,
    /// The first word of `not in`.
    Not,
    Test(Level, &'static Builtin),
    Arithmetic(Level, &'static Builtin),
}

/// A spelling comes before any that it starts with.
const OPERATORS: &[(&str, Operator)] = &[
    ("==", Operator::Test(Level::Equality, &EQUAL)),
    ("!=", Operator::Test(Level::Equality, &NOT_EQUAL)),
    ("<=", Operator::Test(Level::Order, &LESS_OR_EQUAL)),
    ("<", Operator::Test(Level::Order, &LESS)),
    (">=", Operator::Test(Level::Order, &GREATER_OR_EQUAL)),
    (">", Operator::Test(Level::Order, &GREATER)),
    ("+", Operator::Arithmetic(Level::Sum, &ADD)),
    ("-", Operator::Arithmetic(Level::Sum, &SUBTRACT)),
    ("*", Operator::Arithmetic(Level::Product, &MULTIPLY)),
    ("//", Operator::Arithmetic(Level::Product, &FLOOR_DIVIDE)),
    ("/", Operator::Arithmetic(Level::Product, &DIVIDE)),
    ("%", Operator::Arithmetic(Level::Product, &REMAINDER)),
    ("in", Operator::Test(Level::Membership, &IN)),
    ("and", Operator::And),
    ("AND", Operator::And),
    ("or", Operator::Or),
    ("OR", Operator::Or),
    ("not", Operator::Not),
    ("NOT", Operator::Not),
];

/// Whether `word` is an operator, and so cannot be a name.
pub(super) fn is_operator(word: &str) -> bool {
    OPERATORS.iter().any(|operator| operator.0 == word)
}

impl Operator {
    fn level(self) -> Level {
        match self {
            Self::Or => Level::Or,
            Self::And => Level::And,
            Self::Not => Level::Membership,
            Self::Test(level, _) | Self::Arithmetic(level, _) => level,
        }
    }
}

impl<'c> Parser<'_, '_, 'c> {
    pub(super) fn expression(&mut self) -> Result<Term<'c>> {
        self.tighter_than(Level::Whole)
    }

    /// An expression whose operators all bind tighter than `level`.
    fn tighter_than(&mut self, level: Level) -> Result<Term<'c>> {
        let start = self.scanner.start();
        let mut left = self.prefixed()?;
        while let Some(operator) = self.operator_tighter_than(level)? {
            let right = self.tighter_than(operator.level())?;
            let (operands, span) = ([left.expr(), right.expr()], self.scanner.since(start));
            left = match operator {
                Operator::Or => self.logical(left, true, right),
                Operator::And => self.logical(left, false, right),
                Operator::Not => Term::Boolean(self.frontend.test(&NOT_IN, &operands, span)),
                Operator::Test(_, test) => Term::Boolean(self.frontend.test(test, &operands, span)),
                Operator::Arithmetic(_, builtin) => Term::Any(self.frontend.call(builtin, &operands, span)),
            };
        }
        Ok(left)
    }

    fn operator_tighter_than(&mut self, level: Level) -> Result<Option<Operator>> {
        let mut ahead = self.scanner.clone();
        let Some(operator) = ahead.eat_any(OPERATORS).filter(|operator| operator.level() > level) else {
            return Ok(None);
        };
        if matches!(operator, Operator::Not) {
            ahead.expect("in")?;
        }
        self.scanner = ahead;
        Ok(Some(operator))
    }

    fn prefixed(&mut self) -> Result<Term<'c>> {
        let start = self.scanner.start();
        descend(|| {
            if self.scanner.eat("-") {
                let operand = self.prefixed()?.expr();
                Ok(Term::Any(self.frontend.call(&NEGATE, &[operand], self.scanner.since(start))))
            } else if self.scanner.eat("not") || self.scanner.eat("NOT") {
                let operand = self.prefixed()?;
                let (operand, span) = (self.boolean(operand), self.scanner.since(start));
                let not = Callee::Builtin(&NOT);
                Ok(Term::Boolean(self.frontend.builder.call(not, STEP_COST, &[operand], Types::BOOL, span)))
            } else {
                self.operand()
            }
        })
    }

    fn logical(&mut self, left: Term<'c>, stops_on: bool, right: Term<'c>) -> Term<'c> {
        let (left, right) = (self.boolean(left), self.boolean(right));
        Term::Boolean(self.frontend.short_circuit(left, stops_on, right))
    }

    fn boolean(&mut self, term: Term<'c>) -> Expr<'c> {
        match term {
            Term::Boolean(expr) => expr,
            Term::Any(expr) => self.frontend.test(&AS_BOOLEAN, &[expr], expr.span),
        }
    }
}
