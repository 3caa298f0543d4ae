//! `expand -o`, compared with the shell's `>`. Run as root, each case is also run as an ordinary user.
#![cfg(all(feature = "cli", target_os = "linux"))]

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::sync::LazyLock;

use common::{read, sweep};
use rustix::fs::{XattrFlags, getxattr, setxattr};
use tempfile::TempDir;

mod common;

const NOBODY: u32 = 65534;

/// Who runs the command under test.
#[derive(Clone, Copy, Debug, PartialEq)]
enum User {
    Ourselves,
    Nobody,
}

static IS_ROOT: LazyLock<bool> =
    LazyLock::new(|| tempfile::tempfile().unwrap().metadata().unwrap().uid() == 0);

fn users() -> &'static [User] {
    if *IS_ROOT { &[User::Ourselves, User::Nobody] } else { &[User::Ourselves] }
}

/// A folder that `user` owns, in which scripts run.
struct Folder {
    folder: TempDir,
    user: User,
}

impl Folder {
    fn new(user: User) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::set_permissions(&folder, Permissions::from_mode(0o755)).unwrap();
        if user == User::Nobody {
            std::os::unix::fs::chown(&folder, Some(NOBODY), Some(NOBODY)).unwrap();
        }
        Self { folder, user }
    }

    fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Runs a script in which `good` counts three tasks, and `bad` fails at the third of them.
    fn run_as(&self, user: User, script: &str) -> Output {
        // Another user may be unable to reach the binary by its path, so it is passed as an open file.
        let functions = r#"exec 9<&0
            good() { echo "$TEMPLATE" | /proc/self/fd/9 expand - --count "$@"; }
            bad() { echo "$TEMPLATE" | /proc/self/fd/9 expand - "$@"; }"#;
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("umask 027; {functions}\n{script}")]).current_dir(self.path());
        shell.env("TEMPLATE", sweep("{name: F, type: INT, range: 1-3}", "'{{ 1 // (3 - Task.Param.F) }}'"));
        shell.stdin(Stdio::from(fs::File::open(env!("CARGO_BIN_EXE_jobexpr")).unwrap()));
        if user == User::Nobody {
            shell.uid(NOBODY).gid(NOBODY);
        }
        shell.output().unwrap()
    }

    fn run(&self, script: &str) -> Output {
        self.run_as(self.user, script)
    }

    /// The output of a script that must succeed.
    #[track_caller]
    fn output(&self, script: &str) -> String {
        let ended = self.run(script);
        assert!(ended.status.success(), "{script}: {ended:?}");
        String::from_utf8(ended.stdout).unwrap()
    }

    /// The name, type, mode, owner, link count, link target and contents of everything in it.
    fn listing(&self) -> String {
        let script = "find . | sort | xargs stat -c '%N %F %a %u:%g %h'
            find . -type f -perm -u=r | sort | xargs -r grep -H ''; true";
        String::from_utf8(self.run_as(User::Ourselves, script).stdout).unwrap()
    }

    fn inode(&self, name: &str) -> u64 {
        self.path().join(name).metadata().unwrap().ino()
    }
}

impl Drop for Folder {
    /// An ordinary user cannot empty a folder that a case has made read-only.
    fn drop(&mut self) {
        self.run_as(User::Ourselves, "chmod -R u+rwx .");
    }
}

/// Checks that `-o path` succeeds or fails as `> path` does and leaves the same files, and that a failed
/// expansion changes nothing.
fn assert_like_the_shell(user: User, prepared_by: User, preparation: &str, path: &str) {
    let case = format!("{user:?}: {preparation}; -o {path}");
    let [ours, shells] = [(); 2].map(|()| Folder::new(user));
    for folder in [&ours, &shells] {
        assert!(folder.run_as(prepared_by, preparation).status.success(), "{case}");
    }
    assert_eq!(ours.run(&format!("bad -o {path}")).status.code(), Some(1), "{case}");
    assert_eq!(ours.listing(), shells.listing(), "{case}");

    let (ended, expected) = (ours.run(&format!("good -o {path}")), shells.run(&format!("echo 3 > {path}")));
    assert_eq!(ended.status.success(), expected.status.success(), "{case}: {ended:?}");
    assert_eq!(ours.listing(), shells.listing(), "{case}");
}

#[test]
fn the_result_is_that_of_the_shell() {
    let cases = [
        ("true", "new"),
        ("echo old text > f; chmod 604 f", "f"),
        ("echo old > f; chmod 444 f", "f"),
        ("echo old > f; chmod 200 f", "f"),
        ("echo old > f; chmod 6755 f", "f"),
        ("echo old text > f; ln f twin", "f"),
        ("echo old > f; ln -s f link", "link"),
        ("ln -s missing link", "link"),
        ("mkdir a b; ln -s ../b/next a/link; ln -s missing b/next", "a/link"),
        ("ln -s missing/f link", "link"),
        ("ln -s missing/ link", "link"),
        ("ln -s loop loop", "loop"),
        ("ln -s /dev/null link", "link"),
        ("mkdir d", "d"),
        ("true", "missing/f"),
        ("true", "missing/"),
        ("true", "missing/."),
        ("echo old > f", "f/"),
        ("mkdir d; echo old text > d/f; chmod 555 d", "d/f"),
        ("mkdir d; chmod 555 d", "d/new"),
    ];
    for &user in users() {
        for (preparation, path) in cases {
            assert_like_the_shell(user, user, preparation, path);
        }
    }
}

