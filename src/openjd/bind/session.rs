//! Binding one step, environment or wrap action again, for the host of a session.
//!
//! What submission decided is put back into the symbol table as it was. Only the fields that a host
//! resolves are compiled, so the cost does not depend on the rest of the template.

use std::sync::Arc;

use jobexpr_compiler::Workspace;
use jobexpr_vm::excerpt;

use super::fields::ComputedLets;
use super::symbols::Stage;
use super::wrapping::describe_conflict;
use super::{Binder, Bound, Purpose};
use crate::engine::{ExprValue, PathFormat};
use crate::openjd::model::{self, EmbeddedFile, Environment, Step, Wrapped};
use crate::openjd::summary::{self, Summary};
use crate::openjd::tasks::Plan;
use crate::openjd::{JobOptions, Template};
use crate::source::{Findings, Report, Rule, SourceFile, Span};

/// What submission decided about one template, besides what is in the job's summary and plans.
pub struct Decided {
    pub template: Template,
    /// The job parameters before path mapping, in the order of their definitions.
    parameters: Vec<Option<ExprValue>>,
    step_lets: Vec<ComputedLets>,
}

impl Decided {
    pub fn new(template: &Template, summary: &Summary, step_lets: Vec<ComputedLets>) -> Self {
        let parameters = summary.parameters.iter().map(|parameter| parameter.value.clone()).collect();
        Self { template: template.clone(), parameters, step_lets }
    }
}

/// Where something is defined, which decides the symbols that it sees.
#[derive(Clone, Copy)]
pub enum Scope {
    /// The environment template at this position.
    External(usize),
    Job,
    Step(usize),
}

/// The values of a wrap action's symbols.
pub struct WrappedValues<'a> {
    /// The name of the step or environment whose action is wrapped.
    pub owner: &'a str,
    pub command: &'a str,
    pub args: &'a [String],
    /// Each is `NAME=value`.
    pub variables: Vec<String>,
    pub timeout: Option<u64>,
    pub mode: Option<&'a str>,
    pub notify_period: Option<u64>,
}

/// A submitted job on one host.
pub struct Host {
    pub bound: Arc<Bound>,
    /// The job's options, with the session's directory, rules and path format.
    pub options: JobOptions,
}

impl Host {
    fn decided(&self, scope: Scope) -> &Decided {
        match scope {
            Scope::External(position) => &self.bound.decided[1 + position],
            Scope::Job | Scope::Step(_) => &self.bound.decided[0],
        }
    }

    pub fn file(&self, scope: Scope) -> &SourceFile {
        &self.decided(scope).template.0.file
    }

    pub fn steps(&self) -> &[Step] {
        match &self.decided(Scope::Job).template.0.model {
            model::Template::Job(job) => &job.steps,
            model::Template::Environment(_) => &[],
        }
    }

    fn environments_in(&self, scope: Scope) -> impl Iterator<Item = (Scope, &Environment)> {
        let environments = match (&self.decided(scope).template.0.model, scope) {
            (model::Template::Environment(template), _) => std::slice::from_ref(&template.environment),
            (model::Template::Job(job), Scope::Step(step)) => &job.steps[step].environments,
            (model::Template::Job(job), _) => &job.environments,
        };
        environments.iter().map(move |environment| (scope, environment))
    }

    /// The environments around every step, in the order of the summary's.
    pub fn job_environments(&self) -> impl Iterator<Item = (Scope, &Environment)> {
        let external = (0..self.options.environments.len()).map(Scope::External);
        external.chain([Scope::Job]).flat_map(|scope| self.environments_in(scope))
    }

    pub fn step_environments(&self, step: usize) -> impl Iterator<Item = (Scope, &Environment)> {
        self.environments_in(Scope::Step(step))
    }

    /// Refuses a second wrapping environment among the job's and those of `step`.
    pub fn check_one_wrapper(&self, step: Option<usize>) -> Result<(), Report> {
        let all =
            self.job_environments().chain(step.into_iter().flat_map(|step| self.step_environments(step)));
        let mut wrappers = all.filter(|(_, environment)| environment.wraps());
        let Some(((_, first), (scope, second))) = wrappers.next().zip(wrappers.next()) else { return Ok(()) };
        let place = &second.name.place;
        Err(self.file(scope).field_fault(
            Rule::InvalidValue,
            place.span,
            &place.field,
            &describe_conflict(first, second),
        ))
    }

