//! One expression over columns, against Polars on one thread.

use std::process::Command;

use jobexpr::{Compiler, ExprType, Program, Vm};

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

/// The input columns. columns.py has the same data.
struct Data {
    frames: Vec<i64>,
    shots: Vec<String>,
}

pub fn peer_is_installed() -> bool {
    succeeds(Command::new("python3").args(["-c", "import polars"]))
}

pub fn measure() -> Result<Table> {
    let mut table = Table::new(&["Expression", "jobexpr, ns a row", "Polars", "Time against Polars"]);
    let data = Data {
        frames: (0..ROWS).collect(),
        shots: (0..ROWS).map(|row| format!("seq{}_shot{}", row % 97, row % 1009)).collect(),
    };
    let mut compiler = Compiler::new();
    compiler.input("Frame", ExprType::INT);
    compiler.input("Shot", ExprType::STRING);
    for (id, source) in EXPRESSIONS {
        let (program, mut vm) = (compiler.compile(source)?, Vm::new());
        let expected = run(&mut vm, &program, source, &data)?.into_lines();
        let ours = contender(|| run(&mut vm, &program, source, &data).expect("it ran before"));
        let mut polars = Command::new("python3");
        polars.arg(script("columns.py")).args([id, &ROWS.to_string()]);
        let agrees = |results: &str| results.lines().eq(&expected);
        let [ours, theirs] = race_with_process(3, ours, &mut polars, agrees)?.map(|time| time / ROWS as f64);
        table.push(id, [ours, theirs, ours / theirs].map(figure));
    }
    Ok(table)
}

/// A column of results: ints, or text and the end of each row in it.
#[derive(Default)]
struct Results {
    ints: Vec<i64>,
    text: String,
    ends: Vec<usize>,
}

impl Results {
    fn into_lines(self) -> Vec<String> {
        let starts = std::iter::once(&0).chain(&self.ends);
        let texts = starts.zip(&self.ends).map(|(&start, &end)| self.text[start..end].to_owned());
        self.ints.iter().map(i64::to_string).chain(texts).collect()
    }
}

/// Runs the rows one at a time, setting only the inputs that `source` names.
fn run(vm: &mut Vm, program: &Program, source: &str, data: &Data) -> Result<Results> {
    let [frame, shot] = ["Frame", "Shot"].map(|name| program.slot(name).filter(|_| source.contains(name)));
    let (mut inputs, mut results) = (program.inputs(), Results::default());
    for row in 0..data.frames.len() {
        frame.map_or(Ok(()), |slot| inputs.set(slot, data.frames[row]))?;
        shot.map_or(Ok(()), |slot| inputs.set(slot, data.shots[row].as_str()))?;
        let value = vm.run(program, &inputs)?.value();
        if let Some(int) = value.as_int() {
            results.ints.push(int);
        } else {
            results.text.push_str(value.as_str().ok_or("neither an int nor a string")?);
            results.ends.push(results.text.len());
        }
    }
    Ok(results)
}
