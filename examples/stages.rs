//! A scheduler's three stages. They differ only in which symbols are constants.

use jobexpr::{
    Compiler, Error, ExprType, ExprValue, FunctionLibrary, Limits, PathFormat, PathMappingRule, Vm,
};

const FIELD: &str =
    "apply_path_mapping(RawParam.Out) / 'f.####.exr'.with_number(Task.Param.Frame * (24 // Param.Step))";

fn main() -> Result<(), Error> {
    let rule = PathMappingRule::new(PathFormat::Windows, r"Z:\renders", "/mnt/renders")?;
    let mut compiler = Compiler::new();
    compiler.path_format(PathFormat::Posix).library(FunctionLibrary::new().with_host_context(&[rule]));
    let frame = compiler.input("Task.Param.Frame", ExprType::INT);

    // When the template arrives, no parameter is known.
    compiler.constant("RawParam.Out", ExprValue::unresolved(ExprType::STRING));
    compiler.constant("Param.Step", ExprValue::unresolved(ExprType::INT));
    println!("checked: {}", compiler.check(FIELD).value().expr_type());

    // At submission the job parameters are, and a bad one is refused before any task exists.
    compiler.constant("RawParam.Out", r"Z:\renders\sh040").constant("Param.Step", 0);
    if let Err(error) = compiler.compile(FIELD) {
        println!("refused: {}", error.message());
    }
    let program = compiler.constant("Param.Step", 12).compile(FIELD)?;

    // Each task runs what is left.
    let (mut vm, mut inputs) = (Vm::with_limits(Limits::new().with_operations(1_000)), program.inputs());
    for number in 1..=2 {
        inputs.set(frame, number)?;
        let output = vm.run(&program, &inputs)?;
        println!("task {number}: {} in {} operations", output.value(), output.operations());
    }
    Ok(())
}
