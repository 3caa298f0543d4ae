//! Real memory: a warm run takes none, and a long run takes what its live values need.

use allocation_counter::measure;
use jobexpr::{Compiler, ExprType, JobOptions, Template, Vm};

mod common;

#[test]
fn a_warm_run_does_not_allocate() {
    let mut compiler = Compiler::new();
    let frame = compiler.input("frame", ExprType::INT);
    let name = compiler.input("name", ExprType::STRING);
    let scene = compiler.input("scene", ExprType::PATH);
    for source in [
        "(frame - 1001) * 100 // 240 + 1 if frame / 24 < 1e3 else 0",
        "name.strip().lower().replace(' ', '_') + '_' + zfill(frame, 6)",
        "name.title() + 'é'.upper() + string(round(frame / 7, 3))",
        "repr_sh(scene.parent / scene.stem / 'f.####.exr'.with_number(frame))",
        r"int(re_search(scene.name, r'_v(\d+)')[1]) + len(re_split(name, name[2:4]))",
        "sorted(unique([string(f) for f in range(frame % 50) if f % 3 == 0])).join(',')",
    ] {
        let program = compiler.compile(source).unwrap();
        let (mut vm, mut inputs) = (Vm::new(), program.inputs());
        let mut run = || {
            inputs.set(frame, 1137).unwrap();
            inputs.set(name, "  Hero Shot  ").unwrap();
            inputs.set(scene, "/show/sh040_v012.blend").unwrap();
            vm.run(&program, &inputs).unwrap();
        };
        (0..3).for_each(|_| run());
        assert_eq!(measure(run).count_total, 0, "{source}");
    }
}

#[test]
fn a_warm_task_does_not_allocate() {
    for file in common::files("benches/workloads", ".yaml") {
        let job = Template::open(&file).unwrap().bind(&JobOptions::new()).unwrap();
        let mut tasks = job.tasks(1000..);
        let mut resolve = || (0..500).for_each(|_| assert!(tasks.next_task().unwrap().is_some()));
        resolve();
        assert_eq!(measure(resolve).count_total, 0, "{}", file.display());
    }
}

#[test]
fn real_memory_follows_live_memory() {
    let program = Compiler::new().compile("[len('a' * 1000000 + string(i)) for i in range(1000)]").unwrap();
    let allocations = measure(|| {
        let (mut vm, inputs) = (Vm::new(), program.inputs());
        let output = vm.run(&program, &inputs).unwrap();
        let lengths = output.value().as_list().unwrap().map(|length| length.as_int().unwrap());
        assert!(lengths.eq((0..1000).map(|i: i64| 1_000_000 + i.to_string().len() as i64)));
        assert!(output.peak_memory() < 2_100_000);
    });
    assert!(allocations.bytes_max < 16 << 20, "{allocations:?}");
}
