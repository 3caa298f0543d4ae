//! A job as a scheduler needs it, from [`Template::summary`](crate::Template::summary).
//!
//! What depends on a parameter that has no value is `None`. The types serialise to what
//! `jobexpr summary --output json` prints, and later releases may add fields to them.

use serde::Serialize;

use crate::engine::ExprValue;

/// The whole job.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The resolved name.
    pub name: Option<String>,
    /// The template's description.
    pub description: Option<String>,
    /// The job parameters, in the order of their definitions.
    pub parameters: Vec<Parameter>,
    /// The tasks of all steps.
    pub task_count: Option<u64>,
    /// The environments around every step, in the order in which they are entered.
    pub environments: Vec<Environment>,
    /// The steps, in the order of the template.
    pub steps: Vec<Step>,
}

/// A job parameter.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name.
    pub name: String,
    /// Its type, such as `LIST[PATH]`.
    #[serde(rename = "type")]
    pub kind: &'static str,
    /// Its value before path mapping.
    pub value: Option<ExprValue>,
    /// Its description.
    pub description: Option<String>,
    /// The values that it may have, or for a list that its items may have. `None` allows any.
    pub allowed_values: Option<Vec<ExprValue>>,
}

/// A step.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// Its name.
    pub name: String,
    /// Its description.
    pub description: Option<String>,
    /// Its tasks. A chunk is one task.
    pub task_count: Option<u64>,
    /// The job parameters for want of which the count is unknown.
    pub missing_parameters: Vec<String>,
    /// Its task parameters, in the order of their definitions.
    pub task_parameters: Vec<TaskParameter>,
    /// The names of the steps that must finish first.
    pub dependencies: Vec<String>,
    /// What a host must have.
    pub host_requirements: HostRequirements,
    /// Its own environments, entered after the job's.
    pub environments: Vec<Environment>,
    /// The seconds that a task may take.
    pub timeout: Option<u64>,
    /// How a task is stopped, if the template says.
    pub cancelation: Option<Cancelation>,
}

/// A task parameter.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TaskParameter {
    /// Its name.
    pub name: String,
    /// Its type, such as `CHUNK[INT]`.
    #[serde(rename = "type")]
    pub kind: &'static str,
    /// The values in its range.
    pub value_count: Option<u64>,
    /// The chunks that they are split into, if it is chunked.
    pub chunk_count: Option<u64>,
    /// The seconds that a scheduler may resize chunks toward.
    pub target_runtime_seconds: Option<u64>,
}

/// What a step needs of a host.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct HostRequirements {
    /// The countable capabilities.
    pub amounts: Vec<Amount>,
    /// The other capabilities.
    pub attributes: Vec<Attribute>,
}

/// Bounds on a countable capability.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Amount {
    /// The capability, such as `amount.worker.vcpu`.
    pub name: Option<String>,
    /// The least.
    pub min: Option<f64>,
    /// The most.
    pub max: Option<f64>,
}

/// Values that a capability must have.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Attribute {
    /// The capability, such as `attr.worker.os.family`.
    pub name: Option<String>,
    /// The host needs one of these, unless there are none.
    pub any_of: Option<Vec<String>>,
    /// The host needs all of these.
    pub all_of: Option<Vec<String>>,
}

/// How an action is stopped.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Cancelation {
    /// `TERMINATE` or `NOTIFY_THEN_TERMINATE`.
    pub mode: Option<String>,
    /// The seconds between the notice and the end.
    pub notify_period_in_seconds: Option<u64>,
}

/// An environment.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Environment {
    /// Its name.
    pub name: String,
    /// Its description.
    pub description: Option<String>,
    /// The variables that it sets. Its actions may set more as they run.
    pub variables: Vec<Variable>,
    /// What runs on entering it.
    pub on_enter: Option<Action>,
    /// What runs on leaving it.
    pub on_exit: Option<Action>,
    /// The files that its actions read.
    pub files: Vec<File>,
}

/// An environment variable.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Variable {
    /// Its name.
    pub name: String,
    /// Its value.
    pub value: Option<String>,
}

/// An environment's action.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Action {
    /// The program.
    pub command: Option<String>,
    /// Its arguments.
    pub args: Option<Vec<String>>,
    /// The seconds that it may take.
    pub timeout: Option<u64>,
    /// How it is stopped, if the template says.
    pub cancelation: Option<Cancelation>,
}

/// An environment's embedded file.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct File {
    /// Its name in the template.
    pub name: String,
    /// Where it goes on the host.
    pub path: String,
    /// Whether it is to be executable.
    pub runnable: bool,
    /// Its contents.
    pub data: Option<String>,
}
