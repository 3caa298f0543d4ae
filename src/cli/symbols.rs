//! The options that give symbols their values.

use std::path::PathBuf;

use clap::Args;
use jobexpr::{Dialect, Document, ExprType, ExprValue, ValueRef};

use super::options::{open, warn_of_unused};
use super::request::Request;
use super::{Failure, Outcome};

#[derive(Args)]
pub struct Symbols {
    /// A symbol. VALUE is read as JSON if it can be, and otherwise as text. NAME:TYPE alone is unresolved
    #[arg(short = 'v', long = "value", value_name = "NAME[:TYPE]=VALUE")]
    symbols: Vec<String>,
    /// A JSON or YAML map of symbols
    #[arg(long, value_name = "FILE")]
    values: Option<PathBuf>,
}

impl Symbols {
    pub fn define_in(&self, request: &mut Request) -> Outcome {
        if let Some(path) = &self.values {
            let values = Document::parse(open(path)?)?.to_value()?;
            let entries = values.as_map().ok_or_else(|| {
                Failure::Input(format!("{} is not a map of names to values", path.display()))
            })?;
            entries
                .into_iter()
                .try_for_each(|(name, value)| define_nested(request, name.to_owned(), value))?;
        }
        self.symbols.iter().try_for_each(|symbol| define_argument(request, symbol))
    }
}

/// OpenJD has no map values, so there `{Param: {A: 1}}` defines the symbol `Param.A`.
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
    // A value of one of these types is taken as it is written, and not read as JSON.
    let is_text = declared.as_ref().is_some_and(|declared| {
        [ExprType::STRING, ExprType::PATH, ExprType::RANGE_EXPR, ExprType::FLOAT].contains(declared)
    });
    if request.shape.dialect != Dialect::OpenJd {
        let is_unused = declared.is_some() && text.is_some() && !is_text;
        warn_of_unused(&[(&format!("the type in -v {head}"), is_unused)], "outside OpenJD");
    }
    let value = text.map(|text| match serde_json::from_str::<ExprValue>(text) {
        Ok(json) if json.as_float().is_some() && request.shape.dialect == Dialect::OpenJd && !is_text => {
            ExprValue::spelled_float(text).unwrap_or(json)
        }
        Ok(json) if !is_text => json,
        _ => text.into(),
    });
    Ok(request.define(name.to_owned(), value, declared)?)
}
