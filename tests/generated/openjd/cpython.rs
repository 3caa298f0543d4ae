//! Paths, strings, numbers and quoting, against the parts of CPython that the specification names.

use jobexpr::{ExprType, ExprValue, PathFormat, Revision, TypeCode};
use serde_json::{Value as Json, json};

use super::answer::Answer;
use super::case::Case;
use super::difference::{Difference, Tally};
use super::reference::Oracles;
use super::rules;
use super::tree::Expr;
use super::values;
use crate::modes::LIMITS;
use crate::random::{Random, seeds};

/// Argument types, and the functions that take them.
const CALLS: &[(&str, &str)] = &[
    ("string", "upper lower capitalize title strip lstrip rstrip split rsplit len path"),
    ("string", "isdigit isalpha isalnum isspace isupper islower isascii repr_sh repr_py repr_json"),
    ("string string", "strip lstrip rstrip removeprefix removesuffix startswith endswith __contains__"),
    ("string string", "count find rfind index rindex split rsplit __lt__"),
    ("string string string", "replace"),
    ("string string int", "split rsplit"),
    ("string int", "ljust rjust center zfill __getitem__"),
    ("string int int int", "__getitem__"),
    ("list[string]", "repr_sh repr_py repr_json path"),
    ("path", "__property_name__ __property_stem__ __property_suffix__ __property_suffixes__"),
    ("path", "__property_parent__ __property_parts__ as_posix is_absolute repr_sh"),
    ("path path", "__truediv__ is_relative_to relative_to __eq__"),
    ("path string", "__truediv__ with_name with_stem with_suffix"),
    ("float", "float round floor ceil"),
    ("float int", "round __pow__"),
    ("float float", "__add__ __mul__ __truediv__ __mod__"),
    ("int int", "round __truediv__ __floordiv__ __mod__"),
];

/// What CPython makes of the outermost call in a case, if all of its arguments have values.
pub fn answer(oracles: &Oracles, case: &Case) -> Option<Answer> {
    let evaluate = |expr| case.with(expr, None).evaluate().ok().filter(|value| !value.is_unresolved());
    let argument = |operand| {
        let value = evaluate(operand)?;
        if let ("repr_sh", Some(text)) = (&*case.expr.operation, value.as_str()) {
            return Some(json!(["string", text]));
        }
        // A path goes as it was written, since pathlib cannot read back all that it prints.
        let is_parsed = |text: &ExprValue| operand.operation == "path" && text.as_str().is_some();
        let written = operand.operands.first().and_then(evaluate).filter(is_parsed);
        Some(json!([value.expr_type().to_string(), plain(written.as_ref().unwrap_or(&value))]))
    };
    let mut arguments = case.expr.operands.iter().map(argument).collect::<Option<Vec<_>>>()?;
    if case.expr.operation == "__contains__" {
        arguments.reverse();
    }
    Some(call(oracles, case, &case.expr.operation, json!(arguments)))
}

/// Calls a function of the oracle, with the path format of `case`.
pub fn call(oracles: &Oracles, case: &Case, function: &str, arguments: Json) -> Answer {
    let path_format = &case.request()["path_format"];
    let request = json!({"function": function, "arguments": arguments, "path_format": path_format});
    Answer::from_reply(&oracles.cpython.borrow_mut().ask(&request))
}

fn plain(value: &ExprValue) -> Json {
    match value.as_float() {
        Some(float) if value.expr_type() == ExprType::FLOAT => json!(format!("{float:?}")),
        _ => json!(value),
    }
}

fn generate(seed: u64) -> Case {
    let random = &mut Random::new(seed);
    let (types, functions) = random.pick(CALLS);
    let function = random.pick(&functions.split(' ').collect::<Vec<_>>());
    let argument = |of: &str| {
        let of: ExprType = of.parse().unwrap();
        // CPython has no URIs, and no limit on the size of a result.
        let is_fair = |value: &Json| {
            !value.to_string().contains("s3:") && value.as_i64().is_none_or(|int| int.unsigned_abs() < 2000)
        };
        let make = || match of.type_code() {
            TypeCode::String if function == "path" => json!(values::path(random)),
            TypeCode::String if function == "with_suffix" => json!(format!(".{}", values::string(random))),
            _ => values::value(random, &of),
        };
        values::literal(&std::iter::repeat_with(make).find(is_fair).unwrap(), &of)
    };
    Case {
        expr: Expr::call(function, types.split(' ').map(argument).collect(), false),
        symbols: Vec::new(),
        target: None,
        path_format: random.pick(&[PathFormat::Posix, PathFormat::Windows]),
        revision: Revision::V2026_12,
        limits: LIMITS,
    }
}

#[test]
#[ignore = "needs Python 3.11"]
fn every_difference_from_cpython_is_explained() {
    let (oracles, mut tally) = (Oracles::new(), Tally::default());
    for seed in seeds(5_000) {
        let case = generate(seed);
        let theirs = answer(&oracles, &case).expect("a literal has a value");
        let ours = case.answer();
        let finding =
            (ours != theirs).then(|| Difference::new(case, theirs, &oracles).explain(&ours, rules::CPYTHON));
        tally.add(seed, finding.into_iter().collect());
    }
    tally.finish();
}
