//! How deep an expression nests: a bound before parsing, and the exact depth afterwards.
//!
//! Ruff has no limit on depth. It grows the stack while it parses, but it also drops and revisits
//! subtrees without checking the stack. Its error recovery nests in ways that the grammar does not
//! show: it reads `or + or + or` as a sum of names. So we do not predict the depth. We count the
//! tokens that could possibly add a level, and provide enough stack for all of them to do so.

use jobexpr_vm::{Result, error};
use ruff_python_ast::token::TokenKind;
use ruff_python_ast::visitor::{Visitor, walk_expr};
use ruff_python_ast::{CmpOp, Expr};
use ruff_python_parser::{Mode, lexer};

use super::span_of;
use crate::stack::{self, descend};

/// How many operators, dots and brackets may build on one another.
const MAX_DEPTH: usize = 10_000;

/// The most stack that Ruff uses for one token, with a margin. A bracket takes the most: about
/// 2.7 KB in a release build and 8.5 KB in a debug build, measured on x86-64 as the growth of resident
/// memory with depth. `tests/limits/stacks.rs` overflows if this is far too low.
const STACK_PER_TOKEN: usize = if cfg!(debug_assertions) { 16 << 10 } else { 4 << 10 };

/// Ruff moves to a small stack of its own when less than 100 KiB is left, which must never happen.
const BASE_STACK: usize = 192 << 10;

/// Enough stack to parse `text` and to drop its tree, whether or not the text is valid.
pub fn stack_needed(text: &str) -> usize {
    let stack_for = |tokens: usize| tokens.saturating_mul(STACK_PER_TOKEN).saturating_add(BASE_STACK);
    // A token has at least one byte, so a short text needs no counting.
    let by_length = stack_for(text.len());
    if stack::has_room(by_length) { by_length } else { stack_for(count_nesting_tokens(text)) }
}

/// Counts the operators, keywords and opening brackets, with Ruff's own lexer. Each level of the
/// parser's recursion, and of its tree, consumes at least one of them.
fn count_nesting_tokens(text: &str) -> usize {
    let mut lexer = lexer::lex(text, Mode::ParenthesizedExpression);
    let mut count = 0;
    loop {
        match lexer.next_token() {
            TokenKind::EndOfFile => return count,
            // Inside these strings the parser steers the lexer, so it may see other tokens than we do.
            TokenKind::FStringStart | TokenKind::TStringStart => return text.len(),
            TokenKind::Name | TokenKind::Int | TokenKind::Float | TokenKind::String => {}
            TokenKind::True | TokenKind::False | TokenKind::None => {}
            TokenKind::Comma | TokenKind::Rpar | TokenKind::Rsqb => {}
            TokenKind::Comment | TokenKind::NonLogicalNewline => {}
            _ => count += 1,
        }
    }
}

/// Refuses a tree that is deeper than the limit. `source` is the text that it was parsed from.
pub fn check(source: &str, tree: &Expr) -> Result<()> {
    // Each level takes at least one byte of source.
    if source.len() <= MAX_DEPTH {
        return Ok(());
    }
    let mut measure = Measure { depth: 0, is_too_deep: false };
    measure.visit_expr(tree);
    if measure.is_too_deep {
        let error = error!(InputLimit, "at most {MAX_DEPTH} operators may build on one another");
        return Err(error.at(span_of(tree)));
    }
    Ok(())
}

/// A walk that stops at the first node past the limit.
struct Measure {
    depth: usize,
    is_too_deep: bool,
}

impl Visitor<'_> for Measure {
    fn visit_expr(&mut self, expr: &Expr) {
        let levels = levels_added_by(expr);
        self.depth += levels;
        self.is_too_deep |= self.depth > MAX_DEPTH;
        if !self.is_too_deep {
            descend(|| walk_expr(self, expr));
        }
        self.depth -= levels;
    }
}

/// How much one node counts towards the limit. The operators `and`, `or` and `in` are free.
fn levels_added_by(expr: &Expr) -> usize {
    match expr {
        Expr::Compare(chain) => chain.ops.iter().filter(|&&operator| operator != CmpOp::In).count(),
        Expr::BoolOp(_) | Expr::Slice(_) | Expr::Name(_) => 0,
        _ if expr.is_literal_expr() => 0,
        _ => 1,
    }
}
