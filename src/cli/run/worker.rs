//! One session from start to end: its environments, its tasks, and the wrap actions around them.

use std::collections::BTreeMap;
use std::fmt::Display;

use jobexpr::session::{Action, Environment, Wrapped};
use jobexpr::{EmbeddedFile, OwnedTask, Session};

use super::Shared;
use super::executor::{Changes, Executor, Kind, Problem, Request};
use super::queue::Queue;
use super::summary::{Incident, Summary};

pub struct Worker<'r, 'j> {
    shared: &'r Shared,
    queue: &'r Queue<'j>,
    session: &'r Session,
    executor: &'r mut dyn Executor,
    /// Outermost first.
    entered: Vec<Entered>,
    /// How many of those stay entered from one step to the next.
    job_environment_count: usize,
    /// The steps that the queue counts us in. There are two while we leave one for the next.
    steps: Vec<&'j str>,
    /// Every variable that the session has set, for wrap actions. Leaving an environment removes none.
    all_changes: Changes,
    summary: Summary,
}

struct Entered {
    environment: Environment,
    /// Its variables, and what its `onEnter` changed.
    changes: Changes,
    /// The moment before it was entered.
    mark: u64,
}

/// The session cannot go on. If that is its own fault, the summary says why.
struct Stopped;

impl<'r, 'j> Worker<'r, 'j> {
    pub fn new(
        shared: &'r Shared,
        queue: &'r Queue<'j>,
        session: &'r Session,
        executor: &'r mut dyn Executor,
    ) -> Self {
        let (entered, steps, all_changes, summary) = Default::default();
        Self {
            shared,
            queue,
            session,
            executor,
            entered,
            job_environment_count: 0,
            steps,
            all_changes,
            summary,
        }
    }

    /// Runs tasks until none is left or the run stops, and leaves every environment that it entered.
    pub fn run(mut self) -> Summary {
        let _ = self.run_tasks();
        self.leave_down_to(self.job_environment_count);
        self.release_steps(0);
        self.leave_down_to(0);
        self.executor.kill_since(0);
        self.summary
    }

    fn run_tasks(&mut self) -> Result<(), Stopped> {
        loop {
            self.wait_until(&|shared, _| shared.console.has_room())?;
            let current = self.steps.last().copied();
            let Some((step, index)) = self.queue.take(current) else { return Ok(()) };
            if current != Some(step) {
                self.steps.push(step);
                self.begin_step(step, current.is_none())?;
            }
            self.run_task(step, index)?;
        }
    }

    fn begin_step(&mut self, step: &'j str, is_first: bool) -> Result<(), Stopped> {
        self.leave_down_to(self.job_environment_count);
        self.release_steps(1);
        let prerequisites = self.queue.prerequisites(step);
        self.wait_until(&|_, queue| queue.are_done(&prerequisites))?;

        let title = format!("the environments of {step}");
        let outer = if is_first { self.session.job_environments() } else { Ok(Vec::new()) };
        let outer = self.check(&title, None, outer.map_err(failed))?;
        let inner = self.check(&title, None, self.session.step_environments(step).map_err(failed))?;
        if is_first {
            let (path, rules) = self.session.path_mapping_file();
            let written = self.executor.write_file(&path, &rules, false);
            self.check("the path mapping file", None, written)?;
            self.job_environment_count = outer.len();
        }
        outer.into_iter().chain(inner).try_for_each(|environment| self.enter(environment))
    }

    /// Tells the queue that we have left all our steps but the last `kept`.
    fn release_steps(&mut self, kept: usize) {
        self.steps.drain(..self.steps.len() - kept).for_each(|step| self.queue.leave(step));
        self.shared.control.wake_all();
    }

