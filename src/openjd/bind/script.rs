//! A step's script: checked, or compiled to one program that computes all that varies from task to task.

use std::sync::Arc;

use jobexpr_compiler::{Binding, Expr, Symbol};
use jobexpr_vm::text::write_text;
use jobexpr_vm::types::{Shape, Types};
use jobexpr_vm::{Span, Value, unquoted_excerpt};

use super::fields::{FILE_DATA, Part, Setting, list_item};
use super::symbols::Stage;
use super::{Binder, Purpose};
use crate::openjd::model::{FormatString, Let, Step, StepScript};
use crate::openjd::tasks::{Argument, Command, FilePlan, Origins, Plan, Probe, Reads, Space, Text};
use crate::source::Rule;

/// A plan as it is being made.
#[derive(Default)]
struct Draft<'c> {
    origins: Origins,
    bindings: Vec<Binding<'c>>,
    results: Vec<Expr<'c>>,
    /// For an audit, each expression as a program of its own. A binding is then an input of those
    /// that follow, numbered from `next_input`.
    probes: Option<Vec<Probe>>,
    next_input: usize,
    /// For an audit, what the expressions without a probe read.
    reads: Reads,
}

impl<'c> Draft<'c> {
    fn setting(&mut self, field: &FormatString) -> Setting {
        Setting { is_planned: true, offset: self.origins.add(field), ..Stage::Host.into() }
    }

    /// The position of `expr` among the program's results.
    fn result(&mut self, expr: Expr<'c>) -> usize {
        let task_parameters = &self.results[..self.results.len().min(32)];
        let same = expr
            .as_input()
            .and_then(|input| task_parameters.iter().position(|result| result.as_input() == Some(input)));
        same.unwrap_or_else(|| {
            self.results.push(expr);
            self.results.len() - 1
        })
    }
}

/// The types that print just as they would after a coercion to a string, so that a task needs none.
fn printable() -> Types {
    Types::BOOL | Types::INT | Types::FLOAT | Types::STRING | Types::PATH | Types::RANGE
}

impl<'c> Binder<'c, '_, '_> {
    pub fn step_script(&mut self, step: &'c Step, space: Option<Arc<Space>>, timeout: Option<u64>) {
        let parameters = step.parameter_space.iter().flat_map(|space| &space.parameters);
        let mut raw_inputs = Vec::new();
        for (position, parameter) in parameters.clone().enumerate() {
            let types = parameter.kind.map_or([Types::NEVER; 2], |kind| kind.symbol_types());
            let [mapped, raw] = Space::inputs(position, types[0] != types[1]);
            for (prefix, input, types) in [("Param", mapped, types[0]), ("RawParam", raw, types[1])] {
                self.symbols.define_symbol(
                    format!("Task.{prefix}.{}", parameter.name.text),
                    Stage::Host,
                    Symbol::Input(input, types),
                );
            }
            raw_inputs.push(self.planner.symbol(Symbol::Input(raw, types[1]), Span::default()));
        }
        let paths = self.define_files("Task", &step.script.files);
        let Some(space) = space.filter(|_| matches!(self.purpose, Purpose::Expansion | Purpose::Audit))
        else {
            return self.check_script(&step.script);
        };

        let draft =
            || Draft { results: raw_inputs.clone(), next_input: space.input_count(), ..Draft::default() };
        let mut audit = Draft { probes: Some(Vec::new()), ..draft() };
        if self.purpose == Purpose::Audit {
            let outer = self.symbols.enter();
            self.plan_script(&step.script, &paths, &mut audit);
            self.symbols.leave(outer);
            self.report_repeats(step, &space, &mut audit);
        }
        let mut draft = draft();
        let command = self.plan_script(&step.script, &paths, &mut draft);
        let results = self.planner.results(&draft.results);
        let root = draft
            .bindings
            .iter()
            .rev()
            .fold(results, |body, &binding| self.planner.within(binding, body, body.span));
        self.planner.settings = self.settings(Stage::Host);
        match self.planner.finish(root) {
            Ok(compiled) if self.keep_program(&step.script.on_run.command, &compiled).is_some() => {
                let names = parameters.map(|parameter| parameter.name.text.clone()).collect();
                let command = Command { timeout, ..command };
                let probes = audit.probes.unwrap_or_default();
                self.plans.push(Plan::new(
                    step.name.text.clone(),
                    names,
                    space,
                    compiled,
                    command,
                    draft.origins,
                    probes,
                ));
            }
            Ok(_) => {}
            Err(fault) => self.report(Rule::of_error(fault.kind()), &step.name.place, fault.message()),
        }
    }

