//! Runs jobexpr and its peers on the same work, checks that their outputs agree, and prints the
//! tables of docs/performance.md. Arguments name the tables to print; the default is all of them.
//! `--write` also puts them in that page, and redraws its chart.

mod case;
mod chart;
mod columns;
mod cursor;
mod destinations;
mod engines;
mod expressions;
mod jx;
mod languages;
mod loops;
mod metering;
mod page;
mod process;
mod run;
mod startup;
mod table;
mod templates;
mod timing;

use std::path::{Path, PathBuf};

use table::Table;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

type Measure = fn() -> Result<Table>;

const TABLES: &[(&str, Measure)] = &[
    ("templates", templates::measure),
    ("destinations", destinations::measure),
    ("cursor", cursor::measure),
    ("loops", loops::measure),
    ("columns", columns::measure),
    ("expressions", expressions::measure),
    ("engines", engines::measure),
    ("startup", startup::measure),
    ("run", run::measure),
    ("languages", languages::measure),
    ("jx", jx::measure),
    ("metering", metering::measure),
];

type IsInstalled = fn() -> bool;

/// The tables whose peer must be installed separately, and that peer.
const INSTALLED_PEERS: &[(&str, &str, IsInstalled)] = &[
    ("loops", "luajit", loops::peer_is_installed),
    ("columns", "polars, for python3,", columns::peer_is_installed),
    ("run", "openjd, of openjd-cli,", run::peer_is_installed),
    ("jx", "jx2json, of CCTools,", jx::peer_is_installed),
];

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn workload(name: &str) -> PathBuf {
    root().join("benches/workloads").join(name)
}

fn main() -> Result<()> {
    let (write, wanted): (Vec<_>, Vec<_>) = std::env::args().skip(1).partition(|word| word == "--write");
    let names: Vec<_> = TABLES.iter().map(|table| table.0).collect();
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(format!("there is no table {unknown}; there are {}", names.join(", ")).into());
    }
    for &(name, measure) in TABLES {
        if !wanted.is_empty() && !wanted.iter().any(|wanted| wanted == name) {
            continue;
        }
        let missing =
            INSTALLED_PEERS.iter().find(|&&(table, _, is_installed)| table == name && !is_installed());
        if let Some((_, peer, _)) = missing {
            eprintln!("Skipping the table {name}: {peer} is not installed.\n");
            continue;
        }
        let table = measure()?;
        println!("## {name}\n\n{table}");
        if !write.is_empty() {
            page::update(name, &table)?;
        }
    }
    Ok(())
}
