//! Optimising is invisible, in any language.

use jobexpr::{Compiler, Error, ErrorKind, ExprType, ExprValue, Inputs, Limits, Program, Vm};

/// Room for any generated expression that is not meant to meet a limit.
pub const LIMITS: Limits = Limits::new().with_operations(20_000).with_memory(4 << 20);

/// A symbol, with the type that it is declared to have when it is an input.
#[derive(Clone, Debug)]
pub struct Binding {
    pub name: String,
    pub declared: ExprType,
    pub value: ExprValue,
}

/// All that a caller can see of a run.
#[derive(Debug, PartialEq)]
enum Observed {
    Value { value_type: ExprType, text: String, operations: u64, peak_memory: usize },
    Error { kind: ErrorKind, message: String },
}

#[derive(Clone, Copy, Debug)]
pub enum Mode {
    Unoptimized,
    Inputs,
    Constants,
}

/// A program, and inputs to run it with. A fault other than bad syntax is left for the run.
pub fn prepare(
    compiler: &Compiler,
    bindings: &[Binding],
    source: &str,
    mode: Mode,
) -> Result<(Program, Inputs), Error> {
    let mut compiler = compiler.clone();
    compiler.defer_errors(true).optimize(!matches!(mode, Mode::Unoptimized));
    let mut slots = Vec::new();
    for Binding { name, declared, value } in bindings {
        match mode {
            Mode::Constants => _ = compiler.constant(name, value),
            _ => slots.push((compiler.input(name, declared.clone()), value)),
        }
    }
    let program = compiler.compile(source)?;
    let mut inputs = program.inputs();
    for (slot, value) in slots {
        inputs.set(slot, value).expect("a binding's value has its declared type");
    }
    Ok((program, inputs))
}

fn observe(vm: &mut Vm, prepared: &Result<(Program, Inputs), Error>) -> Observed {
    match prepared.as_ref().map_err(Error::clone).and_then(|(program, inputs)| vm.run(program, inputs)) {
        Ok(output) => Observed::Value {
            value_type: output.value().expr_type(),
            text: output.value().to_string(),
            operations: output.operations(),
            peak_memory: output.peak_memory(),
        },
        Err(error) => Observed::Error { kind: error.kind(), message: error.message().to_owned() },
    }
}

/// Checks that every mode gives the same result, error and counts, under loose limits and tight
/// ones, and that the counts are exactly the limits that a run needs. `Ok` says whether it has a value.
pub fn agree(compiler: &Compiler, bindings: &[Binding], source: &str) -> Result<bool, String> {
    let modes = [Mode::Unoptimized, Mode::Inputs, Mode::Constants];
    let prepared = modes.map(|mode| prepare(compiler, bindings, source, mode));
    let mut vm = Vm::new();
    let mut run_all = |limits| {
        vm.set_limits(limits);
        let [first, second, third] = prepared.each_ref().map(|prepared| observe(&mut vm, prepared));
        match first {
            Observed::Error { kind: ErrorKind::Internal, message } => Err(format!("internal: {message}")),
            _ if first == second && first == third => Ok(first),
            _ => Err(format!("under {limits:?}, {modes:?} give\n  {first:?}\n  {second:?}\n  {third:?}")),
        }
    };

    // One limit at a time: folded work that is past both does not record which it passed first.
    for operations in [0, 1, 2, 4, 7] {
        run_all(LIMITS.with_operations(operations))?;
    }
    for memory in [0, 60, 150] {
        run_all(LIMITS.with_memory(memory))?;
    }
    let loose = run_all(LIMITS)?;
    let Observed::Value { operations, peak_memory, .. } = loose else { return Ok(false) };

    let exact = LIMITS.with_operations(operations).with_memory(peak_memory);
    let at_the_limits = run_all(exact)?;
    if at_the_limits != loose {
        return Err(format!("{loose:?}, but with those counts as limits {at_the_limits:?}"));
    }
    let one_less = [
        operations.checked_sub(1).map(|less| (exact.with_operations(less), ErrorKind::OperationLimit)),
        peak_memory.checked_sub(1).map(|less| (exact.with_memory(less), ErrorKind::MemoryLimit)),
    ];
    for (limits, expected) in one_less.into_iter().flatten() {
        match run_all(limits)? {
            Observed::Error { kind, .. } if kind == expected => {}
            other => return Err(format!("{loose:?}, but under {limits:?} {other:?}")),
        }
    }
    Ok(true)
}
