//! Binding: one pass over a template, with some, all or none of its parameter values known.
//!
//! A value that is not known is an input of its type, so the same compiler checks types, folds what
//! it can, and leaves the rest for each task.

mod budget;
mod definitions;
mod describe;
mod environments;
mod fields;
mod parameters;
mod portability;
mod ranges;
mod requirements;
mod script;
mod session;
mod supplied;
mod symbols;
mod values;
mod wrapping;

use std::collections::BTreeSet;
use std::sync::Arc;

use jobexpr_compiler::{Builder, Mode, Workspace};
use jobexpr_vm::path::{Path, join_values};
use jobexpr_vm::types::Types;
use jobexpr_vm::{Arena, Settings, Value, unmetered};

use super::model::{self, Extensions, JobTemplate, Place};
use super::read::name_control_character;
use super::summary::{self, Summary};
use super::tasks::Plan;
use super::{JobOptions, Template, caps};
use crate::engine::{FunctionLibrary, PathFormat};
use crate::source::{Findings, Report, Rule};
use budget::Resources;
pub(super) use describe::parameter_definitions;
pub(super) use fields::ComputedLets;
pub(super) use parameters::host_paths;
pub(super) use session::{Decided, Host, Scope, WrappedValues};
use supplied::Supplied;
use symbols::{Stage, Symbols};

/// What a template is bound for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    /// Finding faults with nothing known, not even the defaults.
    Check,
    /// Finding faults and the summary with what is known.
    Preview,
    /// Making plans to expand. Every value must be known.
    Expansion,
    /// As `Expansion`, with a separate program for each expression, so that all of a task's errors show.
    Audit,
}

/// The result of binding a template.
pub(super) struct Bound {
    pub summary: Summary,
    pub plans: Vec<Plan>,
    pub warnings: Report,
    /// What sessions start from: that of the job's template, then that of each environment template.
    pub decided: Vec<Decided>,
    pub options: JobOptions,
}

/// Finds the faults that show with no parameter known.
pub(super) fn check(model: &model::Template, options: &JobOptions, findings: &mut Findings<'_>) {
    let workspace = Workspace::default();
    Binder::new(&workspace, options, Purpose::Check, findings).template(model, &Supplied::default(), None);
}

/// Binds `template`, and the environment templates of `options`, with the values that are supplied.
pub(super) fn bind(template: &Template, options: &JobOptions, purpose: Purpose) -> Result<Bound, Report> {
    let supplied = Supplied::gather(template, options)?;
    let bind_one = |template: &Template, job_name: Option<&str>| {
        let loaded = &template.0;
        let (workspace, mut findings) = (Workspace::default(), Findings::new(&loaded.file.source));
        findings.adopt(&loaded.structural);
        let mut binder = Binder::new(&workspace, options, purpose, &mut findings);
        let summary = binder.template(&loaded.model, &supplied, job_name);
        let (plans, decided) = (binder.plans, Decided::new(template, &summary, binder.step_lets));
        findings.adopt_refusals(loaded.warnings.diagnostics());
        if purpose != Purpose::Expansion {
            // The values may have decided a branch, whose warnings hold for other values.
            findings.adopt_advice(loaded.warnings.diagnostics());
        }
        Ok((summary, plans, loaded.file.report(findings.finish()).into_result()?, decided))
    };
    let (summary, plans, warnings, decided) = bind_one(template, None)?;
    let mut bound = Bound { summary, plans, warnings, decided: vec![decided], options: options.clone() };
    for (position, environment) in options.environments.iter().enumerate() {
        let (Summary { parameters, environments, .. }, _, warnings, decided) =
            bind_one(environment, bound.summary.name.as_deref())?;
        bound.decided.push(decided);
        if !warnings.diagnostics().is_empty() {
            bound.warnings = bound.warnings.with_related(warnings);
        }
        bound.summary.environments.splice(position..position, environments);
        let known: BTreeSet<_> =
            bound.summary.parameters.iter().map(|parameter| parameter.name.clone()).collect();
        bound
            .summary
            .parameters
            .extend(parameters.into_iter().filter(|parameter| !known.contains(&parameter.name)));
    }
    Ok(bound)
}

