//! The symbols of a template, and which of them each field may see.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use hashbrown::HashMap;
use jobexpr_compiler::spelling::did_you_mean;
use jobexpr_compiler::{Scope, Symbol};
use jobexpr_vm::Value;
use jobexpr_vm::types::Types;

/// When a field is resolved. It sees the symbols of its own stage and of earlier ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// The job's name.
    #[default]
    Naming,
    /// Submission.
    Create,
    /// A session on a worker host.
    Host,
}

/// The index of an input that stands for an unknown value, and that no run will read.
const UNKNOWN: usize = 0;

/// The job parameters that would have to be given for some value to be known.
pub type Missing<'c> = BTreeSet<&'c str>;

#[derive(Clone)]
struct Entry<'c> {
    symbol: Symbol<'c>,
    /// The symbol as a host sees it, where paths are spelled another way.
    on_host: Option<Symbol<'c>>,
    stage: Stage,
    missing: Rc<Missing<'c>>,
}

#[derive(Default)]
pub struct Symbols<'c> {
    entries: HashMap<String, Entry<'c>>,
    /// Each name that was defined, with the entry that it shadowed.
    history: Vec<(String, Option<Entry<'c>>)>,
    /// The stage of the field that is being read.
    pub stage: Stage,
    pub has_expr: bool,
    /// The missing parameters of all the symbols that were read.
    missing: RefCell<Missing<'c>>,
}

/// The start of a nested scope.
pub struct Mark(usize);

impl<'c> Symbols<'c> {
    pub fn enter(&self) -> Mark {
        Mark(self.history.len())
    }

    /// Forgets all that was defined since `mark`.
    pub fn leave(&mut self, mark: Mark) {
        for (name, hidden) in self.history.drain(mark.0..).rev() {
            match hidden {
                Some(entry) => self.entries.insert(name, entry),
                None => self.entries.remove(&name),
            };
        }
    }

    /// Defines a constant, or with no `value` an unknown of `types`. The symbol records the parameters
    /// found missing since the last call of [`take_missing`](Self::take_missing).
    pub fn define(&mut self, name: impl Into<String>, stage: Stage, value: Option<Value<'c>>, types: Types) {
        self.define_symbol(name, stage, value.map_or(Symbol::Input(UNKNOWN, types), Symbol::Constant));
    }

    pub fn define_symbol(&mut self, name: impl Into<String>, stage: Stage, symbol: Symbol<'c>) {
        let (name, missing) = (name.into(), Rc::new(self.take_missing()));
        let hidden = self.entries.insert(name.clone(), Entry { symbol, on_host: None, stage, missing });
        self.history.push((name, hidden));
    }

    /// Gives `name` another value for the fields that a host resolves.
    pub fn respell(&mut self, name: &str, on_host: Value<'c>) {
        self.entries
            .get_mut(name)
            .into_iter()
            .for_each(|entry| entry.on_host = Some(Symbol::Constant(on_host)));
    }

    /// Notes that the next symbol to be defined is unknown because `parameter` has no value.
    pub fn miss(&self, parameter: &'c str) {
        self.missing.borrow_mut().insert(parameter);
    }

    pub fn take_missing(&self) -> Missing<'c> {
        self.missing.take()
    }
}

impl<'c> Scope<'c> for Symbols<'c> {
    fn get(&self, name: &str) -> Option<Symbol<'c>> {
        /// More would not help a reader, and would make a chain of bindings quadratic.
        const MOST_MISSING: usize = 64;
        let entry = self.entries.get(name).filter(|entry| entry.stage <= self.stage)?;
        let mut missing = self.missing.borrow_mut();
        let room = MOST_MISSING.saturating_sub(missing.len());
        missing.extend(entry.missing.iter().take(if room > 0 { MOST_MISSING } else { 0 }));
        Some(entry.on_host.filter(|_| self.stage == Stage::Host).unwrap_or(entry.symbol))
    }

    fn names(&self) -> Vec<&str> {
        self.entries
            .iter()
            .filter(|(_, entry)| entry.stage <= self.stage)
            .map(|(name, _)| name.as_str())
            .collect()
    }

    fn why_missing(&self, name: &str) -> Option<String> {
        let has_any =
            |prefix: &str| self.history.iter().rev().take(1000).any(|(name, _)| name.starts_with(prefix));
        let exists = self.entries.contains_key(name);
        let reason = match name.split_once('.')? {
            ("Job" | "Step", "Name") if !self.has_expr => "it needs the EXPR extension".to_owned(),
            ("Job", "Name") => "the job's name cannot depend on itself".to_owned(),
            ("Step", "Name") => "this field is not inside a step".to_owned(),
            ("Param", parameter) if exists => {
                return Some(format!("a path is mapped only on the worker host; use RawParam.{parameter}"));
            }
            ("Session", _) if self.stage < Stage::Host => {
                "this field is resolved at submission, before any session".to_owned()
            }
            ("Task", _) if self.stage < Stage::Host => {
                "this field is resolved at submission, before any task".to_owned()
            }
            ("Task", _) if has_any("Env.") || !has_any("Task.") && name.starts_with("Task.Param") => {
                "only the script of a step with a parameter space has task parameters".to_owned()
            }
            ("Env" | "env" | "ENV" | "Environment", rest)
                if !rest.contains('.') && rest != "File" && self.namesake(name).is_none() =>
            {
                "a template cannot read environment variables; let the command or its shell read them"
                    .to_owned()
            }
            ("Env", rest) if rest.starts_with("File") && !has_any("Env.") => {
                "only an environment's own script sees its embedded files".to_owned()
            }
            ("WrappedAction", _) if !has_any("WrappedAction.") => "only a wrap action has it".to_owned(),
            ("WrappedEnv" | "WrappedStep", "Name") if exists => {
                "a timeout or cancelation cannot use it".to_owned()
            }
            ("WrappedEnv", "Name") => "only 'onWrapEnvEnter' and 'onWrapEnvExit' have it".to_owned(),
            ("WrappedStep", "Name") => "only 'onWrapTaskRun' has it".to_owned(),
            _ => return None,
        };
        let hint = self.namesake(name).map(|meant| format!("; {}", did_you_mean(&meant)));
        Some(reason + &hint.unwrap_or_default())
    }

    fn namesake(&self, name: &str) -> Option<String> {
        const FILES: &[&str] = &["Task.File.", "Env.File."];
        const RAW: &[&str] = &["Task.RawParam.", "RawParam."];
        const ALL: &[&str] =
            &["Task.Param.", "Param.", "RawParam.", "Task.File.", "Env.File.", "Session.", ""];
        let (prefix, last) = name.rsplit_once('.').unwrap_or(("", name));
        let prefixes = match prefix {
            _ if prefix.ends_with("File") => FILES,
            _ if prefix.ends_with("RawParam") => RAW,
            "Job" | "Step" if last == "Name" => return None,
            _ => ALL,
        };
        let is_visible =
            |name: &String| self.entries.get(name).is_some_and(|entry| entry.stage <= self.stage);
        // Of `Param.X` and `Task.Param.X`, the one that is closer to what was written.
        let candidates = prefixes.iter().map(|prefix| format!("{prefix}{last}")).filter(is_visible);
        let is_for_task = |name: &str| name.starts_with(['T', 't']) && name.contains('.');
        candidates.min_by_key(|candidate| is_for_task(candidate) != is_for_task(name))
    }
}
