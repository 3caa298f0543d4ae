//! `jobexpr eval`, and the options that say what an expression's symbols are.

use std::io::{IsTerminal, Read, Write};

use clap::Args;
use jobexpr::{Dialect, ExprType, Severity};

use super::batch::Evaluator;
use super::options::{Engine, Form, mapping_rules};
use super::request::{Binding, Request};
use super::symbols::Symbols;
use super::{Failure, Outcome, terminal};

/// Evaluate one expression, or a stream of requests
#[derive(Args)]
#[command(
    after_help = "Example:\n  jobexpr eval \"Param.Out / 'f.####.exr'.with_number(7)\" -v Param.Out:path=/renders"
)]
pub struct Eval {
    /// The expression; - for standard input
    #[arg(required_unless_present = "batch", allow_hyphen_values = true)]
    expr: Option<String>,
    /// Read one JSON request a line, and write one reply a line
    #[arg(long, conflicts_with_all = ["expr", "symbols", "values", "target", "format", "path_mapping_rules"])]
    batch: bool,
    /// How values reach the program
    #[arg(long, default_value = "input")]
    bind: Binding,
    /// Turn the optimiser off
    #[arg(long)]
    no_optimize: bool,
    /// The form of the result; JSON is that of a batch reply
    #[arg(long, value_name = "FORM", default_value = "text")]
    output: Form,
    #[command(flatten)]
    surroundings: Surroundings,
    #[command(flatten)]
    engine: Engine,
}

#[derive(Args)]
#[command(next_help_heading = "Expression")]
pub struct Surroundings {
    #[command(flatten)]
    symbols: Symbols,
    /// The type to coerce the result to
    #[arg(long, value_name = "TYPE")]
    target: Option<ExprType>,
    /// The expression is a format string, with {{ }} in it
    #[arg(long)]
    format: bool,
    /// Make a host context with these rules: JSON, or file://FILE
    #[arg(long, value_name = "RULES")]
    path_mapping_rules: Option<String>,
}

impl Eval {
    pub fn run(self) -> Outcome {
        let mut evaluator = Evaluator::new(self.bind, !self.no_optimize);
        let Some(expr) = self.expr else { return evaluator.serve(&self.engine) };
        let request = self.surroundings.request(expr, &self.engine)?;
        let mut out = std::io::stdout().lock();
        if self.output == Form::Json {
            return if evaluator.answer_to(&request, &mut out)? { Ok(()) } else { Err(Failure::Reported) };
        }
        let evaluation = request.evaluate()?;
        evaluation
            .warnings()
            .iter()
            .for_each(|warning| terminal::expression_fault(warning, Severity::Warning));
        let text = match evaluation.value().as_value_ref() {
            None => evaluation.value().expr_type().to_string(),
            Some(value) if request.shape.dialect == Dialect::OpenJd => value.to_string(),
            Some(value) => value.json().to_string(),
        };
        Ok(writeln!(out, "{}", if out.is_terminal() { terminal::printable(&text) } else { text })?)
    }
}

impl Surroundings {
    pub fn request(self, mut expr: String, engine: &Engine) -> Outcome<Request> {
        const MAX_BYTES: u64 = 64 << 20;
        if expr == "-" {
            expr.clear();
            let read = std::io::stdin().take(MAX_BYTES + 1).read_to_string(&mut expr);
            read.map_err(|error| Failure::Input(format!("cannot read the expression: {error}")))?;
            expr = expr.trim_start_matches('\u{feff}').to_owned();
        }
        let mut request = Request::new(expr, engine);
        (request.shape.target, request.shape.is_format_string) = (self.target, self.format);
        request.shape.rules = self.path_mapping_rules.as_deref().map(mapping_rules).transpose()?;
        self.symbols.define_in(&mut request)?;
        Ok(request)
    }
}
