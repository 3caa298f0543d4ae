//! An output file that appears only when it is complete.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

/// The bytes go to a file that has no name, so nothing is left behind even if the process is killed.
pub struct AtomicFile {
    file: File,
    /// `None` for a device or a pipe, which is written directly.
    destination: Option<PathBuf>,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl AtomicFile {
    pub fn create(path: &Path) -> io::Result<Self> {
        let named = |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", path.display()));
        if fs::metadata(path).is_ok_and(|old| !old.is_file()) {
            return Ok(Self {
                file: File::options().write(true).open(path).map_err(named)?,
                destination: None,
            });
        }
        // A symbolic link stays one, and what it points to is replaced.
        let destination = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        Ok(Self {
            file: tempfile::tempfile_in(folder_of(&destination)).map_err(named)?,
            destination: Some(destination),
        })
    }

    /// Puts the file in its place.
    pub fn commit(mut self) -> io::Result<()> {
        let Some(destination) = self.destination.take() else { return Ok(()) };
        let mut builder = tempfile::Builder::new();
        builder.prefix(".jobexpr");
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let mut copy = builder.tempfile_in(folder_of(&destination))?;
        // Those of the old file, or else those that any new file would get.
        let permissions = fs::metadata(&destination).or_else(|_| copy.as_file().metadata())?.permissions();
        self.file.sync_all()?;
        let named = match builder.make_in(folder_of(&destination), |name| link(&self.file, name)) {
            Ok(linked) => linked.into_temp_path(),
            Err(_) => {
                self.file.rewind()?;
                io::copy(&mut self.file, copy.as_file_mut())?;
                copy.as_file().sync_all()?;
                copy.into_temp_path()
            }
        };
        fs::set_permissions(&named, permissions)?;
        Ok(named.persist(destination)?)
    }
}

/// Gives a nameless file a name, which saves copying it.
#[cfg(target_os = "linux")]
fn link(file: &File, name: &Path) -> io::Result<()> {
    use rustix::fs::{AtFlags, CWD, linkat};
    let source = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file));
    Ok(linkat(CWD, source, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
}

#[cfg(not(target_os = "linux"))]
fn link(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