struct Binder<'c, 'd, 's> {
    options: &'c JobOptions,
    purpose: Purpose,
    extensions: Extensions,
    findings: &'d mut Findings<'s>,
    symbols: Symbols<'c>,
    resources: Resources<'c>,
    /// Checks and evaluates fields.
    checker: Builder<'c>,
    /// Compiles what is left for each task.
    planner: Builder<'c>,
    host_library: FunctionLibrary,
    plans: Vec<Plan>,
    step_lets: Vec<ComputedLets>,
}

impl<'c, 'd, 's> Binder<'c, 'd, 's> {
    fn new(
        workspace: &'c Workspace,
        options: &'c JobOptions,
        purpose: Purpose,
        findings: &'d mut Findings<'s>,
    ) -> Self {
        let host = options.host_settings();
        Self {
            options,
            purpose,
            extensions: Extensions::default(),
            findings,
            symbols: Symbols::default(),
            resources: Resources::new(&workspace.arena, options.limits.0),
            checker: Builder::new(workspace, host, Mode::Check(options.limits.0)),
            planner: Builder::new(workspace, host, Mode::Optimized),
            host_library: options.library.with_host_context(&options.rules),
            plans: Vec::new(),
            step_lets: Vec::new(),
        }
    }

    fn settings(&self, stage: Stage) -> Settings {
        let path_format = if stage == Stage::Host { self.options.path_format } else { PathFormat::Posix };
        Settings { path_format, revision: self.options.revision }
    }

    fn report(&mut self, rule: Rule, place: &Place, message: impl Into<String>) {
        self.findings.add(rule, place.span, &place.field, message);
    }

    fn cap(&mut self, place: &Place, count: usize, cap: &caps::Cap) {
        if let Some(warning) = cap.warning(count, self.extensions) {
            self.report(Rule::SizeCap, place, warning);
        }
    }

    /// Caps the text that `field` resolves to, unless it was past the cap as written, which reading reports.
    fn cap_resolved(&mut self, field: &model::FormatString, text: &str, cap: &caps::Cap) {
        if field.text().chars().count() <= cap.limit(self.extensions) {
            self.cap(&field.place(), text.chars().count(), cap);
        }
    }

    fn enable(&mut self, extensions: Extensions) {
        self.extensions = extensions;
        self.symbols.has_expr = extensions.has(model::Extension::Expr);
    }

    /// `job_name` is that of the job around which an environment template is applied.
    fn template(
        &mut self,
        model: &'c model::Template,
        supplied: &Supplied<'_>,
        job_name: Option<&str>,
    ) -> Summary {
        let (extensions, definitions) = model.definitions();
        self.enable(extensions);
        let parameters =
            definitions.iter().map(|definition| self.job_parameter(definition, supplied)).collect();
        self.define_session();
        match model {
            model::Template::Job(job) => Summary { parameters, ..self.job(job) },
            model::Template::Environment(template) => {
                self.define_name("Job.Name", job_name.map(|name| self.unbudgeted_arena().str(name)));
                Summary {
                    parameters,
                    environments: vec![self.environment(&template.environment)],
                    ..Summary::default()
                }
            }
        }
    }

    fn job(&mut self, job: &'c JobTemplate) -> Summary {
        let name = self.job_name(&job.name);
        self.check_one_wrapper(job);
        self.define_name("Job.Name", name);
        let environments = job.environments.iter().map(|environment| self.environment(environment)).collect();
        let steps: Vec<_> = job.steps.iter().map(|step| self.step(job, step)).collect();

        let mut total = Some(0_u64);
        for (step, definition) in steps.iter().zip(&job.steps) {
            let Some((sum, count)) = total.zip(step.task_count) else {
                total = None;
                break;
            };
            total = sum.checked_add(count);
            if total.is_none() {
                self.report(
                    Rule::LimitExceeded,
                    &definition.name.place,
                    format!("with this step, the job has more than {} tasks", u64::MAX),
                );
            }
        }
        let (name, description) = (name.map(String::from), job.description.as_deref().map(String::from));
        Summary { name, description, parameters: Vec::new(), task_count: total, environments, steps }
    }

