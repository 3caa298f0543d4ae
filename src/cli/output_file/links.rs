//! Where a path leads through symbolic links.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::folder_of;

/// Linux follows no more links than this, so opening a longer chain fails anyway.
const MAX_LINKS: usize = 40;

pub enum Target {
    /// A file that some process has open, such as `/dev/stdout` or `/proc/self/fd/3`.
    Descriptor,
    /// The name at the end of the chain of links. It need not exist.
    Path(PathBuf),
}

pub fn follow(path: &Path) -> Target {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        if lists_descriptors(folder_of(&path)) {
            return Target::Descriptor;
        }
        let Ok(next) = fs::read_link(&path) else { break };
        path = folder_of(&path).join(next);
    }
    Target::Path(path)
}

fn lists_descriptors(folder: &Path) -> bool {
    folder.canonicalize().is_ok_and(|folder| {
        folder == Path::new("/dev/fd") || folder.starts_with("/proc") && folder.ends_with("fd")
    })
}

/// Opens a [`Target::Descriptor`]. It is never truncated: whoever opened it has already chosen between `>`
/// and `>>`.
pub fn open_descriptor(path: &Path) -> io::Result<File> {
    match standard_stream(path) {
        Some(stream) => Ok(stream),
        None => File::options().append(true).open(path),
    }
}

/// Standard output or standard error, if `path` is one of them. Writing to the stream itself also works
/// for a socket, and moves the file position that we share with the shell.
#[cfg(unix)]
fn standard_stream(path: &Path) -> Option<File> {
    use std::os::fd::AsFd;
    let wanted = fs::metadata(path).ok()?;
    let streams = [io::stdout().as_fd().try_clone_to_owned(), io::stderr().as_fd().try_clone_to_owned()];
    let mut streams = streams.into_iter().flatten().map(File::from);
    streams
        .find(|stream| stream.metadata().is_ok_and(|found| super::attributes::is_same_file(&found, &wanted)))
}

#[cfg(not(unix))]
fn standard_stream(_: &Path) -> Option<File> {
    None
}
