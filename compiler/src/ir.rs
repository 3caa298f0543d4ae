//! The typed tree that every language lowers to.
//!
//! Constants and variables are *borrowed*: reading one is free. Every other node gives a *made*
//! value, which counts as live memory until it is consumed. A rewrite must keep that distinction,
//! and the order in which things are charged, or the limits would show it.

use jobexpr_vm::types::Types;
use jobexpr_vm::{Cost, Opcode, Relation, Span, Value};

use crate::Few;

/// An expression, in the compiler's arena.
pub type Expr<'c> = &'c Node<'c>;

/// A variable that a binding or a loop introduces. One that is in scope at another's introduction
/// has the lower number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Local(pub(crate) u32);

impl Local {
    /// Stands for all that only a run can know: inputs, and a host's functions.
    pub(crate) const OUTSIDE: Self = Self(0);
    /// Stands for no variable.
    pub(crate) const NONE: Self = Self(u32::MAX);
}

/// One node of the tree.
#[derive(Clone, Copy, Debug)]
pub struct Node<'c> {
    pub(crate) kind: Kind<'c>,
    /// Every type that its value can have; none if it always fails.
    pub types: Types,
    /// Its source.
    pub span: Span,
    /// The outermost variable that it reads and does not bind. With none, it can be folded.
    pub(crate) reach: Local,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind<'c> {
    Constant(Value<'c>),
    Input(u32),
    Local(Local),
    /// The value of work that was done when compiling.
    Folded(Value<'c>, Cost),
    /// Pays for work that was done when compiling, then makes the value of `then`.
    After {
        cost: Cost,
        then: Expr<'c>,
    },
    /// A call with at most eight arguments.
    Call {
        target: Target,
        args: &'c [Expr<'c>],
    },
    /// A call with any number of arguments, which loops may produce.
    Gather {
        target: Target,
        items: &'c [Item<'c>],
    },
    /// Charges `cost`, then goes by the boolean `condition`.
    If {
        cost: u16,
        condition: Expr<'c>,
        then: Expr<'c>,
        otherwise: Expr<'c>,
    },
    Let {
        local: Local,
        value: Expr<'c>,
        body: Expr<'c>,
    },
    /// A left fold: `total` is `start`, then `step` for each `item` of `source`.
    Reduce {
        source: Expr<'c>,
        start: Expr<'c>,
        total: Local,
        item: Local,
        step: Expr<'c>,
    },
    /// `body`; if it fails, the string `note` is evaluated and added to the error.
    Explain {
        body: Expr<'c>,
        note: Expr<'c>,
    },
    /// An expression with limits of its own. Only the outermost `Let`s and `Results` hold one.
    Separately(Expr<'c>),
    /// The results of a program that has several.
    Results(&'c [Expr<'c>]),
}

/// What a call calls.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    /// An index into the builder's functions.
    pub function: u32,
    pub cost: u16,
    /// The typed instruction to use instead.
    pub instruction: Option<(Opcode, Relation)>,
}

/// A source of arguments: one, or as many as a loop and its conditions give.
#[derive(Clone, Copy, Debug)]
pub enum Item<'c> {
    /// One argument.
    One(Expr<'c>),
    /// Arguments that count as much memory as a list of them would.
    Row(&'c [Expr<'c>]),
    /// The arguments of `body` for each item of a list or range.
    Each {
        /// The item.
        local: Local,
        /// The list or range.
        source: Expr<'c>,
        /// Checks the source, unless its type shows that it is a list or range.
        guard: Option<&'static jobexpr_vm::Builtin>,
        /// What each item gives.
        body: &'c [Item<'c>],
    },
    /// The arguments of `body`, if the boolean `condition` holds.
    When {
        /// The test.
        condition: Expr<'c>,
        /// What it guards.
        body: &'c [Item<'c>],
    },
}

impl<'c> Node<'c> {
    /// The value and what it cost to compute, if it is known.
    pub fn known(&self) -> Option<(Value<'c>, Cost)> {
        match self.kind {
            Kind::Constant(value) => Some((value, Cost::default())),
            Kind::Folded(value, cost) => Some((value, cost)),
            _ => None,
        }
    }

    /// The value, if it is known.
    pub fn value(&self) -> Option<Value<'c>> {
        self.known().map(|(value, _)| value)
    }

    /// The index of the input that this is, if it is no more than that.
    pub fn as_input(&self) -> Option<usize> {
        if let Kind::Input(index) = self.kind { Some(index as usize) } else { None }
    }

    /// Whether this is a constant or a variable.
    pub fn is_borrowed(&self) -> bool {
        matches!(self.kind, Kind::Constant(_) | Kind::Input(_) | Kind::Local(_))
    }

    /// Whether the value can be the boolean `truth`.
    pub fn can_be(&self, truth: bool) -> bool {
        let mut pending = Few::from_elem(self, 1);
        while let Some(node) = pending.pop() {
            match node.kind {
                Kind::If { then, otherwise, .. } => pending.extend([then, otherwise]),
                Kind::After { then: last, .. } | Kind::Let { body: last, .. } => pending.push(last),
                _ if node.value().map_or(node.types.admits(jobexpr_vm::types::Shape::BOOL), |value| {
                    value.as_bool() == Some(truth)
                }) =>
                {
                    return true;
                }
                _ => {}
            }
        }
        false
    }
}

impl Kind<'_> {
    /// See [`Node::reach`].
    pub(crate) fn reach(&self) -> Local {
        match *self {
            Self::Constant(_) | Self::Folded(..) => Local::NONE,
            Self::Input(_) | Self::Separately(_) | Self::Results(_) => Local::OUTSIDE,
            Self::Local(local) => local,
            Self::After { then, .. } => then.reach,
            Self::Call { args, .. } => args.iter().map(|arg| arg.reach).min().unwrap_or(Local::NONE),
            Self::Gather { items, .. } => reach_of_items(items),
            Self::If { condition, then, otherwise, .. } => {
                condition.reach.min(then.reach).min(otherwise.reach)
            }
            Self::Let { local, value, body } => value.reach.min(beyond(local, body.reach)),
            Self::Reduce { source, start, total, item, step } => {
                source.reach.min(start.reach).min(beyond(total.min(item), step.reach))
            }
            Self::Explain { body, note } => body.reach.min(note.reach),
        }
    }
}

fn beyond(bound: Local, reach: Local) -> Local {
    if reach < bound { reach } else { Local::NONE }
}

fn reach_of_items(items: &[Item<'_>]) -> Local {
    let reaches = items.iter().map(|item| match *item {
        Item::One(expr) => expr.reach,
        Item::Row(cells) => cells.iter().map(|cell| cell.reach).min().unwrap_or(Local::NONE),
        Item::Each { local, source, body, .. } => source.reach.min(beyond(local, reach_of_items(body))),
        Item::When { condition, body } => condition.reach.min(reach_of_items(body)),
    });
    reaches.min().unwrap_or(Local::NONE)
}
