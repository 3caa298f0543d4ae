//! The names that an expression may use, and those that it does.

use std::collections::BTreeSet;

use jobexpr_vm::Value;
use jobexpr_vm::types::Types;

use crate::Expr;

/// What a name stands for.
#[derive(Clone, Copy, Debug)]
pub enum Symbol<'c> {
    /// A value to fold in.
    Constant(Value<'c>),
    /// A value that each run supplies, by its index among the inputs.
    Input(usize, Types),
    /// The [`variable`](crate::Binding::variable) of a binding that encloses the expression.
    Bound(Expr<'c>),
}

/// The symbols that the host provides.
pub trait Scope<'c> {
    /// What `name` stands for.
    fn get(&self, name: &str) -> Option<Symbol<'c>>;

    /// Every name, for suggestions.
    fn names(&self) -> Vec<&str>;

    /// Why a name that exists elsewhere is not available here.
    fn why_missing(&self, _name: &str) -> Option<String> {
        None
    }

    /// A symbol that differs from the unknown `name` only in its prefix, such as `Param.X` for `X`.
    fn namesake(&self, _name: &str) -> Option<String> {
        None
    }
}

/// The names that an expression mentions.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    /// The symbols, other than those that it binds itself.
    pub symbols: BTreeSet<String>,
    /// The functions and methods.
    pub functions: BTreeSet<String>,
}
