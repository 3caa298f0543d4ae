//! All that a host does with one expression: parsing, checking, compiling, listing and running.

use jobexpr::{Check, Compiler, Dialect, Error, ParsedExpression, Program, Vm};

use crate::case::Case;
use crate::modes::LIMITS;
use crate::printing;

/// The compiler's methods for one kind of source.
pub struct Syntax {
    parse: fn(&Compiler, &str) -> Result<ParsedExpression, Error>,
    check: fn(&Compiler, &str) -> Check,
    compile: fn(&Compiler, &str) -> Result<Program, Error>,
}

pub const EXPRESSION: Syntax =
    Syntax { parse: Compiler::parse, check: Compiler::check, compile: Compiler::compile };
pub const FORMAT_STRING: Syntax = Syntax {
    parse: Compiler::parse_format_string,
    check: Compiler::check_format_string,
    compile: Compiler::compile_format_string,
};

pub fn exercise(case: &Case<'_>, dialect: Dialect, syntax: &Syntax) {
    let Some(source) = case.text() else { return };
    let mut compiler = case.compiler(dialect);
    if let Err(error) = (syntax.parse)(&compiler, source) {
        return printing::error(&error);
    }

    let bindings = case.bindings(dialect);
    let slots: Vec<_> =
        bindings.iter().map(|each| compiler.input(&each.name, each.declared.clone())).collect();
    let check = (syntax.check)(&compiler, source);
    check.errors().iter().chain(check.warnings()).for_each(printing::error);
    check.value().as_value_ref().into_iter().for_each(printing::value);

    let program = match (syntax.compile)(compiler.defer_errors(true), source) {
        Ok(program) => program,
        Err(error) => return printing::error(&error),
    };
    program.warnings().iter().for_each(printing::error);
    printing::for_a_terminal(&format!("{}\n{}", program.result_type(), program.listing()));

    let mut inputs = program.inputs();
    for (slot, binding) in slots.into_iter().zip(&bindings) {
        inputs.set(slot, &binding.value).expect("a binding's value has its declared type");
    }
    match Vm::with_limits(LIMITS).run(&program, &inputs) {
        Ok(output) => {
            assert!(output.operations() <= LIMITS.operations() && output.peak_memory() <= LIMITS.memory());
            printing::value(output.value());
        }
        Err(error) => printing::error(&error),
    }
}
