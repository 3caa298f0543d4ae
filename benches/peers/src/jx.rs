//! Expanding a JX workflow, against `jx2json` of CCTools.

use std::process::Command;

use serde_json::Value as Json;

use crate::process::{Jobexpr, output, running};
use crate::table::{Table, figure};
use crate::timing::race;
use crate::{Result, workload};

const PEER: &str = "jx2json";

pub fn peer_is_installed() -> bool {
    Command::new(PEER).arg("--version").output().is_ok()
}

pub fn measure() -> Result<Table> {
    let (jobexpr, file) = (Jobexpr::build()?, workload("sweep.jx"));
    let (mut ours, mut theirs) = (jobexpr.command("expand", &file, &["--threads", "1"]), Command::new(PEER));
    theirs.arg(&file);
    let rules = count_agreeing_rules(&output(&mut ours)?, &output(&mut theirs)?)?;
    let [ours, theirs] = race(5, [ours, theirs].map(running)).map(|time| time / 1e6);

    let mut table = Table::new(&["Workflow", "Rules", "jobexpr, ms", PEER, "Speed"]);
    table.push("sweep", [rules.to_string(), figure(ours), figure(theirs), figure(theirs / ours)]);
    Ok(table)
}

/// jobexpr writes a line for each rule, with its defaults filled in; the peer writes one document.
fn count_agreeing_rules(lines: &str, document: &str) -> Result<usize> {
    let ours = lines.lines().map(serde_json::from_str).collect::<serde_json::Result<Vec<Json>>>()?;
    let document: Json = serde_json::from_str(document)?;
    let theirs = document["rules"].as_array().ok_or("the workflow has no rules")?;
    if !ours.iter().map(|rule| &rule["command"]).eq(theirs.iter().map(|rule| &rule["command"])) {
        return Err(format!("the commands of jobexpr and {PEER} differ").into());
    }
    Ok(ours.len())
}
