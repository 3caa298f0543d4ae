//! Finding the `${...}` in a string.

use std::ops::Range;

use jobexpr_vm::{Result, Span, error};

/// One `${...}` of a string.
pub struct Embedded<'t> {
    /// What stands between the braces.
    pub source: &'t str,
    /// Where the whole of it is, from the `$` to the `}`.
    pub place: Range<usize>,
}

impl Embedded<'_> {
    /// A fault in the source, with its place moved to the enclosing string.
    pub fn locate(&self, fault: jobexpr_vm::Error) -> jobexpr_vm::Error {
        let whole = Span::new(self.place.start, self.place.end);
        let span = fault.span().map_or(whole, |span| span.shifted(whole.start + "${".len() as u32));
        fault.moved_to(span)
    }
}

/// Each expression of `text`. One that is never closed is an error, and the last item.
pub fn expressions(text: &str) -> impl Iterator<Item = Result<Embedded<'_>>> {
    let mut searched = 0;
    std::iter::from_fn(move || {
        let start = searched + text[searched..].find("${")?;
        let end = length(&text[start..]).map(|length| start + length);
        searched = end.unwrap_or(text.len());
        let embedded = end.map(|end| Embedded { source: &text[start + 2..end - 1], place: start..end });
        Some(
            embedded
                .ok_or_else(|| error!(Syntax, "this '${{' is never closed").at(Span::new(start, start + 2))),
        )
    })
}

/// The length of the `${...}` that `text` starts with. Braces inside quotes do not count.
pub fn length(text: &str) -> Option<usize> {
    let (mut depth, mut quote, mut bytes) = (0_usize, None, text.bytes().enumerate());
    while let Some((position, byte)) = bytes.next() {
        match (quote, byte) {
            (Some(_), b'\\') => _ = bytes.next(),
            (Some(open), _) if byte == open => quote = None,
            (None, b'"' | b'\'') => quote = Some(byte),
            (None, b'{') => depth += 1,
            (None, b'}') if depth == 1 => return Some(position + 1),
            (None, b'}') => depth -= 1,
            _ => {}
        }
    }
    None
}
