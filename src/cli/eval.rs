//! `jobexpr eval`, and the options that say what an expression's symbols are.

use std::io::{IsTerminal, Read, Write};
use std::path::PathBuf;

use clap::Args;
use jobexpr::{Dialect, ExprType, ExprValue, Severity, ValueRef};

use super::batch::Evaluator;
use super::options::{Engine, Form, mapping_rules, open_document};
use super::request::{Binding, Request};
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
    #[arg(long, conflicts_with_all = ["expr", "Surroundings"])]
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
    /// A symbol. VALUE is JSON, or else text; with a type and no value, it is unresolved
    #[arg(short = 'v', long = "value", value_name = "NAME[:TYPE]=VALUE")]
    symbols: Vec<String>,
    /// A JSON or YAML map of symbols
    #[arg(long, value_name = "FILE")]
    values: Option<PathBuf>,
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
        if let Some(path) = &self.values {
            let values = open_document(path)?.to_value()?;
            let entries = values.as_map().ok_or_else(|| {
                Failure::Input(format!("{} is not a map of names to values", path.display()))
            })?;
            entries
                .into_iter()
                .try_for_each(|(name, value)| define_nested(&mut request, name.to_owned(), value))?;
        }
        self.symbols.iter().try_for_each(|symbol| define_argument(&mut request, symbol))?;
        Ok(request)
    }
}

/// OpenJD has no maps, so one stands for the dotted names below it.
fn define_nested(request: &mut Request, name: String, value: ValueRef<'_>) -> Outcome {
    match value.as_map().filter(|_| request.shape.dialect == Dialect::OpenJd) {
        Some(mut entries) => {
            entries.try_for_each(|(key, value)| define_nested(request, format!("{name}.{key}"), value))
        }
        None => Ok(request.define(name, Some(value.to_value()), None)?),
    }
}

fn define_argument(request: &mut Request, argument: &str) -> Outcome {
    let (head, text) = argument.split_once('=').map_or((argument, None), |(head, text)| (head, Some(text)));
    let (name, declared) =
        head.split_once(':').map_or((head, None), |(name, declared)| (name, Some(declared)));
    let declared = declared
        .map(str::parse::<ExprType>)
        .transpose()
        .map_err(|error| Failure::Usage(format!("-v {name}: {error}")))?;
    if name.is_empty() || text.is_none() && declared.is_none() {
        return Err(Failure::Usage(format!(
            "-v takes NAME=VALUE, NAME:TYPE=VALUE or NAME:TYPE, not '{argument}'"
        )));
    }
    let is_text = declared.as_ref().is_some_and(|declared| {
        [ExprType::STRING, ExprType::PATH, ExprType::RANGE_EXPR, ExprType::FLOAT].contains(declared)
    });
    let value = text.map(|text| match serde_json::from_str::<ExprValue>(text) {
        Ok(json) if json.as_float().is_some() && request.shape.dialect == Dialect::OpenJd && !is_text => {
            ExprValue::spelled_float(text).unwrap_or(json)
        }
        Ok(json) if !is_text => json,
        _ => text.into(),
    });
    Ok(request.define(name.to_owned(), value, declared)?)
}
