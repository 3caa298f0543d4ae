//! The one walk that lays a task out, as a line of JSON or as the fields that the library lends.
//!
//! Most of a task is the same for its whole step. So the walk runs once for each step and leaves a
//! [`Layout`]: the constant text, already escaped and joined, with a hole for each result.

use std::sync::Arc;

use jobexpr_vm::text::Sink;

use super::command::{Argument, Command, LineEnding, Piece, Text};
use super::encoding::{Out, Style};

/// The constant text of a step's tasks, as JSON or as plain fields.
#[derive(Default)]
pub struct Layout<const IS_JSON: bool> {
    pub text: Vec<u8>,
    /// Each hole, with its offset in the text.
    pub holes: Vec<(usize, Hole)>,
}

#[derive(Clone, Copy)]
pub enum Hole {
    Index,
    /// The result at this position.
    Result(usize, Style),
    /// Takes back the comma after the last argument, if there is one.
    EndOfArguments,
    EndOfField,
    /// The start and the end of the file at this position. Its pieces have their line endings converted one
    /// by one, which is wrong only where a piece ends with half of a CRLF.
    StartOfFile(usize),
    EndOfFile,
}

impl<const IS_JSON: bool> Layout<IS_JSON> {
    /// The fields come in the order parameters, command, arguments, files.
    pub fn new(step: &str, parameters: &[Arc<str>], command: &Command) -> Self {
        let mut layout = Self::default();
        layout.json("{\"step\":").json_string(step).json(",\"index\":").json_hole(Hole::Index);
        layout.json(",\"parameters\":{");
        for (position, name) in parameters.iter().enumerate() {
            layout.json(if position > 0 { "," } else { "" }).json_string(name).json(":");
            layout.field(|layout| layout.hole(Hole::Result(position, Style::Text)));
        }
        layout.json("},\"command\":").field(|layout| layout.pieces(&command.program, Style::Text));
        layout.json(",\"args\":[").arguments(&command.args).json("]");
        if let Some(timeout) = command.timeout {
            layout.json(&format!(",\"timeout\":{timeout}"));
        }
        for (position, file) in command.files.iter().enumerate() {
            layout.json(if position > 0 { "," } else { ",\"files\":[" });
            layout.json("{\"name\":").json_string(&file.name).json(",\"path\":").json_string(&file.path);
            layout.json(&format!(",\"runnable\":{},\"data\":", file.runnable));
            layout.field(|layout| layout.file(position, &file.data, file.ending)).json("}");
        }
        layout.json(if command.files.is_empty() { "}\n" } else { "]}\n" });
        layout
    }

    /// Adds what only the JSON form has.
    fn json(&mut self, json: &str) -> &mut Self {
        if IS_JSON {
            self.text.put(json);
        }
        self
    }

    fn json_string(&mut self, text: &str) -> &mut Self {
        if IS_JSON {
            self.field(|layout| layout.literal(text, Style::Text));
        }
        self
    }

    fn json_hole(&mut self, hole: Hole) {
        if IS_JSON {
            self.hole(hole);
        }
    }

    fn literal(&mut self, text: &str, style: Style) {
        Out::<IS_JSON> { bytes: &mut self.text, ends: &mut Vec::new() }.text(text, style);
    }

    fn hole(&mut self, hole: Hole) {
        self.holes.push((self.text.len(), hole));
    }

    fn field(&mut self, write: impl FnOnce(&mut Self)) -> &mut Self {
        write(self.json("\""));
        if !IS_JSON {
            self.hole(Hole::EndOfField);
        }
        self.json("\"")
    }

    fn pieces(&mut self, text: &Text, style: Style) {
        for piece in &text.0 {
            match piece {
                Piece::Literal(literal) => self.literal(literal, style),
                &Piece::Result(result) => self.hole(Hole::Result(result, style)),
            }
        }
    }

    fn arguments(&mut self, arguments: &[Argument]) -> &mut Self {
        for (position, argument) in arguments.iter().enumerate() {
            let is_last = position + 1 == arguments.len();
            match argument {
                Argument::One(text) => {
                    self.field(|layout| layout.pieces(text, Style::Text)).json(if is_last {
                        ""
                    } else {
                        ","
                    });
                }
                &Argument::Spread(result) => self.hole(Hole::Result(result, Style::Arguments)),
            }
        }
        if let Some(Argument::Spread(_)) = arguments.last() {
            self.json_hole(Hole::EndOfArguments);
        }
        self
    }

    fn file(&mut self, position: usize, data: &Text, ending: LineEnding) {
        let has_results = data.0.iter().any(|piece| matches!(piece, Piece::Result(_)));
        self.holes.extend(has_results.then_some((self.text.len(), Hole::StartOfFile(position))));
        self.pieces(data, Style::File(ending));
        self.holes.extend(has_results.then_some((self.text.len(), Hole::EndOfFile)));
    }
}
