//! Resolving one task from values that the caller supplies.

use jobexpr_vm::{Limits, Machine, Memos, Result, Value};

use super::task::Fields;
use super::{OwnedTask, Plan, Task, Writer};

impl Plan {
    /// The task for `inputs`, which are numbered as [`Space::inputs`](super::Space::inputs) says. It is
    /// given `index`, though its values need not be those that the space has there.
    pub fn resolve(&self, index: u64, inputs: &[Value<'_>], limits: Limits) -> Result<OwnedTask> {
        let (mut machine, mut memos, mut fields) =
            (Machine::new(limits), Memos::default(), Fields::default());
        memos.start(&self.program.code);
        memos.advance(&self.program.code, index);
        let results = self.results(machine.run_with_memos(&self.program, inputs, &memos)?, limits)?;
        Writer::default().write(&mut fields, self.field_layout(), index, results);
        Ok(Task { outline: self.outline(), index, fields: &fields }.to_owned_task())
    }
}