/// Only root can set these cases up, so for anyone else there are none.
#[test]
fn a_file_keeps_its_owner_and_group() {
    let cases = [
        ("echo old text > f; chown 1:2 f; chmod 666 f", "f"),
        ("echo old text > f; chown 1:2 f; chmod 644 f", "f"),
        ("echo old text > f; chown 65534:2 f", "f"),
        ("mkdir -m 1777 d; echo old > d/f; chown 1 d/f; chmod 666 d/f", "d/f"),
        ("mkdir d; chgrp 2 d; chmod 2777 d", "d/new"),
    ];
    for &user in users().iter().filter(|_| *IS_ROOT) {
        for (preparation, path) in cases {
            assert_like_the_shell(user, User::Ourselves, preparation, path);
        }
    }
}

#[test]
fn a_plain_file_is_replaced_atomically() {
    for &user in users() {
        let folder = Folder::new(user);
        // A reader that has the old file open still sees all of it.
        let script = "echo old > f; ln -s f link; exec 3< f; good -o link; cat f - <&3";
        assert_eq!(folder.output(script), "3\nold\n");
    }
}

#[test]
fn a_file_keeps_its_extended_attributes_and_gains_none() {
    const ACCESS: &str = "system.posix_acl_access";
    // The kernel's form of "user::rw-, user:1:rw-, group::r--, mask::rw-, other::---".
    let entries: [(u16, u16, u32); 5] = [(1, 6, !0), (2, 6, 1), (4, 4, !0), (16, 6, !0), (32, 0, !0)];
    let mut acl = 2u32.to_le_bytes().to_vec();
    for (tag, permissions, id) in entries {
        acl.extend([&tag.to_le_bytes()[..], &permissions.to_le_bytes(), &id.to_le_bytes()].concat());
    }
    let attributes =
        [("f", "user.origin", &b"farm"[..]), ("f", ACCESS, &acl), (".", "system.posix_acl_default", &acl)];
    for &user in users() {
        for (holder, name, value) in attributes {
            let folder = Folder::new(user);
            folder.output("echo old > f");
            if let Err(error) = setxattr(folder.path().join(holder), name, value, XattrFlags::empty()) {
                eprintln!("skipped, since this file system refuses {name}: {error}");
                continue;
            }
            let file = folder.path().join("f");
            let state = || {
                let values = ["user.origin", ACCESS].map(|name| {
                    let mut value = [0; 100];
                    getxattr(&file, name, &mut value[..]).ok().map(|length| value[..length].to_vec())
                });
                (values, file.metadata().unwrap().mode())
            };
            let (before, old_inode) = (state(), folder.inode("f"));
            folder.output("good -o f");
            assert_eq!((state(), read(&file).as_str()), (before, "3\n"), "{name}");
            assert_ne!(folder.inode("f"), old_inode, "{name} was not written atomically");
        }
    }
}

#[test]
fn open_descriptors_and_pipes_are_written_through() {
    let cases = [
        ("ln -s /proc/self/fd/1 out; good -o out >> log; good -o out >> log; test -L out", "old\n3\n3\n"),
        ("good -o /dev/stdout >> log", "old\n3\n"),
        ("good -o /dev/stderr 2>> log", "old\n3\n"),
        ("good -o /dev/fd/3 3>> log", "old\n3\n"),
        ("good -o /dev/fd/3 3> log", "3\n"),
        ("exec 3>> log; good -o /proc/$$/fd/3", "old\n3\n"),
        ("{ echo before; good -o /dev/stdout; echo after; } > log", "before\n3\nafter\n"),
        ("good -o /dev/stdout | cat > log", "3\n"),
        ("exec 3> gone 4< gone; rm gone; good -o /dev/fd/3; cat <&4 > log; test $(ls) = log", "3\n"),
        ("mkfifo pipe; cat pipe > log & good -o pipe; wait; test -p pipe", "3\n"),
    ];
    for &user in users() {
        for (script, expected) in cases {
            let script = format!("set -e; echo old > log; {script}; cat log");
            assert_eq!(Folder::new(user).output(&script), expected, "{script}");
        }
    }
}

#[test]
fn a_file_is_written_even_with_no_room_for_a_draft() {
    for &user in users() {
        let script = "echo old text > f; chmod 555 .; export TMPDIR=missing; good -o f; cat f";
        assert_eq!(Folder::new(user).output(script), "3\n");
    }
}

#[test]
fn a_missing_folder_is_reported_before_the_template_is_read() {
    let ended = common::jobexpr(&["expand", "-", "-o", "missing/tasks"], "not a template");
    let message = "error: cannot write the output: missing/tasks: No such file or directory (os error 2)\n";
    assert_eq!((ended.status, ended.err.as_str()), (1, message));
}
