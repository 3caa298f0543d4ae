//! Where text is written.

use bumpalo::collections::String as ArenaString;

use crate::Arena;

/// A destination for text. Unlike [`std::fmt::Write`], it cannot fail.
pub trait Sink {
    /// Appends `text`.
    fn put(&mut self, text: &str);

    /// Appends one character.
    #[inline]
    fn put_char(&mut self, c: char) {
        self.put(c.encode_utf8(&mut [0; 4]));
    }

    /// Appends `text` `count` times.
    fn put_repeated(&mut self, text: &str, count: usize) {
        (0..count).for_each(|_| self.put(text));
    }

    /// Appends formatted text. This is what `write!` calls.
    fn write_fmt(&mut self, arguments: std::fmt::Arguments<'_>) {
        struct Adapter<'s, S: ?Sized>(&'s mut S);
        impl<S: Sink + ?Sized> std::fmt::Write for Adapter<'_, S> {
            fn write_str(&mut self, text: &str) -> std::fmt::Result {
                self.0.put(text);
                Ok(())
            }
        }
        // The adapter never fails.
        let _ = std::fmt::write(&mut Adapter(self), arguments);
    }
}

impl Sink for String {
    #[inline]
    fn put(&mut self, text: &str) {
        self.push_str(text);
    }
}

impl Sink for Vec<u8> {
    #[inline]
    fn put(&mut self, text: &str) {
        self.extend_from_slice(text.as_bytes());
    }
}

/// Text in the arena that never grows. Past its capacity, it only measures what it is given.
pub struct TextBuffer<'a> {
    text: ArenaString<'a>,
    wanted: usize,
}

impl<'a> TextBuffer<'a> {
    #[inline]
    pub(crate) fn new(arena: &'a Arena, capacity: usize) -> Self {
        Self { text: ArenaString::with_capacity_in(capacity, arena.bump()), wanted: 0 }
    }

    /// The bytes that it was given.
    #[inline]
    pub fn wanted(&self) -> usize {
        self.wanted
    }

    /// The text, or the capacity that it needed.
    #[inline]
    pub(crate) fn finish(self) -> Result<&'a str, usize> {
        if self.wanted == self.text.len() { Ok(self.text.into_bump_str()) } else { Err(self.wanted) }
    }

    #[inline]
    fn takes(&mut self, bytes: usize) -> bool {
        self.wanted = self.wanted.saturating_add(bytes);
        self.wanted <= self.text.capacity()
    }
}

/// Appends `text`. A separator is mostly one byte, which is quicker to store than to copy.
#[inline(always)]
pub(crate) fn append(to: &mut ArenaString<'_>, text: &str) {
    match *text.as_bytes() {
        [] => {}
        [byte] => to.push((byte & 0x7f).into()),
        _ => to.push_str(text),
    }
}

impl Sink for TextBuffer<'_> {
    #[inline(always)]
    fn put(&mut self, text: &str) {
        if self.takes(text.len()) {
            append(&mut self.text, text);
        }
    }

    #[inline(always)]
    fn put_char(&mut self, c: char) {
        if self.takes(c.len_utf8()) {
            self.text.push(c);
        }
    }

    fn put_repeated(&mut self, text: &str, count: usize) {
        const BLOCK: usize = 1024;
        if text.is_empty() || !self.takes(text.len().saturating_mul(count)) {
            return;
        }
        // Short text goes in by the block, or a copy would be made for every few bytes.
        let per_block = BLOCK / text.len();
        let blocks = if count > BLOCK { count.checked_div(per_block).unwrap_or(0) } else { 0 };
        if blocks > 0 {
            let mut block = [0; BLOCK];
            block.iter_mut().zip(text.bytes().cycle()).for_each(|(to, byte)| *to = byte);
            let block = str::from_utf8(&block[..per_block * text.len()]).expect("whole copies of a str");
            (0..blocks).for_each(|_| self.text.push_str(block));
        }
        (blocks * per_block..count).for_each(|_| self.text.push_str(text));
    }
}
