//! Putting a frame number into a file name.

use super::split_suffix;
use crate::text::{Sink, write_padded_int};
use crate::{Context, Result, bail};

/// Where in a path the frame number goes, and how wide it is.
#[derive(Clone, Copy, Debug)]
pub struct FramePattern {
    start: usize,
    end: usize,
    width: usize,
}

impl FramePattern {
    const MAX_PLACEHOLDER_WIDTH: usize = 32;
    const DEFAULT_WIDTH: usize = 4;

    /// Finds the place in `name`, which starts `offset` bytes into its path: digits that end the
    /// stem, else the stem's last `#`, `%d` or `%0Nd`, else a new field after the stem.
    #[inline]
    pub fn find(name: &str, offset: usize) -> Result<Self> {
        let stem = split_suffix(name).0.as_bytes();
        let run_start = |end: usize, test: fn(&u8) -> bool| {
            end - stem[..end].iter().rev().take_while(|&b| test(b)).count()
        };
        let digits = run_start(stem.len(), u8::is_ascii_digit);
        if digits < stem.len() {
            return Ok(Self { start: offset + digits, end: offset + stem.len(), width: stem.len() - digits });
        }
        let placeholder = (1..=stem.len()).rev().find_map(|end| match stem[end - 1] {
            b'#' => Some(run_start(end, |&byte| byte == b'#')).map(|start| (start, end, end - start)),
            b'd' => {
                let digits = run_start(end - 1, u8::is_ascii_digit);
                let start = digits.checked_sub(1).filter(|&start| stem[start] == b'%')?;
                match &name[digits..end - 1] {
                    "" => Some((start, end, 0)),
                    width if width.starts_with('0') => {
                        Some((start, end, width.parse().unwrap_or(usize::MAX)))
                    }
                    _ => None,
                }
            }
            _ => None,
        });
        let (start, end, width) = placeholder.unwrap_or((stem.len(), stem.len(), Self::DEFAULT_WIDTH));
        if width > Self::MAX_PLACEHOLDER_WIDTH {
            bail!(Value, "a frame number may be padded to at most {} digits", Self::MAX_PLACEHOLDER_WIDTH);
        }
        Ok(Self { start: offset + start, end: offset + end, width })
    }

    /// `text`, in which the pattern was found, with `number` in its place.
    #[inline]
    pub fn fill<'a>(self, cx: &mut Context<'a>, text: &str, number: i64) -> Result<&'a str> {
        const LONGEST_NUMBER: usize = "_-9223372036854775808".len();
        cx.write(text.len() + self.width + LONGEST_NUMBER, |out| {
            out.put(&text[..self.start]);
            if self.start == self.end {
                out.put_char('_');
            }
            write_padded_int(out, number, self.width);
            out.put(&text[self.end..]);
        })
    }
}
