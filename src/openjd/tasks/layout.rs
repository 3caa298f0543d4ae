//! The one walk that writes a task down, as a line of JSON or as the fields that the library lends.
//!
//! Most of a task is the same for its whole step. So the walk runs once for each step and leaves a
//! [`Layout`]: the constant text, already escaped and joined, with holes that each task fills.

use std::ops::Range;
use std::sync::Arc;

use jobexpr_compiler::common_period;
use jobexpr_vm::Value;
use jobexpr_vm::text::{Sink, is_json_safe, write_count, write_int, write_json_escaped, write_text};

use super::command::{Argument, Command, LineEnding, Piece, Text};

/// A result that stays the same for fewer tasks than this is written anew for each of them.
const LEAST_CACHED_PERIOD: u64 = 8;

/// A buffer that tasks are written to.
pub trait Target: Sink {
    /// Whether it takes JSON. If not, it takes each field's plain text, with no punctuation.
    const IS_JSON: bool;

    fn len(&self) -> usize;

    fn truncate(&mut self, length: usize);

    /// Notes that a field ends here. JSON has quotes for that instead.
    fn end_field(&mut self) {}

    /// Removes a comma at the end. Only JSON has any to remove.
    fn take_back_comma(&mut self) {}
}

impl Target for Vec<u8> {
    const IS_JSON: bool = true;

    #[inline]
    fn len(&self) -> usize {
        self.len()
    }

    #[inline]
    fn truncate(&mut self, length: usize) {
        self.truncate(length);
    }

    #[inline]
    fn take_back_comma(&mut self) {
        self.pop_if(|last| *last == b',');
    }
}

/// The constant text of a step's tasks, as JSON or as plain fields.
#[derive(Default)]
pub struct Layout<const IS_JSON: bool> {
    text: String,
    /// Each hole, with its offset in the text.
    holes: Vec<(usize, Hole)>,
    /// For each result, whether it stays the same for a whole `period`.
    is_cached: Vec<bool>,
    /// A number of tasks, if any result is cached. 0 stands for all of the tasks.
    period: Option<u64>,
}

#[derive(Clone, Copy)]
enum Hole {
    Index,
    /// A result, as part of a field.
    Text(usize),
    /// A result, as part of a file with this line ending.
    FileText(usize, LineEnding),
    /// A result, as any number of arguments. In JSON a comma follows each.
    Arguments(usize),
    /// Takes back the comma after the last argument, if there is one.
    EndOfArguments,
    EndOfField,
    /// Literals have their line endings converted beforehand. A file is written again as a whole if
    /// a result has a line ending to convert, since half of one may be in a neighbouring piece.
    StartOfFile {
        is_rewritten: bool,
    },
    /// The end of the file at this position among the step's files.
    EndOfFile(usize),
}

impl<const IS_JSON: bool> Sink for Layout<IS_JSON> {
    fn put(&mut self, text: &str) {
        self.text.push_str(text);
    }
}

impl<const IS_JSON: bool> Target for Layout<IS_JSON> {
    const IS_JSON: bool = IS_JSON;

    fn len(&self) -> usize {
        self.text.len()
    }

    fn truncate(&mut self, length: usize) {
        self.text.truncate(length);
    }

    fn end_field(&mut self) {
        if !IS_JSON {
            self.hole(Hole::EndOfField);
        }
    }
}

impl<const IS_JSON: bool> Layout<IS_JSON> {
    /// The fields come in the order parameters, command, arguments, files. `periods` has, for each
    /// result, the number of tasks for which it stays the same.
    pub fn new(step: &str, parameters: &[Arc<str>], command: &Command, periods: &[u64]) -> Self {
        let is_long = |&period: &u64| period == 0 || period >= LEAST_CACHED_PERIOD;
        let period = periods.iter().copied().filter(is_long).reduce(common_period).filter(is_long);
        let mut layout = Self { is_cached: periods.iter().map(is_long).collect(), period, ..Self::default() };

        layout.json("{\"step\":").json_string(step).json(",\"index\":").json_hole(Hole::Index);
        layout.json(",\"parameters\":{");
        for (position, name) in parameters.iter().enumerate() {
            layout.json(if position > 0 { "," } else { "" }).json_string(name).json(":");
            layout.field(|layout| layout.hole(Hole::Text(position)));
        }
        layout.json("},\"command\":").field(|layout| layout.pieces(&command.program));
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
        write_punctuation(self, json);
        self
    }

