//! The front end of recipe conditions. It lowers as it parses.

mod logic;
mod operands;
mod tokens;

use jobexpr_vm::{Result, Span, error};

use crate::Expr;
use crate::dynamic::{Frontend, Scanner};

/// The longest condition.
const MAX_SOURCE_BYTES: usize = 8192;

/// Lowers a condition. Its value is that of a lone operand, and otherwise a boolean.
///
/// # Errors
///
/// Bad syntax, which includes all that the safety rules forbid.
pub fn lower<'c>(frontend: &mut Frontend<'_, 'c>, source: &str) -> Result<Expr<'c>> {
    if source.len() > MAX_SOURCE_BYTES {
        let error = error!(InputLimit, "a condition may have at most {MAX_SOURCE_BYTES} bytes");
        return Err(error.at(Span::default()));
    }
    if let Some(start) = source.find("__") {
        let error = error!(Syntax, "a condition may not contain '__', even in a string");
        return Err(error.at(Span::new(start, start + 2)));
    }
    let mut parser = Parser { frontend, scanner: Scanner::new(source, false), parentheses: 0 };
    let condition = parser.condition()?;
    parser.scanner.expect_end().map(|()| condition.expr)
}

struct Parser<'p, 'f, 'c> {
    frontend: &'p mut Frontend<'f, 'c>,
    scanner: Scanner<'p>,
    /// How many parentheses around conditions are open.
    parentheses: usize,
}

/// An expression, and what its syntax says of its value.
#[derive(Clone, Copy)]
struct Term<'c> {
    expr: Expr<'c>,
    form: Form,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Boolean,
    /// Read from the context, so perhaps an integer that stands for a double.
    Data,
    Other,
}

impl<'c> Term<'c> {
    fn boolean(expr: Expr<'c>) -> Self {
        Self { expr, form: Form::Boolean }
    }
}
