//! Bytecode as text, for people.

use std::fmt::{self, Display};

use crate::text::write_json;
use crate::{Instruction, Operand, Program, Relation, Slot, Value};

impl Program {
    /// One line for each instruction: position, cost, opcode and operands. Stack slots are `s0`,
    /// `s1` and so on; `input_name` names the inputs.
    pub fn listing<'a>(&'a self, input_name: impl Fn(usize) -> &'a str + 'a) -> impl Display + 'a {
        fmt::from_fn(move |f| {
            for (position, &instruction) in self.code.instructions.iter().enumerate() {
                let operands = instruction.opcode.operands().iter();
                let operands: Vec<_> = operands.map(|&o| self.operand(instruction, o, &input_name)).collect();
                let cost =
                    if instruction.cost > 0 { format!("+{}", instruction.cost) } else { String::new() };
                let opcode = format!("{:?}", instruction.opcode);
                let line = format!("{position:>4} {cost:>4}  {opcode:<15} {}", operands.join(" "));
                writeln!(f, "{}", line.trim_end())?;
            }
            Ok(())
        })
    }

    fn operand<'a>(
        &self,
        step: Instruction,
        operand: Operand,
        input_name: &impl Fn(usize) -> &'a str,
    ) -> String {
        let code = &self.code;
        let index = step.index as usize;
        let slot = |slot: Slot| match usize::from(slot).checked_sub(code.stack_start) {
            Some(depth) => format!("s{depth}"),
            None => match code.inputs.binary_search_by_key(&slot, |input| input.0) {
                Ok(input) => input_name(code.inputs[input].1 as usize).to_owned(),
                Err(_) => constant(self.constants.values()[usize::from(slot)]),
            },
        };
        match operand {
            Operand::To => format!("{} <-", slot(step.to)),
            Operand::A => slot(step.a),
            Operand::B => slot(step.b),
            Operand::C => slot(step.c),
            Operand::Relation => Relation(step.c).to_string(),
            Operand::Operands => {
                Vec::from_iter(code.operands[step.operands()].iter().map(|&each| slot(each))).join(" ")
            }
            Operand::Target => format!("to {index}"),
            Operand::Function => format!("{{{}}}", code.functions[index].name()),
            Operand::Constant => constant(self.constants.values()[code.frame_size + index]),
            Operand::Cost => {
                let cost = code.folded_costs[index];
                format!("(+{}, {} bytes)", cost.operations, cost.peak_memory)
            }
            Operand::Count => format!("({index} slots)"),
        }
    }
}

fn constant(value: Value<'_>) -> String {
    const SHOWN: usize = 60;
    if value.footprint() > SHOWN * 100 {
        return format!("<{} of {} bytes>", value.shape(), value.footprint());
    }
    let mut text = String::new();
    write_json(&mut text, value, crate::text::JsonStyle::SPACED);
    if text.len() > SHOWN {
        text.truncate(text.floor_char_boundary(SHOWN));
        text.push_str("...");
    }
    text
}
