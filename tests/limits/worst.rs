//! The costliest expressions known end as they should, in bounded real memory.

use allocation_counter::measure;
use jobexpr::{Compiler, Dialect, ErrorKind, ExprType, Limits, Vm};

use crate::{cases, evaluate};

/// A case's sizes are multiples of `n`, a hundredth of the memory limit, so it can run at any scale.
#[test]
fn each_case_ends_in_bounded_memory() {
    let n = if cfg!(debug_assertions) { 20_000 } else { 1_000_000 };
    let limits = Limits::new().with_operations(10 * n).with_memory(100 * n as usize);
    // Arenas double, so they ask for up to twice the pages that they touch.
    let most_bytes = 2 * 4 * limits.memory() as u64 + (8 << 20);
    for case in cases("worst.jsonl") {
        let Ok(dialect) = case["dialect"].as_str().unwrap_or("openjd").parse() else { continue };
        // The limit on overhead never falls below its default. So at a small scale, only a lower
        // limit on operations can stop these cases as early as the others.
        let is_slow_to_stop = cfg!(debug_assertions) && case["mostly_overhead"] == true;
        let limits = if is_slow_to_stop { limits.with_operations(n) } else { limits };
        let allocations = measure(|| {
            let outcome = evaluate(dialect, case["expr"].as_str().unwrap(), n as i64, limits);
            assert_eq!(outcome.err().map_or("none", ErrorKind::as_str), case["kind"], "{}", case["id"]);
        });
        assert!(allocations.bytes_max < most_bytes, "{}: {allocations:?}", case["id"]);
    }
}

#[test]
fn slow_passes_over_long_data_cost_more_than_quick_ones() {
    // Each call counts about 3,900 operations, so a thousand of them are well within the limit.
    let error = |call: &str| {
        // The text depends on `i`, so that the optimiser cannot move the call out of the loop.
        let source =
            format!("[[(s if i >= 0 else '').{call} for i in range(1000)] for s in ['ab' * 500000]]");
        evaluate(Dialect::OpenJd, &source, 0, Limits::new()).err()
    };
    assert_eq!(error("startswith('ab')"), None);
    for call in ["find('ab')", "rfind('ab')", "isupper()", "split('ab', 1)[0]"] {
        assert_eq!(error(call), Some(ErrorKind::OperationLimit), "{call}");
    }
}

#[test]
fn a_large_value_is_not_copied_without_end() {
    let source = "[[len('b' * 9000000) for i in range(200)] for s in ['a' * 80000000]]";
    let allocations = measure(|| {
        assert_eq!(
            evaluate(Dialect::OpenJd, source, 0, Limits::new()).err(),
            Some(ErrorKind::OperationLimit)
        );
    });
    assert!(allocations.bytes_total < 4 << 30 && allocations.bytes_max < 2 * 400_000_000, "{allocations:?}");
}

#[test]
fn counted_and_uncounted_work_share_one_allowance() {
    let counted = "len([[s.startswith('b') for i in range(2200)] for s in ['a' * 1000000]])";
    let uncounted = "len([[len('b' * 9000000) for i in range(12)] for s in ['a' * 80000000]])";
    let error = |source: &str| evaluate(Dialect::OpenJd, source, 0, Limits::new()).err();
    assert_eq!([counted, uncounted].map(error), [None, None]);
    for both in [format!("{counted} + {uncounted}"), format!("{uncounted} + {counted}")] {
        assert_eq!(error(&both), Some(ErrorKind::OperationLimit));
    }
}

#[test]
fn idle_patterns_give_up_their_scratch_space() {
    let source = "[[re_search(s, '[01]*1[01]{14}2' + string(i)) == None for i in range(n)] \
        for s in [join([string(i * i * i % 100003 % 2) for i in range(3000)], '')]]";
    let peak = |n| measure(|| drop(evaluate(Dialect::OpenJd, source, n, Limits::new()).unwrap())).bytes_max;
    let (few, many) = (peak(2), peak(12));
    assert!(many < few + (1 << 20), "{few} {many}");
}

#[test]
fn a_costly_pattern_is_left_for_run_time() {
    let mut compiler = Compiler::new();
    compiler.input("s", ExprType::STRING);
    let allocations = measure(|| drop(compiler.compile(r"re_search(s, r'\w{900}')").unwrap()));
    assert!(allocations.bytes_max < 2 << 20, "{allocations:?}");
}

#[test]
fn a_vm_does_not_keep_the_memory_of_a_large_run() {
    let [large, small] = ["len('a' * 50000000)", "1"].map(|source| Compiler::new().compile(source).unwrap());
    let mut vm = Vm::new();
    let allocations = measure(|| {
        for program in [&large, &small] {
            vm.run(program, &program.inputs()).unwrap();
        }
    });
    assert!(allocations.bytes_current < 1 << 20, "{allocations:?}");
}
