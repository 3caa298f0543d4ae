//! A progress bar for work that takes a while.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use jobexpr::Progress;

/// Work that is quicker than this shows no bar.
const DELAY: Duration = Duration::from_millis(500);

/// Progress that shows as a bar if standard error is a terminal. The bar is cleared when the count is
/// complete, or the progress is dropped.
pub fn bar() -> Progress {
    if !io::stderr().is_terminal() {
        return Progress::new();
    }
    let (mut started, mut bar) = (None, None);
    Progress::with_callback(move |progress| {
        if progress.total() == Some(progress.done()) {
            (started, bar) = (None, None);
        } else if started.get_or_insert_with(Instant::now).elapsed() > DELAY {
            bar.get_or_insert_with(|| new_bar(progress.total())).set_position(progress.done());
        }
    })
}

fn new_bar(total: Option<u64>) -> ProgressBar {
    let (bar, template) = match total {
        Some(total) => (ProgressBar::new(total), "{wide_bar} {human_pos} of {human_len} tasks, {eta} left"),
        None => (ProgressBar::no_length(), "{spinner} {human_pos} tasks"),
    };
    bar.with_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()))
}
