//! Standard output, and the progress bar on standard error.
//!
//! One thread does the writing. A reader that stops reading therefore holds up the actions' output, but
//! not their timeouts or their cancelation.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::control::{Control, lock};
use crate::cli::terminal;

/// With this many bytes waiting to be written, sessions stop reading what their actions print.
const BACKLOG_LIMIT: usize = 256 << 10;
/// How long an interrupted run waits for its last output to be read.
const LAST_OUTPUT_PATIENCE: Duration = Duration::from_secs(5);

pub struct Console {
    backlog: Mutex<Backlog>,
    changed: Condvar,
    control: Arc<Control>,
    /// Hidden unless standard error is a terminal.
    bar: ProgressBar,
}

#[derive(Default)]
struct Backlog {
    bytes: Vec<u8>,
    is_being_written: bool,
    /// Why standard output cannot be written. From then on, output is dropped.
    error: Option<io::Error>,
}

impl Console {
    /// `task_count` is the length of the progress bar, if there is to be one.
    pub fn start(control: Arc<Control>, task_count: Option<u64>) -> io::Result<Arc<Self>> {
        let bar = task_count.filter(|_| io::stderr().is_terminal()).map_or_else(ProgressBar::hidden, new_bar);
        let console = Arc::new(Self { backlog: Mutex::default(), changed: Condvar::new(), control, bar });
        let writer = Arc::clone(&console);
        std::thread::Builder::new().spawn(move || writer.write_backlog())?;
        Ok(console)
    }

    fn write_backlog(&self) {
        let mut bytes = Vec::new();
        let shares_terminal = io::stdout().is_terminal() && !self.bar.is_hidden();
        loop {
            let waiting = self.changed.wait_while(lock(&self.backlog), |backlog| backlog.bytes.is_empty());
            let mut backlog = waiting.unwrap_or_else(PoisonError::into_inner);
            std::mem::swap(&mut bytes, &mut backlog.bytes);
            backlog.is_being_written = true;
            drop(backlog);
            if bytes.len() >= BACKLOG_LIMIT {
                self.control.wake_all();
            }

            let write = || io::stdout().write_all(&bytes).and_then(|()| io::stdout().flush());
            let written = if shares_terminal { self.bar.suspend(write) } else { write() };
            bytes.clear();

            let mut backlog = lock(&self.backlog);
            backlog.is_being_written = false;
            self.changed.notify_all();
            if let Err(error) = written {
                *backlog = Backlog { error: Some(error), ..Backlog::default() };
                return self.control.cancel();
            }
        }
    }

    /// Queues bytes, which must have been redacted, for standard output. It never waits.
    pub fn write(&self, bytes: &[u8]) {
        let mut backlog = lock(&self.backlog);
        if backlog.error.is_none() && !bytes.is_empty() {
            backlog.bytes.extend_from_slice(bytes);
            self.changed.notify_all();
        }
    }

    /// Whether more should be written now. Every alarm rings when this becomes true.
    pub fn has_room(&self) -> bool {
        lock(&self.backlog).bytes.len() < BACKLOG_LIMIT
    }

    pub fn note(&self, message: &str) {
        self.bar.suspend(|| terminal::note(message));
    }

    /// Shows what is going on beside the progress bar. `describe` is called only if there is one.
    pub fn show_activity(&self, describe: impl FnOnce() -> String) {
        if !self.bar.is_hidden() {
            self.bar.set_message(jobexpr::escape_controls(&describe(), &[]).to_string());
        }
    }

    pub fn count_task(&self) {
        self.bar.inc(1);
    }

    /// Waits until all has been written, and removes the progress bar.
    pub fn finish(&self) -> io::Result<()> {
        let patience =
            if self.control.first_signal().is_some() { LAST_OUTPUT_PATIENCE } else { Duration::MAX };
        let is_busy = |backlog: &mut Backlog| backlog.is_being_written || !backlog.bytes.is_empty();
        let waited = self.changed.wait_timeout_while(lock(&self.backlog), patience, is_busy);
        let error = waited.unwrap_or_else(PoisonError::into_inner).0.error.take();
        self.bar.finish_and_clear();
        error.map_or(Ok(()), Err)
    }
}

fn new_bar(task_count: u64) -> ProgressBar {
    let style =
        ProgressStyle::with_template("{bar:20} {human_pos} of {human_len} tasks, {elapsed}  {wide_msg}");
    let bar = ProgressBar::new(task_count)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(250));
    bar
}
