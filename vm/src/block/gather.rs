//! Comprehensions in a block: the items of all its rows become the rows of one larger block.

use std::ops::Range;

use super::execute::Executor;
use super::groups::Groups;
use super::rows::{MAX_ROWS, Row, Selection, pick};
use super::{Column, Lazy, Lists};
use crate::{Arena, Function, Instruction, Opcode, Operand, Slot, Value};

/// Comprehensions inside one another. It bounds the executor's recursion.
const MAX_DEPTH: usize = 8;

/// The arguments that one `Push` gave.
#[derive(Clone, Copy)]
pub(super) struct Pushed<'a> {
    pub values: Lazy<'a>,
    /// The row that each belongs to, in ascending order. After a loop, a row may have many.
    pub owners: &'a [Row],
}

impl<'a> Executor<'_, 'a> {
    /// Does the call whose `Mark` is at `mark`, and gives the position after it.
    pub fn gather(&mut self, mark: usize) -> Option<usize> {
        let (arena, code, outer) = (self.arena(), self.code, self.active);
        let to = code.instructions[mark].to;
        let is_its_call = |step: &Instruction| step.opcode == Opcode::CallMany && step.to == to;
        let end = mark + code.instructions[mark..].iter().position(is_its_call)?;
        if self.depth == MAX_DEPTH || self.block.ledger.is_exact() {
            return None;
        }
        let groups = self.rows_with_the_same_loop(mark + 1..end, to);
        self.active = groups.map_or(outer, |groups| outer.with(pick(arena, outer.rows, groups.firsts)));

        let first_push = self.pushed.len();
        self.depth += 1;
        self.run(mark + 1..end)?;
        self.depth -= 1;
        let call = code.instructions[end];
        self.block.ledger.charge(call.cost.into(), self.active.len());
        let mut result =
            self.call_on_pushed(code.functions[call.index as usize].as_function(), first_push)?;

        if let Some(groups) = groups {
            result = Lazy::Ready(groups.spread(arena, self.block.force(result, groups.len())?));
        }
        self.active = outer;
        self.produce(to, result)?;
        Some(end + 1)
    }

    /// If these instructions have a loop that reads only a few distinct values, the groups of rows for which
    /// it gives the same. It reads from the slots below `first_own`.
    fn rows_with_the_same_loop(&mut self, instructions: Range<usize>, first_own: Slot) -> Option<Groups<'a>> {
        let (arena, code) = (self.arena(), self.code);
        let steps = &code.instructions[instructions];
        steps.iter().find(|step| step.opcode == Opcode::Iterate)?;
        let mut read = arena.vec();
        for mut step in steps.iter().copied() {
            for &operand in step.opcode.operands() {
                match operand {
                    Operand::Operands => read.extend_from_slice_copy(&code.operands[step.operands()]),
                    _ => read.extend(step.slot_mut(operand).map(|slot| *slot)),
                }
            }
        }
        read.retain(|&slot| slot < first_own);
        read.sort_unstable();
        read.dedup();
        let mut columns = arena.vec();
        for slot in read {
            let Lazy::Ready(column) = self.read(slot)? else { return None };
            columns.push(column);
        }
        Groups::sharing(arena, &columns)
    }

    pub fn push(&mut self, step: Instruction) -> Option<()> {
        let values = self.read(step.a)?;
        self.pushed.push(Pushed { values, owners: self.active.rows });
        let borrowed = if step.consumes == 0 { values } else { Lazy::constant(Value::Null) };
        self.block.ledger.hold(self.arena(), borrowed, step.index as usize, self.active)
    }

    /// Calls `function` on what has been pushed since `first`.
    fn call_on_pushed(&mut self, function: &'a dyn Function, first: usize) -> Option<Lazy<'a>> {
        let (arena, active) = (self.arena(), self.active);
        let pushed = &*arena.bump().alloc_slice_copy(&self.pushed[first..]);
        self.pushed.truncate(first);
        if pushed.iter().all(|pushed| pushed.owners == active.rows) {
            let args = arena.bump().alloc_slice_fill_iter(pushed.iter().map(|pushed| pushed.values));
            return self.block.apply(function, args, active.len());
        }
        let &[Pushed { values, owners }] = pushed else { return None };
        let mut end = 0;
        let offsets = arena.bump().alloc_slice_fill_copy(active.len() + 1, 0);
        for (offset, row) in offsets[1..].iter_mut().zip(active.rows) {
            end += owners[end..].iter().take_while(|&owner| owner == row).count();
            *offset = end as u32;
        }
        Lists::gathered(self.block, function, values, offsets)
    }

    /// Runs the loop whose `Iterate` is at `start`, and gives the position after it.
    pub fn iterate(&mut self, start: usize) -> Option<usize> {
        let (arena, code, outer) = (self.arena(), self.code, self.active);
        let (iterate, end) = (code.instructions[start], code.instructions[start].index as usize);
        if !super::loops::has_independent_items(&code.instructions[start + 1..=end]) {
            return None;
        }
        let sources = self.read(iterate.a).and_then(|sources| self.block.force(sources, outer.len()))?;
        let (counts, total) = item_counts(arena, sources, outer.len())?;
        let outer_repeats = self.block.ledger.enter_loop(counts.iter().copied().max()?)?;
        if total > 0 {
            let owners = arena.bump().alloc_slice_fill_copy(total, 0);
            let mut rest = &mut *owners;
            for (&row, &count) in outer.rows.iter().zip(counts) {
                rest.split_off_mut(..count)?.fill(row);
            }
            let first_push = self.pushed.len();
            self.owners.push(owners);
            self.active = Selection::all(outer.level + 1, total);
            self.store(code.instructions[end].to, Lazy::Ready(items_of(arena, sources, counts, total)?));
            self.run(start + 1..end)?;
            let owners = self.owners.pop()?;
            self.pushed[first_push..]
                .iter_mut()
                .for_each(|pushed| pushed.owners = pick(arena, owners, pushed.owners));
            self.active = outer;
        }
        self.block.ledger.leave_loop(outer_repeats);
        Some(end + 1)
    }
}

