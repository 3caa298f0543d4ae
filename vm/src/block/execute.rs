//! The dispatch loop for a block.
//!
//! Code only jumps forward, apart from loops. So at a branch the rows that jump wait for the others, which
//! go on alone, and the two meet again at the target. A column holds only the rows that made it, so a kernel
//! never sees a row that did not reach it.

use std::ops::Range;

use bumpalo::collections::Vec as ArenaVec;

use super::gather::Pushed;
use super::kernel::{Element, Lane};
use super::rows::{Row, Selection, pick};
use super::{Block, Column, Lazy};
use crate::builtins::openjd::builtin_of_instruction;
use crate::{Arena, Code, Function, Instruction, Opcode, Relation, Slot, Value};

/// A value, and the rows that it is for.
#[derive(Clone, Copy)]
pub(super) struct Stored<'a> {
    pub value: Lazy<'a>,
    pub selected: Selection<'a>,
}

/// Rows that have jumped ahead.
#[derive(Clone, Copy)]
struct Waiting<'a> {
    target: usize,
    selected: Selection<'a>,
    /// The value of the branch that they took, and the slot that it goes to.
    result: Option<(Slot, Lazy<'a>)>,
}

/// A block in progress.
pub(super) struct Executor<'b, 'a> {
    pub block: &'b mut Block<'a>,
    pub code: &'a Code,
    constants: &'a [Value<'a>],
    pub slots: &'a mut [Stored<'a>],
    /// The rows that are at the current instruction.
    pub active: Selection<'a>,
    /// For each loop that is running, the row of the level outside it that each item belongs to.
    pub owners: ArenaVec<'a, &'a [Row]>,
    /// The arguments of the calls that a `Mark` has started.
    pub pushed: ArenaVec<'a, Pushed<'a>>,
    /// How many such calls are inside one another.
    pub depth: usize,
    /// The results, from each place where rows have returned.
    returned: ArenaVec<'a, (&'a [Lazy<'a>], Selection<'a>)>,
    rows: usize,
}

impl<'b, 'a> Executor<'b, 'a> {
    /// Every row starts with the values of `frame` in its slots.
    pub fn new(
        block: &'b mut Block<'a>,
        code: &'a Code,
        frame: &[Value<'a>],
        constants: &'a [Value<'a>],
        rows: usize,
    ) -> Self {
        let (arena, active) = (block.arena(), Selection::all(0, rows));
        let stored = frame.iter().map(|&value| Stored { value: Lazy::constant(value), selected: active });
        let slots = arena.bump().alloc_slice_fill_iter(stored);
        let (owners, pushed, returned) = (arena.vec(), arena.vec(), arena.vec());
        Self { block, code, constants, slots, active, owners, pushed, depth: 0, returned, rows }
    }

