//! Each item of the OpenJD specification's "Recommended Library Interface".

use jobexpr::{
    Error, ErrorKind, EvalOptions, ExprType, ExprValue, FunctionLibrary, PathFormat, PathMappingRule,
    SymbolTable, TypeCode, evaluate_expression, parse_expression,
};
use serde_json::json;

fn parsed(text: &str) -> ExprType {
    text.parse().unwrap()
}

fn typed(value: impl Into<ExprValue>, declared: &str) -> Result<ExprValue, Error> {
    ExprValue::with_type(value, &parsed(declared))
}

#[test]
fn types_parse_and_print_in_normal_form() {
    for (written, normal) in [
        ("list[ list[int] ]", "list[list[int]]"),
        ("(int | string) | bool", "bool | int | string"),
        ("nulltype | string | int", "int | string | nulltype"),
        ("int | nulltype", "int?"),
        ("string? | list[string]", "list[string] | string | nulltype"),
        ("int | int", "int"),
        ("int | any", "any"),
        ("int | noreturn", "int"),
        ("list[unresolved[int]]", "unresolved[list[int]]"),
        ("int | unresolved[path]", "unresolved[int | path]"),
        ("unresolved[T1] | unresolved[T2]", "unresolved[T1 | T2]"),
        ("unresolved[unresolved[any]]", "unresolved"),
    ] {
        assert_eq!((parsed(written).to_string().as_str(), parsed(written)), (normal, parsed(normal)));
    }
    for wrong in ["", "integer", "list", "list[int", "int[int]", "int |", "int int"] {
        assert!(wrong.parse::<ExprType>().is_err(), "{wrong}");
    }
}

#[test]
fn types_have_codes_parameters_and_constants() {
    let list = ExprType::new(TypeCode::List, &[ExprType::LIST_INT]).unwrap();
    assert_eq!(
        (list.type_code(), list.type_params(), &list),
        (TypeCode::List, &[ExprType::LIST_INT][..], &ExprType::LIST_LIST_INT)
    );
    assert_eq!(ExprType::new(TypeCode::Int, &[ExprType::INT]), None);
    assert_eq!(ExprType::INT.optional().type_params(), [ExprType::INT, ExprType::NULLTYPE]);
    let constants = [
        ExprType::RANGE_EXPR,
        ExprType::NORETURN,
        ExprType::LIST_PATH,
        ExprType::EMPTY_LIST,
        ExprType::TYPEVAR_T3,
    ];
    assert_eq!(constants, ["range_expr", "noreturn", "list[path]", "list[nulltype]", "T3"].map(parsed));
}

