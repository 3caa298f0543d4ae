//! Finding the work that consecutive runs need not do every time.
//!
//! A *period* of `n` says that a value can change only at runs whose number is a multiple of `n`. So
//! 1 promises nothing, 0 means never, and two periods combine to their greatest common divisor.

use hashbrown::HashMap;
use jobexpr_vm::Callee;

use crate::ir::{Kind, Node, Target};
use crate::{Expr, Item, Local, descend};

/// The period of a constant.
const NEVER_CHANGES: u64 = 0;

/// This bounds the memory that a thread's memos take.
const MAX_MEMOS: usize = 256;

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
struct Dependencies {
    period: u64,
    /// The outermost loop variable that it reads and does not bind.
    loop_variable: Local,
    /// Roughly the calls that computing it takes.
    calls: u64,
}

impl Dependencies {
    const CONSTANT: Self = Self { period: NEVER_CHANGES, loop_variable: Local::NONE, calls: 0 };

    fn and(self, other: Self) -> Self {
        Self {
            period: common_period(self.period, other.period),
            loop_variable: self.loop_variable.min(other.loop_variable),
            calls: self.calls + other.calls,
        }
    }

    fn is_worth_a_memo(self) -> bool {
        let runs_saved = match self.period {
            NEVER_CHANGES => u64::MAX,
            period => period - 1,
        };
        self.loop_variable == Local::NONE && self.calls.saturating_mul(runs_saved) >= CALLS_PER_MEMO
    }
}

/// The period of a value that depends on values with these periods.
pub fn common_period(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { common_period(b, a % b) }
}

struct Search<'s, 'c> {
    functions: &'s [Callee],
    input_period: &'s dyn Fn(usize) -> u64,
    locals: HashMap<Local, Dependencies>,
    found: Hoisted<'c>,
}

/// The children of one node, and the first loop variable that it binds.
struct Children<'c> {
    nodes: Vec<(Expr<'c>, Dependencies)>,
    binds: Local,
}

impl<'c> Search<'_, 'c> {
    fn visit(&mut self, expr: Expr<'c>) -> Dependencies {
        let mut children = Children { nodes: Vec::new(), binds: Local::NONE };
        let own = descend(|| self.visit_children(expr, &mut children));
        let mut dependencies =
            children.nodes.iter().fold(own, |dependencies, child| dependencies.and(child.1));
        if dependencies.loop_variable >= children.binds {
            dependencies.loop_variable = Local::NONE;
        }
        // Such a node starts new limits, so its cost cannot be replayed as one total.
        let is_separate = matches!(expr.kind, Kind::Separately(_));
        for (child, of_child) in children.nodes {
            let is_covered = !is_separate
                && dependencies.loop_variable == Local::NONE
                && dependencies.period == of_child.period;
            if !is_covered && of_child.is_worth_a_memo() && self.found.periods.len() < MAX_MEMOS {
                self.found.memos.insert(child, self.found.periods.len() as u16);
                self.found.periods.push(of_child.period);
            }
        }
        if is_separate { Dependencies { calls: 0, ..dependencies } } else { dependencies }
    }

    /// Gives what the node adds to its children's dependencies.
    fn visit_children(&mut self, expr: Expr<'c>, children: &mut Children<'c>) -> Dependencies {
        match expr.kind {
            Kind::Constant(_) | Kind::Folded(..) => {}
            Kind::Input(index) => {
                return Dependencies {
                    period: (self.input_period)(index as usize),
                    ..Dependencies::CONSTANT
                };
            }
            Kind::Local(local) => return self.locals[&local],
            Kind::After { then: only, .. } | Kind::Separately(only) => self.add(&[only], children),
            Kind::If { condition, then, otherwise, .. } => self.add(&[condition, then, otherwise], children),
            Kind::Call { target, args } => {
                self.add(args, children);
                return self
                    .calling(target, target.instruction.is_none_or(|(opcode, _)| opcode.allocates()).into());
            }
            Kind::Gather { target, items } => {
                self.add_items(items, children);
                return self.calling(target, CALLS_PER_MEMO);
            }
            Kind::Let { local, value, body } => {
                self.add(&[value], children);
                self.locals.insert(local, Dependencies { calls: 0, ..children.nodes[0].1 });
                self.add(&[body], children);
            }
            Kind::Results(results) => {
                self.add(results, children);
                self.found.result_periods = children.nodes.iter().map(|result| result.1.period).collect();
                return Dependencies { period: 1, ..Dependencies::CONSTANT };
            }
            // No language that has these uses memos.
            Kind::Reduce { .. } | Kind::Explain { .. } => {
                return Dependencies { period: 1, ..Dependencies::CONSTANT };
            }
        }
        Dependencies::CONSTANT
    }

    fn calling(&self, target: Target, calls: u64) -> Dependencies {
        Dependencies {
            period: (!self.functions[target.function as usize].is_pure()).into(),
            calls,
            ..Dependencies::CONSTANT
        }
    }

    fn add(&mut self, exprs: &[Expr<'c>], children: &mut Children<'c>) {
        children.nodes.extend(exprs.iter().map(|&child| (child, self.visit(child))));
    }

    fn add_items(&mut self, items: &[Item<'c>], children: &mut Children<'c>) {
        for &item in items {
            let (child, body) = match item {
                Item::One(expr) => (expr, &[][..]),
                Item::Row(cells) => {
                    self.add(cells, children);
                    continue;
                }
                Item::When { condition, body } => (condition, body),
                Item::Each { local, source, body, .. } => {
                    self.locals
                        .insert(local, Dependencies { loop_variable: local, ..Dependencies::CONSTANT });
                    children.binds = children.binds.min(local);
                    (source, body)
                }
            };
            self.add(&[child], children);
            descend(|| self.add_items(body, children));
        }
    }
}
