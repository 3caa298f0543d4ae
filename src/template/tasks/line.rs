//! A step's JSON line with all that is constant escaped and joined once. A task fills in the holes.

use std::sync::Arc;

use jobexpr_vm::Value;
use jobexpr_vm::text::{Sink, is_json_safe, write_json_escaped, write_json_string, write_text};

use super::plan::Piece;
use super::{Argument, Command, LineEnding, Text};

#[derive(Default)]
pub struct Line {
    /// Each hole, with the bytes before it.
    holes: Vec<(Vec<u8>, Hole)>,
    /// The bytes after the last hole.
    rest: Vec<u8>,
}

#[derive(Clone, Copy)]
enum Hole {
    Index,
    /// A result, inside a string.
    Text(usize),
    /// A result as any number of strings, each with a comma after it.
    Arguments(usize),
    /// Takes back the last comma, if there is one.
    EndOfArguments,
    /// Notes where a file's data starts, and whether its literals need their line endings changed.
    StartOfFile(bool),
    EndOfFile(LineEnding),
}

impl Line {
    pub fn new(step: &str, parameters: &[Arc<str>], command: &Command) -> Self {
        let mut line = Self::default();
        line.raw("{\"step\":").string(step).raw(",\"index\":").hole(Hole::Index).raw(",\"parameters\":{");
        for (position, name) in parameters.iter().enumerate() {
            line.raw(if position > 0 { "," } else { "" })
                .string(name)
                .raw(":\"")
                .hole(Hole::Text(position))
                .raw("\"");
        }
        line.raw("},\"command\":\"").text(&command.program, None).raw("\",\"args\":[");
        for argument in &command.args {
            match argument {
                Argument::One(text) => line.raw("\"").text(text, None).raw("\","),
                &Argument::Spread(result) => line.hole(Hole::Arguments(result)),
            };
        }
        match command.args.last() {
            Some(Argument::One(_)) => _ = line.rest.pop(),
            Some(Argument::Spread(_)) => _ = line.hole(Hole::EndOfArguments),
            None => {}
        }
        line.raw("]");
        if let Some(timeout) = command.timeout {
            write!(line.rest, ",\"timeout\":{timeout}");
        }
        for (position, file) in command.files.iter().enumerate() {
            line.raw(if position > 0 { "," } else { ",\"files\":[" }).raw("{\"name\":").string(&file.name);
            line.raw(",\"path\":").string(&file.path).raw(",\"runnable\":").raw(if file.runnable {
                "true"
            } else {
                "false"
            });
            line.raw(",\"data\":\"").file(&file.data, file.ending).raw("\"}");
        }
        line.raw(if command.files.is_empty() { "}\n" } else { "]}\n" });
        line
    }

    fn raw(&mut self, json: &str) -> &mut Self {
        self.rest.put(json);
        self
    }

    fn string(&mut self, text: &str) -> &mut Self {
        write_json_string(&mut self.rest, text);
        self
    }

    fn hole(&mut self, hole: Hole) -> &mut Self {
        self.holes.push((std::mem::take(&mut self.rest), hole));
        self
    }

    fn text(&mut self, text: &Text, ending: Option<LineEnding>) -> &mut Self {
        for piece in &text.0 {
            match piece {
                Piece::Literal(text) => write_json_escaped(
                    &mut self.rest,
                    &ending.map_or(text.into(), |ending| ending.apply(text)),
                ),
                &Piece::Result(result) => _ = self.hole(Hole::Text(result)),
            }
        }
        self
    }

    /// A line ending can be split between a literal and a result. So a literal with a carriage
    /// return is left as it is, for each task to convert with the rest.
    fn file(&mut self, data: &Text, ending: LineEnding) -> &mut Self {
        if data.0.iter().all(|piece| matches!(piece, Piece::Literal(_))) {
            return self.text(data, Some(ending));
        }
        let has_return =
            data.0.iter().any(|piece| matches!(piece, Piece::Literal(text) if text.contains('\r')));
        let can_convert_now = !has_return && ending == LineEnding::Lf;
        self.hole(Hole::StartOfFile(!can_convert_now)).text(data, None).hole(Hole::EndOfFile(ending))
    }

    /// Appends the line of task `index`, whose program gave `results`.
    #[inline]
    pub fn write(&self, out: &mut Vec<u8>, index: u64, results: &[Value<'_>]) {
        let (mut file_start, mut may_need_conversion) = (0, false);
        for (before, hole) in &self.holes {
            out.extend_from_slice(before);
            match *hole {
                Hole::Index => out.put(itoa::Buffer::new().format(index)),
                Hole::Text(result) => may_need_conversion |= write_escaped(out, results[result]),
                Hole::Arguments(result) if results[result].is_null() => {}
                Hole::Arguments(result) => {
                    for &argument in results[result].as_list().unwrap_or(&results[result..=result]) {
                        out.push(b'"');
                        write_escaped(out, argument);
                        out.put("\",");
                    }
                }
                Hole::EndOfArguments => _ = out.pop_if(|last| *last == b','),
                Hole::StartOfFile(needs_conversion) => {
                    (file_start, may_need_conversion) = (out.len(), needs_conversion)
                }
                Hole::EndOfFile(ending) if may_need_conversion => {
                    convert_line_endings(out, file_start, ending)
                }
                Hole::EndOfFile(_) => {}
            }
        }
        out.extend_from_slice(&self.rest);
    }
}

/// Writes a value's text inside a JSON string, and says whether that may have taken escapes.
#[inline]
fn write_escaped(out: &mut Vec<u8>, value: Value<'_>) -> bool {
    struct Escaping<'o>(&'o mut Vec<u8>);
    impl Sink for Escaping<'_> {
        fn put(&mut self, text: &str) {
            write_json_escaped(self.0, text);
        }
    }
    match value.as_str() {
        Some(text) if is_json_safe(text) => out.put(text),
        None if value.as_list().is_none() => write_text(out, value),
        _ => {
            write_text(&mut Escaping(out), value);
            return true;
        }
    }
    false
}

/// Does to the escaped text from `start` on what [`LineEnding::apply`] does to plain text.
fn convert_line_endings(out: &mut Vec<u8>, start: usize, ending: LineEnding) {
    let end = out.len();
    if ending == LineEnding::Lf && memchr::memmem::find(&out[start..], br"\r").is_none() {
        return;
    }
    let mut at = start;
    while let Some(escape) = memchr::memchr(b'\\', &out[at..end]).map(|offset| at + offset) {
        let line_break =
            [&br"\r\n"[..], br"\n"].into_iter().find(|line_break| out[escape..end].starts_with(line_break));
        out.extend_from_within(at..if line_break.is_some() { escape } else { escape + 2 });
        if line_break.is_some() {
            out.put(if ending == LineEnding::CrLf { r"\r\n" } else { r"\n" });
        }
        at = escape + line_break.map_or(2, <[u8]>::len);
    }
    out.extend_from_within(at..end);
    out.drain(start..end);
}
