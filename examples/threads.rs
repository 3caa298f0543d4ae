//! Compiles once, then runs on several threads: one shared `Program`, and a `Vm` for each thread.

use jobexpr::{Compiler, Error, ExprType, Vm};

const THREADS: i64 = 4;
const FRAMES_EACH: i64 = 25_000;

fn main() -> Result<(), Error> {
    let mut compiler = Compiler::new();
    compiler.constant("Param.Fps", 24);
    let frame = compiler.input("Task.Param.Frame", ExprType::INT);
    let program = compiler.compile_format_string("second {{ Task.Param.Frame // Param.Fps }}")?;

    let last_of_block = |block: i64| -> Result<String, Error> {
        let (mut vm, mut inputs, mut last) = (Vm::new(), program.inputs(), String::new());
        for number in block * FRAMES_EACH..(block + 1) * FRAMES_EACH {
            inputs.set(frame, number)?;
            // The result borrows from the VM until the next run.
            vm.run(&program, &inputs)?.value().as_str().unwrap_or_default().clone_into(&mut last);
        }
        Ok(last)
    };
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..THREADS).map(|block| scope.spawn(move || last_of_block(block))).collect();
        for worker in workers {
            println!("{}", worker.join().expect("a worker panicked")?);
        }
        Ok(())
    })
}
