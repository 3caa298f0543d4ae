//! Runs jobexpr and its peers on the same work, checks that their outputs agree, and prints the
//! tables of docs/performance.md. Arguments name the tables to print; the default is all of them.

mod expressions;
mod processes;
mod table;
mod timing;

use std::path::{Path, PathBuf};

use table::Table;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

type Measure = fn() -> Result<Table>;

const TABLES: &[(&str, Measure)] =
    &[("templates", processes::templates), ("expressions", expressions::against_the_reference)];

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn workload(name: &str) -> PathBuf {
    root().join("benches/workloads").join(name)
}

fn main() -> Result<()> {
    let wanted: Vec<_> = std::env::args().skip(1).collect();
    if let Some(unknown) = wanted.iter().find(|name| TABLES.iter().all(|table| table.0 != *name)) {
        return Err(format!("there is no table {unknown}").into());
    }
    processes::build()?;
    for (_, measure) in
        TABLES.iter().filter(|table| wanted.is_empty() || wanted.iter().any(|name| name == table.0))
    {
        println!("{}", measure()?);
    }
    Ok(())
}
