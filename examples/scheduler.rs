//! A small scheduler: it takes a submission, hands out tasks, and resolves each on a worker.
//!
//! docs/scheduler.md walks through it.

use std::error::Error;
use std::sync::{Mutex, mpsc};

use jobexpr::{Job, JobOptions, Limits, PathFormat, PathMappingRule, SessionOptions, Template};

type Outcome<T> = Result<T, Box<dyn Error + Send + Sync>>;

/// All that a worker needs to be told of a task.
struct Assignment {
    step: String,
    index: u64,
}

fn main() -> Outcome<()> {
    let job = submit()?;
    let (sender, receiver) = mpsc::sync_channel(16);
    let (receiver, (done, finished)) = (Mutex::new(receiver), mpsc::channel());
    std::thread::scope(|scope| {
        for mount in ["/mnt/a", "/mnt/b"] {
            let (job, receiver, done) = (&job, &receiver, done.clone());
            let assignments = std::iter::from_fn(move || receiver.lock().ok()?.recv().ok());
            scope.spawn(move || work(job, mount, assignments, |outcome| _ = done.send(outcome)));
        }
        drop(done);
        hand_out(&job, sender, &finished)
    })
}

/// Checks a stranger's template under limits, and gives it its parameters.
fn submit() -> Outcome<Job> {
    let options = JobOptions::new()
        .limits(Limits::new().with_operations(100_000))
        .parameter("Frames", "1-48")
        .parameter("Scene", "/show/sh040.blend")
        .parameter("Out", "/show/renders");
    let job = Template::open("examples/render.yaml")?.bind(&options)?;
    for step in &job.summary().steps {
        println!("{}: {} tasks, after {:?}", step.name, step.task_count.unwrap_or(0), step.dependencies);
    }
    Ok(job)
}

/// Sends each task's step and index to the workers. A step starts when the one before it has finished.
fn hand_out(
    job: &Job,
    workers: mpsc::SyncSender<Assignment>,
    finished: &mpsc::Receiver<Outcome<()>>,
) -> Outcome<()> {
    let ordered = job.in_dependency_order();
    let mut running = 0;
    for (step, index) in (0..ordered.task_count()).filter_map(|position| ordered.locate(position)) {
        if index == 0 {
            finished.iter().take(std::mem::take(&mut running)).try_for_each(|outcome| outcome)?;
        }
        workers.send(Assignment { step: step.to_owned(), index })?;
        running += 1;
    }
    finished.iter().take(running).try_for_each(|outcome| outcome)
}

/// Resolves tasks for a host on which the show's files are below `mount`.
fn work(
    job: &Job,
    mount: &str,
    assignments: impl Iterator<Item = Assignment>,
    report: impl Fn(Outcome<()>),
) -> Outcome<()> {
    let rule = PathMappingRule::new(PathFormat::Posix, "/show", mount)?;
    let session = job.session(&SessionOptions::new("/tmp/session").path_mapping_rules([rule]))?;
    for Assignment { step, index } in assignments {
        let resolved = session.task(&step, index).map(|task| {
            // A real worker writes `task.files()` here, and starts the command.
            println!("{step} #{index}: {} {:?}", task.command(), task.args().collect::<Vec<_>>());
        });
        report(resolved.map_err(Into::into));
    }
    Ok(())
}
