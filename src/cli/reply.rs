//! The reply to a request, as one line of JSON.

use std::io::{self, Write};

use jobexpr::{Dialect, Error, ValueRef};
use serde_json::value::RawValue;

use super::evaluator::Answer;

/// A reply that is yet to be written.
pub struct Reply<'o, W> {
    pub out: &'o mut W,
    pub id: Option<&'o RawValue>,
}

/// Writes `text` as a JSON string, without first building it in memory.
fn write_string(out: &mut impl Write, text: impl std::fmt::Display) -> io::Result<()> {
    Ok(serde::Serializer::collect_str(&mut serde_json::Serializer::new(out), &text)?)
}

fn write_error(out: &mut impl Write, kind: &str, message: &str, error: Option<&Error>) -> io::Result<()> {
    write!(out, "{{\"kind\":\"{kind}\",\"message\":")?;
    write_string(out, message)?;
    if let Some(span) = error.and_then(Error::span) {
        write!(out, ",\"start\":{},\"end\":{}", span.start, span.end)?;
    }
    if let Some(name) = error.and_then(Error::name) {
        write!(out, ",\"name\":")?;
        write_string(out, name)?;
    }
    write!(out, "}}")
}

impl<W: Write> Reply<'_, W> {
    fn write(self, fields: impl FnOnce(&mut W) -> io::Result<()>) -> io::Result<()> {
        write!(self.out, "{{")?;
        self.id.map_or(Ok(()), |id| write!(self.out, "\"id\":{id},"))?;
        fields(self.out)?;
        writeln!(self.out, "}}")
    }

    pub fn answer(self, dialect: Dialect, answer: Result<Answer<'_>, Error>) -> io::Result<()> {
        match answer {
            Ok(Answer::Value { value, operations, peak_memory }) => {
                self.value(dialect, value, operations, peak_memory)
            }
            Ok(Answer::Unresolved(evaluation)) => self.unresolved(evaluation),
            Err(error) => self.error(&error),
        }
    }

    fn value(
        self,
        dialect: Dialect,
        value: ValueRef<'_>,
        operations: u64,
        peak_memory: usize,
    ) -> io::Result<()> {
        self.write(|out| {
            if dialect == Dialect::OpenJd {
                write!(out, "\"type\":\"{}\",\"text\":", value.expr_type())?;
                write_string(out, value)?;
                write!(out, ",")?;
            }
            #[cfg(feature = "recipe")]
            if dialect == Dialect::Recipe {
                write!(out, "\"truthy\":{},", value.is_truthy())?;
            }
            write!(
                out,
                "\"value\":{},\"operations\":{operations},\"peak_memory\":{peak_memory}",
                value.json()
            )
        })
    }

    fn unresolved(self, evaluation: &jobexpr::Evaluation) -> io::Result<()> {
        self.write(|out| {
            write!(out, "\"type\":\"{}\"", evaluation.value().expr_type())?;
            for (position, warning) in evaluation.warnings().iter().enumerate() {
                write!(out, "{}", if position == 0 { ",\"warnings\":[" } else { "," })?;
                write_error(out, warning.kind().as_str(), warning.message(), Some(warning))?;
            }
            write!(out, "{}", if evaluation.warnings().is_empty() { "" } else { "]" })
        })
    }

    pub fn error(self, error: &Error) -> io::Result<()> {
        self.write(|out| {
            write!(out, "\"error\":")
                .and_then(|()| write_error(out, error.kind().as_str(), error.message(), Some(error)))
        })
    }

    /// The reply to a line that is not a valid request.
    pub fn refusal(self, kind: &str, message: &str) -> io::Result<()> {
        self.write(|out| write!(out, "\"error\":").and_then(|()| write_error(out, kind, message, None)))
    }
}
