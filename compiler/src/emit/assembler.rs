//! Appending instructions: costs, jumps, and the layout of the frame.

use std::collections::BTreeMap;

use jobexpr_vm::{Callee, Code, Cost, Instruction, Opcode, Result, Slot, Span, Value, bail};

use crate::SmallVec;

/// Until the constants and inputs are all known, the stack is numbered from here.
const PROVISIONAL_STACK_START: Slot = 1 << 14;

/// A run copies this many constants into its frame at most. Others are loaded when they are needed.
const MAX_FRAME_CONSTANTS: usize = 128;

/// Most programs have no more instructions than this, and no more slots.
const INITIAL_COUNT: usize = 16;

/// This many inputs are quicker to scan than to look up.
const SCANNED_INPUTS: usize = 16;

/// The target of forward jumps. It lists them, so that they can be patched once it is placed.
#[derive(Default)]
pub struct Label(SmallVec<usize>);

/// The code so far.
pub struct Assembler<'c> {
    pub code: Code,
    /// The frame below the stack; an input's slot holds null.
    fixed: Vec<Value<'c>>,
    /// The slots among those that hold constants.
    constant_slots: SmallVec<Slot>,
    /// The slots of the inputs after the first [`SCANNED_INPUTS`].
    later_inputs: BTreeMap<u32, Slot>,
    /// The constants that did not fit in the frame.
    loaded: Vec<Value<'c>>,
    /// The first free slot of the stack.
    pub top: Slot,
    /// Operations to charge with the next instruction.
    pending_cost: u64,
    span: Span,
    is_too_large: bool,
}

impl<'c> Assembler<'c> {
    pub fn new() -> Self {
        Self {
            code: Code {
                instructions: Vec::with_capacity(INITIAL_COUNT),
                spans: Vec::with_capacity(INITIAL_COUNT),
                ..Code::default()
            },
            fixed: Vec::with_capacity(INITIAL_COUNT),
            constant_slots: SmallVec::new(),
            later_inputs: BTreeMap::new(),
            loaded: Vec::new(),
            top: PROVISIONAL_STACK_START,
            pending_cost: 0,
            span: Span::default(),
            is_too_large: false,
        }
    }

    /// The position of the next instruction.
    pub fn position(&self) -> usize {
        self.code.instructions.len()
    }

    /// Charges `operations` before whatever comes next.
    pub fn charge(&mut self, operations: u64, span: Span) {
        (self.pending_cost, self.span) = (self.pending_cost + operations, span);
    }

    /// Appends an instruction, which also charges the pending cost.
    pub fn push(&mut self, instruction: Instruction, span: Span) {
        // An instruction's cost has 16 bits. A larger one is spread over `Charge` instructions.
        while self.pending_cost > u16::MAX.into() {
            self.pending_cost -= u64::from(u16::MAX);
            self.code.instructions.push(Instruction { cost: u16::MAX, ..Instruction::new(Opcode::Charge) });
            self.code.spans.push(span);
        }
        let cost = std::mem::take(&mut self.pending_cost) as u16;
        self.code.instructions.push(Instruction { cost, ..instruction });
        self.code.spans.push(span);
    }

    /// Pushes an instruction whose target is `label`.
    pub fn jump(&mut self, instruction: Instruction, label: &mut Label, span: Span) {
        self.push(instruction, span);
        label.0.push(self.position() - 1);
    }

    /// Puts `label` here. A pending cost is charged first, since code that jumps here must not pay it.
    pub fn place(&mut self, label: Label) {
        if self.pending_cost > 0 && !label.0.is_empty() {
            self.push(Instruction::new(Opcode::Charge), self.span);
        }
        for jump in label.0 {
            self.code.instructions[jump].index = self.position() as u32;
        }
    }

    /// Takes the next slot of the stack.
    pub fn allocate(&mut self) -> Slot {
        self.is_too_large |= self.top == Slot::MAX;
        let slot = self.top;
        self.top = slot.saturating_add(1);
        slot
    }

    fn add_fixed_slot(&mut self, value: Value<'c>) -> Slot {
        self.is_too_large |= self.fixed.len() >= PROVISIONAL_STACK_START.into();
        self.fixed.push(value);
        (self.fixed.len() - 1) as Slot
    }

    /// The slot of an input.
    pub fn input(&mut self, index: u32) -> Slot {
        let scanned = self.code.inputs.iter().take(SCANNED_INPUTS).find(|input| input.1 == index);
        if let Some(&slot) = scanned.map(|(slot, _)| slot).or_else(|| self.later_inputs.get(&index)) {
            return slot;
        }
        let slot = self.add_fixed_slot(Value::Null);
        if self.code.inputs.len() >= SCANNED_INPUTS {
            self.later_inputs.insert(index, slot);
        }
        self.code.inputs.push((slot, index));
        slot
    }

    /// A slot that holds `value`: a fixed one if there is room, else the next of the stack.
    pub fn constant(&mut self, value: Value<'c>, span: Span) -> Slot {
        let is_same = |other: Value<'_>| match (value, other) {
            (Value::Int(a), Value::Int(b)) => a == b,
            (Value::Null, Value::Null) | (Value::False, Value::False) | (Value::True, Value::True) => true,
            _ => false,
        };
        if let Some(&slot) = self.constant_slots.iter().find(|&&slot| is_same(self.fixed[usize::from(slot)]))
        {
            return slot;
        }
        if self.constant_slots.len() < MAX_FRAME_CONSTANTS {
            let slot = self.add_fixed_slot(value);
            self.constant_slots.push(slot);
            return slot;
        }
        let to = self.allocate();
        self.push(
            Instruction { to, index: self.loaded.len() as u32, ..Instruction::new(Opcode::Load) },
            span,
        );
        self.loaded.push(value);
        to
    }

    /// An index into the table of functions.
    pub fn function(&mut self, callee: Callee) -> u32 {
        self.code.functions.push(callee);
        self.code.functions.len() as u32 - 1
    }

    /// An index into the table of operands, as the two halves that [`Instruction::operands`] joins.
    pub fn operands(&mut self, slots: &[Slot]) -> (u16, u16) {
        let index = self.code.operands.len();
        self.code.operands.push(slots.into());
        ((index >> 16) as u16, index as u16)
    }

    /// An index into the table of folded costs.
    pub fn cost(&mut self, cost: Cost) -> u32 {
        self.code.folded_costs.push(cost);
        self.code.folded_costs.len() as u32 - 1
    }

    /// Moves the stack down onto the fixed slots, and gives the code with its constants.
    pub fn finish(mut self) -> Result<(Code, Vec<Value<'c>>)> {
        if self.is_too_large {
            bail!(InputLimit, "a program may read 16,000 inputs and hold 49,000 values at once, and no more");
        }
        let stack_start = self.fixed.len();
        let mut frame_size = stack_start;
        let mut relocate = |slot: &mut Slot| {
            if let Some(depth) = slot.checked_sub(PROVISIONAL_STACK_START) {
                *slot = stack_start as Slot + depth;
                frame_size = frame_size.max(usize::from(*slot) + 1);
            }
        };
        for instruction in &mut self.code.instructions {
            for &operand in instruction.opcode.operands() {
                instruction.slot_mut(operand).into_iter().for_each(&mut relocate);
            }
        }
        self.code.operands.iter_mut().flatten().for_each(relocate);
        (self.code.stack_start, self.code.frame_size) = (stack_start, frame_size);
        self.fixed.resize(frame_size, Value::Null);
        self.fixed.append(&mut self.loaded);
        Ok((self.code, self.fixed))
    }
}
