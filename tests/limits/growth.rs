//! Ten times the source takes about ten times the allocation.

use allocation_counter::measure;
use jobexpr::{Compiler, ExprType, JobOptions, Limits, Template};

use crate::{cases, evaluate};

fn read(reader: &str, text: &str, is_refused: bool) {
    match reader {
        "template" => {
            let checked = Template::parse(text).and_then(|template| template.check(&JobOptions::new()));
            assert_eq!(checked.is_err(), is_refused);
        }
        "format" => {
            let mut compiler = Compiler::new();
            compiler.input("n", ExprType::INT);
            compiler.compile_format_string(text).unwrap();
        }
        dialect => drop(dialect.parse().map(|dialect| evaluate(dialect, text, 1, Limits::new()).unwrap())),
    }
}

#[test]
fn allocation_follows_the_size_of_the_source() {
    for case in cases("growth.jsonl") {
        let text = |key: &str| case[key].as_str().unwrap();
        let allocations = |count: u64| {
            let middle: String = (0..count).map(|i| text("repeat").replace('@', &i.to_string())).collect();
            let source = [text("start"), &middle, text("end")].concat();
            measure(|| read(text("reader"), &source, case["refused"] == true))
        };
        let count = case["count"].as_u64().unwrap().min(200);
        let (small, large) = (allocations(count), allocations(10 * count));
        // Buffers that double may be twice as full at one size as at the other.
        assert!(large.bytes_total <= 20 * small.bytes_total, "{}: {small:?} {large:?}", case["id"]);
        assert!(large.count_total <= 11 * small.count_total, "{}: {small:?} {large:?}", case["id"]);
    }
}