    fn json_string(&mut self, text: &str) -> &mut Self {
        if IS_JSON {
            self.field(|layout| Escaping(layout).put(text));
        }
        self
    }

    fn json_hole(&mut self, hole: Hole) {
        if IS_JSON {
            self.hole(hole);
        }
    }

    fn hole(&mut self, hole: Hole) {
        self.holes.push((self.text.len(), hole));
    }

    fn field(&mut self, write: impl FnOnce(&mut Self)) -> &mut Self {
        write(self.json("\""));
        self.json("\"").end_field();
        self
    }

    fn pieces(&mut self, text: &Text) {
        for piece in &text.0 {
            match piece {
                Piece::Literal(literal) => Escaping(self).put(literal),
                &Piece::Result(result) => self.hole(Hole::Text(result)),
            }
        }
    }

    fn arguments(&mut self, arguments: &[Argument]) -> &mut Self {
        for (position, argument) in arguments.iter().enumerate() {
            let is_last = position + 1 == arguments.len();
            match argument {
                Argument::One(text) => {
                    self.field(|layout| layout.pieces(text)).json(if is_last { "" } else { "," });
                }
                &Argument::Spread(result) => self.hole(Hole::Arguments(result)),
            }
        }
        if let Some(Argument::Spread(_)) = arguments.last() {
            self.json_hole(Hole::EndOfArguments);
        }
        self
    }

    fn file(&mut self, position: usize, data: &Text, ending: LineEnding) {
        let ends_with_return = |piece: &Piece| matches!(piece, Piece::Literal(text) if text.ends_with('\r'));
        let has_results = data.0.iter().any(|piece| matches!(piece, Piece::Result(_)));
        if has_results {
            self.hole(Hole::StartOfFile { is_rewritten: data.0.iter().any(ends_with_return) });
        }
        for piece in &data.0 {
            match piece {
                Piece::Literal(literal) => ending.write(&mut Escaping(self), literal),
                &Piece::Result(result) => self.hole(Hole::FileText(result, ending)),
            }
        }
        if has_results {
            self.hole(Hole::EndOfFile(position));
        }
    }

