//! The library's errors, as a program that embeds it meets them.

use std::error::Error as _;
use std::io;

use jobexpr::{
    Compiler, Error, ErrorKind, ExpandOptions, ExprType, FunctionLibrary, JobOptions, SourceFile, Template,
    Vm,
};

const TEMPLATE: &str = r#"
specificationVersion: jobtemplate-2023-09
extensions: [EXPR]
name: Job
steps:
- name: Step
  script: {actions: {onRun: {command: "{{ look_up() }}"}}}
"#;

fn failing_library() -> FunctionLibrary {
    let mut library = FunctionLibrary::new();
    library.register("look_up", [], ExprType::STRING, |_| {
        Err(Error::new(ErrorKind::Fail, "no such shot").with_source(io::Error::from(io::ErrorKind::TimedOut)))
    });
    library
}

fn io_kind(source: Option<&(dyn std::error::Error + 'static)>) -> io::ErrorKind {
    source.unwrap().downcast_ref::<io::Error>().unwrap().kind()
}

#[test]
fn debug_prints_what_people_read() {
    let report = Template::parse(TEMPLATE).unwrap_err();
    assert_eq!(format!("{report:?}"), report.to_string());
    assert_eq!(format!("{:?}", report.diagnostics()[0]), report.diagnostics()[0].to_string());

    let options = JobOptions::new().library(failing_library());
    let job =
        Template::load(SourceFile::new("job.yaml", TEMPLATE), &options).unwrap().bind(&options).unwrap();
    let task_error = job.tasks(..).next_task().unwrap_err();
    assert_eq!(format!("{task_error:?}"), task_error.to_string());
    let expand_error = job.expand(io::sink(), &ExpandOptions::new()).unwrap_err();
    assert_eq!(format!("{expand_error:?}"), task_error.to_string());
    assert_eq!(io_kind(expand_error.source()), io::ErrorKind::TimedOut);

    let error = Compiler::new().compile("1 // 0").unwrap_err();
    assert_eq!(format!("{error:?}"), "value error: division by zero\n  1 // 0\n  ^^^^^^");
    let type_error = "list[".parse::<ExprType>().unwrap_err();
    assert_eq!(format!("{type_error:?}"), type_error.to_string());
}

#[test]
fn errors_from_outside_are_the_source() {
    assert_eq!(io_kind(Template::open("no/such/file.yaml").unwrap_err().source()), io::ErrorKind::NotFound);
    let program = Compiler::new().library(failing_library()).compile("look_up()").unwrap();
    let error = Vm::new().run(&program, &program.inputs()).unwrap_err();
    assert_eq!(io_kind(error.source()), io::ErrorKind::TimedOut);
}

#[test]
fn a_slot_of_another_compiler_is_refused() {
    let mut compiler = Compiler::new();
    let own = compiler.input("Frame", ExprType::INT);
    let program = compiler.compile("Frame").unwrap();
    let mut inputs = program.inputs();
    inputs.set(own, 1).unwrap();
    for (name, value_type) in [("Tile", ExprType::INT), ("Frame", ExprType::FLOAT)] {
        let foreign = Compiler::new().input(name, value_type);
        assert_eq!(inputs.set(foreign, 2).unwrap_err().kind(), ErrorKind::Name);
    }
    assert_eq!(Vm::new().run(&program, &inputs).unwrap().value().as_int(), Some(1));

    // The same declaration names the same input, whichever compiler made it.
    inputs.set(Compiler::new().input("Frame", ExprType::INT), 3).unwrap();
    assert_eq!(Vm::new().run(&program, &inputs).unwrap().value().as_int(), Some(3));
}