    /// Compiles the script of a step.
    pub fn plan(&self, step: usize) -> Result<Plan, Report> {
        let submitted = &self.bound.plans[step];
        self.bind(Scope::Step(step), &Workspace::default(), |binder| {
            let definition = &self.steps()[step];
            binder.confine_files(&definition.script.files);
            binder.step_script(definition, Some(Arc::clone(&submitted.space)), submitted.command.timeout);
            binder.plans.pop()
        })
    }

    /// Resolves an environment. The values of its `let`s are for its wrap actions.
    pub fn environment(
        &self,
        scope: Scope,
        environment: &Environment,
        submitted: &summary::Environment,
    ) -> Result<(summary::Environment, ComputedLets), Report> {
        if environment.wraps() {
            self.check_wrap_actions_were_read(scope)?;
        }
        self.bind(scope, &Workspace::default(), |binder| {
            environment.script.iter().for_each(|script| binder.confine_files(&script.files));
            Some(binder.resolve_environment(environment, Some(submitted)))
        })
    }

    /// Reading leaves a faulty field out of a wrap action and only warns, so what is left must not run.
    /// YAML aliases can share one fault among environments, so any in the template counts.
    fn check_wrap_actions_were_read(&self, scope: Scope) -> Result<(), Report> {
        let findings = &self.decided(scope).template.0.structural;
        match findings.iter().find(|finding| finding.rule() == Rule::WrapAction) {
            Some(finding) => {
                let span = Span::new(finding.span().start, finding.span().end);
                Err(self.file(scope).fault(Rule::InvalidValue, span, finding.message()))
            }
            None => Ok(()),
        }
    }

    /// Resolves the wrap action of `wrapper` that stands in for `wrapped`.
    pub fn wrap_action(
        &self,
        scope: Scope,
        (wrapper, lets): (&Environment, &ComputedLets),
        wrapped: Wrapped,
        values: &WrappedValues<'_>,
    ) -> Result<summary::Action, Report> {
        self.bind(scope, &Workspace::default(), |binder| {
            let script = wrapper.script.as_ref()?;
            let action = &script.wrap_actions.iter().find(|action| action.wrapped == wrapped)?.action;
            binder.define_files("Env", &script.files);
            binder.lets(&script.lets, Stage::Host, lets);
            binder.define_wrapped(wrapped, Some(values));
            Some(binder.environment_action(action, None))
        })
    }

    /// Gives `work` a binder with the symbols of `scope`, and a budget of its own.
    fn bind<'c, T>(
        &'c self,
        scope: Scope,
        workspace: &'c Workspace,
        work: impl FnOnce(&mut Binder<'c, '_, '_>) -> Option<T>,
    ) -> Result<T, Report> {
        let (decided, file) = (self.decided(scope), self.file(scope));
        let mut findings = Findings::new(&file.source);
        let mut binder = Binder::new(workspace, &self.options, Purpose::Expansion, &mut findings);
        let (extensions, definitions) = decided.template.0.model.definitions();
        binder.enable(extensions);
        for (definition, value) in definitions.iter().zip(&decided.parameters) {
            binder.define_parameter(definition, value.as_ref().map(ExprValue::raw));
        }
        binder.define_session();
        binder.define_name("Job.Name", self.bound.summary.name.as_deref());
        if let Scope::Step(index) = scope {
            let step = &self.steps()[index];
            binder.define_name("Step.Name", Some(&step.name.text));
            binder.lets(&step.lets, Stage::Create, &decided.step_lets[index]);
        }
        let result = work(&mut binder);
        file.report(findings.finish()).into_result()?;
        result.ok_or_else(|| {
            file.whole_fault(Rule::EvaluationError, "the session cannot resolve this template")
        })
    }
}

impl Binder<'_, '_, '_> {
    /// Reports each file that would be outside the session's directory. Reading has refused separators and
    /// `..`, which leaves the drives and streams of Windows.
    fn confine_files(&mut self, files: &[EmbeddedFile]) {
        for file in files {
            if let Some(filename) = file.filename.as_deref().filter(|filename| filename.contains(':'))
                && self.options.path_format == PathFormat::Windows
            {
                let message = format!(
                    "on Windows, the ':' in the filename {} names a drive or a stream; remove it",
                    excerpt(filename)
                );
                self.report(Rule::InvalidName, &file.name.place, message);
            }
        }
    }
}
