//! An environment, resolved for one session.

use std::fmt;
use std::sync::Arc;

use super::action::{Action, Defaults};
use crate::openjd::bind::{ComputedLets, Host, Scope};
use crate::openjd::{EmbeddedFile, model, summary};
use crate::source::Report;

/// An environment with all of its fields resolved. It is cheap to clone.
///
/// To enter it, set its variables, write its files and run [`on_enter`](Self::on_enter). A task or another
/// environment may have a file with the same path, so write the files again before
/// [`on_exit`](Self::on_exit).
#[derive(Clone)]
pub struct Environment(pub(super) Arc<Resolved>);

pub(super) struct Resolved {
    variables: Vec<summary::Variable>,
    on_enter: Option<Action>,
    on_exit: Option<Action>,
    files: Vec<summary::File>,
    // Its wrap actions are resolved later, from the fields below.
    pub host: Arc<Host>,
    pub scope: Scope,
    pub definition: model::Environment,
    pub lets: ComputedLets,
}

impl Environment {
    pub(super) fn resolve(
        host: &Arc<Host>,
        (scope, definition): (Scope, &model::Environment),
        submitted: &summary::Environment,
    ) -> Result<Self, Report> {
        let mut definition = definition.clone();
        if definition.wraps() {
            set_files_apart(&mut definition);
        }
        let (resolved, lets) = host.environment(scope, &definition, submitted)?;
        Ok(Self(Arc::new(Resolved {
            variables: resolved.variables,
            on_enter: resolved.on_enter.map(|action| Action::new(action, Defaults::ENVIRONMENT)),
            on_exit: resolved.on_exit.map(|action| Action::new(action, Defaults::EXIT)),
            files: resolved.files,
            host: Arc::clone(host),
            scope,
            definition,
            lets,
        })))
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.0.definition.name.text
    }

    /// The name and value of each variable that it sets, in the order of the template.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = (&str, &str)> + Clone {
        self.0
            .variables
            .iter()
            .map(|variable| (&*variable.name, variable.value.as_deref().unwrap_or_default()))
    }

    /// What runs on entering it.
    pub fn on_enter(&self) -> Option<&Action> {
        self.0.on_enter.as_ref()
    }

    /// What runs on leaving it, even if entering it failed.
    pub fn on_exit(&self) -> Option<&Action> {
        self.0.on_exit.as_ref()
    }

    /// The files to write before one of its actions runs.
    pub fn files(&self) -> impl ExactSizeIterator<Item = EmbeddedFile<'_>> + Clone {
        self.0.files.iter().map(|file| EmbeddedFile {
            name: &file.name,
            path: &file.path,
            runnable: file.runnable,
            data: file.data.as_deref().unwrap_or_default(),
        })
    }

    /// Whether it has wrap actions. While it is entered, the actions of tasks and of later environments go
    /// through [`Session::wrap`](super::Session::wrap). Its own never do.
    pub fn is_wrapper(&self) -> bool {
        self.0.definition.wraps()
    }
}

/// A wrapper's files are in use together with those of what it wraps. Those with no `filename` get one that
/// cannot be the `name` of another file.
fn set_files_apart(wrapper: &mut model::Environment) {
    for file in wrapper.script.iter_mut().flat_map(|script| &mut script.files) {
        file.filename.get_or_insert_with(|| format!("wrapper-{}", file.name.text).into());
    }
}

impl fmt::Debug for Environment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Environment")
            .field("name", &self.name())
            .field("variables", &fmt::from_fn(|f| f.debug_map().entries(self.variables()).finish()))
            .field("on_enter", &self.on_enter())
            .field("on_exit", &self.on_exit())
            .field("files", &self.files().collect::<Vec<_>>())
            .field("is_wrapper", &self.is_wrapper())
            .finish()
    }
}
