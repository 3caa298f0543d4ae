//! Where text is written.

use super::Digits;

/// A destination for text. Unlike [`std::fmt::Write`], it cannot fail.
pub trait Sink {
    /// Appends `text`.
    fn put(&mut self, text: &str);

    /// Appends one character.
    #[inline(always)]
    fn put_char(&mut self, c: char) {
        self.put(c.encode_utf8(&mut [0; 4]));
    }

    /// Appends a number's digits.
    #[inline]
    fn put_digits(&mut self, digits: Digits) {
        digits.to_bytes()[..digits.len()].iter().for_each(|&digit| self.put_char(digit.into()));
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

    #[inline]
    fn put_char(&mut self, c: char) {
        self.push(c);
    }
}
