//! A long numeric loop in a run of one row, done a block of items at a time.
//!
//! This only ever takes items off the front of the loop. It stops at the first block that is declined, and
//! the ordinary dispatch loop goes on from there.

use std::ops::Range;

use super::execute::Executor;
use super::gather::Pushed;
use super::ledger::Ledger;
use super::{BLOCK_LIMITS, Block, Column, Lazy};
use crate::builtins::openjd::builtin_of_instruction;
use crate::{Arena, Code, Context, Instruction, Opcode, Operand, Relation, Value};

/// A shorter loop is not worth the setting up.
pub(crate) const FEWEST_ITEMS: u64 = 32;
/// The columns of this many items stay in the processor's first cache.
const BLOCK_ITEMS: u64 = 512;
/// The most instructions and slots. Looking at them is not metered, so it must be quick.
const LARGEST_PROGRAM: usize = 256;

/// Runs blocks of the loop whose instructions, with its final `Next`, are `body`. It adds what they push to
/// `arguments`, charges exactly what the dispatch loop would have, and gives the number of items done.
#[inline(never)]
pub(crate) fn run_items<'a>(
    code: &Code,
    body: Range<usize>,
    frame: &[Value<'a>],
    arguments: &mut Vec<Value<'a>>,
    cx: &mut Context<'a>,
    scratch: &mut Arena,
) -> u64 {
    let steps = &code.instructions[body.clone()];
    let is_small = steps.len().max(frame.len()) <= LARGEST_PROGRAM;
    if !is_small || !steps.iter().all(|step| is_numeric(code, step)) || !has_independent_items(steps) {
        return 0;
    }
    let next = code.instructions[body.end - 1];
    let source = frame[usize::from(next.a)];
    let (count, mut done) = (source.item_count().unwrap_or(0), 0);
    while done < count {
        scratch.reset();
        let rows = BLOCK_ITEMS.min(count - done) as usize;
        let mut block = Block {
            cx: Context::new(scratch, cx.patterns, cx.settings, BLOCK_LIMITS),
            ledger: Ledger::exact(rows),
        };
        let mut executor = Executor::new(&mut block, code, frame, &[], rows);
        let Some(items) = numbers_of(scratch, source, done, rows) else { break };
        executor.store(next.to, Lazy::Ready(items));
        let pushed = executor.run(body.start..body.end - 1).and_then(|()| numbers_pushed(&executor.pushed));
        drop(executor);
        let Some(((results, pushed_count), (cost, kept))) = pushed.zip(block.ledger.total()) else { break };
        if !cx.meter.can_replay(cost) || cx.meter.replay(cost).is_err() {
            break;
        }
        cx.meter.live += kept;
        match results {
            Column::Ints(ints) => arguments.extend(ints.iter().map(|&int| Value::Int(int))),
            Column::Floats(floats) => arguments.extend(floats.iter().map(|&float| Value::from(float))),
            _ => arguments.extend((0..pushed_count).map(|row| {
                let value = results.get(row);
                value.detached().unwrap_or_else(|| cx.arena.adopt(value))
            })),
        }
        done += rows as u64;
    }
    done
}

/// Whether no item leaves anything in a slot for the next one, as the total of a fold does.
pub(super) fn has_independent_items(body: &[Instruction]) -> bool {
    let [steps @ .., next] = body else { return false };
    steps.iter().all(|step| !step.opcode.operands().contains(&Operand::To) || step.to > next.to)
}

/// Whether an instruction's cost is known without doing it for each row.
fn is_numeric(code: &Code, step: &Instruction) -> bool {
    use Opcode::*;
    match step.opcode {
        Charge | Copy | Keep | Drop | Push | Next => true,
        Jump | JumpWith | JumpIf | JumpUnless | JumpIfInt | JumpIfFloat => true,
        Call1 | Call2 | Call3 => code.functions[step.index as usize].as_function().has_kernel(),
        opcode => {
            builtin_of_instruction(opcode, Relation(step.c)).is_some_and(|builtin| builtin.kernel.is_some())
        }
    }
}

/// So many items of a list or a range from `start` on, if they are numbers.
fn numbers_of<'a>(arena: &'a Arena, source: Value<'a>, start: u64, count: usize) -> Option<Column<'a>> {
    if let Value::Range(range) = source {
        let ints = arena.bump().alloc_slice_fill_copy(count, 0);
        range.copy_to(start, ints);
        return Some(Column::Ints(ints));
    }
    Some(Column::of(arena, &source.as_list()?[start as usize..][..count])).filter(|&items| are_numbers(items))
}

/// The values that a block pushed and how many they are, if they are numbers from one instruction.
fn numbers_pushed<'a>(pushed: &[Pushed<'a>]) -> Option<(Column<'a>, usize)> {
    match *pushed {
        [] => Some((Column::Ints(&[]), 0)),
        [Pushed { values: Lazy::Ready(values), owners }] if are_numbers(values) => {
            Some((values, owners.len()))
        }
        _ => None,
    }
}

/// Booleans count too. None of them is large, so copying one out of the block's memory is quick.
fn are_numbers(column: Column<'_>) -> bool {
    const LONGEST_SPELLING: usize = 64;
    column.untyped_values().iter().all(|value| match value {
        Value::Spelled(float) => float.text.len() <= LONGEST_SPELLING,
        _ => value.detached().is_some(),
    })
}
