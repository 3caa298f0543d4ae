//! A step's command, arguments and files, as literal text with the results of its program in it.

use std::sync::Arc;

use jobexpr_vm::Value;
use jobexpr_vm::text::{Sink, write_text};

use crate::openjd::model::Place;

/// What a task runs.
pub struct Command {
    pub program: Text,
    pub args: Vec<Argument>,
    pub timeout: Option<u64>,
    pub files: Vec<FilePlan>,
}

impl Command {
    /// Adds one to a result's count for each use of it.
    pub(super) fn count_uses(&self, uses: &mut [usize]) {
        self.program.count_uses(uses);
        self.files.iter().for_each(|file| file.data.count_uses(uses));
        for argument in &self.args {
            match argument {
                Argument::One(text) => text.count_uses(uses),
                &Argument::Spread(result) => uses[result] += 1,
            }
        }
    }
}

pub enum Argument {
    One(Text),
    /// A result that may be null, for no argument, or a list, for several.
    Spread(usize),
}

pub struct FilePlan {
    pub name: Arc<str>,
    pub path: String,
    pub runnable: bool,
    pub ending: LineEnding,
    pub data: Text,
    /// Where the template has the data.
    pub place: Place,
}

/// Literal text, with some of the program's results in it.
#[derive(Default)]
pub struct Text(pub Vec<Piece>);

pub enum Piece {
    Literal(String),
    Result(usize),
}

impl Text {
    /// The literal at the end, to append to.
    pub fn literal(&mut self) -> &mut String {
        if !matches!(self.0.last(), Some(Piece::Literal(_))) {
            self.0.push(Piece::Literal(String::new()));
        }
        let Some(Piece::Literal(literal)) = self.0.last_mut() else { unreachable!("one was just pushed") };
        literal
    }

    pub fn push_result(&mut self, result: usize) {
        self.0.push(Piece::Result(result));
    }

    /// Writes the text with these results in it.
    pub(super) fn write(&self, out: &mut String, results: &[Value<'_>]) {
        for piece in &self.0 {
            match *piece {
                Piece::Literal(ref literal) => out.push_str(literal),
                Piece::Result(result) => write_text(out, results[result]),
            }
        }
    }

    fn count_uses(&self, uses: &mut [usize]) {
        for piece in &self.0 {
            if let Piece::Result(result) = *piece {
                uses[result] += 1;
            }
        }
    }
}

impl From<&str> for Text {
    fn from(literal: &str) -> Self {
        Self(vec![Piece::Literal(literal.into())])
    }
}

/// How the lines of an embedded file end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineEnding {
    Lf,
    CrLf,
}

impl LineEnding {
    /// Writes `text` with this ending in place of each LF and each CRLF.
    pub fn write(self, out: &mut impl Sink, text: &str) {
        for line in text.split_inclusive('\n') {
            let Some(content) = line.strip_suffix('\n') else { return out.put(line) };
            out.put(content.strip_suffix('\r').unwrap_or(content));
            out.put(if self == Self::CrLf { "\r\n" } else { "\n" });
        }
    }

    /// `text` with this ending on each line.
    pub fn apply(self, text: &str) -> String {
        let mut converted = String::with_capacity(text.len());
        self.write(&mut converted, text);
        converted
    }

    /// Whether `text` has a character that this ending could change, whatever stands around it.
    pub(super) fn may_change(self, text: &str) -> bool {
        text.contains('\r') || self == Self::CrLf && text.contains('\n')
    }
}
