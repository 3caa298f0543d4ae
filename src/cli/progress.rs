//! A progress bar for an expansion that takes a while.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::options::Form;

/// An expansion that is quicker than this shows no bar.
const DELAY: Duration = Duration::from_millis(500);

/// A writer that counts the tasks written through it, and shows the count if standard error is a terminal.
pub struct Progress<W> {
    out: W,
    form: Form,
    total: Option<u64>,
    done: u64,
    is_at_line_start: bool,
    /// `None` if no bar is wanted.
    started: Option<Instant>,
    bar: Option<ProgressBar>,
}

impl<W> Progress<W> {
    pub fn new(out: W, total: Option<u64>, form: Form, is_to_terminal: bool) -> Self {
        // If the tasks go to the terminal too, a bar would get mixed up with them.
        let is_wanted = io::stderr().is_terminal() && !is_to_terminal;
        Self {
            out,
            form,
            total,
            done: 0,
            is_at_line_start: true,
            started: is_wanted.then(Instant::now),
            bar: None,
        }
    }

    /// A task starts at each line that is not indented.
    fn count(&mut self, bytes: &[u8]) {
        let line_ends = memchr::memchr_iter(b'\n', bytes);
        self.done += match self.form {
            Form::Json => line_ends.count(),
            Form::Text => {
                let starts =
                    self.is_at_line_start.then_some(0).into_iter().chain(line_ends.map(|end| end + 1));
                starts.filter(|&start| bytes.get(start).is_some_and(|&first| first != b' ')).count()
            }
        } as u64;
        self.is_at_line_start = bytes.ends_with(b"\n");
    }
}

fn new_bar(total: Option<u64>) -> ProgressBar {
    let (bar, template) = match total {
        Some(total) => (ProgressBar::new(total), "{wide_bar} {human_pos} of {human_len} tasks, {eta} left"),
        None => (ProgressBar::no_length(), "{spinner} {human_pos} tasks"),
    };
    bar.with_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()))
}

impl<W: Write> Write for Progress<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.out.write(bytes)?;
        let Some(started) = self.started else { return Ok(written) };
        self.count(&bytes[..written]);
        if started.elapsed() > DELAY {
            self.bar.get_or_insert_with(|| new_bar(self.total)).set_position(self.done);
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

impl<W> Drop for Progress<W> {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
