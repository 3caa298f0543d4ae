//! Inputs that stand for far longer ones, up to the size limit of a front end.
//!
//! libFuzzer's own inputs stay short. A long one is written as parts with [`MARK`] between them.
//! Every second part is repeated, and the last part is the number of times. With `|` for the mark,
//! `x|(|1|)||3` stands for `x(((1)))`.

use std::borrow::Cow;
use std::ops::Range;

/// A byte that UTF-8 never has.
const MARK: u8 = 0xf8;

/// The largest size limit of any front end.
const MAX_BYTES: usize = 64 << 20;

/// Writes `text` with its `pieces` repeated so often that it stands for nearly `size` bytes. The
/// pieces must be in order, and must not overlap.
pub fn encode(text: &[u8], pieces: &[Range<usize>], size: usize) -> Option<Vec<u8>> {
    let piece_bytes: usize = pieces.iter().map(Range::len).sum();
    let count = 1 + size.checked_sub(text.len())?.checked_div(piece_bytes)?;
    let (mut encoded, mut done) = (Vec::new(), 0);
    for boundary in pieces.iter().flat_map(|piece| [piece.start, piece.end]).chain([text.len()]) {
        encoded.extend(&text[done..boundary]);
        encoded.push(MARK);
        done = boundary;
    }
    encoded.extend(count.to_string().bytes());
    Some(encoded)
}

/// The input that `data` stands for, which is `data` itself unless [`encode`] wrote it.
pub fn expand(data: &[u8]) -> Cow<'_, [u8]> {
    let Some((body, count)) = split_count(data) else { return data.into() };
    let mut expanded = Vec::new();
    for (position, part) in body.split(|&byte| byte == MARK).enumerate() {
        let times = if position % 2 == 1 { count } else { 1 };
        if part.len().saturating_mul(times) > MAX_BYTES - expanded.len() {
            return data.into();
        }
        expanded.extend(part.repeat(times));
    }
    expanded.into()
}

/// `data` with each piece only once, and no marks.
pub fn without_repetition(data: &[u8]) -> Option<Vec<u8>> {
    let (body, _) = split_count(data)?;
    Some(body.iter().copied().filter(|&byte| byte != MARK).collect())
}

fn split_count(data: &[u8]) -> Option<(&[u8], usize)> {
    let last_mark = data.iter().rposition(|&byte| byte == MARK)?;
    let count = str::from_utf8(&data[last_mark + 1..]).ok()?.parse().ok()?;
    Some((&data[..last_mark], count))
}
