//! Selecting some of a job's tasks. A selection is itself a job, so selections compose.

use std::collections::HashMap;
use std::ops::RangeBounds;

use jobexpr_compiler::spelling::{Mistakes, Suggestions};
use jobexpr_vm::excerpt;

use super::tasks::{Indices, Part, Plan, View};
use super::{Job, summary};
use crate::output::{self, ExpandOptions};
use crate::source::{Report, Rule, SourceFile};

const TOO_SCATTERED: &str =
    "the tasks with these values are too scattered to find; select by an outer parameter first";

/// # Views
///
/// A view is a job with some of the tasks of another, or with its steps in another order. Positions count
/// within the view, while a task keeps its index in its step. Making a view evaluates no task.
///
/// ```
/// use jobexpr::{JobOptions, Template};
///
/// let template = Template::parse(
///     "
/// specificationVersion: jobtemplate-2023-09
/// name: Grid
/// steps:
/// - name: Cell
///   parameterSpace:
///     taskParameterDefinitions:
///     - {name: X, type: INT, range: 1-1000000}
///     - {name: Y, type: INT, range: 1-1000000}
///   script: {actions: {onRun: {command: cell, args: ['{{Task.Param.X}}', '{{Task.Param.Y}}']}}}
/// ",
/// )?;
/// let job = template.bind(&JobOptions::new())?;
/// let row = job.with_task_parameter("Y", "7")?;
/// assert_eq!(row.task_count(), 1_000_000);
/// for task in row.slice(2..3) {
///     assert!(task?.args().eq(["3", "7"]));
/// }
/// assert_eq!(job.task_index("Cell", [("X", "3"), ("Y", "7")])?, 2_000_006);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
impl Job {
    /// The job with only the tasks of one step, if it has a step of that name.
    pub fn step(&self, name: &str) -> Option<Self> {
        let part = self.view.parts().find(|part| &*self.plan(part.step).name == name)?;
        Some(self.with_view(View::from_iter([part.clone()])))
    }

    /// The job with only the tasks at these positions. Positions past the end are left out.
    #[must_use]
    pub fn slice(&self, positions: impl RangeBounds<u64>) -> Self {
        self.with_view(self.view.slice(output::clamp(positions, self.task_count())))
    }

    /// The job with only block `index` of `count`, as in [`ExpandOptions::shard`].
    #[must_use]
    pub fn shard(&self, index: u64, count: u64) -> Self {
        self.slice(ExpandOptions::new().shard(index, count).positions(self.task_count()))
    }

    /// The job with each step after those that it depends on. Steps keep the order of the template, except
    /// that a step's dependencies move to just before it if they have not come yet.
    #[must_use]
    pub fn in_dependency_order(&self) -> Self {
        let turns = turns(&self.summary().steps);
        let mut parts: Vec<_> = self.view.parts().cloned().collect();
        parts.sort_by_key(|part| turns[part.step]);
        self.with_view(parts.into_iter().collect())
    }

    /// The job with only the tasks whose task parameter `name` has `value`. A step without that parameter
    /// has none.
    ///
    /// Numbers are compared by value, so `2.50` finds `2.5`. A chunk is found by any int that it holds, or
    /// by its own range. A path is found as the range has it or, failing that, as path mapping leaves it.
    ///
    /// # Errors
    ///
    /// No step has the parameter, or none has the value in its range; or, in an association of several very
    /// long products, the tasks are too scattered to find.
    pub fn with_task_parameter(&self, name: &str, value: &str) -> Result<Self, Report> {
        let (mut parts, mut is_in_range) = (Vec::new(), false);
        let plans = self.view.parts().map(|part| self.plan(part.step));
        for (part, plan) in self.view.parts().zip(plans.clone()) {
            let found = plan
                .parameter(name)
                .map(|parameter| (parameter, plan.space.axis(parameter).positions(value)));
            parts.push(match found.filter(|(_, positions)| !positions.is_empty()) {
                Some((parameter, positions)) => {
                    is_in_range = true;
                    part.meeting(plan.space.condition(parameter, &positions)).ok_or_else(|| {
                        fault(Rule::LimitExceeded, &format!("{name}={value}"), TOO_SCATTERED)
                    })?
                }
                None => Part::whole(part.step, 0),
            });
        }
        if is_in_range {
            Ok(self.with_view(parts.into_iter().collect()))
        } else {
            Err(not_found(plans, name, value))
        }
    }

