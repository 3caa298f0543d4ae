//! Wrap actions (RFC 0008): what runs in place of an action inside a wrapping environment.

use std::sync::Arc;

use jobexpr_vm::excerpt;

use super::action::Defaults;
use super::{Action, Cancelation, Environment, Session, SessionError};
use crate::openjd::bind::WrappedValues;
use crate::openjd::{EmbeddedFile, OwnedTask, model};

/// Whose action is wrapped.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Wrapped<'a> {
    /// The `onEnter` of this environment.
    Enter(&'a Environment),
    /// The `onRun` of this task.
    Task(&'a OwnedTask),
    /// The `onExit` of this environment.
    Exit(&'a Environment),
}

/// What runs in place of a wrapped action, from [`Session::wrap`].
#[derive(Clone, Debug)]
pub struct WrapAction {
    action: Action,
    wrapper: Environment,
}

impl WrapAction {
    /// The process to run, with the wrap action's own timeout and cancelation.
    pub fn action(&self) -> &Action {
        &self.action
    }

    /// The wrapper's files. Write them before it runs, as well as those of the wrapped task or environment.
    pub fn files(&self) -> impl ExactSizeIterator<Item = EmbeddedFile<'_>> + Clone {
        self.wrapper.files()
    }
}

impl Session {
    /// Resolves the wrap action of `wrapper` that runs in place of `action`, which is that of `wrapped`.
    ///
    /// `variables` becomes `WrappedAction.Environment`. It holds what the entered environments have set,
    /// by `variables` or by `openjd_env` lines, and nothing that the worker itself inherited.
    ///
    /// # Errors
    ///
    /// `wrapper` has no wrap actions, is from another session, or is itself what is wrapped; one of its files
    /// would overwrite one that `action` needs; or an expression fails.
    pub fn wrap(
        &self,
        wrapper: &Environment,
        wrapped: Wrapped<'_>,
        action: &Action,
        variables: &[(String, String)],
    ) -> Result<WrapAction, SessionError> {
        self.check_wrapper(wrapper, wrapped)?;
        let (kind, owner, defaults) = match wrapped {
            Wrapped::Enter(inner) => (model::Wrapped::EnvEnter, inner.name(), Defaults::ENVIRONMENT),
            Wrapped::Task(task) => (model::Wrapped::TaskRun, task.step(), Defaults::ENVIRONMENT),
            Wrapped::Exit(inner) => (model::Wrapped::EnvExit, inner.name(), Defaults::EXIT),
        };
        let (mode, notify_period) = action.given_cancelation.map(Cancelation::fields).unzip();
        let values = WrappedValues {
            owner,
            command: action.command(),
            args: &action.args,
            variables: variables.iter().map(|(name, value)| format!("{name}={value}")).collect(),
            timeout: action.given_timeout,
            mode,
            notify_period: notify_period.flatten(),
        };
        let source = (&wrapper.0.definition, &wrapper.0.lets);
        let resolved = self.host.wrap_action(wrapper.0.scope, source, kind, &values)?;
        Ok(WrapAction { action: Action::new(resolved, defaults), wrapper: wrapper.clone() })
    }

    fn check_wrapper(&self, wrapper: &Environment, wrapped: Wrapped<'_>) -> Result<(), SessionError> {
        let refuse = |reason: &str| {
            Err(SessionError::Request(format!("the environment {} {reason}", excerpt(wrapper.name()))))
        };
        if !Arc::ptr_eq(&self.host, &wrapper.0.host) {
            return refuse("was resolved by another session");
        }
        if !wrapper.is_wrapper() {
            return refuse("has no wrap actions");
        }
        let inner_files: Vec<_> = match wrapped {
            Wrapped::Task(task) => task.files().collect(),
            // A session has only one wrapper.
            Wrapped::Enter(inner) | Wrapped::Exit(inner) if inner.is_wrapper() => {
                return refuse("cannot wrap the actions of a wrapping environment; run them as they are");
            }
            Wrapped::Enter(inner) | Wrapped::Exit(inner) => inner.files().collect(),
        };
        let overwrites = |own: &EmbeddedFile<'_>| {
            inner_files.iter().any(|inner| inner.path() == own.path() && inner.data() != own.data())
        };
        match wrapper.files().find(overwrites) {
            Some(file) => refuse(&format!(
                "and the action that it wraps both have a file at {}; change one 'filename'",
                excerpt(file.path())
            )),
            None => Ok(()),
        }
    }
}
