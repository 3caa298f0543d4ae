//! Operations on a path in normal form, most of which are a slice of its text.

use super::parse::{split_windows, swap_separator};
use super::{PathFormat, folded};
use crate::text::scan;
use crate::text::search::split;
use crate::{Context, Error, Result, bail, error, excerpt, rates};

/// A path in normal form: an anchor (a drive and root, or a scheme and authority), then parts.
#[derive(Clone, Copy, Debug)]
pub struct Normal<'a> {
    pub(super) text: &'a str,
    pub(super) format: PathFormat,
    pub(super) anchor: u32,
}

impl<'a> Normal<'a> {
    #[inline]
    pub(super) fn new(text: &'a str, format: PathFormat, anchor: usize) -> Self {
        // Only a URI's authority could be longer, and no limit in use allows one.
        let anchor = u32::try_from(anchor).unwrap_or(0);
        Self { text: if text.is_empty() { "." } else { text }, format, anchor }
    }

    /// The same anchor, at the start of other text.
    #[inline]
    pub fn with_text(self, text: &'a str) -> Self {
        Self::new(text, self.format, self.anchor as usize)
    }

    /// The text; `.` for the empty path.
    #[inline]
    pub fn text(self) -> &'a str {
        self.text
    }

    #[inline]
    fn anchor(self) -> &'a str {
        &self.text[..self.anchor as usize]
    }

    /// The parts after the anchor, with their separators.
    #[inline]
    pub(super) fn body(self) -> &'a str {
        let body = &self.text[self.anchor as usize..];
        match self.format {
            PathFormat::Uri => body.get(1..).unwrap_or(""),
            _ if body == "." => "",
            _ => body,
        }
    }

    /// The last part; empty if there is only an anchor.
    #[inline(always)]
    pub fn name(self) -> &'a str {
        let separator = match self.format {
            PathFormat::Windows => scan::rposition(self.text, |block| block.is(b'\\')),
            _ => scan::rposition(self.text, |block| block.is(b'/')),
        };
        match separator {
            Some(position) if position >= self.anchor as usize => &self.text[position + 1..],
            _ => self.body(),
        }
    }

    /// The path without its last part.
    #[inline]
    pub fn parent(self) -> Self {
        let (body, name) = (self.body(), self.name());
        let end =
            if name.len() == body.len() { self.anchor as usize } else { self.text.len() - name.len() - 1 };
        self.with_text(&self.text[..end])
    }

    /// The anchor, if there is one, then each part.
    pub fn parts(self) -> impl Iterator<Item = &'a str> {
        let body = Some(self.body()).filter(|body| !body.is_empty());
        let anchor = Some(self.anchor()).filter(|anchor| !anchor.is_empty());
        anchor.into_iter().chain(body.into_iter().flat_map(move |body| split(body, self.format.separator())))
    }

    /// Whether this is a URI.
    pub fn is_uri(self) -> bool {
        self.format == PathFormat::Uri
    }

    /// Whether the path means the same from any directory.
    pub fn is_absolute(self) -> bool {
        match self.format {
            PathFormat::Windows => !self.drive().is_empty() && self.drive().len() < self.anchor as usize,
            _ => self.anchor > 0,
        }
    }

    fn drive(self) -> &'a str {
        match self.anchor() {
            _ if self.format != PathFormat::Windows => "",
            // A server with an empty share, and then the root. That would not parse as it was written.
            anchor if anchor.ends_with(r"\\") => &anchor[..anchor.len() - 1],
            anchor => split_windows(anchor).0,
        }
    }

    /// `self / child`. A child with an anchor replaces as much of `self` as its anchor covers.
    #[inline(always)]
    pub fn join(self, cx: &mut Context<'a>, child: Self) -> Result<Self> {
        let has_slashes = self.format != PathFormat::Windows && child.format == PathFormat::Posix;
        let ends_in_a_name = |path: Self| !matches!(path.text.as_bytes(), [.., b'/' | b'.']);
        if has_slashes && child.anchor == 0 && ends_in_a_name(self) && ends_in_a_name(child) {
            return Ok(Self { text: cx.concat([self.text, "/", child.text])?, ..self });
        }
        self.join_any(cx, child)
    }

    #[inline(never)]
    fn join_any(self, cx: &mut Context<'a>, child: Self) -> Result<Self> {
        if child.anchor > 0 {
            return self.join_anchored(cx, child);
        }
        let tail = child.body();
        if tail.is_empty() {
            return Ok(self);
        }
        let pieces = match self.format {
            PathFormat::Uri => {
                let tail = if child.format == PathFormat::Windows {
                    swap_separator(cx, tail, b'\\', b'/')?
                } else {
                    tail
                };
                let ends_with_slash = self.text[self.anchor as usize..].ends_with('/');
                [self.text, if ends_with_slash { "" } else { "/" }, tail]
            }
            _ if self.body().is_empty() => [self.anchor(), "", tail],
            _ => [self.text, self.format.separator(), tail],
        };
        Ok(self.with_text(cx.concat(pieces)?))
    }

    fn join_anchored(self, cx: &mut Context<'a>, child: Self) -> Result<Self> {
        if self.format != PathFormat::Windows || child.format != PathFormat::Windows || child.is_absolute() {
            return Ok(child);
        }
        if child.drive().is_empty() {
            let text = cx.concat([self.drive(), child.text])?;
            return Ok(Self::new(text, self.format, self.drive().len() + 1));
        }
        let same_drive = self.drive().eq_ignore_ascii_case(child.drive());
        if same_drive { self.join(cx, Self::new(child.body(), self.format, 0)) } else { Ok(child) }
    }

    /// The text before the last part, and that part, which must exist.
    #[inline(always)]
    pub fn split_name(self) -> Result<(&'a str, &'a str)> {
        let name = self.name();
        if name.is_empty() {
            return Err(nameless(self.text));
        }
        Ok((&self.text[..self.text.len() - name.len()], name))
    }

    /// Whether `text` holds a character that would start a new part of this path.
    #[inline]
    pub fn is_separator_in(self, text: &str) -> bool {
        text.bytes().any(|byte| byte == b'/' || byte == b'\\' && self.format == PathFormat::Windows)
    }

    /// The path with `stem` and `suffix` as its last part.
    pub fn with_name(self, cx: &mut Context<'a>, stem: &str, suffix: &str) -> Result<Self> {
        let (directory, _) = self.split_name()?;
        let text = cx.concat([directory, stem, suffix])?;
        let name = &text[directory.len()..];
        cx.surcharge(name.len(), rates::COPYING)?;
        let has_drive = self.format == PathFormat::Windows && !split_windows(name).0.is_empty();
        if matches!(name, "" | ".") || self.is_separator_in(name) || has_drive {
            bail!(Value, "{} is not a file name", excerpt(name));
        }
        Ok(self.with_text(text))
    }

    /// The parts of `self` that lie below `base`, with their separators, if `base` leads to it.
    pub fn below(self, cx: &mut Context<'a>, base: Self) -> Result<Option<&'a str>> {
        if self.format != base.format {
            return Ok(None);
        }
        let separator = self.format.separator();
        let base_body = base.body().strip_suffix(separator).unwrap_or(base.body());
        if self.format == PathFormat::Windows {
            cx.surcharge(base.text.len(), rates::BY_TOKEN)?;
        }
        let same = |a: &str, b: &str| {
            a == b || self.format == PathFormat::Windows && folded(a, self.format).eq(folded(b, self.format))
        };
        // A bare drive is a base even for a path with a root.
        if base.text == base.drive() && same(self.drive(), base.drive()) {
            return Ok(Some(&self.text[self.drive().len()..]));
        }
        if !same(self.anchor(), base.anchor()) {
            return Ok(None);
        }
        if base_body.is_empty() {
            return Ok(Some(self.body()));
        }
        let depth = base_body.bytes().filter(|&byte| byte == separator.as_bytes()[0]).count();
        let mut separators =
            self.body().bytes().enumerate().filter(|(_, byte)| *byte == separator.as_bytes()[0]);
        let (head, rest) =
            self.body().split_at(separators.nth(depth).map_or(self.body().len(), |found| found.0));
        Ok(same(head, base_body).then(|| rest.get(1..).unwrap_or("")))
    }

    /// The text with forward slashes.
    pub fn as_posix(self, cx: &mut Context<'a>) -> Result<&'a str> {
        if self.is_uri() { Ok(self.text) } else { swap_separator(cx, self.text, b'\\', b'/') }
    }
}

#[cold]
fn nameless(path: &str) -> Error {
    error!(Value, "the path {} has no file name", excerpt(path))
}

/// A file name's stem and its last suffix. A dot at either end starts no suffix.
#[inline]
pub fn split_suffix(name: &str) -> (&str, &str) {
    let dot = scan::rposition(name, |block| block.is(b'.')).filter(|&dot| dot > 0 && dot + 1 < name.len());
    name.split_at(dot.unwrap_or(name.len()))
}
