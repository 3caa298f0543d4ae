//! The file of `-o`.
//!
//! The output ends up where a shell's `>` would put it, and is refused where `>` would be refused. Unlike
//! `>`, a regular file is left alone until the output is complete.

mod attributes;
mod draft;
mod links;

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use draft::Draft;
use links::Target;

/// An output file. If it is dropped without [`finish`](Self::finish), a regular file stays as it was.
pub struct OutputFile {
    /// The path as the user wrote it, for messages.
    name: PathBuf,
    plan: Plan,
}

/// How the output reaches its place.
enum Plan {
    /// Write it as it comes: to a device, a pipe or an open file descriptor.
    Stream(File),
    /// Write a draft, which then becomes the new file at `path`.
    Create { draft: Draft, path: PathBuf },
    /// Write a draft, which then replaces `old`, the file at `path`, or else is copied into it.
    Update { draft: Draft, path: PathBuf, old: File },
}

impl OutputFile {
    /// Fails at once if `path` cannot be written.
    pub fn open(path: &Path) -> io::Result<Self> {
        let plan = Plan::choose(path).map_err(|error| with_name(error, path))?;
        Ok(Self { name: path.to_owned(), plan })
    }

    pub fn is_terminal(&self) -> bool {
        matches!(&self.plan, Plan::Stream(file) if file.is_terminal())
    }

    pub fn grow_pipe_buffer(&self) {
        if let Plan::Stream(file) = &self.plan {
            super::pipe_buffer::grow(file);
        }
    }

    /// Puts the complete output in its place.
    pub fn finish(self) -> io::Result<()> {
        let finished = match self.plan {
            Plan::Stream(_) => Ok(()),
            Plan::Create { mut draft, path } => draft.save_as(&path, None),
            Plan::Update { mut draft, path, mut old } => {
                // A rename is atomic, so it is tried first. Copying keeps all that a rename could not.
                draft.save_as(&path, Some(&old)).or_else(|_| draft.copy_into(&mut old))
            }
        };
        finished.map_err(|error| with_name(error, &self.name))
    }

    fn file(&mut self) -> &mut File {
        match &mut self.plan {
            Plan::Stream(file) => file,
            Plan::Create { draft, .. } | Plan::Update { draft, .. } => draft.file(),
        }
    }
}

impl Plan {
    fn choose(name: &Path) -> io::Result<Self> {
        let path = match links::follow(name) {
            Target::Descriptor => return links::open_descriptor(name).map(Self::Stream),
            Target::Path(path) => path,
        };
        if !name.try_exists()? && ends_in_a_file_name(&path) {
            return Ok(Self::Create { draft: Draft::beside(&path)?, path });
        }
        // The shell opens it in the same way, except that it also truncates. So the system itself decides
        // whether we may write it.
        let old = File::options().write(true).create(true).truncate(false).open(name)?;
        if !old.metadata()?.is_file() {
            return Ok(Self::Stream(old));
        }
        match Draft::beside(&path).or_else(|_| Draft::in_temporary_folder()) {
            Ok(draft) => Ok(Self::Update { draft, path, old }),
            Err(_) => old.set_len(0).map(|()| Self::Stream(old)),
        }
    }
}

/// False for `a/`, `a/.` and `a/..`, which can only be folders.
fn ends_in_a_file_name(path: &Path) -> bool {
    path.file_name()
        .is_some_and(|name| path.as_os_str().as_encoded_bytes().ends_with(name.as_encoded_bytes()))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn with_name(error: io::Error, name: &Path) -> io::Error {
    io::Error::new(error.kind(), format!("{}: {error}", name.display()))
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file().write(bytes).map_err(|error| with_name(error, &self.name))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file().flush()
    }
}
