//! A command, and the rules for stopping it.

use crate::openjd::summary;

const TERMINATE: &str = "TERMINATE";
const NOTIFY_THEN_TERMINATE: &str = "NOTIFY_THEN_TERMINATE";

/// What the schema gives an action for the fields that it leaves out, in seconds.
#[derive(Clone, Copy)]
pub(super) struct Defaults {
    timeout: Option<u64>,
    notify_period: u64,
}

impl Defaults {
    pub const TASK: Self = Self { timeout: None, notify_period: 120 };
    /// For an environment's action that is not an exit.
    pub const ENVIRONMENT: Self = Self { timeout: None, notify_period: 30 };
    /// An exit cannot be canceled, so it always has a timeout.
    pub const EXIT: Self = Self { timeout: Some(300), ..Self::ENVIRONMENT };
}

/// A process to run in the session's directory. Its arguments are not meant for a shell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Action {
    command: String,
    pub(super) args: Vec<String>,
    /// A wrap action sees the timeout and cancelation only if the template gives them.
    pub(super) given_timeout: Option<u64>,
    default_timeout: Option<u64>,
    pub(super) given_cancelation: Option<Cancelation>,
}

impl Action {
    /// `resolved` has its command and arguments, since a session knows every value.
    pub(super) fn new(resolved: summary::Action, defaults: Defaults) -> Self {
        // A mode that resolves to null leaves out the whole cancelation.
        let given_cancelation = resolved.cancelation.and_then(|given| {
            let seconds = given.notify_period_in_seconds.unwrap_or(defaults.notify_period);
            Some(match given.mode?.as_str() {
                NOTIFY_THEN_TERMINATE => Cancelation::NotifyThenTerminate { seconds },
                _ => Cancelation::Terminate,
            })
        });
        Self {
            command: resolved.command.unwrap_or_default(),
            args: resolved.args.unwrap_or_default(),
            given_timeout: resolved.timeout,
            default_timeout: defaults.timeout,
            given_cancelation,
        }
    }

    /// The program to run.
    pub fn command(&self) -> &str {
        &self.command
    }

    /// Its arguments.
    pub fn args(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.args.iter().map(String::as_str)
    }

    /// The seconds that it may take. `onExit` and `onWrapEnvExit` have 300 unless the template says otherwise.
    pub fn timeout(&self) -> Option<u64> {
        self.given_timeout.or(self.default_timeout)
    }

    /// How to stop it, when it is canceled or times out.
    pub fn cancelation(&self) -> Cancelation {
        self.given_cancelation.unwrap_or(Cancelation::Terminate)
    }
}

/// How an action is stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cancelation {
    /// End its processes at once. This is the default.
    Terminate,
    /// Tell it to stop, and end its processes if they outlast the notify period.
    NotifyThenTerminate {
        /// The notify period. The default is 120 for a task's `onRun`, and 30 for any other action.
        seconds: u64,
    },
}

impl Cancelation {
    /// Its `mode` and `notifyPeriodInSeconds`, as a template has them.
    pub(super) fn fields(self) -> (&'static str, Option<u64>) {
        match self {
            Self::Terminate => (TERMINATE, None),
            Self::NotifyThenTerminate { seconds } => (NOTIFY_THEN_TERMINATE, Some(seconds)),
        }
    }
}
