//! `jobexpr explain`.

use std::collections::BTreeSet;
use std::io::Write;

use clap::Args;

use super::eval::ExpressionOptions;
use super::options::{Engine, Form};
use super::request::Binding;
use super::{Outcome, terminal};

/// Show an expression's type, the symbols and functions that it uses, and its bytecode
#[derive(Args)]
#[command(
    after_help = "Example:\n  jobexpr explain 'Task.Param.Frame * (60 * 60) + 1' -v Task.Param.Frame:int"
)]
pub struct Explain {
    /// The expression; - for standard input
    #[arg(allow_hyphen_values = true)]
    expr: String,
    /// How symbols that have values reach the program
    #[arg(long, default_value = "input")]
    bind: Binding,
    /// Turn the optimiser off
    #[arg(long)]
    no_optimize: bool,
    /// The form of the explanation
    #[arg(long, value_name = "FORM", default_value = "text")]
    output: Form,
    #[command(flatten)]
    options: ExpressionOptions,
    #[command(flatten)]
    engine: Engine,
}

impl Explain {
    pub fn run(self) -> Outcome {
        let request = self.options.request(self.expr, &self.engine)?;
        let parsed = request.parse()?;
        let (mut compiler, _) = request.compiler(self.bind);
        let program = request.compile(compiler.optimize(!self.no_optimize).defer_errors(false))?;
        terminal::expression_warnings(program.warnings());

        let (result, listing) = (program.result_type().to_string(), program.listing().to_string());
        let (symbols, functions) = (parsed.accessed_symbols(), parsed.called_functions());
        let list = |names: &BTreeSet<String>| {
            if names.is_empty() { "none".to_owned() } else { Vec::from_iter(names.clone()).join(", ") }
        };
        let text = match self.output {
            Form::Text => {
                let (symbols, functions) = (list(symbols), list(functions));
                terminal::printable(&format!(
                    "type: {result}\nsymbols: {symbols}\nfunctions: {functions}\nbytecode:\n{listing}"
                ))
            }
            Form::Json => {
                let bytecode: Vec<_> = listing.lines().collect();
                format!(
                    "{}\n",
                    serde_json::json!({"type": result, "symbols": symbols, "functions": functions, "bytecode": bytecode})
                )
            }
        };
        Ok(std::io::stdout().write_all(text.as_bytes())?)
    }
}
