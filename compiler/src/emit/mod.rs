//! From the IR to instructions.
//!
//! An instruction that allocates always writes the top of the stack, and every slot below that is
//! live. The garbage collector relies on both to find its roots.

mod assembler;
mod control;

use assembler::{Assembler, Label};
use hashbrown::HashMap;
use jobexpr_vm::types::Types;
use jobexpr_vm::{Callee, Code, Cost, Handler, Instruction, Opcode, Result, Slot, Span, Value};

use crate::ir::{Kind, Target};
use crate::{Expr, Local, descend};

/// The most arguments that a call names as slots. More are pushed one by one.
pub const MAX_OPERANDS: usize = 8;

/// The code that evaluates `root`, and its constants as a `Program` holds them.
pub fn emit<'c>(root: Expr<'c>, functions: &[Callee]) -> Result<(Code, Vec<Value<'c>>)> {
    let mut emitter = Emitter { out: Assembler::new(), functions, locals: HashMap::new() };
    emitter.tail(root);
    emitter.out.finish().map_err(|error| error.at(root.span))
}

struct Emitter<'c, 'f> {
    out: Assembler<'c>,
    functions: &'f [Callee],
    locals: HashMap<Local, Slot>,
}

/// Where a value is.
#[derive(Clone, Copy)]
struct Place {
    slot: Slot,
    /// Whether it counts as live memory, which its consumer must release.
    is_owned: bool,
}

fn op(opcode: Opcode) -> Instruction {
    Instruction::new(opcode)
}

/// Whether the value may take memory beyond its slot, as a string or a list does.
fn has_footprint(expr: Expr<'_>) -> bool {
    match expr.kind {
        Kind::Constant(value) | Kind::Folded(value, _) => value.footprint() > 0,
        Kind::Call { target: Target { instruction: Some((opcode, _)), .. }, .. } => opcode.allocates(),
        _ => !expr.types.is_within(Types::NULL | Types::BOOL | Types::INT),
    }
}

