//! A small template, where starting the process is most of the work.

use crate::process::{Jobexpr, running, sibling};
use crate::table::{Table, figure};
use crate::timing::race;
use crate::{Result, root};

pub fn measure() -> Result<Table> {
    let mut table = Table::new(&["Command", "jobexpr, ms", "Empty program", "Difference"]);
    let (jobexpr, template) = (Jobexpr::build()?, root().join("examples/render.yaml"));
    for subcommand in ["check", "expand"] {
        let mut commands = [jobexpr.command(subcommand, &template, &[]), sibling("empty")?];
        commands[0].stderr(std::process::Stdio::null());
        let [ours, empty] = race(51, commands.map(running)).map(|time| time / 1e6);
        table.push(subcommand, [ours, empty, ours - empty].map(figure));
    }
    Ok(table)
}
