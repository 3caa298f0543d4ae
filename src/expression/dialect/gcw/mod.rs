//! Google Cloud Workflows, whose files are YAML or JSON with `${...}` in their strings.

mod check;
mod embedded;
mod render;
mod workflow;

use jobexpr_compiler::dynamic::{Frontend, usage};
use jobexpr_compiler::gcw::lower;
use jobexpr_vm::builtins::gcw::VALUES;

use super::Language;

pub static LANGUAGE: Language = Language {
    lower: |unit, builder, library, scope| {
        lower(&mut Frontend::new(builder, scope, &library.hosts), unit.source)
    },
    usage: |unit| usage(|frontend| lower(frontend, unit.source)),
    values: Some(VALUES),
    trace: None,
    render: Some(render::render),
    check: check::check,
};
