//! What a file has besides its contents: links, owner, group, mode and extended attributes.
//!
//! Only on Linux can we read all of it, since access control lists are extended attributes there. On other
//! systems no file counts as replaceable, so an existing file is overwritten in place.

use std::fs::File;
use std::io;
#[cfg(unix)]
use std::os::unix::fs::MetadataExt;
use std::path::Path;

#[cfg(unix)]
pub fn is_same_file(one: &std::fs::Metadata, other: &std::fs::Metadata) -> bool {
    (one.dev(), one.ino()) == (other.dev(), other.ino())
}

/// Whether renaming a file to `path` can have the same effect as writing to `old`.
///
/// It cannot if `old` has other hard links, which would keep the old contents. Nor can it if `old` runs
/// with privileges, since the system decides which of those a write takes away.
#[cfg(target_os = "linux")]
pub fn is_replaceable(old: &File, path: &Path) -> io::Result<bool> {
    const SET_USER_OR_GROUP_ID: u32 = 0o6000;
    let metadata = old.metadata()?;
    let has_privileges = metadata.mode() & SET_USER_OR_GROUP_ID != 0
        || extended_attributes(old)?.contains_key(b"security.capability".as_slice());
    Ok(metadata.nlink() == 1 && !has_privileges && is_same_file(&metadata, &path.symlink_metadata()?))
}

/// Gives `new` the owner, group, mode and extended attributes of `old`.
#[cfg(target_os = "linux")]
pub fn copy(old: &File, new: &File) -> io::Result<()> {
    use rustix::fs::{XattrFlags, fremovexattr, fsetxattr};
    let metadata = old.metadata()?;
    std::os::unix::fs::fchown(new, Some(metadata.uid()), Some(metadata.gid()))?;
    // A new file may have inherited attributes from its folder.
    let (wanted, inherited) = (extended_attributes(old)?, extended_attributes(new)?);
    for name in inherited.keys().filter(|&name| !wanted.contains_key(name)) {
        fremovexattr(new, name.as_slice())?;
    }
    for (name, value) in wanted.iter().filter(|&(name, value)| inherited.get(name) != Some(value)) {
        fsetxattr(new, name.as_slice(), value, XattrFlags::empty())?;
    }
    new.set_permissions(metadata.permissions())
}

/// The names and values of a file's extended attributes.
#[cfg(target_os = "linux")]
fn extended_attributes(file: &File) -> io::Result<std::collections::BTreeMap<Vec<u8>, Vec<u8>>> {
    use rustix::fs::{fgetxattr, flistxattr};
    /// The kernel's limit on the list of names, and on each value.
    const MAX_BYTES: usize = 64 << 10;
    let (mut names, mut value) = (vec![0; MAX_BYTES], vec![0; MAX_BYTES]);
    let length = match flistxattr(file, &mut names[..]) {
        Err(rustix::io::Errno::NOTSUP) => 0,
        listed => listed?,
    };
    let names = names[..length].split(|&byte| byte == 0).filter(|name| !name.is_empty());
    names
        .map(|name| {
            let length = fgetxattr(file, name, &mut value[..])?;
            Ok((name.to_vec(), value[..length].to_vec()))
        })
        .collect()
}

#[cfg(not(target_os = "linux"))]
pub fn is_replaceable(_: &File, _: &Path) -> io::Result<bool> {
    Ok(false)
}

#[cfg(not(target_os = "linux"))]
pub fn copy(_: &File, _: &File) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