    fn wait_until(&mut self, is_ready: &dyn Fn(&Shared, &Queue<'_>) -> bool) -> Result<(), Stopped> {
        self.executor.wait_until(&|| is_ready(self.shared, self.queue));
        self.go_on()
    }

    fn go_on(&self) -> Result<(), Stopped> {
        if self.shared.control.is_stopping() { Err(Stopped) } else { Ok(()) }
    }

    fn enter(&mut self, environment: Environment) -> Result<(), Stopped> {
        self.go_on()?;
        let mut changes = Changes::default();
        changes.extend(environment.variables().map(|(name, value)| (name, Some(value))));
        self.all_changes.extend(changes.iter());
        // It counts as entered from here on, so that it is left even if its `onEnter` fails.
        self.entered.push(Entered { environment: environment.clone(), changes, mark: self.executor.mark() });
        self.run_environment_action(Kind::Enter, &environment)
    }

    /// Leaves environments, innermost first, until `depth` of them remain.
    fn leave_down_to(&mut self, depth: usize) {
        while let Some(entered) = self.entered.last().filter(|_| self.entered.len() > depth) {
            let (environment, mark) = (entered.environment.clone(), entered.mark);
            // A failure stops the run, but the outer environments must still be left.
            let _ = self.run_environment_action(Kind::Exit, &environment);
            self.executor.kill_since(mark);
            self.entered.pop();
        }
    }

    /// Runs the `onEnter` or `onExit` of the innermost environment, if it has one.
    fn run_environment_action(&mut self, kind: Kind, environment: &Environment) -> Result<(), Stopped> {
        let (name, action, wrapped) = match kind {
            Kind::Enter => ("onEnter", environment.on_enter(), Wrapped::Enter(environment)),
            _ => ("onExit", environment.on_exit(), Wrapped::Exit(environment)),
        };
        let title = format!("{name} of {}", environment.name());
        // Its files are written even without an `onEnter`, since tasks and wrap actions may read them.
        let is_needed = kind == Kind::Enter || action.is_some();
        let written = if is_needed { write_files(self.executor, environment.files()) } else { Ok(()) };
        let ran = written
            .and_then(|()| action.map_or(Ok(()), |action| self.run_action(kind, &title, action, wrapped)));
        self.check(&title, None, ran)
    }

    fn run_task(&mut self, step: &str, index: u64) -> Result<(), Stopped> {
        self.go_on()?;
        let place = Some((step, index));
        let task = self.session.task(step, index).map_err(failed);
        let task = self.check(&format!("task {index} of {step}"), place, task)?;
        let title = task_title(&task);
        let ran = self.session.task_action(&task).map_err(failed).and_then(|action| {
            write_files(self.executor, task.files())?;
            self.run_action(Kind::Task, &title, &action, Wrapped::Task(&task))
        });
        self.shared.console.count_task();
        self.check(&title, place, ran)?;
        self.summary.succeeded += 1;
        Ok(())
    }

    /// Runs an action, or in its place the wrap action of an environment around it.
    fn run_action(
        &mut self,
        kind: Kind,
        title: &str,
        action: &Action,
        wrapped: Wrapped<'_>,
    ) -> Result<(), Problem> {
        // An environment does not wrap its own actions.
        let around = &self.entered[..self.entered.len() - usize::from(kind != Kind::Task)];
        let wrapper = around.iter().map(|entered| &entered.environment).find(|outer| outer.is_wrapper());
        let wrap = wrapper.map(|wrapper| {
            let set = self.all_changes.iter().filter_map(|(name, value)| Some((name.into(), value?.into())));
            self.session.wrap(wrapper, wrapped, action, &set.collect::<Vec<_>>())
        });
        let wrap = wrap.transpose().map_err(failed)?;
        if let Some(wrap) = &wrap {
            write_files(self.executor, wrap.files())?;
        }

        let action = wrap.as_ref().map_or(action, |wrap| wrap.action());
        let mut variables = BTreeMap::new();
        variables.extend(self.entered.iter().flat_map(|entered| entered.changes.iter()));
        let mut changes = Changes::default();
        let sets_redacted_variables = self.session.sets_redacted_variables();
        let request = Request { kind, title, action, variables: &variables, sets_redacted_variables };
        let ran = self.executor.run(&request, &mut changes);
        self.all_changes.extend(changes.iter());
        if let Some(innermost) = self.entered.last_mut() {
            innermost.changes.extend(changes.iter());
        }
        ran
    }

    /// Records a problem, and stops the run because of it.
    fn check<T>(
        &mut self,
        title: &str,
        task: Option<(&str, u64)>,
        result: Result<T, Problem>,
    ) -> Result<T, Stopped> {
        result.map_err(|problem| {
            let task = task.map(|(step, index)| (step.into(), index));
            self.summary.incidents.push(Incident { title: title.into(), problem, task });
            self.shared.control.stop();
            Stopped
        })
    }
}

fn write_files<'f>(
    executor: &mut dyn Executor,
    mut files: impl Iterator<Item = EmbeddedFile<'f>>,
) -> Result<(), Problem> {
    files.try_for_each(|file| executor.write_file(file.path(), file.data(), file.is_runnable()))
}

fn failed(reason: impl Display) -> Problem {
    Problem::Failed(reason.to_string())
}

fn task_title(task: &OwnedTask) -> String {
    let values: Vec<_> = task.parameters().map(|(name, value)| format!("{name}={value}")).collect();
    let values = if values.is_empty() { String::new() } else { format!(" ({})", values.join(", ")) };
    format!("task {} of {}{values}", task.index(), task.step())
}
