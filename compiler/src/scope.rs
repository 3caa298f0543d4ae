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
}

/// The names that an expression mentions.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    /// The symbols, other than those that it binds itself.
    pub symbols: BTreeSet<String>,
    /// The functions and methods.
    pub functions: BTreeSet<String>,
}

/// The candidate that `name` is most likely a misspelling of.
pub fn nearest<'n>(name: &str, candidates: impl IntoIterator<Item = &'n str>) -> Option<&'n str> {
    const LONGEST: usize = 100;
    const MOST_COMPARED: usize = 2_000;
    let last_word = name.rsplit('.').next().unwrap_or(name);
    let tolerance = (last_word.len() / 3).clamp(1, 3);
    let lower = Some(name).filter(|name| name.len() <= LONGEST)?.to_lowercase();
    let close = candidates
        .into_iter()
        .filter(|other| other.len().abs_diff(name.len()) <= tolerance)
        .take(MOST_COMPARED);
    let ranked = close.map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other));
    ranked.filter(|&(distance, _)| distance <= tolerance).min().map(|(_, other)| other)
}
