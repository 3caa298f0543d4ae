//! What a worker needs in order to run a job's tasks on its host.
//!
//! A [`Session`] resolves tasks and environments for one working directory, with one host's path mapping
//! rules and path format. It runs nothing and writes nothing. The worker does that, in this order:
//!
//! 1. Make the directory, and write the [`path_mapping_file`](Session::path_mapping_file).
//! 2. Enter the [`job_environments`](Session::job_environments), then the
//!    [`step_environments`](Session::step_environments).
//! 3. Resolve each task by [index](Session::task) or [from its values](Session::task_with), write its files,
//!    and run its [`task_action`](Session::task_action).
//! 4. Leave the environments in reverse order.
//!
//! Inside an environment that [is a wrapper](Environment::is_wrapper), pass each action through
//! [`Session::wrap`] and run the result instead.
//!
//! ```
//! use jobexpr::{JobOptions, PathFormat, SessionOptions, Template};
//!
//! let template = Template::parse(
//!     "
//! specificationVersion: jobtemplate-2023-09
//! extensions: [TASK_CHUNKING]
//! name: Render
//! jobEnvironments: [{name: Cache, variables: {CACHE: '{{Session.WorkingDirectory}}/cache'}}]
//! steps:
//! - name: Beauty
//!   parameterSpace:
//!     taskParameterDefinitions:
//!     - {name: Frames, type: 'CHUNK[INT]', range: 1-100, chunks: {defaultTaskCount: 10, rangeConstraint: CONTIGUOUS}}
//!   script: {actions: {onRun: {command: render, args: ['{{Task.Param.Frames}}']}}}
//! ",
//! )?;
//! let job = template.bind(&JobOptions::new())?;
//! let session = job.session(&SessionOptions::new("/scratch/17").path_format(PathFormat::Posix))?;
//!
//! assert!(session.job_environments()?[0].variables().eq([("CACHE", "/scratch/17/cache")]));
//! assert!(session.task("Beauty", 2)?.args().eq(["21-30"]));
//! // A scheduler may choose its own chunks, as long as they are in the range.
//! assert!(session.task_with("Beauty", [("Frames", "21-64")])?.args().eq(["21-64"]));
//! assert!(session.task_with("Beauty", [("Frames", "90-101")]).is_err());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod action;
mod chunk;
mod environment;
mod error;
mod options;
mod task;
mod wrap;

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex};

use jobexpr_vm::{Arena, excerpt};

pub use action::{Action, Cancelation};
pub use environment::Environment;
pub use error::SessionError;
pub use options::SessionOptions;
pub use wrap::{WrapAction, Wrapped};

use super::Job;
use super::bind::{Host, PATH_MAPPING_FILE, session_path};
use super::model::Extension;
use super::tasks::Plan;
use crate::engine::PathMappingRule;
use crate::source::{Report, Rule};

/// A job on one host, from [`Job::session`]. It is `Send + Sync` and cheap to clone. The
/// [module](self) has an example.
///
/// What was decided at submission stands: parameter values, the steps' `let`s, parameter spaces, timeouts
/// and cancelation. A step is compiled when its first task is asked for. No task is kept, and the job's
/// limits apply to each expression.
#[derive(Clone)]
pub struct Session {
    job: Job,
    host: Arc<Host>,
    /// The steps that have been compiled, by their index.
    plans: Arc<Mutex<HashMap<usize, Arc<Plan>>>>,
}

impl Job {
    /// A session for this job. Making it compiles nothing, and takes no longer for a large job. It has all
    /// steps and tasks, even if this is a view of some of them.
    ///
    /// # Errors
    ///
    /// The directory is an empty string, or two of the job's environments have wrap actions.
    pub fn session(&self, options: &SessionOptions) -> Result<Session, Report> {
        if options.directory.is_empty() {
            return Err(self
                .file
                .whole_fault(Rule::MissingValue, "the name of the session's directory is empty"));
        }
        let host = Host { bound: Arc::clone(&self.bound), options: options.applied_to(&self.bound.options) };
        host.check_one_wrapper(None)?;
        Ok(Session { job: self.clone(), host: Arc::new(host), plans: Arc::default() })
    }
}

impl Session {
    /// Resolves the environments around every step, in the order in which they are entered: those of
    /// environment templates, then the job's.
    ///
    /// # Errors
    ///
    /// A field of one cannot be resolved.
    pub fn job_environments(&self) -> Result<Vec<Environment>, SessionError> {
        let all = self.host.job_environments().zip(&self.host.bound.summary.environments);
        all.map(|(defined, submitted)| Ok(Environment::resolve(&self.host, defined, submitted)?)).collect()
    }

    /// Resolves a step's own environments, which are entered in order after the job's.
    ///
    /// # Errors
    ///
    /// There is no such step, a field cannot be resolved, or the session would have two wrappers.
    pub fn step_environments(&self, step: &str) -> Result<Vec<Environment>, SessionError> {
        let step = self.step_index(step)?;
        self.host.check_one_wrapper(Some(step))?;
        let all = self.host.step_environments(step).zip(&self.host.bound.summary.steps[step].environments);
        all.map(|(defined, submitted)| Ok(Environment::resolve(&self.host, defined, submitted)?)).collect()
    }

    /// The path that `Session.PathMappingRulesFile` has, and the `pathmapping-1.0` document to write there.
    pub fn path_mapping_file(&self) -> (String, String) {
        let arena = Arena::default();
        let path = session_path(&arena, &self.host.options, &[PATH_MAPPING_FILE]);
        (path.as_str().unwrap_or_default().into(), PathMappingRule::write_all(&self.host.options.rules))
    }

    /// Whether an `openjd_redacted_env` line sets its variable. It does if the job's template or an
    /// environment template lists the extension `REDACTED_ENV_VARS`. The value must be redacted either way.
    pub fn sets_redacted_variables(&self) -> bool {
        let mut templates = self.host.bound.decided.iter().map(|decided| &decided.template.0.model);
        templates.any(|template| template.definitions().0.has(Extension::RedactedEnvVars))
    }

    fn step_index(&self, name: &str) -> Result<usize, SessionError> {
        let index = self.host.steps().iter().position(|step| &*step.name.text == name);
        index.ok_or_else(|| SessionError::Request(format!("the job has no step named {}", excerpt(name))))
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session")
            .field("job", &self.host.bound.summary.name.as_deref().unwrap_or_default())
            .field("directory", &self.host.options.session_directory.as_deref().unwrap_or_default())
            .finish_non_exhaustive()
    }
}
