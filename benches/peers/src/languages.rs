//! A condition of two comparisons in each language, against the same in OpenJD.

use jobexpr::Dialect;
use serde_json::json;

use crate::case::Case;
use crate::table::{Table, figure};
use crate::timing::race;
use crate::{Result, workload};

pub fn measure() -> Result<Table> {
    let mut table = Table::new(&["Language", "Set inputs and run, ns", "OpenJD", "Time against OpenJD"]);
    let openjd = Case::read(&json!({
        "id": "openjd-condition",
        "dialect": "openjd",
        "expr": "status == 'done' and count > 3",
        "values": {"status": "done", "count": 5},
    }))?;
    for dialect in Dialect::ALL {
        let file = format!("{dialect}.jsonl");
        if !workload(&file).exists() {
            continue;
        }
        let case = Case::find(&file, &format!("{dialect}-condition"))?;
        let (mut other, mut baseline) = (case.prepare()?, openjd.prepare()?);
        if other.run().as_bool() != baseline.run().as_bool() {
            return Err(format!("the results of {} and {} differ", case.id, openjd.id).into());
        }
        let [other, baseline] =
            race(31, [other.setting_inputs_and_running(), baseline.setting_inputs_and_running()]);
        table.push(dialect.name(), [other, baseline, other / baseline].map(figure));
    }
    Ok(table)
}
