//! Long loops over plain integer arithmetic, done an instruction at a time for a block of items.
//!
//! This only ever takes turns off the front of a loop. It stops before a block in which anything
//! would fail or meet a limit, and the dispatch loop goes on from there, so errors are that loop's.

use crate::arithmetic as math;
use crate::{Instruction, Meter, Opcode, Receipt, Result, Slot, Value};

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
    let cost = Receipt { operations, peak_memory: size_of::<[Value; BLOCK]>() };
    let mut table = Table { columns: [[0; BLOCK]; MOST_COLUMNS], first: next.to, slots };
    let mut done = 0;
    while meter.affords(cost)
        && table.load(slots[usize::from(next.a)], done).is_some()
        && body.iter().all(|step| table.apply(step).is_some())
        && let Some(column) = table.operand(push.a, &mut [0; BLOCK])
        && meter.replay(cost).is_ok()
    {
        results.extend(column.iter().map(|&int| Value::Int(int)));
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

    /// A slot's column. One that is the same for every item is written to `spare`.
    fn operand<'c>(&'c self, slot: Slot, spare: &'c mut Column) -> Option<&'c Column> {
        match slot.checked_sub(self.first) {
            Some(column) => self.columns.get(usize::from(column)),
            None => {
                spare.fill(self.slots[usize::from(slot)].as_int()?);
                Some(spare)
            }
        }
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
        let [mut result, mut spare_a, mut spare_b] = [[0; BLOCK]; 3];
        let (a, b) = (self.operand(step.a, &mut spare_a)?, self.operand(step.b, &mut spare_b)?);
        for index in 0..BLOCK {
            result[index] = operation(a[index], b[index]).ok()?;
        }
        *self.columns.get_mut(usize::from(step.to.checked_sub(self.first)?))? = result;
        Some(())
    }
}
