//! All that `run` needs from Unix: signals, waiting, process groups and file modes.

mod descendants;
mod processes;
mod signals;

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::Path;

pub use processes::{Child, Family, Processes};
pub use signals::{Alarm, Signal, Waker, on_signals};

/// The permissions of a directory that only its owner can use.
pub fn private_directory() -> Permissions {
    Permissions::from_mode(0o700)
}

/// Creates a file that only its owner can use. It fails if the name is taken, even by a link.
pub fn create_private_file(path: &Path, is_runnable: bool) -> io::Result<File> {
    fs::OpenOptions::new()
        .write(true)
        .create_new(true)
        .mode(if is_runnable { 0o700 } else { 0o600 })
        .open(path)
}
