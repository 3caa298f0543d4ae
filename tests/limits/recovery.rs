//! A `Vm` that has failed is as good as a new one.

use std::panic::{AssertUnwindSafe, catch_unwind};

use jobexpr::{Compiler, ErrorKind, ExprType, FunctionLibrary, Limits, Vm};

#[test]
fn a_vm_runs_as_new_after_any_error_or_panic() {
    let mut library = FunctionLibrary::new();
    library.register("explode", [ExprType::STRING], ExprType::STRING, |_| panic!("the host's bug"));
    let mut compiler = Compiler::new();
    compiler.library(library).defer_errors(true).optimize(false);
    let limits = Limits::new().with_operations(200_000).with_memory(4_000_000);

    let probe =
        compiler.compile("[re_sub('a' + string(i), '[0-9]', 'x').center(9) for i in range(3)]").unwrap();
    let observe = |vm: &mut Vm| {
        let inputs = probe.inputs();
        let output = vm.run(&probe, &inputs).unwrap();
        (output.value().to_string(), output.operations(), output.peak_memory())
    };
    let expected = observe(&mut Vm::with_limits(limits));

    let mut vm = Vm::with_limits(limits);
    for (failure, kind) in [
        ("string(1 // 0)", Some(ErrorKind::Value)),
        ("fail('secret')", Some(ErrorKind::Fail)),
        ("'secret' * 1000000", Some(ErrorKind::MemoryLimit)),
        ("string(range(1000000))", Some(ErrorKind::OperationLimit)),
        ("re_sub('secret', '(', '')", Some(ErrorKind::Value)),
        ("re_sub('secret' * 1000, 'e', 'x' * 10000)", Some(ErrorKind::MemoryLimit)),
        ("explode('secret')", None),
    ] {
        // With enough garbage first, the failure comes after collections, with list items pending.
        for garbage in [1, 100_000] {
            let source = format!("[('secret' * {garbage})[:6] if i < 12 else {failure} for i in range(13)]");
            let program = compiler.compile(&source).unwrap();
            let inputs = program.inputs();
            let outcome = catch_unwind(AssertUnwindSafe(|| vm.run(&program, &inputs).unwrap_err().kind()));
            assert_eq!(outcome.ok(), kind, "{source}");
            assert_eq!(observe(&mut vm), expected, "after {source}");
        }
    }
}
