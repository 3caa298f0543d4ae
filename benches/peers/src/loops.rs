//! Numeric loops against LuaJIT, which compiles them to machine code.

use std::process::Command;

use crate::Result;
use crate::case::Case;
use crate::process::{script, succeeds};
use crate::table::{Table, figure};
use crate::timing::race_with_process;

const PEER: &str = "luajit";

pub fn peer_is_installed() -> bool {
    succeeds(Command::new(PEER).arg("-v"))
}

pub fn measure() -> Result<Table> {
    let mut table = Table::new(&["Loop", "jobexpr, ns", "LuaJIT", "Time against LuaJIT"]);
    let mut cases = vec![Case::find("expressions.jsonl", "long-loop")?];
    cases.extend(Case::all_in("loops.jsonl")?);
    for case in &cases {
        let mut luajit = Command::new(PEER);
        luajit.arg(script("loops.lua")).arg(&case.id);
        luajit.args(case.values.iter().map(|(name, value)| format!("{name}={value}")));

        // Lua has one type of number.
        let expected: f64 = case.prepare()?.run().to_string().parse()?;
        let agrees = |result: &str| result.trim().parse() == Ok(expected);
        let [ours, theirs] = race_with_process(5, case.prepare()?.running(), &mut luajit, agrees)?;
        table.push(&case.id, [ours, theirs, ours / theirs].map(figure));
    }
    Ok(table)
}
