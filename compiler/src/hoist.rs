//! Finding the work that consecutive runs need not do every time.
//!
//! A *period* of `n` says that a value can change only at runs whose number is a multiple of `n`. So
//! 1 promises nothing, 0 means never, and two periods combine to their greatest common divisor.

use hashbrown::HashMap;
use jobexpr_vm::Callee;

use crate::ir::{Kind, Node, Target};
use crate::{Expr, Item, Local, descend};

/// It bounds the memory that a thread's memos take.
const MOST_MEMOS: usize = 256;

/// Remembering a value costs about as much as this many calls.
const CALLS_PER_MEMO: u64 = 3;

/// The subtrees whose values are worth remembering.
#[derive(Default)]
pub struct Hoisted<'c> {
    memos: HashMap<*const Node<'c>, u16>,
    /// The period of each memo.
    pub periods: Vec<u64>,
    /// The period of each result, if the program has several.
    pub result_periods: Vec<u64>,
}

impl<'c> Hoisted<'c> {
    /// Picks the largest subtrees that change less often than what is around them.
    pub fn within(root: Expr<'c>, functions: &[Callee], input_period: &dyn Fn(usize) -> u64) -> Self {
        let mut search = Search { functions, input_period, locals: HashMap::new(), found: Self::default() };
        search.visit(root);
        search.found
    }

    /// The memo for `expr`, if it has one.
    pub fn memo(&self, expr: Expr<'c>) -> Option<u16> {
        if self.memos.is_empty() { None } else { self.memos.get(&std::ptr::from_ref(expr)).copied() }
    }
}

/// What a subtree's value depends on.
#[derive(Clone, Copy)]
struct Facts {
    period: u64,
    /// The outermost loop variable that it reads and does not bind.
    turns_with: Local,
    /// Roughly the calls that computing it takes.
    calls: u64,
}

impl Facts {
    const CONSTANT: Self = Self { period: 0, turns_with: Local::NONE, calls: 0 };

    fn and(self, other: Self) -> Self {
        Self {
            period: common_period(self.period, other.period),
            turns_with: self.turns_with.min(other.turns_with),
            calls: self.calls + other.calls,
        }
    }

    fn is_worth_a_memo(self) -> bool {
        self.turns_with == Local::NONE
            && self.calls.saturating_mul(self.period.wrapping_sub(1)) >= CALLS_PER_MEMO
    }
}

/// The period of a value that depends on values with these periods.
pub fn common_period(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { common_period(b, a % b) }
}

struct Search<'s, 'c> {
    functions: &'s [Callee],
    input_period: &'s dyn Fn(usize) -> u64,
    locals: HashMap<Local, Facts>,
    found: Hoisted<'c>,
}

/// The children of one node, and the first loop variable that it binds.
struct Family<'c> {
    children: Vec<(Expr<'c>, Facts)>,
    binds: Local,
}

impl<'c> Search<'_, 'c> {
    fn visit(&mut self, expr: Expr<'c>) -> Facts {
        let mut family = Family { children: Vec::new(), binds: Local::NONE };
        let own = descend(|| self.visit_children(expr, &mut family));
        let mut facts = family.children.iter().fold(own, |facts, child| facts.and(child.1));
        if facts.turns_with >= family.binds {
            facts.turns_with = Local::NONE;
        }
        // New limits begin inside such a node, so no single cost could stand for it.
        let is_separate = matches!(expr.kind, Kind::Separately(_));
        for (child, its) in family.children {
            let is_covered = !is_separate && facts.turns_with == Local::NONE && facts.period == its.period;
            if !is_covered && its.is_worth_a_memo() && self.found.periods.len() < MOST_MEMOS {
                self.found.memos.insert(child, self.found.periods.len() as u16);
                self.found.periods.push(its.period);
            }
        }
        if is_separate { Facts { calls: 0, ..facts } } else { facts }
    }

    /// Gives what the node adds to its children's facts.
    fn visit_children(&mut self, expr: Expr<'c>, family: &mut Family<'c>) -> Facts {
        match expr.kind {
            Kind::Constant(_) | Kind::Folded(..) => {}
            Kind::Input(index) => {
                return Facts { period: (self.input_period)(index as usize), ..Facts::CONSTANT };
            }
            Kind::Local(local) => return self.locals[&local],
            Kind::After { then: only, .. } | Kind::Separately(only) => self.add(&[only], family),
            Kind::If { condition, then, otherwise, .. } => self.add(&[condition, then, otherwise], family),
            Kind::Call { target, args } => {
                self.add(args, family);
                return self
                    .calling(target, target.instruction.is_none_or(|(opcode, _)| opcode.allocates()).into());
            }
            Kind::Gather { target, items } => {
                self.add_items(items, family);
                return self.calling(target, CALLS_PER_MEMO);
            }
            Kind::Let { local, value, body } => {
                self.add(&[value], family);
                self.locals.insert(local, Facts { calls: 0, ..family.children[0].1 });
                self.add(&[body], family);
            }
            Kind::Results(results) => {
                self.add(results, family);
                self.found.result_periods = family.children.iter().map(|result| result.1.period).collect();
                return Facts { period: 1, ..Facts::CONSTANT };
            }
            // No language that has these uses memos.
            Kind::Reduce { .. } | Kind::Explain { .. } => return Facts { period: 1, ..Facts::CONSTANT },
        }
        Facts::CONSTANT
    }

    fn calling(&self, target: Target, calls: u64) -> Facts {
        Facts {
            period: (!self.functions[target.function as usize].is_pure()).into(),
            calls,
            ..Facts::CONSTANT
        }
    }

    fn add(&mut self, children: &[Expr<'c>], family: &mut Family<'c>) {
        family.children.extend(children.iter().map(|&child| (child, self.visit(child))));
    }

    fn add_items(&mut self, items: &[Item<'c>], family: &mut Family<'c>) {
        for &item in items {
            let (child, body) = match item {
                Item::One(expr) => (expr, &[][..]),
                Item::Row(cells) => {
                    self.add(cells, family);
                    continue;
                }
                Item::When { condition, body } => (condition, body),
                Item::Each { local, source, body, .. } => {
                    self.locals.insert(local, Facts { turns_with: local, ..Facts::CONSTANT });
                    family.binds = family.binds.min(local);
                    (source, body)
                }
            };
            self.add(&[child], family);
            descend(|| self.add_items(body, family));
        }
    }
}
