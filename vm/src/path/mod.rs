//! POSIX paths, Windows paths and URIs as pure text, the same on any host.
//!
//! File paths follow Python 3.11's `pathlib`. A URI is a scheme and an authority, then segments that
//! are never normalised.

mod frame_number;
mod mapping;
mod normal;
mod parse;

pub(crate) use frame_number::LastSequence;
pub use frame_number::Sequence;
pub use mapping::{Rule, map_path};
pub use normal::{Normal, split_suffix};
pub use parse::is_uri;

use crate::{Context, Error, Result, Settings, Value, rates};

/// The rules that a path follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PathFormat {
    /// As Python's `PurePosixPath`.
    Posix,
    /// As Python's `PureWindowsPath`.
    Windows,
    /// `scheme://authority/...`. This is for the source of a mapping rule: an evaluation knows a URI
    /// by its text in either other format, and takes this one to mean [`Posix`](Self::Posix).
    Uri,
}

impl PathFormat {
    /// The format of the system that this runs on.
    pub const NATIVE: Self = if cfg!(windows) { Self::Windows } else { Self::Posix };

    #[inline]
    fn separator(self) -> &'static str {
        if self == Self::Windows { "\\" } else { "/" }
    }
}

impl Default for PathFormat {
    fn default() -> Self {
        Self::NATIVE
    }
}

/// A path value. One that came from outside keeps its spelling until something is done with it.
#[derive(Clone, Copy, Debug)]
// With the text first, reading it takes the same instructions as for a string.
#[repr(C)]
pub struct Path<'a> {
    text: &'a str,
    /// The format and the length of the anchor, if the text is known to be normal.
    layout: Option<(PathFormat, u32)>,
}

impl<'a> Path<'a> {
    /// A path whose text already has the separators of its format.
    #[inline]
    pub fn verbatim(text: &'a str) -> Self {
        Self { text, layout: None }
    }

    /// Whether `text` needs its slashes turned before it can be a path.
    #[inline]
    pub fn has_foreign_separators(text: &str, settings: Settings) -> bool {
        settings.path_format == PathFormat::Windows && text.contains('/') && !is_uri(text, settings.revision)
    }

    /// Whether an evaluation with these settings can take the path as it is.
    #[inline]
    pub fn suits(&self, settings: Settings) -> bool {
        match self.layout {
            Some((PathFormat::Uri, _)) => is_uri(self.text, settings.revision),
            Some((format, _)) => {
                (format == PathFormat::Windows) == (settings.path_format == PathFormat::Windows)
            }
            None => !Self::has_foreign_separators(self.text, settings),
        }
    }

    /// `text` as a path, changed only in its separators.
    #[inline]
    pub fn spelled(cx: &mut Context<'a>, text: &'a str) -> Result<Self> {
        let is_foreign = Self::has_foreign_separators(text, cx.settings);
        Ok(Self::verbatim(if is_foreign { parse::swap_separator(cx, text, b'/', b'\\')? } else { text }))
    }

    /// The same path, known to be normal, if a quick test shows that it is. This is not metered,
    /// so it only tests a path that is short enough to parse for free.
    pub fn examined(self, settings: Settings) -> Option<Self> {
        let normal =
            rates::COPYING.is_free(self.text.len()).then(|| Normal::if_already_normal(self.text, settings));
        normal.flatten().map(Self::from)
    }

    /// The text as a string value.
    #[inline]
    pub fn as_string(&'a self) -> Value<'a> {
        Value::String(&self.text)
    }

    /// The text.
    #[inline]
    pub fn text(&self) -> &'a str {
        self.text
    }

    /// The length of the drive, root or authority that the path has on record; 0 if it has no record.
    pub(crate) fn known_anchor(&self) -> usize {
        self.layout.map_or(0, |(_, anchor)| anchor as usize)
    }

    /// The path in normal form. This is free if it is known to be normal already.
    #[inline(always)]
    pub fn normal(&self, cx: &mut Context<'a>) -> Result<Normal<'a>> {
        match self.layout {
            Some((format, anchor)) => Ok(Normal { text: self.text, format, anchor }),
            None => Normal::parse(cx, self.text),
        }
    }

    #[inline]
    pub(crate) fn relocated<'b>(&self, text: &'b str) -> Path<'b> {
        Path { text, layout: self.layout }
    }
}

impl<'a> From<Normal<'a>> for Path<'a> {
    #[inline]
    fn from(normal: Normal<'a>) -> Self {
        Self { text: normal.text, layout: Some((normal.format, normal.anchor)) }
    }
}

/// A path or a string as a normal path, charged for its length.
#[inline(always)]
pub fn normal_of<'a>(cx: &mut Context<'a>, value: Value<'a>) -> Result<Normal<'a>> {
    let path = match value {
        Value::Path(path) => *path,
        Value::String(text) => Path::verbatim(text),
        _ => return Err(Error::internal()),
    };
    cx.charge_text(path.text.len())?;
    path.normal(cx)
}

/// `parent / child`, where each is a path or a string.
pub fn join_values<'a>(cx: &mut Context<'a>, parent: Value<'a>, child: Value<'a>) -> Result<Value<'a>> {
    let (parent, child) = (normal_of(cx, parent)?, normal_of(cx, child)?);
    Ok(cx.arena.path(parent.join(cx, child)?.into()))
}

/// The characters by which two file paths of this format are the same or differ.
pub fn folded(text: &str, format: PathFormat) -> impl Iterator<Item = char> {
    let folds = format == PathFormat::Windows;
    text.chars()
        .flat_map(move |c| c.to_lowercase().take(if folds { 3 } else { 0 }).chain((!folds).then_some(c)))
}
