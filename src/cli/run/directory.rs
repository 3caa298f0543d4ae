//! A session's working directory.

use std::fs;
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use super::unix;

pub struct Directory {
    /// Absolute, and free of links.
    path: String,
}

impl Directory {
    /// Makes a new directory in `parent` that only its owner can use.
    pub fn create(parent: &Path) -> io::Result<Self> {
        let parent = parent.canonicalize()?;
        parent.to_str().ok_or_else(|| io::Error::other("its path is not UTF-8"))?;
        let directory = tempfile::Builder::new()
            .prefix("jobexpr-")
            .permissions(unix::private_directory())
            .tempdir_in(parent)?;
        Ok(Self { path: directory.keep().to_string_lossy().into_owned() })
    }

    pub fn path(&self) -> &str {
        &self.path
    }

    /// Writes a file at `path`, which must lie inside the directory. Links that an action has left on the
    /// way are never followed.
    pub fn write(&self, path: &str, data: &str, is_runnable: bool) -> io::Result<()> {
        let outside = || io::Error::other("it is outside the session's directory");
        let relative = Path::new(path).strip_prefix(&self.path).map_err(|_| outside())?;
        if !relative.components().all(|part| matches!(part, Component::Normal(_))) {
            return Err(outside());
        }
        let mut folder = PathBuf::from(&self.path);
        for name in relative.parent().ok_or_else(outside)? {
            folder.push(name);
            match folder.symlink_metadata() {
                Ok(metadata) if metadata.is_dir() => {}
                Ok(_) => return Err(io::Error::other(format!("{} is not a directory", folder.display()))),
                Err(_) => {
                    fs::create_dir(&folder)?;
                    fs::set_permissions(&folder, unix::private_directory())?;
                }
            }
        }
        // A process may still be reading the old file. If it cannot be removed, creating the new one fails.
        let _ = fs::remove_file(path);
        unix::create_private_file(Path::new(path), is_runnable)?.write_all(data.as_bytes())
    }

    pub fn remove(&self) -> io::Result<()> {
        let removed = fs::remove_dir_all(&self.path).or_else(|_| {
            make_writable(PathBuf::from(&self.path));
            fs::remove_dir_all(&self.path)
        });
        removed.or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
    }
}

/// Lets the owner empty every directory in a tree. Package caches, for one, are made read-only.
fn make_writable(root: PathBuf) {
    let mut pending = vec![root];
    while let Some(path) = pending.pop() {
        if path.symlink_metadata().is_ok_and(|metadata| metadata.is_dir()) {
            let _ = fs::set_permissions(&path, unix::private_directory());
            pending.extend(fs::read_dir(&path).into_iter().flatten().flatten().map(|entry| entry.path()));
        }
    }
}