/// The number of items of each list or range, and of them all.
fn item_counts<'a>(arena: &'a Arena, sources: Column<'a>, rows: usize) -> Option<(&'a [usize], usize)> {
    let count = |row| sources.get(row).item_count().filter(|&count| count <= MAX_ROWS as u64).ok_or(());
    let counts =
        arena.bump().alloc_slice_try_fill_with(rows, |row| count(row).map(|count| count as usize)).ok()?;
    let total = counts.iter().sum();
    (total <= MAX_ROWS).then_some((counts, total))
}

/// The `total` items of the lists or ranges in `sources`, end to end. Rows that share a list share its items.
fn items_of<'a>(arena: &'a Arena, sources: Column<'a>, counts: &[usize], total: usize) -> Option<Column<'a>> {
    let distinct = sources.untyped_values();
    let codes = match sources {
        Column::Dictionary(dictionary) => dictionary.codes,
        Column::Constant(_) => &[],
        _ => return concatenated(arena, distinct, total),
    };
    let mut end = 0;
    let starts = arena.bump().alloc_slice_fill_iter(distinct.iter().map(|source| {
        let start = end;
        end += source.item_count().unwrap_or(0) as usize;
        start
    }));
    let mut picks = arena.vec();
    picks.reserve(total);
    for (row, &count) in counts.iter().enumerate() {
        let start = starts[codes.get(row).map_or(0, |&code| code.into())];
        picks.extend_from_slice_copy(&Selection::all(0, start + count).rows[start..]);
    }
    Some(concatenated(arena, distinct, end)?.take(arena, picks.into_bump_slice()))
}

fn concatenated<'a>(arena: &'a Arena, sources: &[Value<'a>], total: usize) -> Option<Column<'a>> {
    if sources.iter().all(|source| matches!(source, Value::Range(_))) {
        let ints = arena.bump().alloc_slice_fill_copy(total, 0);
        let mut rest = &mut *ints;
        for source in sources {
            let Value::Range(range) = source else { return None };
            range.copy_to(0, rest.split_off_mut(..range.len() as usize)?);
        }
        return Some(Column::Ints(ints));
    }
    let mut items = arena.vec();
    items.reserve(total);
    for &source in sources {
        match source {
            Value::Range(range) => items.extend(range.values().map(Value::Int)),
            _ => items.extend_from_slice_copy(source.as_list()?),
        }
    }
    Some(Column::of(arena, items.into_bump_slice()))
}
