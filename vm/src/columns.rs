//! Long loops over plain integer arithmetic, done an instruction at a time for a block of items.
//!
//! This only ever takes turns off the front of a loop. It stops before a block in which anything
//! would fail or meet a limit, and the dispatch loop goes on from there, so errors are that loop's.

use crate::arithmetic as math;
use crate::{Cost, Instruction, Meter, Opcode, Result, Slot, Value};

/// The items in a block. A shorter loop is not worth the set-up.
pub(crate) const BLOCK: usize = 32;

/// The item, and the temporaries above it on the stack.
const MOST_COLUMNS: usize = 6;

type Column = [i64; BLOCK];

/// Runs whole blocks of the loop whose instructions are `turn`, and gives the number of items done.
#[inline(never)]
pub(crate) fn run_blocks<'a>(
    turn: &[Instruction],
    slots: &[Value<'a>],
    results: &mut Vec<Value<'a>>,
    meter: &mut Meter,
) -> u64 {
    let [body @ .., push, next] = turn else { return 0 };
    if push.opcode != Opcode::Push || push.index as usize != size_of::<Value>() {
        return 0;
    }
    let operations = turn.iter().map(|step| u64::from(step.cost)).sum::<u64>() * BLOCK as u64;
    let cost = Cost { operations, peak_memory: size_of::<[Value; BLOCK]>() };
    let mut table = Table { columns: [[0; BLOCK]; MOST_COLUMNS], first: next.to, slots };
    let mut done = 0;
    while meter.can_replay(cost)
        && table.load(slots[usize::from(next.a)], done).is_some()
        && body.iter().all(|step| table.apply(step).is_some())
        && let Some(column) = table.column(push.a)
        && meter.replay(cost).is_ok()
    {
        results.extend(table.columns[column].iter().map(|&int| Value::Int(int)));
        meter.live += cost.peak_memory;
        done += BLOCK as u64;
    }
    done
}

/// A frame in which the slots from `first` on hold one value for each item of a block.
struct Table<'s, 'a> {
    columns: [Column; MOST_COLUMNS],
    first: Slot,
    slots: &'s [Value<'a>],
}

impl Table<'_, '_> {
    fn load(&mut self, source: Value<'_>, start: u64) -> Option<()> {
        let column = &mut self.columns[0];
        match source {
            Value::Range(range) => {
                (start..).zip(column).try_for_each(|(index, to)| range.get(index).map(|int| *to = int))
            }
            _ => {
                let items: &[Value; BLOCK] = source.as_list()?.get(start as usize..)?.first_chunk()?;
                items.iter().zip(column).try_for_each(|(item, to)| item.as_int().map(|int| *to = int))
            }
        }
    }

    /// The column of a slot that has one.
    fn column(&self, slot: Slot) -> Option<usize> {
        slot.checked_sub(self.first).map(usize::from).filter(|&column| column < MOST_COLUMNS)
    }

    /// The value of a slot that is the same for every item.
    fn scalar(&self, slot: Slot) -> Option<i64> {
        self.slots[..usize::from(self.first)].get(usize::from(slot))?.as_int()
    }

    fn apply(&mut self, step: &Instruction) -> Option<()> {
        match step.opcode {
            Opcode::AddInt => self.each(step, math::add),
            Opcode::SubtractInt => self.each(step, math::subtract),
            Opcode::MultiplyInt => self.each(step, math::multiply),
            Opcode::FloorDivideInt => self.each(step, math::floor_divide),
            Opcode::ModuloInt => self.each(step, math::modulo),
            Opcode::MinInt => self.each(step, |a, b| Ok(a.min(b))),
            Opcode::MaxInt => self.each(step, |a, b| Ok(a.max(b))),
            _ => None,
        }
    }

    #[inline(always)]
    fn each(&mut self, step: &Instruction, operation: impl Fn(i64, i64) -> Result<i64>) -> Option<()> {
        let to = self.column(step.to)?;
        match (self.column(step.a), self.column(step.b)) {
            (Some(a), Some(b)) => self.fill(to, |columns, row| operation(columns[a][row], columns[b][row])),
            (Some(a), None) => {
                let b = self.scalar(step.b)?;
                self.fill(to, |columns, row| operation(columns[a][row], b))
            }
            (None, Some(b)) => {
                let a = self.scalar(step.a)?;
                self.fill(to, |columns, row| operation(a, columns[b][row]))
            }
            (None, None) => {
                self.columns[to] = [operation(self.scalar(step.a)?, self.scalar(step.b)?).ok()?; BLOCK];
                Some(())
            }
        }
    }

    #[inline(always)]
    fn fill(
        &mut self,
        to: usize,
        cell: impl Fn(&[Column; MOST_COLUMNS], usize) -> Result<i64>,
    ) -> Option<()> {
        for row in 0..BLOCK {
            self.columns[to][row] = cell(&self.columns, row).ok()?;
        }
        Some(())
    }
}
