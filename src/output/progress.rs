//! Watching long work, and stopping it.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// How far a piece of long work has come, and the means to cancel it. Clones share one state, so one thread
/// can watch what another does.
///
/// Give it to [`ExpandOptions::progress`](crate::ExpandOptions::progress),
/// [`Template::check_all_tasks_with`](crate::Template::check_all_tasks_with) or
/// [`Checker::progress`](crate::Checker::progress). Each piece of work counts from 0 again.
///
/// ```
/// use jobexpr::{ExpandError, ExpandOptions, JobOptions, Progress, Template};
///
/// let template = Template::open("examples/render.yaml")?;
/// let job = template.bind(&JobOptions::new().parameter("Frames", "1-1000000000"))?;
/// let progress = Progress::with_callback(|progress| {
///     if progress.done() >= 1000 {
///         progress.cancel();
///     }
/// });
/// let outcome = job.expand(std::io::sink(), &ExpandOptions::new().progress(&progress));
/// assert!(matches!(outcome, Err(ExpandError::Cancelled)));
/// assert_eq!(progress.total(), Some(job.task_count()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
pub struct Progress(Arc<Shared>);

#[derive(Default)]
struct Shared {
    is_cancelled: AtomicBool,
    counts: Mutex<Counts>,
    callback: Option<Mutex<Callback>>,
}

type Callback = Box<dyn FnMut(&Progress) + Send>;

#[derive(Default)]
struct Counts {
    done: u64,
    total: Option<u64>,
}

impl Progress {
    /// Progress that its holder looks at when it likes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Progress that calls `callback` after each block of tasks, on one of the working threads at a time.
    /// The work waits for it, so it should be quick.
    pub fn with_callback(callback: impl FnMut(&Self) + Send + 'static) -> Self {
        Self(Arc::new(Shared { callback: Some(Mutex::new(Box::new(callback))), ..Shared::default() }))
    }

    /// The number of tasks that have been written or checked.
    pub fn done(&self) -> u64 {
        lock(&self.0.counts).done
    }

    /// The number of tasks in all. It is unknown before the work starts, and for a JX workflow.
    pub fn total(&self) -> Option<u64> {
        lock(&self.0.counts).total
    }

    /// Stops the work, and any later work that is given this progress. Each thread first finishes the task
    /// or the write that it is busy with.
    pub fn cancel(&self) {
        self.0.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.is_cancelled.load(Ordering::Relaxed)
    }

    pub(crate) fn start(&self, total: Option<u64>) {
        *lock(&self.0.counts) = Counts { done: 0, total };
    }

    pub(crate) fn advance(&self, tasks: u64) {
        lock(&self.0.counts).done += tasks;
        if let Some(callback) = &self.0.callback {
            lock(callback)(self);
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Progress")
            .field("done", &self.done())
            .field("total", &self.total())
            .field("is_cancelled", &self.is_cancelled())
            .finish()
    }
}