impl<'c> Emitter<'c, '_> {
    /// Evaluates `expr` and ends the program with it.
    fn tail(&mut self, expr: Expr<'c>) {
        let top = self.out.top;
        descend(|| match expr.kind {
            Kind::After { cost, then } => {
                self.charge_folded(cost, expr.span);
                self.tail(then);
            }
            Kind::If { cost, condition, then, otherwise } => {
                let failed = self.test(cost, condition);
                self.tail(then);
                self.out.place(failed);
                self.tail(otherwise);
            }
            Kind::Let { local, value, body } => {
                self.bind(local, value);
                self.tail(body);
            }
            Kind::Results(results) => {
                for &result in results {
                    let to = self.out.top;
                    let place = self.operand(result);
                    self.move_to(to, place.slot, result.span);
                }
                self.out.push(
                    Instruction { a: top, index: results.len() as u32, ..op(Opcode::ReturnAll) },
                    expr.span,
                );
            }
            _ => {
                let place = self.operand(expr);
                self.consume(op(Opcode::Return), place, expr);
            }
        });
        self.out.top = top;
    }

    /// Emits an instruction that takes ownership of `place`. It counts the memory of a borrowed value.
    fn consume(&mut self, consumer: Instruction, place: Place, expr: Expr<'c>) {
        let is_counted = place.is_owned || !has_footprint(expr);
        self.out.push(Instruction { a: place.slot, consumes: is_counted.into(), ..consumer }, expr.span);
    }

    /// Evaluates `expr`. A constant or variable stays where it is; anything else goes on the stack.
    fn operand(&mut self, expr: Expr<'c>) -> Place {
        let slot = match expr.kind {
            Kind::Constant(value) => self.out.constant(value, expr.span),
            Kind::Input(index) => self.out.input(index),
            Kind::Local(local) => self.locals[&local],
            Kind::Folded(value, Cost { operations, peak_memory: 0 }) => {
                self.out.charge(operations, expr.span);
                self.out.constant(value, expr.span)
            }
            Kind::After { cost, then } if !has_footprint(then) => {
                self.charge_folded(cost, expr.span);
                return descend(|| self.operand(then));
            }
            _ => return self.make(expr),
        };
        Place { slot, is_owned: false }
    }

    /// Evaluates `expr` into the next slot of the stack, as an owned value.
    fn make(&mut self, expr: Expr<'c>) -> Place {
        let (to, span) = (self.out.top, expr.span);
        descend(|| match expr.kind {
            Kind::Constant(_)
            | Kind::Input(_)
            | Kind::Local(_)
            | Kind::Folded(_, Cost { peak_memory: 0, .. }) => {
                let a = self.operand(expr).slot;
                let opcode = if has_footprint(expr) { Opcode::Keep } else { Opcode::Copy };
                self.out.push(Instruction { to, a, ..op(opcode) }, span);
            }
            Kind::Folded(value, cost) => self.replay(value, cost, span),
            Kind::After { cost, then } => {
                self.charge_folded(cost, span);
                self.make(then);
            }
            Kind::Call { target, args } => {
                let call = self.call(target, args, span);
                self.out.push(Instruction { to, ..call }, span);
            }
            Kind::Gather { target, items } => {
                let (to, b) = (self.out.allocate(), self.out.allocate());
                self.out.push(Instruction { to, b, ..op(Opcode::Mark) }, span);
                self.out.code.gathers = true;
                self.items(items);
                let index = self.out.function(self.functions[target.function as usize].clone());
                self.out.charge(target.cost.into(), span);
                self.out.push(Instruction { to, b, index, ..op(Opcode::CallMany) }, span);
            }
            Kind::If { cost, condition, then, otherwise } => self.choose(cost, condition, then, otherwise),
            Kind::Let { local, value, body } => {
                let bound = self.bind(local, value);
                let result = self.make(body);
                self.release(bound, span);
                self.move_to(to, result.slot, span);
            }
            Kind::Reduce { source, start, total, item, step } => {
                self.reduce(source, start, [total, item], step)
            }
            Kind::Explain { body, note } => self.explain(body, note),
            Kind::Separately(inner) => {
                self.out.push(op(Opcode::NextExpression), span);
                self.make(inner);
            }
            Kind::Results(_) => self.tail(expr),
        });
        self.out.top = to;
        Place { slot: self.out.allocate(), is_owned: has_footprint(expr) }
    }

    /// Evaluates the arguments of a call, and gives the instruction that makes it.
    fn call(&mut self, target: Target, args: &[Expr<'c>], span: Span) -> Instruction {
        let mut places = [Place { slot: 0, is_owned: false }; MAX_OPERANDS];
        for (place, &arg) in places.iter_mut().zip(args) {
            *place = self.operand(arg);
        }
        let slots @ [a, b, c, ..] = places.map(|place| place.slot);
        let mut call = match target.instruction {
            Some((opcode, relation)) => Instruction { a, b, c: relation.0, ..op(opcode) },
            None => {
                let index = self.out.function(self.functions[target.function as usize].clone());
                match [Opcode::Call1, Opcode::Call2, Opcode::Call3].get(args.len() - 1) {
                    Some(&opcode) => Instruction { a, b, c, index, ..op(opcode) },
                    None => {
                        let (a, b) = self.out.operands(&slots[..args.len()]);
                        Instruction { a, b, index, ..op(Opcode::CallWith) }
                    }
                }
            }
        };
        for (position, &place) in places[..args.len()].iter().enumerate() {
            if call.opcode.allocates() {
                // The instruction releases its owned arguments itself, once it has made its result.
                call.consumes |= u8::from(place.is_owned) << position
            } else {
                self.release(place, span)
            }
        }
        self.out.charge(target.cost.into(), span);
        call
    }

    fn bind(&mut self, local: Local, value: Expr<'c>) -> Place {
        let place = self.operand(value);
        self.locals.insert(local, place.slot);
        place
    }

    fn release(&mut self, place: Place, span: Span) {
        if place.is_owned {
            self.out.push(Instruction { a: place.slot, ..op(Opcode::Drop) }, span);
        }
    }

    /// Makes `to` the top of the stack, holding what is in `from`.
    fn move_to(&mut self, to: Slot, from: Slot, span: Span) {
        if to != from {
            self.out.push(Instruction { to, a: from, ..op(Opcode::Copy) }, span);
        }
        self.out.top = to;
        self.out.allocate();
    }

    /// Charges for folded work whose value is not needed.
    fn charge_folded(&mut self, cost: Cost, span: Span) {
        if cost.peak_memory == 0 {
            self.out.charge(cost.operations, span)
        } else {
            self.replay(Value::Null, cost, span)
        }
    }

    /// Charges for folded work, and puts its value in the first free slot.
    fn replay(&mut self, value: Value<'c>, cost: Cost, span: Span) {
        let to = self.out.top;
        let (a, index) = (self.out.constant(value, span), self.out.cost(cost));
        self.out.push(Instruction { to, a, index, ..op(Opcode::Folded) }, span);
        self.out.top = to;
    }

    fn explain(&mut self, body: Expr<'c>, note: Expr<'c>) {
        let (to, first, mut end) = (self.out.top, self.out.position(), Label::default());
        self.make(body);
        let covers = first..self.out.position();
        self.out.jump(Instruction { a: to, ..op(Opcode::JumpWith) }, &mut end, body.span);
        let start = self.out.position();
        self.out.top = to;
        let a = self.operand(note).slot;
        self.out.push(Instruction { a, ..op(Opcode::Rethrow) }, note.span);
        self.out.code.handlers.push(Handler { covers, start });
        self.out.place(end);
    }
}
