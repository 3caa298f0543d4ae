//! Criterion benchmarks over the files in `workloads/`. `peers/` compares other engines on them.

use std::hint::black_box;
use std::path::{Path, PathBuf};

use criterion::{Criterion, Throughput};
use jobexpr::{Compiler, ExpandOptions, ExprType, ExprValue, JobOptions, Template, Vm};
use serde_json::Value as Json;

fn workload(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads").join(name)
}

fn templates(criterion: &mut Criterion) {
    const TASKS: u64 = 20_000;
    for name in ["frames", "tiles", "chunks"] {
        let load =
            || Template::open(workload(&format!("{name}.yaml"))).unwrap().bind(&JobOptions::new()).unwrap();
        let (job, options) = (load(), ExpandOptions::new().tasks(..TASKS));
        let mut group = criterion.benchmark_group(name);
        group.bench_function("load and bind", |bencher| bencher.iter(load));
        group.throughput(Throughput::Elements(TASKS));
        group.bench_function("expand", |bencher| {
            bencher.iter(|| job.expand(std::io::sink(), &options).unwrap())
        });
    }
}

fn expressions(criterion: &mut Criterion) {
    for line in std::fs::read_to_string(workload("expressions.jsonl")).unwrap().lines() {
        let case: Json = serde_json::from_str(line).unwrap();
        let mut compiler = Compiler::for_dialect(case["dialect"].as_str().unwrap().parse().unwrap());
        let declare = |(name, value): (&String, &Json)| {
            let declared: ExprType = case["types"][name].as_str().unwrap_or("any").parse().unwrap();
            let value =
                ExprValue::with_type(serde_json::from_value::<ExprValue>(value.clone()).unwrap(), &declared)
                    .unwrap();
            (compiler.input(name, value.expr_type()), value)
        };
        let values: Vec<_> = case["values"].as_object().unwrap().iter().map(declare).collect();
        let source = case["expr"].as_str().unwrap();
        let compile = || {
            if case["format"] == true {
                compiler.compile_format_string(source)
            } else {
                compiler.compile(source)
            }
            .unwrap()
        };

        let program = compile();
        let (mut vm, mut inputs) = (Vm::new(), program.inputs());
        let mut group = criterion.benchmark_group(case["id"].as_str().unwrap());
        group.bench_function("compile", |bencher| bencher.iter(compile));
        group.bench_function("run", |bencher| {
            bencher.iter(|| {
                values.iter().for_each(|(slot, value)| inputs.set(*slot, black_box(value)).unwrap());
                black_box(vm.run(&program, &inputs).unwrap().value());
            });
        });
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    templates(&mut criterion);
    expressions(&mut criterion);
    criterion.final_summary();
}
