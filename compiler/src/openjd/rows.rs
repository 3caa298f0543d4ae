//! `flatten([[a, b] for ...])`, the usual way to repeat an option, without making the inner lists.

use std::sync::Arc;

use jobexpr_vm::builtins::openjd::FlatRows;
use jobexpr_vm::types::Types;
use jobexpr_vm::{Callee, Role, Span};

use super::lower::Lowering;
use crate::ir::{Kind, Target};
use crate::{Expr, Item, Mode};

impl<'c> Lowering<'_, 'c> {
    /// `flatten(rows)`, if `rows` is a comprehension of list literals whose items are all strings.
    pub fn flat_rows(&mut self, rows: Expr<'c>, types: Types, span: Span) -> Option<Expr<'c>> {
        let Kind::Gather { target, items: &[Item::Each { local, source, guard, body }] } = rows.kind else {
            return None;
        };
        let (condition, row) = match *body {
            [Item::One(row)] => (None, row),
            [Item::When { condition, body: &[Item::One(row)] }] => (Some(condition), row),
            _ => return None,
        };
        let Kind::Call { target: row_target, args: cells } = row.kind else { return None };
        let are_lists = self.makes_a_list(target) && self.makes_a_list(row_target);
        if self.builder.mode != Mode::Optimized
            || !are_lists
            || cells.iter().any(|cell| cell.types != Types::STRING)
        {
            return None;
        }
        let mut body = self.builder.slice(&[Item::Row(cells)]);
        if let Some(condition) = condition {
            body = self.builder.slice(&[Item::When { condition, body }]);
        }
        let function = Callee::Object(Arc::new(FlatRows { width: cells.len() }));
        Some(self.builder.gather(function, 0, &[Item::Each { local, source, guard, body }], types, span))
    }

    fn makes_a_list(&self, target: Target) -> bool {
        matches!(self.builder.functions[target.function as usize], Callee::Builtin(builtin) if builtin.has_role(Role::MakeList))
    }
}
