//! The operators.

use jobexpr_vm::builtins::common::NOT;
use jobexpr_vm::builtins::dynamic::IS_NON_EMPTY;
use jobexpr_vm::builtins::recipe::compare::{IN, NOT_IN, OPERATORS};
use jobexpr_vm::builtins::recipe::functions::WIDEN;
use jobexpr_vm::{Builtin, Result};

use super::{Form, Parser, Term, tokens};
use crate::Expr;

impl<'c> Parser<'_, '_, 'c> {
    pub(super) fn condition(&mut self) -> Result<Term<'c>> {
        self.chain(["or", "||"], true, |this| this.chain(["and", "&&"], false, Self::negation))
    }

    /// The truth of a term.
    pub(super) fn truth(&mut self, Term { expr, form }: Term<'c>) -> Expr<'c> {
        if form == Form::Boolean { expr } else { self.frontend.test(&IS_NON_EMPTY, &[expr], expr.span) }
    }

    /// A term whose value may be printed, for which a number from the context must be a double.
    pub(super) fn printable(&mut self, Term { expr, form }: Term<'c>) -> Expr<'c> {
        if form == Form::Data { self.frontend.call(&WIDEN, &[expr], expr.span) } else { expr }
    }

    /// Terms that `next` parses, joined by an operator which stops at the first that is `stops_on`.
    fn chain(
        &mut self,
        [word, symbol]: [&str; 2],
        stops_on: bool,
        next: fn(&mut Self) -> Result<Term<'c>>,
    ) -> Result<Term<'c>> {
        let mut term = next(self)?;
        while tokens::keyword(&mut self.scanner, word) || self.scanner.eat(symbol) {
            let left = self.truth(term);
            let mark = self.frontend.builder.faults.mark();
            let right = next(self).map(|right| self.truth(right))?;
            self.frontend.builder.faults.may_be_skipped(mark);
            term = Term::boolean(self.frontend.short_circuit(left, stops_on, right));
        }
        Ok(term)
    }

    fn negation(&mut self) -> Result<Term<'c>> {
        let (start, mut count) = (self.scanner.start(), 0);
        while tokens::keyword(&mut self.scanner, "not") {
            count += 1;
        }
        let term = self.comparison()?;
        if count == 0 {
            return Ok(term);
        }
        let (truth, span) = (self.truth(term), self.scanner.since(start));
        Ok(Term::boolean(if count % 2 == 0 { truth } else { self.frontend.test(&NOT, &[truth], span) }))
    }

    fn comparison(&mut self) -> Result<Term<'c>> {
        let start = self.scanner.start();
        let term = self.operand()?;
        let (operator, left) = if let Some(operator) = self.scanner.eat_any(OPERATORS) {
            (operator, term.expr)
        } else if let Some(operator) = self.membership()? {
            (operator, self.printable(term))
        } else {
            return Ok(term);
        };
        let right = self.operand()?.expr;
        Ok(Term::boolean(self.frontend.test(operator, &[left, right], self.scanner.since(start))))
    }

    /// Takes `in` or `not in`.
    fn membership(&mut self) -> Result<Option<&'static Builtin>> {
        let is_negated = tokens::keyword(&mut self.scanner, "not");
        match (is_negated, tokens::keyword(&mut self.scanner, "in")) {
            (false, false) => Ok(None),
            (false, true) => Ok(Some(&IN)),
            (true, true) => Ok(Some(&NOT_IN)),
            (true, false) => Err(self.scanner.expected("'in'")),
        }
    }
}
