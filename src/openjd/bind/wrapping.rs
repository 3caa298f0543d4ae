//! Wrap actions (RFC 0008), which run in place of the actions inside their environment.
//!
//! Only a session knows what they wrap, so submission just checks them. No task depends on them, so no
//! fault in them is fatal until a session needs them.

use jobexpr_vm::types::{Shape, Types};
use jobexpr_vm::{Value, excerpt};

use super::fields::list_item;
use super::symbols::Stage;
use super::{Binder, WrappedValues};
use crate::openjd::model::{self, Environment, JobTemplate, WrapAction, Wrapped};
use crate::source::Rule;

impl<'c> Binder<'c, '_, '_> {
    pub fn check_wrap_action(&mut self, WrapAction { wrapped, action }: &'c WrapAction) {
        let outer = self.symbols.enter();
        self.define_wrapped(*wrapped, None);
        let ceiling = self.findings.replace_ceiling(Some(Rule::WrapAction));
        self.parts(&action.command, Stage::Host.into(), Types::ANY);
        for arg in &action.args {
            self.parts(arg, Stage::Host.into(), list_item(Shape::STRING));
        }
        self.seconds(action.timeout.as_ref(), 1);
        self.cancelation(action);
        self.findings.replace_ceiling(ceiling);
        self.symbols.leave(outer);
    }

    /// Defines the symbols of a wrap action. With no `values`, they are unknown.
    pub fn define_wrapped(&mut self, wrapped: Wrapped, values: Option<&'c WrappedValues<'c>>) {
        let arena = self.unbudgeted_arena();
        let list = |items: &'c [String]| {
            let items = arena.bump().alloc_slice_fill_iter(items.iter().map(|item| arena.string(item)));
            arena.list(items, Shape::STRING.list()?).ok()
        };
        let int =
            |seconds: Option<u64>| seconds.and_then(|it| it.try_into().ok()).map_or(Value::Null, Value::Int);
        let mode = |mode: Option<&'c str>| mode.map_or(Value::Null, |mode| arena.string(mode));
        let (strings, seconds) = (Types::STRING.lists(), Types::INT | Types::NULL);
        // A wrap action may pass these on in its own timeout and cancelation, which see no later stage.
        for (property, types, value) in [
            ("Command", Types::STRING, values.map(|it| arena.string(it.command))),
            ("Args", strings, values.and_then(|it| list(it.args))),
            ("Environment", strings, values.and_then(|it| list(&it.variables))),
            ("Timeout", seconds, values.map(|it| int(it.timeout))),
            ("Cancelation.Mode", Types::STRING | Types::NULL, values.map(|it| mode(it.mode))),
            ("Cancelation.NotifyPeriodInSeconds", seconds, values.map(|it| int(it.notify_period))),
        ] {
            self.symbols.define(format!("WrappedAction.{property}"), Stage::Create, value, types);
        }
        let owner = match wrapped {
            Wrapped::EnvEnter | Wrapped::EnvExit => "WrappedEnv.Name",
            Wrapped::TaskRun => "WrappedStep.Name",
        };
        self.symbols.define(owner, Stage::Host, values.map(|it| arena.string(it.owner)), Types::STRING);
    }

    /// Reports each wrapping environment that would be the second in a session.
    pub fn check_one_wrapper(&mut self, job: &'c JobTemplate) {
        let external = self.options.environments.iter().filter_map(|template| match &template.0.model {
            model::Template::Environment(template) => Some(&template.environment),
            model::Template::Job(_) => None,
        });
        let mut external = external.filter(|environment| environment.wraps());
        let first = external.next();
        if let Some((first, second)) = first.zip(external.next()) {
            // Neither is in this file, so the job as a whole is the place.
            self.report(Rule::WrapAction, &job.name.place(), describe_conflict(first, second));
        }
        let first = self.first_wrapper(first, &job.environments);
        for step in &job.steps {
            self.first_wrapper(first, &step.environments);
        }
    }

    /// The first wrapping environment, counting an `outer` one. Any other is reported.
    fn first_wrapper(
        &mut self,
        outer: Option<&'c Environment>,
        environments: &'c [Environment],
    ) -> Option<&'c Environment> {
        let mut wrappers =
            outer.into_iter().chain(environments.iter().filter(|environment| environment.wraps()));
        let first = wrappers.next()?;
        for other in wrappers {
            self.report(Rule::WrapAction, &other.name.place, describe_conflict(first, other));
        }
        Some(first)
    }
}

pub fn describe_conflict(first: &Environment, second: &Environment) -> String {
    let (first, second) = (excerpt(&first.name.text), excerpt(&second.name.text));
    format!(
        "the environments {first} and {second} both have wrap actions, and a session allows only one such"
    )
}
