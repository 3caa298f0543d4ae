//! One expression over columns, against Polars on one thread.

use std::process::Command;

use jobexpr::batch::{Batch, InputColumn, OutputColumn, Values};
use jobexpr::{Compiler, ExprType, Vm};

use crate::Result;
use crate::process::{script, succeeds};
use crate::table::{Table, figure};
use crate::timing::{contender, race_with_process};

const ROWS: i64 = 1_000_000;

/// columns.py has the same expressions under the same names.
const EXPRESSIONS: [(&str, &str); 4] = [
    ("int-arithmetic", "(Frame - 1001) * 100 // 240 + 1"),
    ("int-condition", "Frame // 2 if Frame % 2 == 0 else 3 * Frame + 1"),
    ("file-name", "Shot + '.' + zfill(Frame, 7) + '.exr'"),
    ("string-methods", "Shot.upper().replace('_', '-')"),
];

pub fn peer_is_installed() -> bool {
    succeeds(Command::new("python3").args(["-c", "import polars"]))
}

pub fn measure() -> Result<Table> {
    let mut table = Table::new(&["Expression", "jobexpr, ns a row", "Polars", "Time against Polars"]);
    // columns.py has the same data.
    let frames: Vec<i64> = (0..ROWS).collect();
    let (mut offsets, mut shots) = (vec![0], String::new());
    for row in 0..ROWS {
        shots += &format!("seq{}_shot{}", row % 97, row % 1009);
        offsets.push(shots.len() as i64);
    }
    let mut compiler = Compiler::new();
    let batch = Batch::new(frames.len())
        .column(compiler.input("Frame", ExprType::INT), InputColumn::ints(&frames))
        .column(
            compiler.input("Shot", ExprType::STRING),
            InputColumn::large_text(&offsets, shots.as_bytes()),
        );
    for (id, source) in EXPRESSIONS {
        let (program, mut vm) = (compiler.compile(source)?, Vm::new());
        let inputs = program.inputs();
        let expected = into_lines(vm.run_batch(&program, &inputs, &batch)?)?;
        let ours = contender(|| vm.run_batch(&program, &inputs, &batch).expect("it ran before"));
        let mut polars = Command::new("python3");
        polars.arg(script("columns.py")).args([id, &ROWS.to_string()]);
        let agrees = |results: &str| results.lines().eq(&expected);
        let [ours, theirs] = race_with_process(3, ours, &mut polars, agrees)?.map(|time| time / ROWS as f64);
        table.push(id, [ours, theirs, ours / theirs].map(figure));
    }
    Ok(table)
}

fn into_lines(results: OutputColumn) -> Result<Vec<String>> {
    match results.values {
        Values::Ints(ints) => Ok(ints.iter().map(i64::to_string).collect()),
        Values::Text(text) => Ok(text.iter().map(str::to_owned).collect()),
        _ => Err("neither ints nor text".into()),
    }
}
