//! The processes below ours, from Linux's `/proc`.

use std::collections::HashMap;
use std::fs;

use rustix::process::{Pid, getpid};

pub struct Process {
    pub id: Pid,
    pub group: Pid,
}

impl Process {
    /// The value of an environment variable that the process was started with.
    pub fn variable(&self, name: &str) -> Option<String> {
        let variables = fs::read(format!("/proc/{}/environ", self.id)).ok()?;
        let mut entries = variables.split(|&byte| byte == 0).filter_map(|entry| str::from_utf8(entry).ok());
        entries.find_map(|entry| Some(entry.strip_prefix(name)?.strip_prefix('=')?.to_owned()))
    }
}

/// Our descendants that `select` accepts, with all of theirs, parents first. Those of our children that are
/// in `spared` are left out, with all of theirs. It is `None` on a system that cannot list processes.
pub fn find(spared: &[Pid], select: impl Fn(&Process) -> bool) -> Option<Vec<Pid>> {
    let mut children = children_by_parent()?;
    let ours = children.remove(&getpid()).unwrap_or_default();
    let mut pending: Vec<_> =
        ours.into_iter().filter(|child| !spared.contains(&child.id)).map(|child| (child, false)).collect();
    let mut found = Vec::new();
    while let Some((process, is_parent_selected)) = pending.pop() {
        let is_selected = is_parent_selected || select(&process);
        found.extend(is_selected.then_some(process.id));
        pending.extend(children.remove(&process.id).into_iter().flatten().map(|child| (child, is_selected)));
    }
    Some(found)
}

fn children_by_parent() -> Option<HashMap<Pid, Vec<Process>>> {
    // The numbers in the `/proc` of another PID namespace would name the wrong processes.
    if parse_id(fs::read_link("/proc/self").ok()?.to_str()?)? != getpid() {
        return None;
    }
    let mut children = HashMap::<_, Vec<_>>::new();
    let ids = fs::read_dir("/proc").ok()?.filter_map(|entry| parse_id(entry.ok()?.file_name().to_str()?));
    for (parent, process) in ids.filter_map(read) {
        children.entry(parent).or_default().push(process);
    }
    Some(children)
}

/// A process and its parent, from a line of the form `id (name) state parent group ...`.
fn read(id: Pid) -> Option<(Pid, Process)> {
    let line = fs::read(format!("/proc/{id}/stat")).ok()?;
    let after_name = str::from_utf8(&line[memchr::memrchr(b')', &line)? + 1..]).ok()?;
    let mut fields = after_name.split_ascii_whitespace().skip(1).map(parse_id);
    Some((fields.next()??, Process { id, group: fields.next()?.unwrap_or(id) }))
}

fn parse_id(text: &str) -> Option<Pid> {
    text.parse().ok().filter(|&id| id > 0).and_then(Pid::from_raw)
}