#[test]
fn values_are_made_read_and_printed() {
    let rows = [
        (ExprValue::from(42), "int", "42", "ExprValue(42)"),
        (ExprValue::from(2.5), "float", "2.5", "ExprValue(2.5)"),
        (ExprValue::from("hi"), "string", "hi", r#"ExprValue("hi")"#),
        (ExprValue::from(true), "bool", "true", "ExprValue(true)"),
        (ExprValue::null(), "nulltype", "", "ExprValue(null)"),
        (ExprValue::from(vec![1, 2]), "list[int]", "[1, 2]", r#"ExprValue([1, 2], type="list[int]")"#),
        (ExprValue::spelled_float("3.140").unwrap(), "float", "3.140", r#"ExprValue("3.140", type="float")"#),
        (typed("42", "int").unwrap(), "int", "42", "ExprValue(42)"),
        (typed("true", "bool").unwrap(), "bool", "true", "ExprValue(true)"),
        (typed("/tmp", "path").unwrap(), "path", "/tmp", r#"ExprValue("/tmp", type="path")"#),
        (
            typed("3,1,2", "range_expr").unwrap(),
            "range_expr",
            "1-3",
            r#"ExprValue("1-3", type="range_expr")"#,
        ),
        (
            typed(vec![1], "list[float]").unwrap(),
            "list[float]",
            "[1.0]",
            r#"ExprValue([1.0], type="list[float]")"#,
        ),
        (
            ExprValue::unresolved(ExprType::INT),
            "unresolved[int]",
            "<unresolved[int]>",
            "ExprValue(unresolved[int])",
        ),
    ];
    for (value, declared, text, debug) in rows {
        assert_eq!(
            (value.expr_type(), value.to_string(), format!("{value:?}")),
            (parsed(declared), text.into(), debug.into())
        );
        assert_eq!(value.is_null(), declared == "nulltype");
    }
    let nested = ExprValue::list([vec![1], vec![2, 3]]).unwrap();
    assert_eq!(
        nested.as_list().unwrap().map(ExprValue::from).collect::<Vec<_>>(),
        [vec![1].into(), vec![2, 3].into()]
    );
    assert!(ExprValue::from(1).as_list().is_none());
    assert_eq!(typed("3.5", "int").unwrap_err().kind(), ErrorKind::Value);
    assert_eq!(typed(true, "path").unwrap_err().kind(), ErrorKind::Type);
}

#[test]
fn values_go_through_serde() {
    let data = json!({"a": [1, 2.5, "x", null, true], "b": {"c": []}});
    assert_eq!(
        serde_json::to_value(serde_json::from_value::<ExprValue>(data.clone()).unwrap()).unwrap(),
        data
    );
    assert_eq!(serde_json::to_value(typed("1-9:2", "range_expr").unwrap()).unwrap(), "1-9:2");
    assert!(serde_json::to_value(ExprValue::unresolved(ExprType::INT)).is_err());
}

#[test]
fn a_symbol_table_has_dotted_keys() {
    let mut table = SymbolTable::new();
    table.insert("Param.Frame", 42).insert_table("Task", &SymbolTable::from_iter([("Param.Tile", 3)]));
    assert_eq!(table.get("Task.Param.Tile"), Some(&3.into()));
    assert_eq!(table.table("Task").unwrap().table("Param").unwrap()["Tile"], 3.into());
    assert_eq!(
        ["Param", "Param.Frame", "Par", "Frame"].map(|name| table.contains(name)),
        [true, true, false, false]
    );
    assert_eq!(
        evaluate_expression("Param.Frame + Task.Param.Tile", &EvalOptions::new().values(&table)),
        Ok(45.into())
    );
}

#[test]
fn the_three_stages_differ_only_in_what_is_unresolved() {
    let expression = parse_expression("Task.Param.Frame // Param.Step + 100 // Param.Step").unwrap();
    let stage = |step: ExprValue, frame: ExprValue| {
        let values = SymbolTable::from_iter([("Param.Step", step), ("Task.Param.Frame", frame)]);
        expression
            .evaluate(&EvalOptions::new().values(&values))
            .map(|done| done.into_value())
            .map_err(|error| error.kind())
    };
    let later = || ExprValue::unresolved(ExprType::INT);
    assert_eq!(stage(later(), later()), Ok(later()));
    assert_eq!(stage(5.into(), later()), Ok(later()));
    assert_eq!(stage(0.into(), later()), Err(ErrorKind::Value));
    assert_eq!(stage(5.into(), 10.into()), Ok(22.into()));
}

#[test]
fn a_parsed_expression_knows_its_names_and_costs() {
    let source = "sum([len(Param.File.stem.upper()) + n for n in range(3) if true])";
    let expression = parse_expression(source).unwrap();
    assert_eq!(expression.expression(), source);
    assert!(expression.accessed_symbols().iter().eq(["Param.File.stem"]));
    assert!(expression.called_functions().iter().eq(["len", "range", "sum", "upper"]));

    let values = SymbolTable::from_iter([("Param.File", ExprValue::path("/a/bc.d"))]);
    let done = expression.evaluate(&EvalOptions::new().values(&values)).unwrap();
    assert_eq!((done.value(), done.operation_count()), (&9.into(), 29));
    let under = |limit| {
        expression
            .evaluate(&EvalOptions::new().values(&values).memory_limit(limit))
            .err()
            .map(|error| error.kind())
    };
    assert_eq!(
        [0, 1].map(|less| under(done.peak_memory_usage() - less)),
        [None, Some(ErrorKind::MemoryLimit)]
    );
}

#[test]
fn evaluation_takes_a_target_limits_and_a_path_format() {
    let text = |source, options: EvalOptions<'_>| {
        evaluate_expression(source, &options).map(|value| value.to_string()).map_err(|error| error.kind())
    };
    assert_eq!(
        text("['-q', 5]", EvalOptions::new().target_type(parsed("string? | list[string]"))).unwrap(),
        r#"["-q", "5"]"#
    );
    assert_eq!(
        text("path('C:/a') / 'b'", EvalOptions::new().path_format(PathFormat::Windows)).unwrap(),
        r"C:\a\b"
    );
    assert_eq!(
        text("path('C:/a') / 'b'", EvalOptions::new().path_format(PathFormat::Posix)).unwrap(),
        "C:/a/b"
    );
    assert_eq!(text("range(100)", EvalOptions::new().operation_limit(100)), Err(ErrorKind::OperationLimit));
}

#[test]
fn a_library_tells_its_signatures_and_types() {
    let library = FunctionLibrary::new();
    let signatures: Vec<_> = library.signatures("abs").iter().map(ToString::to_string).collect();
    assert_eq!(signatures, ["abs(int) -> int", "abs(float) -> float"]);
    let sorted = &library.signatures("sorted")[0];
    assert_eq!((sorted.param_types(), sorted.return_type()), (&[parsed("list[T]")][..], &parsed("list[T]")));
    assert_eq!(
        library.call_return_type("__mul__", &[parsed("int | string"), ExprType::INT]),
        Some(parsed("int | string"))
    );
    assert_eq!(library.call_return_type("len", &[ExprType::BOOL]), None);
    assert_eq!(library.property_type(&ExprType::PATH, "parts"), Some(ExprType::LIST_STRING));
    assert_eq!(library.property_type(&ExprType::STRING, "parts"), None);
}

#[test]
fn a_host_adds_functions_operators_and_properties() {
    let mut library = FunctionLibrary::new();
    library
        .register("first", [parsed("list[T]")], ExprType::TYPEVAR_T, |args| {
            args[0]
                .as_list()
                .unwrap()
                .next()
                .map(ExprValue::from)
                .ok_or_else(|| Error::new(ErrorKind::Value, "it is empty"))
        })
        .register("half", [ExprType::FLOAT], ExprType::FLOAT, |args| {
            Ok((args[0].as_float().unwrap() / 2.0).into())
        })
        .register("__sub__", [ExprType::STRING, ExprType::STRING], ExprType::STRING, |args| {
            Ok(args[0].to_string().replace(args[1].as_str().unwrap(), "").into())
        })
        .register("__property_depth__", [ExprType::PATH], ExprType::INT, |_| Ok("deep".into()));
    let values = SymbolTable::from_iter([("later", ExprValue::unresolved(ExprType::LIST_PATH))]);
    let evaluate =
        |source| evaluate_expression(source, &EvalOptions::new().library(&library).values(&values));

    assert_eq!(evaluate("half([3, 4].first()) + 1"), Ok(2.5.into()));
    assert_eq!(evaluate("'banana' - 'an'"), Ok("ba".into()));
    assert_eq!(evaluate("first(later)"), Ok(ExprValue::unresolved(ExprType::PATH)));
    let error = evaluate("1 + first(range(0))").unwrap_err();
    assert_eq!((error.message(), error.span()), ("it is empty", Some(4..19)));
    assert_eq!(evaluate("path('a').depth + 1").unwrap_err().kind(), ErrorKind::Type);
    assert_eq!(evaluate_expression("half(1)", &EvalOptions::new()).unwrap_err().kind(), ErrorKind::Name);
}

#[test]
fn path_mapping_needs_a_host_context() {
    let entry =
        json!({"source_path_format": "URI", "source_path": "s3://b/assets", "destination_path": "/cache"});
    let rule: PathMappingRule = serde_json::from_value(entry.clone()).unwrap();
    assert_eq!(serde_json::to_value(&rule).unwrap(), entry);
    assert_eq!(
        (rule.source_path_format(), rule.source_path(), rule.destination_path()),
        (PathFormat::Uri, "s3://b/assets", "/cache")
    );
    assert_eq!(rule.apply("s3://b/assets/a//b", PathFormat::Posix).as_deref(), Some("/cache/a//b"));
    assert_eq!(rule.apply("s3://b/assets2", PathFormat::Posix), None);
    assert!(PathMappingRule::new(PathFormat::Posix, "relative", "/b").is_err());

    let (source, host) =
        ("apply_path_mapping('s3://b/assets/k')", FunctionLibrary::new().with_host_context(&[rule]));
    let options = EvalOptions::new().path_format(PathFormat::Posix);
    assert_eq!(evaluate_expression(source, &options).unwrap_err().kind(), ErrorKind::Name);
    assert_eq!(evaluate_expression(source, &options.library(&host)), Ok(ExprValue::path("/cache/k")));
}

#[test]
fn errors_have_kinds_places_and_suggestions() {
    let values = SymbolTable::from_iter([
        ("Param.Frames", ExprValue::from(3)),
        ("Param.Scene", ExprValue::path("/a.b")),
    ]);
    let errors = [
        "1 +",
        "Param.Frames > 0 && true",
        "{'a': 1}",
        "Param.frames + 1",
        "Param.Scen.stem",
        "Param.Scene.stemm",
        "Param.Scene.name()",
        "Param.Scene.upper()",
        "'a'.uper()",
        "'frame ' + Param.Frames",
        "zfill(1)",
        "[1, 2][Param.Frames]",
        "range_expr('5-1')",
        "re_match('a', '(?=a)')",
        "[\n  1,\n  fail('two\\nlines \\x1b[2J'),\n]",
    ]
    .map(|source| evaluate_expression(source, &EvalOptions::new().values(&values)).unwrap_err());
    insta::assert_snapshot!(errors.map(|error| format!("{}: {error}\n", error.kind().as_str())).join("\n"));
}
