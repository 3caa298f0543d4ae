//! Keeps a closed pipe from hiding an error.
//!
//! A reader such as `head` closes the pipe when it has read enough, so a closed pipe ends the command with
//! status 0. But if the command has already found an error in its input, the status must be 1.

use std::io::{self, Write};

/// Treats a closed pipe as a successful write, so that the caller can go on to report its own errors.
pub fn allow_closed_pipe(written: io::Result<()>) -> io::Result<()> {
    match written {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}

/// A writer that reports a closed pipe one write late.
///
/// When a task fails, the lines before it are written first, and the error is returned after that. This
/// writer lets that last write succeed. An expansion that has not failed stops at its next write.
pub struct DelayClosedPipe<W> {
    out: W,
    is_closed: bool,
}

impl<W> DelayClosedPipe<W> {
    pub fn new(out: W) -> Self {
        Self { out, is_closed: false }
    }
}

impl<W: Write> Write for DelayClosedPipe<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.out.write(bytes) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe && !self.is_closed => {
                self.is_closed = true;
                Ok(bytes.len())
            }
            written => written,
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        allow_closed_pipe(self.out.flush())
    }
}