    pub fn arena(&self) -> &'a Arena {
        self.block.arena()
    }

    /// Takes the active rows through these instructions, out of which no jump may lead.
    pub fn run(&mut self, instructions: Range<usize>) -> Option<()> {
        let (entered, mut waiting, mut position) = (self.active, self.arena().vec(), instructions.start);
        loop {
            if self.active.is_empty() {
                let nearest = waiting.iter().map(|rows: &Waiting<'_>| rows.target).min();
                position = nearest.unwrap_or(instructions.end);
            }
            if position == instructions.end {
                self.active = entered;
                return Some(());
            }
            if waiting.iter().any(|rows| rows.target == position) {
                self.join(&mut waiting, position, entered)?;
            }
            position = self.step(position, &mut waiting)?;
            self.block.check_memory()?;
        }
    }

    /// Does one instruction, and gives the position of the next.
    fn step(&mut self, position: usize, waiting: &mut ArenaVec<'a, Waiting<'a>>) -> Option<usize> {
        let (code, arena) = (self.code, self.arena());
        let step = code.instructions[position];
        let index = step.index as usize;
        self.block.ledger.charge(step.cost.into(), self.active.len());
        match step.opcode {
            // The ledger adds up all the expressions of a row, so it does not need to know where one ends.
            Opcode::Charge | Opcode::NextExpression => {}
            Opcode::Copy => self.read(step.a).map(|value| self.store(step.to, value))?,
            Opcode::Keep => self.read(step.a).and_then(|value| self.produce(step.to, value))?,
            Opcode::Drop => self.release(step.a)?,
            Opcode::Load => self.store(step.to, Lazy::constant(*self.constants.get(index)?)),
            Opcode::Folded if !self.block.ledger.is_exact() => {
                let cost = code.folded_costs[index];
                self.block.ledger.charge(cost.operations, self.active.len());
                self.block.ledger.reserve(cost.peak_memory);
                self.read(step.a).and_then(|value| self.produce(step.to, value))?;
            }

            Opcode::Jump | Opcode::JumpWith => {
                let result =
                    if step.opcode == Opcode::JumpWith { Some((step.a, self.read(step.a)?)) } else { None };
                waiting.push(Waiting { target: index, selected: self.active, result });
                self.active.rows = &[];
            }
            Opcode::JumpIf | Opcode::JumpUnless => {
                let condition = self.read(step.a)?;
                self.jump_when(condition, step.opcode == Opcode::JumpIf, index, waiting)?;
            }
            Opcode::JumpIfInt | Opcode::JumpIfFloat | Opcode::JumpIfString => {
                let comparison = builtin_of_instruction(step.opcode.as_comparison()?, Relation(step.c))?;
                let condition = self.call(step, comparison, &[step.a, step.b])?;
                self.jump_when(condition, true, index, waiting)?;
            }

            Opcode::Call1 | Opcode::Call2 | Opcode::Call3 | Opcode::CallWith => {
                let (function, named) = (code.functions[index].as_function(), [step.a, step.b, step.c]);
                let operands = match step.opcode {
                    Opcode::Call1 => &named[..1],
                    Opcode::Call2 => &named[..2],
                    Opcode::Call3 => &named[..],
                    _ => &code.operands[step.operands()],
                };
                self.call(step, function, operands).and_then(|value| self.produce(step.to, value))?;
            }
            Opcode::Mark => return self.gather(position),
            Opcode::Push => self.push(step)?,
            Opcode::Iterate => return self.iterate(position),

            Opcode::Return | Opcode::ReturnAll => {
                let count = if step.opcode == Opcode::Return { 1 } else { index };
                let results = (0..count).map(|offset| self.read(step.a + offset as Slot).ok_or(()));
                let results = &*arena.bump().alloc_slice_try_fill_iter(results).ok()?;
                results.iter().for_each(|result| self.block.ledger.reserve(result.largest_footprint()));
                self.returned.push((results, self.active));
                self.active.rows = &[];
            }

            // Every other instruction that a block can do stands for a built-in.
            opcode => {
                let builtin = builtin_of_instruction(opcode, Relation(step.c))?;
                let operands = &[step.a, step.b][..opcode.arity()];
                self.call(step, builtin, operands).and_then(|value| self.produce(step.to, value))?;
            }
        }
        Some(position + 1)
    }

    /// The value of a slot, for the active rows.
    pub fn read(&mut self, slot: Slot) -> Option<Lazy<'a>> {
        let Stored { value, selected } = self.slots[usize::from(slot)];
        let is_same = (selected.level, selected.len()) == (self.active.level, self.active.len());
        if is_same || matches!(value, Lazy::Ready(Column::Constant(_))) {
            return Some(value);
        }
        let (arena, loops) = (self.arena(), self.owners.get(selected.level..self.active.level)?);
        let rows = loops.iter().rev().fold(self.active.rows, |rows, owners| pick(arena, owners, rows));
        self.block.take(value, selected.len(), selected.positions_of(arena, rows))
    }

    pub fn store(&mut self, slot: Slot, value: Lazy<'a>) {
        self.slots[usize::from(slot)] = Stored { value, selected: self.active };
    }

    /// Stores a value that counts as live memory.
    pub fn produce(&mut self, slot: Slot, value: Lazy<'a>) -> Option<()> {
        self.store(slot, value);
        self.block.ledger.hold(self.arena(), value, 0, self.active)
    }

    fn release(&mut self, slot: Slot) -> Option<()> {
        if self.block.ledger.is_exact() {
            let value = self.read(slot)?;
            self.block.ledger.release(value, self.active);
        }
        Some(())
    }

    fn call(&mut self, step: Instruction, function: &'a dyn Function, operands: &[Slot]) -> Option<Lazy<'a>> {
        let args = self.arena().bump().alloc_slice_fill_copy(operands.len(), Lazy::constant(Value::Null));
        for (position, (arg, &slot)) in args.iter_mut().zip(operands).enumerate() {
            *arg = self.read(slot)?;
            if step.consumes >> position & 1 == 1 {
                self.block.ledger.release(*arg, self.active);
            }
        }
        self.block.apply(function, args, self.active.len())
    }

    /// Sends the rows whose `condition` is `truth` to `target`.
    fn jump_when(
        &mut self,
        condition: Lazy<'a>,
        truth: bool,
        target: usize,
        waiting: &mut ArenaVec<'a, Waiting<'a>>,
    ) -> Option<()> {
        let (arena, nobody) = (self.arena(), self.active.with(&[]));
        let sides = match bool::lane(arena, self.block.force(condition, self.active.len())?)? {
            Lane::Same(false) => [self.active, nobody],
            Lane::Same(true) => [nobody, self.active],
            Lane::Each(truths) => self.active.partition(arena, truths),
        };
        let selected = sides[usize::from(truth)];
        waiting.extend((!selected.is_empty()).then_some(Waiting { target, selected, result: None }));
        self.active = sides[usize::from(!truth)];
        Some(())
    }

    /// Makes the rows that wait at `position` active again. All of them are among `entered`.
    fn join(
        &mut self,
        waiting: &mut ArenaVec<'a, Waiting<'a>>,
        position: usize,
        entered: Selection<'a>,
    ) -> Option<()> {
        let arena = self.arena();
        let mut arrivals = arena.vec();
        arrivals.extend(waiting.iter().filter(|rows| rows.target == position).copied());
        waiting.retain(|rows| rows.target != position);
        let slot = arrivals.first()?.result.map(|(slot, _)| slot);
        if !self.active.is_empty() {
            let result = if let Some(slot) = slot { Some((slot, self.read(slot)?)) } else { None };
            arrivals.push(Waiting { target: position, selected: self.active, result });
        }
        self.active = match arrivals[..] {
            [only] => only.selected,
            _ => Selection::union(arena, entered, arrivals.iter().map(|rows| rows.selected)),
        };
        if let Some(slot) = slot {
            let parts =
                arrivals.iter().map(|rows| Some(Stored { value: rows.result?.1, selected: rows.selected }));
            self.merge(parts).map(|value| self.store(slot, value))?;
        }
        Some(())
    }

    /// One value for the active rows, from the values that the branches gave for some of them each.
    fn merge(&mut self, mut parts: impl ExactSizeIterator<Item = Option<Stored<'a>>>) -> Option<Lazy<'a>> {
        if parts.len() == 1 {
            return Some(parts.next()??.value);
        }
        let arena = self.arena();
        let mut columns = arena.vec();
        for part in parts {
            let Stored { value, selected } = part?;
            columns.push((
                self.block.force(value, selected.len())?,
                self.active.positions_of(arena, selected.rows),
            ));
        }
        Some(Lazy::Ready(Column::merge(arena, &columns, self.active.len())))
    }

    /// The results of a program that has run to its end.
    pub fn results(mut self) -> Option<&'a [Lazy<'a>]> {
        let (arena, returned) =
            (self.arena(), std::mem::replace(&mut self.returned, self.block.arena().vec()));
        self.active = Selection::all(0, self.rows);
        let results = (0..returned.first()?.0.len()).map(|position| {
            let parts = returned
                .iter()
                .map(|&(results, selected)| Some(Stored { value: results[position], selected }));
            self.merge(parts).ok_or(())
        });
        Some(arena.bump().alloc_slice_try_fill_iter(results).ok()?)
    }
}
