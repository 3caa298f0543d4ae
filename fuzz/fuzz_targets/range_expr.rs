//! Range expressions, whose operations must agree with the integers that they stand for.
#![no_main]

use std::sync::LazyLock;

use jobexpr::{Compiler, ExprType, ExprValue, Program, Vm};
use jobexpr_fuzz::harness::FILE_LIMIT;
use jobexpr_fuzz::modes::LIMITS;
use jobexpr_fuzz::printing;

const MOST_LISTED: usize = 200;

/// Each is true of any range `r` with the integers `items`.
const LAWS: [&str; 10] = [
    "list(r) == items",
    "len(r) == len(items)",
    "[min(r), max(r), r[0], r[-1]] == [items[0], items[-1], items[0], items[-1]]",
    "r[len(r) // 2] == items[len(r) // 2]",
    "[x for x in items if x not in r] == []",
    "[x for x in items[1:] if (x - 1 in r) != (x - 1 in items)] == []",
    "r[::2] == items[::2]",
    "r[::-3] == items[::-3]",
    "list(range_expr(items)) == items",
    "range_expr(string(r)) == r",
];
/// These take no time in proportion to the count, and may fail.
const ON_ANY_RANGE: [&str; 6] = ["len(r)", "sum(r)", "r[-1]", "r[1::7]", "0 in r", "r[len(r) // 2:]"];

static PROGRAMS: LazyLock<(Vec<Program>, Vec<Program>)> = LazyLock::new(|| {
    let mut compiler = Compiler::new();
    compiler.input("r", ExprType::RANGE_EXPR);
    compiler.input("items", ExprType::LIST_INT);
    let compile = |sources: &[&str]| sources.iter().map(|source| compiler.compile(source).unwrap()).collect();
    (compile(&LAWS), compile(&ON_ANY_RANGE))
});

jobexpr_fuzz::target!([FILE_LIMIT], run);

fn run(data: &[u8]) {
    match str::from_utf8(data).map(|text| ExprValue::with_type(text, &ExprType::RANGE_EXPR)) {
        Ok(Ok(range)) => exercise(&range),
        Ok(Err(error)) => printing::error(&error),
        Err(_) => {}
    }
}

fn exercise(range: &ExprValue) {
    assert_eq!(ExprValue::with_type(range.to_string(), &ExprType::RANGE_EXPR).as_ref(), Ok(range));
    let listed: Vec<_> = range.as_range().unwrap().take(MOST_LISTED).collect();
    assert!(listed.is_sorted_by(|a, b| a < b), "{listed:?}");
    let is_whole = listed.len() < MOST_LISTED;

    let (laws, on_any_range) = &*PROGRAMS;
    let (mut vm, mut inputs) = (Vm::new(), laws[0].inputs());
    inputs.set(laws[0].slot("r").unwrap(), range).unwrap();
    inputs.set(laws[0].slot("items").unwrap(), ExprValue::list(listed).unwrap()).unwrap();
    for law in laws.iter().filter(|_| is_whole) {
        let holds = vm.run(law, &inputs).map(|output| output.value().as_bool());
        assert_eq!(holds, Ok(Some(true)), "{} of {range}", law.source());
    }
    vm.set_limits(LIMITS);
    for program in on_any_range {
        match vm.run(program, &inputs) {
            Ok(output) => printing::value(output.value()),
            Err(error) => printing::error(&error),
        }
    }
}
