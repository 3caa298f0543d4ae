//! Writing values into a task: escaped for a line of JSON, or plain with the end of each field noted.

use jobexpr_vm::Value;
use jobexpr_vm::text::{Sink, is_json_safe, write_int, write_json_escaped, write_text};

use super::LineEnding;

/// What a value is in a task.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// Part of a field.
    Text,
    /// Part of a file with this line ending.
    File(LineEnding),
    /// Any number of arguments: none for null, and one for each item of a list. In JSON a comma follows each.
    Arguments,
}

/// Where tasks are written.
pub struct Out<'o, const IS_JSON: bool> {
    /// Always UTF-8.
    pub bytes: &'o mut Vec<u8>,
    /// The offset at which each field ends. JSON has quotes for that, and leaves this empty.
    pub ends: &'o mut Vec<usize>,
}

impl<const IS_JSON: bool> Out<'_, IS_JSON> {
    #[inline(always)]
    pub fn value(&mut self, value: Value<'_>, style: Style) {
        match style {
            Style::Arguments if value.is_null() => {}
            Style::Arguments => {
                for &argument in value.as_list().unwrap_or(std::slice::from_ref(&value)) {
                    self.start_argument();
                    self.part(argument, Style::Text);
                    self.end_argument();
                }
            }
            _ => self.part(value, style),
        }
    }

    #[inline(always)]
    fn part(&mut self, value: Value<'_>, style: Style) {
        match (value, value.as_str()) {
            (Value::Int(int), _) => write_int(self.bytes, int),
            (_, Some(text)) => self.text(text, style),
            _ => self.other(value),
        }
    }

    /// A list prints as JSON, which has no line ending to convert.
    #[inline(never)]
    fn other(&mut self, value: Value<'_>) {
        if value.as_list().is_some() { write_text(self, value) } else { write_text(self.bytes, value) }
    }

    #[inline(always)]
    pub fn text(&mut self, text: &str, style: Style) {
        if (!IS_JSON && style == Style::Text) || is_json_safe(text) {
            self.bytes.put(text);
        } else {
            self.special_text(text, style);
        }
    }

    #[inline(never)]
    fn special_text(&mut self, text: &str, style: Style) {
        match style {
            Style::File(ending) if ending.may_change(text) => ending.write(self, text),
            _ => self.put(text),
        }
    }

    #[inline(always)]
    pub fn start_argument(&mut self) {
        if IS_JSON {
            self.bytes.push(b'"');
        }
    }

    #[inline(always)]
    pub fn end_argument(&mut self) {
        if IS_JSON { self.bytes.put("\",") } else { self.end_field() }
    }

    #[inline(always)]
    pub fn end_field(&mut self) {
        self.ends.push(self.bytes.len());
    }

    #[inline(always)]
    pub fn take_back_comma(&mut self) {
        self.bytes.pop_if(|last| *last == b',');
    }
}

/// Takes a field's text, and escapes it for JSON if need be.
impl<const IS_JSON: bool> Sink for Out<'_, IS_JSON> {
    #[inline]
    fn put(&mut self, text: &str) {
        if IS_JSON { write_json_escaped(self.bytes, text) } else { self.bytes.put(text) }
    }
}
