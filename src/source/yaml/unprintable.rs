//! Characters that YAML allows only as escapes.
//!
//! The parser stops at one, yet the file's meaning is plain. So it gets the text with a letter of the same
//! length in place of each, and scalars get their own characters back.

use std::borrow::Cow;

use crate::source::offsets::OffsetMap;
use crate::source::{Scalar, Span};

/// The first such character, and where it is.
pub(super) fn first(text: &str) -> Option<(Span, char)> {
    let (offset, character) = text.char_indices().find(|&(_, character)| is_unprintable(character))?;
    Some((Span::new(offset, offset + character.len_utf8()), character))
}

/// `text` with a letter in place of each such character.
pub(super) fn masked(text: &str) -> Cow<'_, str> {
    let mask = |character: char| match character.len_utf8() {
        _ if !is_unprintable(character) => character,
        1 => 'z',
        2 => 'ž',
        _ => 'ẑ',
    };
    if first(text).is_some() { text.chars().map(mask).collect() } else { text.into() }
}

/// Undoes the masking in a scalar's value. `written` is the original text of its span.
pub(super) fn restore(scalar: &mut Scalar, written: &str) {
    let Cow::Owned(masked) = masked(written) else { return };
    let offsets = OffsetMap::new(&masked, scalar);
    let original = |(offset, character): (usize, char)| {
        let in_file = written.get(offsets.written(offset)..).and_then(|rest| rest.chars().next());
        in_file.filter(|&in_file| is_unprintable(in_file)).unwrap_or(character)
    };
    scalar.text = scalar.text.char_indices().map(original).collect::<String>().into();
}

/// YAML 1.2, section 5.1.
fn is_unprintable(character: char) -> bool {
    character.is_control() && !matches!(character, '\t' | '\n' | '\r' | '\u{85}')
        || matches!(character, '\u{fffe}' | '\u{ffff}')
}