    fn job_name(&mut self, field: &'c model::FormatString) -> Option<&'c str> {
        let name = self.text(field, Stage::Naming)?;
        if !field.has_expressions() {
            return Some(name);
        }
        if name.is_empty() {
            self.report(Rule::MissingValue, &field.place(), "the job's name is empty");
        }
        // One that is written in the field has been reported.
        if let Some(found) = name.chars().find(|&c| c.is_control() && !field.text().contains(c)) {
            let message =
                format!("a farm refuses the job, since its name holds {}", name_control_character(found));
            self.report(Rule::RefusedJob, &field.place(), message);
        }
        self.cap_resolved(field, name, &caps::JOB_NAME);
        Some(name)
    }

    fn step(&mut self, job: &JobTemplate, step: &'c model::Step) -> summary::Step {
        let outer = self.symbols.enter();
        self.define_name("Step.Name", Some(&step.name.text));
        let computed = self.lets(&step.lets, Stage::Create, &[]);
        self.step_lets.push(computed);
        self.symbols.take_missing();
        let (task_parameters, space) = self.parameter_space(step.parameter_space.as_ref());
        let missing_parameters = self.symbols.take_missing();
        let summary = summary::Step {
            name: step.name.text.to_string(),
            description: step.description.as_deref().map(String::from),
            task_count: space.as_ref().map(|space| space.count()),
            missing_parameters: missing_parameters
                .iter()
                .filter(|_| space.is_none())
                .map(|&name| name.into())
                .collect(),
            task_parameters,
            dependencies: step
                .dependencies
                .iter()
                .map(|&index| job.steps[index].name.text.to_string())
                .collect(),
            host_requirements: self.host_requirements(&step.host_requirements),
            environments: step.environments.iter().map(|environment| self.environment(environment)).collect(),
            timeout: self.seconds(step.script.on_run.timeout.as_ref(), 1),
            cancelation: self.cancelation(&step.script.on_run),
        };
        self.step_script(step, space.map(Arc::new), summary.timeout);
        self.symbols.leave(outer);
        summary
    }

    /// Defines `Job.Name` or `Step.Name`, which come with the `EXPR` extension.
    fn define_name(&mut self, symbol: &'static str, name: Option<&'c str>) {
        if self.symbols.has_expr {
            self.symbols.define(
                symbol,
                Stage::Create,
                name.map(|name| self.unbudgeted_arena().string(name)),
                Types::STRING,
            );
        }
    }

    fn define_session(&mut self) {
        let is_known = self.purpose != Purpose::Check;
        let has_rules = Some(Value::from(!self.options.rules.is_empty())).filter(|_| is_known);
        self.symbols.define("Session.HasPathMappingRules", Stage::Host, has_rules, Types::BOOL);
        for (symbol, parts) in
            [("Session.WorkingDirectory", &[][..]), ("Session.PathMappingRulesFile", &[PATH_MAPPING_FILE])]
        {
            self.symbols.define(
                symbol,
                Stage::Host,
                Some(self.session_path(parts)).filter(|_| is_known),
                Types::PATH,
            );
        }
    }

    fn session_path(&self, parts: &[&'c str]) -> Value<'c> {
        session_path(self.unbudgeted_arena(), self.options, parts)
    }
}

/// The name of `Session.PathMappingRulesFile` in the session's directory.
pub(super) const PATH_MAPPING_FILE: &str = "path_mapping.json";

/// A path below the session's directory, as the host of `options` spells it.
pub(super) fn session_path<'a>(arena: &'a Arena, options: &'a JobOptions, parts: &[&'a str]) -> Value<'a> {
    let directory = options.session_directory.as_deref().unwrap_or("/session");
    let path = unmetered(arena, options.host_settings(), |cx| {
        let root = Path::spelled(cx, directory)?;
        parts.iter().try_fold(cx.arena.path(root), |path, part| join_values(cx, path, cx.arena.string(part)))
    });
    path.unwrap_or_else(|_| arena.path(Path::verbatim(directory)))
}
