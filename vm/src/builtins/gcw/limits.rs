//! The limit on the strings that an expression makes.

use super::errors::tagged;
use crate::text::TextBuffer;
use crate::{Context, Result, rates};

/// The most bytes of UTF-8 in a string.
pub const MAX_STRING_BYTES: usize = 256 << 10;

/// Checks that a string of `bytes` may be made.
#[inline]
pub fn check_length(bytes: usize) -> Result<()> {
    if bytes > MAX_STRING_BYTES {
        return Err(tagged!(ResourceLimit, "a string may have at most {} KB", MAX_STRING_BYTES >> 10));
    }
    Ok(())
}

/// As [`Context::write`], but text that is too long is only ever measured.
pub fn write_string<'a>(
    cx: &mut Context<'a>,
    expected: usize,
    write: impl Fn(&mut TextBuffer<'a>),
) -> Result<&'a str> {
    let mut attempt = TextBuffer::new(cx.arena, expected.min(MAX_STRING_BYTES).min(cx.meter.room()));
    write(&mut attempt);
    check_length(attempt.wanted())?;
    cx.surcharge(attempt.wanted(), rates::COPYING)?;
    cx.meter.reserve(attempt.wanted())?;
    attempt.finish().or_else(|length| cx.write(length, write))
}
