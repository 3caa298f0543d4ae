//! A step's JSON line with all that is constant escaped and joined once. A task fills in the holes.

use std::ops::Range;
use std::sync::Arc;

use jobexpr_compiler::common_period;
use jobexpr_vm::Value;
use jobexpr_vm::text::{
    Sink, append, is_json_safe, write_count, write_int, write_json_escaped, write_json_string, write_text,
};

use super::plan::Piece;
use super::{Argument, Command, LineEnding, Text};

/// Results that hold still for fewer tasks than this are written for each of them.
const STEADY_PERIOD: u64 = 8;

#[derive(Default)]
pub struct Line {
    bytes: Vec<u8>,
    /// Each hole, with its offset in the bytes.
    holes: Vec<(usize, Hole)>,
    /// For each result, whether it is *steady*: the same for a whole period of tasks.
    is_steady: Vec<bool>,
    /// That period, if any result is steady. 0 is all of the tasks.
    period: Option<u64>,
}

/// One thread's copy of a line, with the steady results filled in.
#[derive(Default)]
pub struct LineWriter<'l> {
    filled: Line,
    /// The line that it is a copy of, and the tasks that it is right for.
    source: Option<(&'l Line, Range<u64>)>,
}

impl<'l> LineWriter<'l> {
    /// Appends the `line` of task `index`, whose program gave `results`.
    #[inline]
    pub fn write(&mut self, line: &'l Line, out: &mut Vec<u8>, index: u64, results: &[Value<'_>]) {
        if let Some(period) = line.period
            && !self
                .source
                .as_ref()
                .is_some_and(|(source, tasks)| std::ptr::eq(*source, line) && tasks.contains(&index))
        {
            let end = index.checked_rem(period).map_or(u64::MAX, |age| index.saturating_add(period - age));
            self.source = Some((line, index..end));
            line.fill_steady_holes(&mut self.filled, results);
        }
        if line.period.is_some() { &self.filled } else { line }.write(out, index, results);
    }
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
    /// `periods` has, for each result, the number of tasks for which it holds still.
    pub fn new(step: &str, parameters: &[Arc<str>], command: &Command, periods: &[u64]) -> Self {
        let is_long = |period: &u64| !(1..STEADY_PERIOD).contains(period);
        let period = periods.iter().copied().filter(is_long).reduce(common_period).filter(is_long);
        let mut line = Self { is_steady: periods.iter().map(is_long).collect(), period, ..Self::default() };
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
            Some(Argument::One(_)) => _ = line.bytes.pop(),
            Some(Argument::Spread(_)) => _ = line.hole(Hole::EndOfArguments),
            None => {}
        }
        line.raw("]");
        if let Some(timeout) = command.timeout {
            write!(line.bytes, ",\"timeout\":{timeout}");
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
        self.bytes.put(json);
        self
    }

    fn string(&mut self, text: &str) -> &mut Self {
        write_json_string(&mut self.bytes, text);
        self
    }

    fn hole(&mut self, hole: Hole) -> &mut Self {
        self.holes.push((self.bytes.len(), hole));
        self
    }

    fn text(&mut self, text: &Text, ending: Option<LineEnding>) -> &mut Self {
        for piece in &text.0 {
            match piece {
                Piece::Literal(text) => write_json_escaped(
                    &mut self.bytes,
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

    /// Makes `filled` this line with only the holes that are not steady.
    fn fill_steady_holes(&self, filled: &mut Self, results: &[Value<'_>]) {
        filled.bytes.clear();
        filled.holes.clear();
        let (mut written, mut file) = (0, None::<usize>);
        for &(offset, hole) in &self.holes {
            filled.bytes.extend_from_slice(&self.bytes[std::mem::replace(&mut written, offset)..offset]);
            match hole {
                Hole::Text(result) if self.is_steady[result] => {
                    if write_escaped(&mut filled.bytes, results[result])
                        && let Some(start) = file
                    {
                        filled.holes[start] = (filled.holes[start].0, Hole::StartOfFile(true));
                    }
                }
                Hole::Arguments(result) if self.is_steady[result] => {
                    write_arguments(&mut filled.bytes, &results[result])
                }
                _ => {
                    if let Hole::StartOfFile(_) = hole {
                        file = Some(filled.holes.len());
                    }
                    filled.hole(hole);
                }
            }
        }
        filled.bytes.extend_from_slice(&self.bytes[written..]);
    }

    #[inline(never)]
    fn write(&self, out: &mut Vec<u8>, index: u64, results: &[Value<'_>]) {
        let (mut written, mut file_start, mut may_need_conversion) = (0, 0, false);
        for &(offset, hole) in &self.holes {
            append(out, &self.bytes[std::mem::replace(&mut written, offset)..offset]);
            match hole {
                Hole::Index => write_count(out, index),
                Hole::Text(result) => may_need_conversion |= write_escaped(out, results[result]),
                Hole::Arguments(result) => write_arguments(out, &results[result]),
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
        append(out, &self.bytes[written..]);
    }
}

#[inline(always)]
fn write_arguments(out: &mut Vec<u8>, value: &Value<'_>) {
    if value.is_null() {
        return;
    }
    for &argument in value.as_list().unwrap_or(std::slice::from_ref(value)) {
        out.push(b'"');
        write_escaped(out, argument);
        out.put("\",");
    }
}

/// Writes a value's text inside a JSON string, and says whether that may have taken escapes.
#[inline(always)]
fn write_escaped(out: &mut Vec<u8>, value: Value<'_>) -> bool {
    match (value, value.as_str()) {
        (Value::Int(int), _) => write_int(out, int),
        (_, Some(text)) if is_json_safe(text) => out.put(text),
        _ => return write_any_escaped(out, value),
    }
    false
}

fn write_any_escaped(out: &mut Vec<u8>, value: Value<'_>) -> bool {
    struct Escaping<'o>(&'o mut Vec<u8>);
    impl Sink for Escaping<'_> {
        fn put(&mut self, text: &str) {
            write_json_escaped(self.0, text);
        }
    }
    let may_need_escapes = value.as_str().is_some() || value.as_list().is_some();
    if may_need_escapes {
        write_text(&mut Escaping(out), value)
    } else {
        write_text(out, value)
    }
    may_need_escapes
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
