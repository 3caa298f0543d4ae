//! The values that actions have asked to have redacted.

use std::collections::HashSet;
use std::ops::Range;

use memchr::{memchr, memmem};

/// What an action prints to declare a secret.
pub const DECLARATION: &str = "openjd_redacted_env:";
const MASK: &[u8] = b"********";
const MAX_VALUES: usize = 100_000;
const MAX_BYTES: usize = 16 << 20;

#[derive(Default)]
pub struct Secrets {
    /// None is empty or holds a line break.
    values: HashSet<Box<[u8]>>,
    bytes: usize,
    longest: usize,
    is_incomplete: bool,
}

impl Secrets {
    /// Adds a value. Output is handled by lines, so each line of the value is a secret of its own.
    pub fn add(&mut self, value: &[u8]) {
        for line in value.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii) {
            if line.is_empty() || self.values.contains(line) {
                continue;
            }
            if self.values.len() == MAX_VALUES || self.bytes + line.len() > MAX_BYTES {
                return self.give_up();
            }
            self.values.insert(line.into());
            self.bytes += line.len();
            self.longest = self.longest.max(line.len());
        }
    }

    /// Records that a secret could not be kept. Nothing that an action prints is safe to show after that.
    pub fn give_up(&mut self) {
        self.is_incomplete = true;
    }

    pub fn is_incomplete(&self) -> bool {
        self.is_incomplete
    }

    /// How many bytes at the end of an unfinished line could be the start of something to hide.
    pub fn lookahead(&self) -> usize {
        self.longest.max(DECLARATION.len())
    }

    /// The parts of `text` to hide, in order and apart from each other.
    ///
    /// Besides the known values, that is the rest of any line that mentions a declaration: a shell's
    /// `set -x` prints the command that declares a secret before the command runs.
    pub fn find(&self, text: &[u8]) -> Vec<Range<usize>> {
        let mut parts: Vec<_> = declared_values(text).collect();
        for value in &self.values {
            parts.extend(memmem::find_iter(text, value).map(|start| start..start + value.len()));
            if parts.len() > text.len() {
                merge(&mut parts);
            }
        }
        merge(&mut parts);
        parts
    }

    pub fn redact(&self, text: &str) -> String {
        if self.is_incomplete {
            return String::from_utf8_lossy(MASK).into_owned();
        }
        String::from_utf8_lossy(&mask(text.as_bytes(), &self.find(text.as_bytes()))).into_owned()
    }
}

/// For each line that mentions a declaration, what follows `NAME=`, or else all that follows the mention.
pub fn declared_values(text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end + memmem::find(&text[end..], DECLARATION.as_bytes())? + DECLARATION.len();
        end = memchr(b'\n', &text[start..]).map_or(text.len(), |length| start + length);
        let is_before_value = |byte: &&u8| byte.is_ascii_alphanumeric() || b" \"_".contains(byte);
        let equals = start + text[start..end].iter().take_while(is_before_value).count();
        Some(if text.get(equals) == Some(&b'=') { equals + 1..end } else { start..end })
    })
}

fn merge(parts: &mut Vec<Range<usize>>) {
    parts.sort_unstable_by_key(|part| part.start);
    parts.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
}

/// `text` with a mask in place of each of `parts`, which are in order and may reach past its end.
pub fn mask(text: &[u8], parts: &[Range<usize>]) -> Vec<u8> {
    let (mut masked, mut shown_from) = (Vec::with_capacity(text.len()), 0);
    for part in parts.iter().filter(|part| part.start < text.len() && !part.is_empty()) {
        if part.start >= shown_from {
            masked.extend_from_slice(&text[shown_from..part.start]);
            masked.extend_from_slice(MASK);
        }
        shown_from = shown_from.max(part.end.min(text.len()));
    }
    masked.extend_from_slice(&text[shown_from..]);
    masked
}