    /// Makes `filled` a copy of this layout in which the cached results are constant text.
    fn fill_cached_holes(&self, filled: &mut Self, results: &[Value<'_>]) {
        filled.text.clear();
        filled.holes.clear();
        let (mut written, mut start_of_file) = (0, 0);
        for &(offset, hole) in &self.holes {
            filled.put(&self.text[written..offset]);
            written = offset;
            match hole {
                Hole::Text(result) if self.is_cached[result] => write_value(filled, results[result]),
                Hole::FileText(result, ending) if self.is_cached[result] => {
                    if !write_file_value(filled, results[result], ending) {
                        filled.holes[start_of_file].1 = Hole::StartOfFile { is_rewritten: true };
                    }
                }
                Hole::Arguments(result) if self.is_cached[result] => {
                    write_arguments(filled, &results[result])
                }
                Hole::StartOfFile { .. } => {
                    start_of_file = filled.holes.len();
                    filled.hole(hole);
                }
                _ => filled.hole(hole),
            }
        }
        filled.put(&self.text[written..]);
    }
}

/// One thread's means of writing tasks. It keeps a copy of a layout with the cached results filled in.
#[derive(Default)]
pub struct Writer<'l, const IS_JSON: bool> {
    filled: Layout<IS_JSON>,
    /// The layout that `filled` is a copy of, and the tasks that it is right for.
    source: Option<(&'l Layout<IS_JSON>, Range<u64>)>,
    /// A file's text before its line endings are converted.
    file: String,
}

impl<'l, const IS_JSON: bool> Writer<'l, IS_JSON> {
    /// Appends task `index`, whose program gave `results`. `layout` must be that of `command`.
    #[inline]
    pub fn write<T: Target>(
        &mut self,
        out: &mut T,
        (layout, command): (&'l Layout<IS_JSON>, &Command),
        index: u64,
        results: &[Value<'_>],
    ) {
        const { assert!(T::IS_JSON == IS_JSON) }
        if let Some(period) = layout.period
            && !self.is_filled_for(layout, index)
        {
            let end = if period == 0 { u64::MAX } else { index.saturating_add(period - index % period) };
            self.source = Some((layout, index..end));
            layout.fill_cached_holes(&mut self.filled, results);
        }
        let layout = if layout.period.is_some() { &self.filled } else { layout };
        let (mut written, mut file_start, mut must_rewrite) = (0, 0, false);
        for &(offset, hole) in &layout.holes {
            out.put(&layout.text[written..offset]);
            written = offset;
            match hole {
                Hole::Index => write_count(out, index),
                Hole::Text(result) => write_value(out, results[result]),
                Hole::FileText(result, ending) => {
                    must_rewrite |= !write_file_value(out, results[result], ending)
                }
                Hole::Arguments(result) => write_arguments(out, &results[result]),
                Hole::EndOfArguments => out.take_back_comma(),
                Hole::EndOfField => out.end_field(),
                Hole::StartOfFile { is_rewritten } => (file_start, must_rewrite) = (out.len(), is_rewritten),
                Hole::EndOfFile(position) if must_rewrite => {
                    let file = &command.files[position];
                    self.file.clear();
                    file.data.write(&mut self.file, results);
                    out.truncate(file_start);
                    file.ending.write(&mut Escaping(out), &self.file);
                }
                Hole::EndOfFile(_) => {}
            }
        }
        out.put(&layout.text[written..]);
    }

    #[inline]
    fn is_filled_for(&self, layout: &Layout<IS_JSON>, index: u64) -> bool {
        self.source
            .as_ref()
            .is_some_and(|(source, tasks)| std::ptr::eq(*source, layout) && tasks.contains(&index))
    }
}

/// Takes a field's text, and escapes it if the target is JSON.
struct Escaping<'t, T>(&'t mut T);

impl<T: Target> Sink for Escaping<'_, T> {
    #[inline]
    fn put(&mut self, text: &str) {
        if T::IS_JSON { write_json_escaped(self.0, text) } else { self.0.put(text) }
    }
}

#[inline(always)]
fn write_punctuation<T: Target>(out: &mut T, json: &str) {
    if T::IS_JSON {
        out.put(json);
    }
}

#[inline(always)]
fn write_arguments(out: &mut impl Target, value: &Value<'_>) {
    if value.is_null() {
        return;
    }
    for &argument in value.as_list().unwrap_or(std::slice::from_ref(value)) {
        write_punctuation(out, "\"");
        write_value(out, argument);
        write_punctuation(out, "\",");
        out.end_field();
    }
}

#[inline(always)]
fn write_value<T: Target>(out: &mut T, value: Value<'_>) {
    match (value, value.as_str()) {
        (Value::Int(int), _) => write_int(out, int),
        (_, Some(text)) if !T::IS_JSON || is_json_safe(text) => out.put(text),
        _ => write_any_value(out, value),
    }
}

#[inline(never)]
fn write_any_value(out: &mut impl Target, value: Value<'_>) {
    let may_need_escapes = value.as_str().is_some() || value.as_list().is_some();
    if may_need_escapes { write_text(&mut Escaping(out), value) } else { write_text(out, value) }
}

/// Writes a part of a file, unless it has a line ending to convert. Says whether it did.
#[inline(always)]
fn write_file_value(out: &mut impl Target, value: Value<'_>, ending: LineEnding) -> bool {
    match value.as_str() {
        Some(text) if is_json_safe(text) => out.put(text),
        Some(text) if ending.may_change(text) => return false,
        _ => write_value(out, value),
    }
    true
}
