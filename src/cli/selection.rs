//! The options that select some of a job's tasks.

use std::ops::Range;

use clap::Args;
use jobexpr::{ExpandOptions, Job};

use super::{Failure, Outcome};

#[derive(Args)]
#[command(next_help_heading = "Selection")]
pub struct Selection {
    /// Only this step
    #[arg(long, value_name = "NAME")]
    pub step: Option<String>,
    /// Only the tasks with this value, or whose chunk holds it; repeat it to narrow further
    #[arg(long = "task-param", value_name = "NAME=VALUE", value_parser = parse_task_parameter)]
    pub task_parameters: Vec<(String, String)>,
    /// Put each step after those that it depends on
    #[arg(long)]
    pub dependency_order: bool,
    /// Only positions A to B-1 of the selected tasks, from 0; either end may be left out
    #[arg(long, value_name = "A..B", value_parser = parse_positions)]
    pub tasks: Option<Range<u64>>,
    /// Only block I (from 0) of N near-equal consecutive blocks
    #[arg(long, value_name = "I/N", value_parser = parse_shard)]
    pub shard: Option<(u64, u64)>,
}

fn parse_task_parameter(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) =
        text.split_once('=').filter(|(name, _)| !name.is_empty()).ok_or("expected NAME=VALUE")?;
    Ok((name.into(), value.into()))
}

fn parse_positions(text: &str) -> Result<Range<u64>, &'static str> {
    let end = |text: &str, default| if text.is_empty() { Some(default) } else { text.parse().ok() };
    let ends = text.split_once("..").and_then(|(start, stop)| Some(end(start, 0)?..end(stop, u64::MAX)?));
    ends.filter(|ends| ends.start <= ends.end).ok_or("expected A..B, A.. or ..B, with A no more than B")
}

fn parse_shard(text: &str) -> Result<(u64, u64), &'static str> {
    let numbers = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    numbers.filter(|(index, count)| index < count).ok_or("expected I/N, with I from 0 to N-1")
}

impl Selection {
    /// The view of `job` that all the options select.
    pub fn apply(&self, job: &Job) -> Outcome<Job> {
        let mut job = if self.dependency_order { job.in_dependency_order() } else { job.clone() };
        if let Some(name) = &self.step {
            job = job.step(name).ok_or_else(|| {
                let steps: Vec<_> =
                    job.summary().steps.iter().take(20).map(|step| step.name.as_str()).collect();
                Failure::Input(format!("the job has no step '{name}'; its steps are {}", steps.join(", ")))
            })?;
        }
        for (name, value) in &self.task_parameters {
            job = job.with_task_parameter(name, value)?;
        }
        if !self.task_parameters.is_empty() && job.task_count() == 0 {
            return Err(Failure::Input("no task has all the values that --task-param gives".into()));
        }
        Ok(job.slice(self.by_position().positions(job.task_count())))
    }

    /// What the options select among the rules of a JX workflow.
    #[cfg(feature = "jx")]
    pub fn of_rules(&self) -> Outcome<ExpandOptions> {
        let refusal = match self {
            Self { step: Some(_), .. } => "steps for --step to select",
            Self { dependency_order: true, .. } => "steps for --dependency-order to sort",
            _ if !self.task_parameters.is_empty() => "task parameters for --task-param to select by",
            _ => return Ok(self.by_position()),
        };
        Err(Failure::Usage(format!("a JX workflow has no {refusal}")))
    }

    fn by_position(&self) -> ExpandOptions {
        let (shard, shards) = self.shard.unwrap_or((0, 1));
        ExpandOptions::new().tasks(self.tasks.clone().unwrap_or(0..u64::MAX)).shard(shard, shards)
    }
}
