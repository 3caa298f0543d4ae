//! A build tool as the host of a justbuild rule: it passes in artifacts, and supplies `ACTION`.

use jobexpr::{Compiler, Dialect, Error, ErrorKind, ExprType, ExprValue, FunctionLibrary, ValueRef, Vm};

/// Compiles each source, and stages the objects under `obj`.
const RULE: &str = r#"
{ "type": "to_subdir", "subdir": "obj", "$1":
  { "type": "disjoint_map_union", "msg": "two sources give the same object", "$1":
    { "type": "foreach_map", "var_key": "path", "var_val": "source", "range": {"type": "var", "name": "srcs"}
    , "body":
      { "type": "let*"
      , "bindings": [["object", {"type": "change_ending", "$1": {"type": "var", "name": "path"}, "ending": ".o"}]]
      , "body":
        { "type": "ACTION"
        , "inputs":
          {"type": "singleton_map", "key": {"type": "var", "name": "path"}, "value": {"type": "var", "name": "source"}}
        , "cmd": ["cc", "-c", {"type": "var", "name": "path"}, "-o", {"type": "var", "name": "object"}]
        , "outs": [{"type": "var", "name": "object"}]
        }
      }
    }
  }
}"#;

/// Gives a map from each output's path to an artifact that says how it is made.
fn action(inputs: ValueRef<'_>, command: ValueRef<'_>, outputs: ValueRef<'_>) -> Result<ExprValue, Error> {
    let refusal = |message| Error::new(ErrorKind::Type, message);
    let inputs: Option<Vec<_>> =
        inputs.as_map().and_then(|map| map.map(|(_, input)| input.as_artifact()).collect());
    let inputs = inputs.ok_or_else(|| refusal("\"inputs\" must be a map of artifacts"))?;
    let outputs: Option<Vec<_>> = outputs.as_list().and_then(|list| list.map(ValueRef::as_str).collect());
    let outputs = outputs.ok_or_else(|| refusal("\"outs\" must be a list of strings"))?;
    let artifact = |path| ExprValue::artifact(&format!("{path} of {command} on {inputs:?}"));
    ExprValue::map(outputs.into_iter().map(|path| (path, artifact(path))))
}

fn main() -> Result<(), Error> {
    let mut library = FunctionLibrary::new();
    library
        .register_construct("ACTION", &["inputs", "cmd", "outs"], |args| action(args[0], args[1], args[2]));

    let mut compiler = Compiler::for_dialect(Dialect::Just);
    let sources = compiler.library(library).input("srcs", ExprType::ANY);
    let program = compiler.compile(RULE)?;

    let (mut vm, mut inputs) = (Vm::new(), program.inputs());
    let files = ["main.c", "util.c"].map(|path| (path, ExprValue::artifact(&format!("file {path}"))));
    inputs.set(sources, &ExprValue::map(files)?)?;
    for (path, object) in vm.run(&program, &inputs)?.value().as_map().into_iter().flatten() {
        println!("{path}: {}", object.as_artifact().unwrap_or_default());
    }
    Ok(())
}
