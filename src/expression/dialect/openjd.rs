//! OpenJD, whose files are templates.

use jobexpr_compiler::openjd::{Frontend, format_string_usage, usage};

use super::{Language, Unit};
use crate::{JobOptions, Template};

pub static LANGUAGE: Language = Language {
    lower: |Unit { source, is_format_string, target }, builder, library, scope| {
        let mut frontend = Frontend { builder, library: &library.openjd, scope };
        if is_format_string {
            frontend.format_string(source, 0, target)
        } else {
            frontend.expression(source, 0, target)
        }
    },
    usage: |unit| if unit.is_format_string { format_string_usage(unit.source) } else { usage(unit.source) },
    values: None,
    trace: None,
    render: None,
    check: |compiler, file| {
        let options = JobOptions::new().library(compiler.library.clone()).limits(compiler.limits);
        let options =
            options.revision(compiler.settings().revision).path_format(compiler.settings().path_format);
        Template::load(file.clone(), &options).map(|template| template.warnings().clone())
    },
};
