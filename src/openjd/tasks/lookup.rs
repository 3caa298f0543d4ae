//! From the text of a task parameter's value to its positions among the parameter's values.

use std::path::Path;

use jobexpr_vm::builtins::openjd::spelled_float;
use jobexpr_vm::range::Range;
use jobexpr_vm::text::write_text;
use jobexpr_vm::{Arena, Settings, Value, unmetered};

use super::Axis;

impl Axis {
    /// The positions, ascending, of the values that `text` stands for. A list may have several.
    ///
    /// Numbers are compared by value. A chunk matches any int that it holds, and range text that has just
    /// its ints. A path matches as it is written in the range or, if none does, as tasks see it.
    pub fn positions(&self, text: &str) -> Vec<u64> {
        let arena = &Arena::default();
        let int = text.trim().parse::<i64>().ok();
        let float = spelled_float(arena, text).and_then(Value::as_float);
        let ints = unmetered(arena, Settings::default(), |cx| Range::parse(cx, text)).ok();
        let first_int = int.or_else(|| ints?.get(0));
        let matches = |value: Value<'_>| match (value, ints) {
            (Value::Int(value), _) => Some(value) == int,
            (Value::Range(chunk), Some(ints)) if ints.len() > 1 => *chunk == ints,
            (Value::Range(chunk), _) => first_int.is_some_and(|int| chunk.contains(int)),
            _ => value.as_str() == Some(text) || float.is_some() && value.as_float() == float,
        };
        let candidates = if self.is_range() { self.candidate(first_int, arena) } else { 0..self.len() };
        let find = |is_raw, matches: &dyn Fn(Value<'_>) -> bool| -> Vec<u64> {
            candidates
                .clone()
                .filter(|&position| self.value(position, is_raw, arena).is_ok_and(matches))
                .collect()
        };
        let found = find(true, &matches);
        if !found.is_empty() {
            return found;
        }
        find(false, &|value| {
            matches!(value, Value::Path(..)) && value.as_str().map(Path::new) == Some(Path::new(text))
        })
    }

    /// The text that a task shows for the value at `position`.
    pub fn text(&self, position: u64) -> String {
        let (mut text, arena) = (String::new(), Arena::default());
        if let Ok(value) = self.value(position, true, &arena) {
            write_text(&mut text, value);
        }
        text
    }

    /// The one position, if any, at which ascending ints or chunks could have `int`.
    fn candidate(&self, int: Option<i64>, arena: &Arena) -> std::ops::Range<u64> {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low + (high - low) / 2;
            let last = match self.value(middle, true, arena) {
                Ok(Value::Range(chunk)) => chunk.last(),
                value => value.ok().and_then(Value::as_int),
            };
            if last < int { low = middle + 1 } else { high = middle }
        }
        low..self.len().min(low.saturating_add(1))
    }
}
