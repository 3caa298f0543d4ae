//! Snapshots of bytecode, which show what the compiler chooses.

use jobexpr::{Compiler, ExprType};

#[test]
fn bytecode() {
    let mut compiler = Compiler::new();
    for (name, declared) in [
        ("Task.Param.Frame", "int"),
        ("rate", "float"),
        ("name", "string"),
        ("out", "path"),
        ("either", "int | string"),
    ] {
        compiler.input(name, declared.parse::<ExprType>().unwrap());
    }
    compiler.constant("Param.Fps", 24).constant("Param.Final", true);
    let listings = [
        "Task.Param.Frame * (60 * 60) + 1",
        "Task.Param.Frame / Param.Fps * rate",
        "out / (name + '.exr')",
        "either * 2",
        "1 if Param.Final and 10 <= Task.Param.Frame < 20 or name == 'all' else 0",
        "[f * f for f in range(Task.Param.Frame) if f % 2 == 0]",
        "name + ('-' * 3).center(7)",
    ]
    .map(|source| format!("{source}\n{}", compiler.compile(source).unwrap().listing()));
    insta::assert_snapshot!(listings.join("\n"));
}