    /// The index in `step` of the task that has these values, one for each of its task parameters. Values
    /// match as in [`with_task_parameter`](Self::with_task_parameter). Of several such tasks it gives the
    /// first that spells the values the same way, or else the first. A view gives what its whole job does.
    ///
    /// # Errors
    ///
    /// The step or a parameter does not exist, a parameter has no value, or no task has these values.
    pub fn task_index(
        &self,
        step: &str,
        values: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Result<u64, Report> {
        let names = || self.summary().steps.iter().map(|step| step.name.as_str());
        let Some(position) = names().position(|name| name == step) else {
            let hint = Suggestions::new(Mistakes::Typos).hint(step, names);
            return Err(fault(
                Rule::UnknownName,
                step,
                &format!("there is no step named {}{hint}", excerpt(step)),
            ));
        };
        let plan = self.plan(position);
        let (mut by_value, mut by_spelling) = (Vec::new(), Vec::new());
        let mut is_given = vec![false; plan.parameters.len()];
        let mut given = Vec::new();
        for (name, value) in values {
            let (name, value) = (name.as_ref(), value.as_ref());
            let not_found = || not_found([plan].into_iter(), name, value);
            let parameter = plan.parameter(name).ok_or_else(not_found)?;
            let axis = plan.space.axis(parameter);
            let mut positions = axis.positions(value);
            if positions.is_empty() {
                return Err(not_found());
            }
            by_value.push(plan.space.condition(parameter, &positions));
            positions.retain(|&position| axis.text(position) == value);
            by_spelling.push(plan.space.condition(parameter, &positions));
            is_given[parameter] = true;
            given.push(format!("{name}={value}"));
        }
        let refuse = |rule, message: &str| fault(rule, &given.join(" "), message);
        if let Some(missing) = is_given.iter().position(|is_given| !is_given) {
            let name = excerpt(&plan.parameters[missing]);
            return Err(refuse(Rule::MissingValue, &format!("the task parameter {name} needs a value")));
        }
        for conditions in [by_spelling, by_value] {
            let found = Indices::meeting(&conditions, 0..plan.space.count())
                .ok_or_else(|| refuse(Rule::LimitExceeded, TOO_SCATTERED))?;
            if found.count() > 0 {
                return Ok(found.run_at(0).start);
            }
        }
        Err(refuse(
            Rule::InvalidValue,
            &format!("no task of step {} has these values together", excerpt(step)),
        ))
    }
}

/// The report that none of `plans` has a parameter `name` with `value`.
fn not_found<'p>(plans: impl Iterator<Item = &'p Plan> + Clone, name: &str, value: &str) -> Report {
    let names = || plans.clone().flat_map(|plan| plan.parameters.iter().map(|name| &**name));
    let (rule, message) = if names().any(|known| known == name) {
        let message =
            format!("{} is not in the range of the task parameter {}", excerpt(value), excerpt(name));
        (Rule::InvalidValue, message)
    } else {
        let hint = Suggestions::new(Mistakes::Typos).hint(name, names);
        (Rule::UnknownName, format!("no selected step has a task parameter named {}{hint}", excerpt(name)))
    };
    fault(rule, &format!("{name}={value}"), &message)
}

/// A report on what the caller asked for, which is in no file.
fn fault(rule: Rule, request: &str, message: &str) -> Report {
    SourceFile::new("selection", request).whole_fault(rule, message)
}

/// For each step, its place in dependency order. Reading has refused cycles.
fn turns(steps: &[summary::Step]) -> Vec<usize> {
    let by_name: HashMap<_, _> = steps.iter().map(|step| &step.name).zip(0..).collect();
    let (mut turns, mut next_turn) = (vec![0; steps.len()], 0);
    let mut is_visited = vec![false; steps.len()];
    // A step is on the stack twice: to visit its dependencies, and then to take its turn.
    let mut stack: Vec<_> = (0..steps.len()).rev().map(|step| (step, false)).collect();
    while let Some((step, is_due)) = stack.pop() {
        if is_due {
            turns[step] = next_turn;
            next_turn += 1;
        } else if !std::mem::replace(&mut is_visited[step], true) {
            stack.push((step, true));
            let mut dependencies: Vec<usize> =
                steps[step].dependencies.iter().map(|name| by_name[name]).collect();
            dependencies.sort_unstable();
            stack.extend(dependencies.into_iter().rev().map(|dependency| (dependency, false)));
        }
    }
    turns
}
