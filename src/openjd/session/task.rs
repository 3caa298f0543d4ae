//! Resolving a session's tasks.

use std::sync::{Arc, PoisonError};

use jobexpr_vm::text::write_text;
use jobexpr_vm::{Arena, Inputs, Value, excerpt};

use super::action::Defaults;
use super::chunk::read_chunk;
use super::{Action, Session, SessionError};
use crate::openjd::bind::{Scope, host_paths};
use crate::openjd::model::{TaskParameter, TaskParameterType};
use crate::openjd::tasks::{Plan, Space};
use crate::openjd::{OwnedTask, summary};
use crate::source::Report;

impl Session {
    /// Resolves the task that has `index` within `step`.
    ///
    /// # Errors
    ///
    /// There is no such step or task, or an expression fails.
    pub fn task(&self, step: &str, index: u64) -> Result<OwnedTask, SessionError> {
        let position = self.step_index(step)?;
        let count = self.host.bound.plans[position].space.count();
        if index >= count {
            let message = format!("step {} has no task {index}; its task count is {count}", excerpt(step));
            return Err(SessionError::Request(message));
        }
        self.resolve(position, index, None)
    }

    /// Resolves the task of `step` that has these values, one for each task parameter. They are matched as
    /// in [`Job::task_index`](crate::Job::task_index), so a path is given before path mapping.
    ///
    /// A `CHUNK[INT]` takes range text for any chunk of its range, of any size, that obeys its
    /// `rangeConstraint`. If the job was not split into that chunk, the task has the index of the one that
    /// holds the chunk's lowest int.
    ///
    /// # Errors
    ///
    /// A name is unknown, repeated or missing; a value is not in its range; the values of an association do
    /// not go together; or an expression fails.
    pub fn task_with(
        &self,
        step: &str,
        values: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Result<OwnedTask, SessionError> {
        let position = self.step_index(step)?;
        let (plan, arena) = (&self.host.bound.plans[position], Arena::default());
        let (mut given, mut chunk) = (Vec::<(String, String)>::new(), None);
        for (name, text) in values {
            let (name, mut text) = (name.as_ref(), text.as_ref().to_owned());
            let refuse =
                |reason| SessionError::Request(format!("the task parameter {} {reason}", excerpt(name)));
            if given.iter().any(|(earlier, _)| earlier == name) {
                return Err(refuse("is given twice".into()));
            }
            let parameter = plan.parameter(name);
            if let Some(parameter) = parameter
                && let Some(chunks) = &self.task_parameters(position)[parameter].chunks
            {
                let axis = plan.space.axis(parameter);
                let ints = read_chunk(&arena, &text, axis.raw_values(), chunks.range_constraint)
                    .map_err(|reason| refuse(format!("cannot be {}: {reason}", excerpt(&text))))?;
                if axis.positions(&text).is_empty() {
                    text = ints.get(0).unwrap_or_default().to_string();
                }
                chunk = Some(Value::Range(arena.bump().alloc(ints)));
            }
            given.push((name.to_owned(), text));
            if parameter.is_none() {
                // The search reports the unknown name.
                break;
            }
        }
        let index = self.job.task_index(step, given).map_err(refusal)?;
        self.resolve(position, index, chunk)
    }

    /// What runs for `task`: its command, arguments and timeout, with its step's cancelation.
    ///
    /// # Errors
    ///
    /// The job has no step with the name that the task gives.
    pub fn task_action(&self, task: &OwnedTask) -> Result<Action, SessionError> {
        let action = summary::Action {
            command: Some(task.command().into()),
            args: Some(task.args().map(String::from).collect()),
            timeout: task.timeout(),
            cancelation: self.host.bound.summary.steps[self.step_index(task.step())?].cancelation.clone(),
        };
        Ok(Action::new(action, Defaults::TASK))
    }

    fn task_parameters(&self, step: usize) -> &[TaskParameter] {
        self.host.steps()[step].parameter_space.as_ref().map_or(&[], |space| &space.parameters)
    }

    fn plan(&self, step: usize) -> Result<Arc<Plan>, Report> {
        // The lock is not held while compiling, so one step never waits for another.
        let plans = || self.plans.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(plan) = plans().get(&step) {
            return Ok(Arc::clone(plan));
        }
        let plan = Arc::new(self.host.plan(step)?);
        Ok(Arc::clone(plans().entry(step).or_insert(plan)))
    }

    /// Resolves task `index`, with `chunk` in place of its own if one is given.
    fn resolve(&self, step: usize, index: u64, chunk: Option<Value<'_>>) -> Result<OwnedTask, SessionError> {
        let (plan, arena) = (self.plan(step)?, Arena::default());
        let (cursor, options) = (plan.space.cursor(index), &self.host.options);
        let mut parameters = Vec::new();
        let mut run = || {
            let mut inputs = vec![Value::Null; plan.space.input_count()];
            for (position, parameter) in self.task_parameters(step).iter().enumerate() {
                let [mapped, raw] = Space::inputs(position, true);
                inputs[raw] = match chunk {
                    Some(chunk) if parameter.chunks.is_some() => chunk,
                    _ => cursor.get(raw, &arena)?,
                };
                parameters.push((&parameter.name.text, inputs[raw]));
                // Mapping only this task's path keeps a long range free.
                inputs[mapped] = match parameter.kind {
                    Some(TaskParameterType::Path) => host_paths(&arena, options, inputs[raw])?,
                    _ => inputs[raw],
                };
            }
            plan.resolve(index, &inputs, options.limits.0)
        };
        run().map_err(|fault| {
            let texts = parameters.iter().map(|&(name, value)| {
                let mut text = String::new();
                write_text(&mut text, value);
                (name.to_string(), text)
            });
            plan.failure_with(self.host.file(Scope::Job), index, texts.collect(), &fault).into()
        })
    }
}

/// A failed search for a task, which is about the request and has no place in the template.
fn refusal(report: Report) -> SessionError {
    SessionError::Request(report.diagnostics().iter().map(|finding| finding.message()).collect())
}
