//! Rust's own types on their way in and out: typed host functions, and inputs.

use std::path::{Path, PathBuf};

use jobexpr::{Compiler, Dialect, Error, ErrorKind, EvalOptions, ExprType, FunctionLibrary, PathFormat, Vm};

fn library() -> FunctionLibrary {
    fn first_word(text: &str) -> Option<String> {
        text.split_whitespace().next().map(String::from)
    }
    let mut library = FunctionLibrary::new();
    library
        .add_function("site", || "north")
        .add_function("first_word", first_word)
        .add_function("half", |x: f64| x / 2.0)
        .add_function("times", |x: u32, by: Option<f64>| f64::from(x) * by.unwrap_or(10.0))
        .add_function("lengths", |words: Vec<&str>| words.iter().map(|word| word.len()).collect::<Vec<_>>())
        .add_function("grid", |rows: usize| (0..rows).map(|row| vec![7; row]).collect::<Vec<_>>())
        .add_function("proxy", |plate: &Path| plate.with_extension("jpg"))
        .add_function("last", |mut paths: Vec<PathBuf>| paths.pop())
        .add_function("huge", || u64::MAX)
        .add_function(
            "need",
            |ok: bool| if ok { Ok(1) } else { Err(Error::new(ErrorKind::Value, "not ok")) },
        );
    library
}

/// The result as JSON, or the error's message.
fn evaluate(dialect: Dialect, source: &str) -> String {
    let library = library();
    let options = EvalOptions::new().library(&library).path_format(PathFormat::Posix);
    match Compiler::for_dialect(dialect).parse(source).unwrap().evaluate(&options) {
        Ok(evaluation) => serde_json::to_string(evaluation.value()).unwrap(),
        Err(error) => error.message().into(),
    }
}

#[test]
fn a_signature_follows_from_the_rust_types() {
    let library = library();
    let signatures =
        ["site", "times", "lengths", "last", "need"].map(|name| library.signatures(name)).concat();
    assert_eq!(
        signatures.iter().map(ToString::to_string).collect::<Vec<_>>(),
        [
            "site() -> string",
            "times(int) -> float",
            "times(int, float?) -> float",
            "lengths(list[string]) -> list[int]",
            "last(list[path]) -> path?",
            "need(bool) -> int",
        ]
    );
    let mut compiler = Compiler::new();
    compiler.library(library).input("frames", ExprType::LIST_INT);
    assert_eq!(compiler.compile("half(frames)").unwrap_err().kind(), ErrorKind::Type);
    assert!(evaluate(Dialect::OpenJd, "half([1])").starts_with("half() cannot take (list[int])"));
}

#[test]
fn constant_arguments_of_the_wrong_type_are_refused_when_compiling() {
    let mut compiler = Compiler::new();
    compiler.library(library()).input("flag", ExprType::BOOL);
    for optimizes in [true, false] {
        compiler.optimize(optimizes);
        let error = compiler.compile("half([1])").unwrap_err();
        assert!(error.message().starts_with("half() cannot take (list[int])"), "{error}");
        assert_eq!(compiler.check("half([1])").errors().len(), 1);
        assert_eq!(compiler.compile("half([1]) if flag else 0").unwrap().warnings().len(), 1);
    }
}

#[test]
fn openjd_calls_typed_functions() {
    let cases = [
        ("site().upper()", r#""NORTH""#),
        ("[first_word('a b'), first_word(' ') or 'none']", r#"["a","none"]"#),
        ("half(3)", "1.5"),
        ("[times(2), times(2, null), times(2, 1.5), times(2, 3)]", "[20.0,20.0,3.0,6.0]"),
        ("lengths(['ab', 'c']) + lengths([])", "[2,1]"),
        ("grid(3)", "[[],[7],[7,7]]"),
        ("proxy(path('/a/b.exr')).name", r#""b.jpg""#),
        ("last([path('a'), path('b/c')]).name", r#""c""#),
        ("times(-1)", "argument 1 of times(): -1 is out of range for u32"),
        ("huge()", "18446744073709551615 is out of range for int"),
        ("need(true) + need(false)", "not ok"),
    ];
    assert_eq!(
        cases.map(|(source, _)| (source, evaluate(Dialect::OpenJd, source))),
        cases.map(|(a, b)| (a, b.into()))
    );
}

#[test]
#[cfg(all(feature = "jx", feature = "gcw"))]
fn the_dynamic_languages_check_each_call() {
    let cases = [
        ("times(2) + half(3)", "21.5"),
        ("times(2.0, 2)", "4.0"),
        (r#"lengths(["ab", "c"])"#, "[2,1]"),
        (r#"proxy("b.exr") + "!""#, r#""b.jpg!""#),
        ("times(1.5)", "argument 1 of times(): expected int, found float"),
        ("lengths([1])", "argument 1 of lengths(): expected string, found int"),
        ("times()", "times() takes 1 to 2 arguments, not 0"),
        ("half(1, 2)", "half() takes 1 argument, not 2"),
    ];
    for dialect in [Dialect::Jx, Dialect::Gcw] {
        assert_eq!(
            cases.map(|(source, _)| (source, evaluate(dialect, source))),
            cases.map(|(a, b)| (a, b.into()))
        );
    }
}

#[test]
fn inputs_take_strings_sizes_and_paths() {
    let mut compiler = Compiler::new();
    let slot = compiler.path_format(PathFormat::Posix).input("x", ExprType::ANY);
    let program = compiler.compile("x").unwrap();
    let read = |value: jobexpr::Input<'_>| {
        let (mut vm, mut inputs) = (Vm::new(), program.inputs());
        inputs.set(slot, 0).unwrap();
        let refusal = inputs.set(slot, value).err();
        let result = vm
            .run(&program, &inputs)
            .map(|output| format!("{} {}", output.value().expr_type(), output.value()));
        assert_eq!(refusal.is_some(), result.is_err(), "a refused value leaves none");
        result.unwrap_or_else(|_| refusal.unwrap().message().into())
    };
    assert_eq!(read(String::from("a").into()), "string a");
    assert_eq!(read(7_usize.into()), "int 7");
    assert_eq!(read(Path::new("/a/b").into()), "path /a/b");
    assert_eq!(read((1_u64 << 63).into()), "the input 'x': it is too large for an int");
    #[cfg(unix)]
    {
        let name: &std::ffi::OsStr = std::os::unix::ffi::OsStrExt::from_bytes(b"\xff");
        assert_eq!(read(Path::new(name).into()), "the input 'x': the path is not UTF-8");
    }
}

#[test]
fn numbers_of_no_stated_type_are_still_inferred() {
    let mut compiler = Compiler::new();
    let slot = compiler.input("x", ExprType::FLOAT);
    let program = compiler.compile("x").unwrap();
    let mut inputs = program.inputs();
    (-2..2).for_each(|int| inputs.set(slot, int * 2).unwrap());
    inputs.set(slot, -1).unwrap();
    inputs.set(slot, 0.5).unwrap();
    assert_eq!(Vm::new().run(&program, &inputs).unwrap().value().as_float(), Some(0.5));
}
