//! Criterion benchmarks over the files in `workloads/`. `peers/` compares other engines on them.

use std::fs;
use std::hint::black_box;
use std::path::{Path, PathBuf};

use criterion::{Criterion, Throughput};
use jobexpr::{Compiler, ExpandOptions, ExprType, ExprValue, JobOptions, SessionOptions, Template, Vm};
use serde_json::Value as Json;

fn workload(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads").join(name)
}

fn templates(criterion: &mut Criterion) {
    const TASKS: u64 = 20_000;
    for name in ["frames", "tiles", "chunks", "udims", "grid", "wedges", "dubs", "turntable"] {
        let load =
            || Template::open(workload(&format!("{name}.yaml"))).unwrap().bind(&JobOptions::new()).unwrap();
        let (job, options) = (load(), ExpandOptions::new().tasks(..TASKS));
        let mut group = criterion.benchmark_group(name);
        group.bench_function("load and bind", |bencher| bencher.iter(load));
        let (host, step) = (SessionOptions::new("/scratch/session"), &job.summary().steps[0].name);
        group.bench_function("session and first task", |bencher| {
            bencher.iter(|| job.session(&host).unwrap().task(step, 0).unwrap())
        });
        group.throughput(Throughput::Elements(TASKS));
        group.bench_function("expand", |bencher| {
            bencher.iter(|| job.expand(std::io::sink(), &options).unwrap())
        });
    }
}

/// Every line of every `.jsonl` workload.
fn expression_cases() -> Vec<Json> {
    let mut files: Vec<_> = fs::read_dir(workload("")).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "jsonl"));
    files.sort();
    let texts: Vec<_> = files.iter().map(|file| fs::read_to_string(file).unwrap()).collect();
    texts.iter().flat_map(|text| text.lines()).map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn expressions(criterion: &mut Criterion) {
    for case in expression_cases() {
        // A language may be left out of the build.
        let Ok(dialect) = case["dialect"].as_str().unwrap().parse() else { continue };
        let mut compiler = Compiler::for_dialect(dialect);
        let declare = |(name, value): (&String, &Json)| {
            let mut value: ExprValue = serde_json::from_value(value.clone()).unwrap();
            if let Some(declared) = case["types"][name].as_str() {
                value = ExprValue::with_type(value, &declared.parse::<ExprType>().unwrap()).unwrap();
            }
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
