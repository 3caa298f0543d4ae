//! Signals, and waiting for something to happen.

use std::io::{self, PipeReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::time::Instant;

use rustix::event::{PollFd, PollFlags, poll};
use signal_hook::consts::{SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM};

/// A signal that asks us to stop.
#[derive(Clone, Copy)]
pub struct Signal(i32);

impl Signal {
    pub fn name(self) -> &'static str {
        signal_hook::low_level::signal_name(self.0).unwrap_or("a signal")
    }

    /// Whether a key sends it, so that a second one means that someone is tired of waiting.
    pub fn is_from_keyboard(self) -> bool {
        matches!(self.0, SIGINT | SIGQUIT)
    }

    /// The status that a shell reports for a command that this signal ended.
    pub fn exit_status(self) -> u8 {
        128 + self.0 as u8
    }
}

/// Calls `handle`, on a thread of its own, for each signal that asks us to stop.
pub fn on_signals(handle: impl Fn(Signal) + Send + 'static) -> io::Result<()> {
    let hangup = (!is_ignored(SIGHUP)).then_some(SIGHUP);
    let mut signals =
        signal_hook::iterator::Signals::new([SIGINT, SIGQUIT, SIGTERM].into_iter().chain(hangup))?;
    std::thread::Builder::new().spawn(move || signals.forever().map(Signal).for_each(handle))?;
    Ok(())
}

/// Whether we were started with `signal` ignored, as `nohup` does. Only Linux tells us.
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask =
        status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

/// What one thread sleeps on. It rings when any child process ends, and when its [`Waker`] is used.
///
/// A ring is kept until the next wait, so none is lost between testing a condition and waiting.
pub struct Alarm(UnixStream);

pub struct Waker(UnixStream);

impl Alarm {
    pub fn new() -> io::Result<(Self, Waker)> {
        let (reader, writer) = UnixStream::pair()?;
        reader.set_nonblocking(true)?;
        writer.set_nonblocking(true)?;
        signal_hook::low_level::pipe::register(SIGCHLD, writer.try_clone()?)?;
        Ok((Self(reader), Waker(writer)))
    }

    /// Sleeps until the alarm rings, `deadline` passes or a pipe can be read. Says of each pipe whether it can.
    pub fn wait<'p>(
        &self,
        pipes: impl IntoIterator<Item = &'p PipeReader>,
        deadline: Option<Instant>,
    ) -> Vec<bool> {
        let mut watched: Vec<_> = pipes.into_iter().map(|pipe| PollFd::new(pipe, PollFlags::IN)).collect();
        watched.push(PollFd::new(&self.0, PollFlags::IN));
        let timeout = deadline.and_then(|end| end.saturating_duration_since(Instant::now()).try_into().ok());
        // A signal interrupts the call. That is one more early return, which every caller allows for.
        let _ = poll(&mut watched, timeout.as_ref());
        let mut ready: Vec<_> = watched.iter().map(|file| !file.revents().is_empty()).collect();
        if ready.pop() == Some(true) {
            let _ = (&self.0).read(&mut [0; 256]);
        }
        ready
    }
}

impl Waker {
    pub fn wake(&self) {
        // If the socket is full, the alarm is ringing already.
        let _ = (&self.0).write(&[0]);
    }
}
