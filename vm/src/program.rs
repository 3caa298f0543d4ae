//! A compiled expression.

use std::ops::Range;

use crate::{Callee, Cost, Frozen, Instruction, Opcode, Settings, Slot, Span};

/// The instructions of a program, with their side tables.
#[derive(Clone, Default)]
pub struct Code {
    /// The instructions. The last one returns.
    pub instructions: Vec<Instruction>,
    /// The source span of each instruction, read only on failure.
    pub spans: Vec<Span>,
    /// What the call instructions call.
    pub functions: Vec<Callee>,
    /// The operands of the calls that have too many for an instruction.
    pub operands: Vec<Box<[Slot]>>,
    /// What each piece of folded work cost.
    pub folded_costs: Vec<Cost>,
    /// Where to go on failure, innermost first.
    pub handlers: Vec<Handler>,
    /// For each input that is read, its slot in the frame and its index among the inputs.
    pub inputs: Vec<(Slot, u32)>,
    /// Whether it has a `Mark`, and so needs room for arguments.
    pub gathers: bool,
    /// The first slot of the stack. Constants and inputs lie below it.
    pub stack_start: usize,
    /// The number of slots in a frame.
    pub frame_size: usize,
}

impl Code {
    /// The number of results, which is 1 unless the program ends with `ReturnAll`.
    pub fn result_count(&self) -> usize {
        self.instructions
            .last()
            .filter(|last| last.opcode == Opcode::ReturnAll)
            .map_or(1, |last| last.index as usize)
    }
}

/// Code that adds a note to an error's message. It ends with a `Rethrow`: no language here can catch an error.
#[derive(Clone, Debug)]
pub struct Handler {
    /// The instructions whose errors it handles.
    pub covers: Range<usize>,
    /// Its first instruction.
    pub start: usize,
}

/// A program that can run on any [`Machine`](crate::Machine), on any thread.
pub struct Program {
    /// The instructions.
    pub code: Code,
    /// The initial contents of a frame, followed by the constants that did not fit in it.
    pub constants: Frozen,
    /// The settings that the built-ins follow.
    pub settings: Settings,
}

impl Program {
    /// About how many bytes the program takes.
    pub fn size(&self) -> usize {
        let functions: usize = self.code.functions.iter().map(Callee::size).sum();
        size_of_val(&*self.code.instructions)
            + size_of_val(&*self.code.spans)
            + self.constants.size()
            + functions
    }
}
