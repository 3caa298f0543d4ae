//! Putting a frame number into a file name.

use std::sync::Arc;

use super::{Path, normal_of, split_suffix};
use crate::text::{Sink, scan, write_padded_int};
use crate::{Arena, Context, Error, Function, Receipt, Result, Settings, Value, bail, unmetered};

/// A path or a string that stands for a sequence of numbered files.
#[derive(Clone, Copy)]
pub struct Sequence<'a> {
    text: &'a str,
    /// The path, if it is one, for its layout.
    path: Option<Path<'static>>,
    pattern: FramePattern,
}

impl<'a> Sequence<'a> {
    /// Finds where the number goes in a path or a string.
    #[inline]
    pub fn of(cx: &mut Context<'a>, value: Value<'a>) -> Result<Self> {
        let normal = normal_of(cx, value)?;
        let (directory, name) = normal.split_name()?;
        cx.surcharge(name.len(), 128)?;
        let (text, start, path) = match value {
            // The directory stays as it is written, and a final `/` or `/.` goes.
            Value::String(text) => {
                cx.charge_text(text.len())?;
                let is_as_written = std::ptr::eq(normal.text(), *text);
                let start =
                    if is_as_written { directory.len() } else { text.rfind(name).unwrap_or_default() };
                (&text[..start + name.len()], start, None)
            }
            _ => (normal.text(), directory.len(), Some(Path::from(normal).relocated(""))),
        };
        Ok(Self { text, path, pattern: FramePattern::find(name, start)? })
    }

    /// The member that has `number`, of the sequence's own type.
    #[inline]
    pub fn member<'r>(&self, cx: &mut Context<'r>, number: i64) -> Result<Value<'r>> {
        let text = self.pattern.fill(cx, self.text, number)?;
        Ok(self.path.map_or_else(|| cx.arena.string(text), |path| cx.arena.path(path.relocated(text))))
    }

    /// `with_number` for a constant first argument, which is taken apart once.
    pub fn prepare(args: &[Option<Value<'_>>], settings: Settings) -> Option<Arc<dyn Function>> {
        let value = args[0]?;
        unmetered(&Arena::default(), settings, |cx| {
            let Sequence { text, path, pattern } = Sequence::of(cx, value).ok()?;
            Some(Arc::new(Prepared { text: text.into(), path, pattern, receipt: cx.meter.receipt() }) as _)
        })
    }
}

struct Prepared {
    text: Box<str>,
    path: Option<Path<'static>>,
    pattern: FramePattern,
    receipt: Receipt,
}

impl Function for Prepared {
    fn name(&self) -> &str {
        "with_number of a constant"
    }

    fn call<'a>(&self, cx: &mut Context<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
        let &[_, Value::Int(number)] = args else { return Err(Error::misfit()) };
        cx.meter.replay(self.receipt)?;
        Sequence { text: &self.text, path: self.path, pattern: self.pattern }.member(cx, number)
    }

    fn size(&self) -> usize {
        self.text.len()
    }
}

/// Where in a path the frame number goes, and how wide it is.
#[derive(Clone, Copy, Debug)]
struct FramePattern {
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
    fn find(name: &str, offset: usize) -> Result<Self> {
        let stem = split_suffix(name).0.as_bytes();
        let run_start = |end: usize, test: fn(&u8) -> bool| {
            end - stem[..end].iter().rev().take_while(|&b| test(b)).count()
        };
        let digits = run_start(stem.len(), u8::is_ascii_digit);
        if digits < stem.len() {
            return Ok(Self { start: offset + digits, end: offset + stem.len(), width: stem.len() - digits });
        }
        let last_end =
            |before: usize| scan::rposition(&name[..before], |block| block.is_among(b"#d")).map(|at| at + 1);
        let mut ends = std::iter::successors(last_end(stem.len()), |end| last_end(end - 1));
        let placeholder = ends.find_map(|end| match stem[end - 1] {
            b'#' => Some(run_start(end, |&byte| byte == b'#')).map(|start| (start, end, end - start)),
            _ => {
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
        });
        let (start, end, width) = placeholder.unwrap_or((stem.len(), stem.len(), Self::DEFAULT_WIDTH));
        if width > Self::MAX_PLACEHOLDER_WIDTH {
            bail!(Value, "a frame number may be padded to at most {} digits", Self::MAX_PLACEHOLDER_WIDTH);
        }
        Ok(Self { start: offset + start, end: offset + end, width })
    }

    /// `text`, in which the pattern was found, with `number` in its place.
    #[inline]
    fn fill<'a>(self, cx: &mut Context<'a>, text: &str, number: i64) -> Result<&'a str> {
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