    /// Warns of each task parameter that makes tasks repeat by being unused.
    fn report_repeats(&mut self, step: &Step, space: &Space, audit: &mut Draft<'c>) {
        let (Some(definition), Some(probes)) = (&step.parameter_space, &audit.probes) else { return };
        for (position, task) in std::mem::take(&mut audit.reads).repeats(probes, space) {
            let name = &definition.parameters[position].name;
            let message = format!(
                "tasks 0 and {task} have the same command, arguments and files, because this parameter is \
                 never used; use '{{{{Task.Param.{}}}}}' in the script, or remove the parameter",
                unquoted_excerpt(&name.text),
            );
            self.report(Rule::RepeatedTasks, &name.place, message);
        }
    }

    fn check_script(&mut self, script: &'c StepScript) {
        self.lets(&script.lets, Stage::Host, &[]);
        let files = script.files.iter().map(|file| (&file.data, FILE_DATA));
        let args = script.on_run.args.iter().map(|arg| (arg, list_item(Shape::STRING)));
        for (field, target) in [(&script.on_run.command, Types::STRING)].into_iter().chain(files).chain(args)
        {
            self.parts(field, Stage::Host.into(), target);
        }
    }

    fn plan_script(&mut self, script: &'c StepScript, paths: &[&str], draft: &mut Draft<'c>) -> Command {
        script.lets.iter().for_each(|binding| self.plan_let(binding, draft));
        let setting = draft.setting(&script.on_run.command);
        let parts = self.parts(&script.on_run.command, setting, printable()).unwrap_or_default();
        let program = self.plan_text(&script.on_run.command, &parts, draft);
        let args = script.on_run.args.iter().flat_map(|arg| self.plan_argument(arg, draft)).collect();
        let files = script.files.iter().zip(paths).map(|(file, &path)| {
            let setting = draft.setting(&file.data);
            let parts = self.parts(&file.data, setting, FILE_DATA).unwrap_or_default();
            let data = self.plan_text(&file.data, &parts, draft);
            FilePlan {
                name: file.name.text.clone(),
                path: path.into(),
                runnable: file.runnable,
                ending: self.line_ending(file),
                data,
                place: file.data.place(),
            }
        });
        Command { program, args, files: files.collect(), timeout: None }
    }

    fn plan_let(&mut self, binding: &'c Let, draft: &mut Draft<'c>) {
        let Some(field) = &binding.expression else { return };
        let expr = self.expression(field, 0..field.text().len(), draft.setting(field), None);
        let symbol = match self.folded(expr) {
            Some(value) => Symbol::Constant(value),
            None if draft.probes.is_some() => {
                self.probe(expr, Some(draft.next_input), draft);
                draft.next_input += 1;
                Symbol::Input(draft.next_input - 1, expr.types)
            }
            None => {
                let bound = self.planner.bind(self.planner.separately(expr));
                draft.bindings.push(bound);
                Symbol::Bound(bound.variable)
            }
        };
        self.symbols.define_symbol(&*binding.name.text, Stage::Host, symbol);
    }

    /// The value of an expression that was folded, unless the limits would have stopped it.
    pub fn folded(&self, expr: Expr<'c>) -> Option<Value<'c>> {
        expr.known().filter(|(_, cost)| cost.is_within(self.options.limits.0)).map(|(value, _)| value)
    }

    fn probe(&mut self, expr: Expr<'c>, defines: Option<usize>, draft: &mut Draft<'c>) {
        // If there is no room for a probe, the expression's error is still found when it is a task's first.
        let Some(probes) = &mut draft.probes else { return };
        if (defines.is_some() || !expr.is_borrowed())
            && let Some(program) = self.probe_program(expr)
        {
            probes.push(Probe { program, defines });
        } else if expr.known().is_none() {
            draft.reads.add_unprobed(expr.as_input());
        }
    }

    fn plan_result(&mut self, expr: Expr<'c>, draft: &mut Draft<'c>) -> usize {
        self.probe(expr, None, draft);
        draft.result(self.planner.separately(expr))
    }

    fn plan_text(&mut self, field: &FormatString, parts: &[Part<'c>], draft: &mut Draft<'c>) -> Text {
        let mut text = Text::default();
        for &part in parts {
            match part {
                Part::Text(literal) => text.literal().push_str(literal),
                Part::Expression(expr) => match self.literal(field, expr) {
                    Some(value) => write_text(text.literal(), value),
                    None => text.push_result(self.plan_result(expr, draft)),
                },
            }
        }
        text
    }

    fn plan_argument(&mut self, field: &'c FormatString, draft: &mut Draft<'c>) -> Vec<Argument> {
        let parts = self
            .parts(field, draft.setting(field), printable() | list_item(Shape::STRING))
            .unwrap_or_default();
        let expr = match parts[..] {
            [Part::Expression(expr)] if self.symbols.has_expr && !expr.types.is_within(printable()) => expr,
            _ => return vec![Argument::One(self.plan_text(field, &parts, draft))],
        };
        match self.literal(field, expr) {
            Some(list) => {
                let items = list.as_list().unwrap_or_default().iter().filter_map(|item| item.as_str());
                items.map(|item| Argument::One(item.into())).collect()
            }
            None => vec![Argument::Spread(self.plan_result(expr, draft))],
        }
    }
}
