//! The temporary file that holds the output until it is complete.

use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;

use super::{attributes, folder_of};

/// A file without a name, so that nothing is left behind even if the process is killed.
pub struct Draft {
    file: File,
    /// Only a draft that was made in the folder of its destination has that folder's defaults for new files.
    is_beside_destination: bool,
}

impl Draft {
    pub fn beside(destination: &Path) -> io::Result<Self> {
        // The error from `tempfile` for a missing folder would name a file that the user never asked for.
        let folder = folder_of(destination);
        folder.metadata()?;
        Ok(Self { file: tempfile::tempfile_in(folder)?, is_beside_destination: true })
    }

    pub fn in_temporary_folder() -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile()?, is_beside_destination: false })
    }

    pub fn file(&mut self) -> &mut File {
        &mut self.file
    }

    /// Makes the draft the file at `path`, in one atomic step. `old` is the file that is there now.
    ///
    /// It fails, and leaves `old` as it was, if anything but the contents would change.
    pub fn save_as(&mut self, path: &Path, old: Option<&File>) -> io::Result<()> {
        if let Some(old) = old {
            if !self.is_beside_destination || !attributes::is_replaceable(old, path)? {
                return Err(io::ErrorKind::Unsupported.into());
            }
            attributes::copy(old, &self.file)?;
        }
        self.file.sync_all()?;

        // A link cannot replace a file, so the draft first gets a temporary name and is then renamed.
        let mut names = tempfile::Builder::new();
        names.prefix(".jobexpr");
        if let Ok(linked) = names.make_in(folder_of(path), |name| link(&self.file, name)) {
            return Ok(linked.into_temp_path().persist(path)?);
        }

        // This system cannot give a name to an open file, so a copy is renamed instead.
        #[cfg(unix)]
        if old.is_none() {
            // What a shell asks for. The umask then applies.
            names.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        }
        let mut copy = names.tempfile_in(folder_of(path))?;
        if let Some(old) = old {
            attributes::copy(old, copy.as_file())?;
        }
        self.copy_into(copy.as_file_mut())?;
        copy.as_file().sync_all()?;
        Ok(copy.into_temp_path().persist(path)?)
    }

    /// Overwrites the contents of `destination`. This is not atomic.
    pub fn copy_into(&mut self, destination: &mut File) -> io::Result<()> {
        self.file.rewind()?;
        destination.set_len(0)?;
        io::copy(&mut self.file, destination).map(drop)
    }
}

/// Gives a name to a file that has none.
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
