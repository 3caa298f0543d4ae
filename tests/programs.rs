//! Precompiling, then running.

use jobexpr::{
    Compiler, ErrorKind, ExprType, ExprValue, Inputs, Job, Limits, PathFormat, Program, Template, Vm,
};

fn run(program: &Program, inputs: &Inputs) -> Result<String, ErrorKind> {
    Vm::new().run(program, inputs).map(|output| output.value().to_string()).map_err(|error| error.kind())
}

#[test]
fn what_is_shared_between_threads_can_be() {
    fn shared<T: Send + Sync + Clone + 'static>() {}
    fn moved<T: Send + 'static>() {}
    shared::<(
        Program,
        Inputs,
        Compiler,
        ExprValue,
        Template,
        Job,
        jobexpr::Error,
        jobexpr::Report,
        jobexpr::TaskError,
    )>();
    moved::<Vm>();
}

#[test]
fn an_input_must_have_a_value_of_its_type() {
    let mut compiler = Compiler::new();
    let (count, rate) = (compiler.input("count", ExprType::INT), compiler.input("rate", ExprType::FLOAT));
    let program = compiler.compile("count * rate").unwrap();
    let mut inputs = program.inputs();
    assert_eq!((program.slot("rate"), program.slot("size")), (Some(rate), None));

    inputs.set(count, 3).unwrap();
    assert_eq!(run(&program, &inputs), Err(ErrorKind::Name));
    inputs.set(rate, 2).unwrap();
    assert_eq!(run(&program, &inputs).unwrap(), "6.0");

    let wrong = [
        ExprValue::from("3"),
        3.0.into(),
        true.into(),
        ExprValue::null(),
        vec![3].into(),
        ExprValue::unresolved(ExprType::INT),
    ];
    for value in wrong {
        assert_eq!(inputs.set(count, &value).unwrap_err().kind(), ErrorKind::Type, "{value:?}");
        assert_eq!(run(&program, &inputs), Err(ErrorKind::Name), "the old value must be gone");
    }
    assert!(inputs.set(rate, f64::NAN).is_err() && inputs.set(rate, f64::INFINITY).is_err());
}

#[test]
fn text_is_taken_for_what_json_cannot_spell() {
    let mut compiler = Compiler::new();
    compiler.path_format(PathFormat::Windows);
    let slots = [("out", "path"), ("frames", "range_expr"), ("files", "list[path]")]
        .map(|(name, of)| compiler.input(name, of.parse().unwrap()));
    let program =
        compiler.compile_format_string("{{ out }} {{ len(frames) }} {{ files[0].parent }}").unwrap();
    let mut inputs = program.inputs();
    inputs.set(slots[0], "C:/out").unwrap();
    inputs.set(slots[1], "1-9:2").unwrap();
    inputs.set(slots[2], ExprValue::from(vec!["a/b/c"])).unwrap();
    assert_eq!(run(&program, &inputs).unwrap(), r"C:\out 5 a\b");
}

#[test]
fn inputs_serve_the_programs_of_their_own_compiler() {
    let mut compiler = Compiler::new();
    let first = compiler.input("a", ExprType::INT);
    let earlier = compiler.compile("a + 1").unwrap();
    let second = compiler.input("b", ExprType::INT);
    let later = compiler.compile("a + b").unwrap();
    let mut inputs = later.inputs();
    [first, second].into_iter().for_each(|slot| inputs.set(slot, 2).unwrap());
    assert_eq!((run(&earlier, &inputs).unwrap(), run(&later, &inputs).unwrap()), ("3".into(), "4".into()));
    assert_eq!(run(&later, &earlier.inputs()), Err(ErrorKind::Type));
    assert!(earlier.inputs().set(second, 1).is_err());
}

#[test]
fn compiling_refuses_sure_faults_and_warns_of_the_rest() {
    for optimize in [true, false] {
        let mut compiler = Compiler::new();
        compiler.optimize(optimize).input("flag", ExprType::BOOL);
        let outcome = |source| {
            compiler.compile(source).map(|program| program.warnings().len()).map_err(|error| error.kind())
        };
        assert_eq!(outcome("flag + 1"), Err(ErrorKind::Type));
        assert_eq!(outcome("1 if flag else nope"), Err(ErrorKind::Name));
        assert_eq!(outcome("1 // 0 if flag else 'a' + 1"), Err(ErrorKind::Value));
        assert_eq!(outcome("1 if flag else 'a' + 1"), Ok(1));
        assert_eq!(outcome("flag or fail('on purpose')"), Ok(0));
        assert_eq!(outcome("true or nope"), Ok(0));
    }
}

#[test]
fn limits_belong_to_the_run_even_for_folded_work() {
    let program = Compiler::new().compile("len('ab' * 500) + 1").unwrap();
    let (mut vm, inputs) = (Vm::new(), program.inputs());
    let output = vm.run(&program, &inputs).unwrap();
    let (operations, memory) = (output.operations(), output.peak_memory());
    assert_eq!((output.to_value(), operations), (1001.into(), 7));
    for (limits, fault) in [
        (Limits::new().with_operations(operations - 1), Some(ErrorKind::OperationLimit)),
        (Limits::new().with_memory(memory - 1), Some(ErrorKind::MemoryLimit)),
        (Limits::new().with_operations(operations).with_memory(memory), None),
    ] {
        vm.set_limits(limits);
        assert_eq!(vm.run(&program, &inputs).err().map(|error| error.kind()), fault);
    }
}
