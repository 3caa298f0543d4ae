//! A larger buffer for a pipe that takes much output.
//!
//! A pipe on Linux holds 64 KiB at first, which is less than one block of tasks. The writer and the reader
//! then take turns, and each waits for the other. With room for several blocks they work at the same time.

/// Grows the buffer of `out`, if it is a pipe and the system allows. Output works either way.
#[cfg(target_os = "linux")]
pub fn grow(out: impl std::os::fd::AsFd) {
    use rustix::pipe::{fcntl_getpipe_size, fcntl_setpipe_size};

    /// The most that Linux gives an ordinary user by default.
    const BYTES: usize = 1 << 20;

    if fcntl_getpipe_size(&out).is_ok_and(|size| size < BYTES) {
        let _ = fcntl_setpipe_size(&out, BYTES);
    }
}

/// Other systems have no way to ask.
#[cfg(not(target_os = "linux"))]
pub fn grow<T>(_out: T) {}
