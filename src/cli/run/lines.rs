//! Turns what an action prints into messages and redacted lines, in bounded memory.

use memchr::{memchr, memchr_iter, memrchr};

use super::message::Message;
use super::secrets::{Secrets, declared_values, mask};

/// A line that grows past this is passed on in pieces. It is twice what Linux allows a variable.
const LINE_LIMIT: usize = 256 << 10;

#[derive(Default)]
pub struct Lines {
    /// The part of the current line that has not been passed on.
    pending: Vec<u8>,
    /// Whether an earlier part of the current line has been.
    is_continued: bool,
    /// How many bytes at the start of `pending` belong to a secret that began in that earlier part.
    hidden: usize,
}

impl Lines {
    /// Takes the next bytes, and gives those that can now be shown. It calls `hear` with each message.
    pub fn push(&mut self, bytes: &[u8], secrets: &mut Secrets, hear: &mut dyn FnMut(Message)) -> Vec<u8> {
        let held = self.pending.len();
        self.pending.extend_from_slice(bytes);
        let shown = match memrchr(b'\n', bytes) {
            Some(last) => self.take_lines(held + last + 1, secrets, hear),
            None if self.pending.len() > LINE_LIMIT + secrets.lookahead() => self.take_piece(secrets, hear),
            None => Vec::new(),
        };
        if secrets.is_incomplete() { Vec::new() } else { shown }
    }

    /// Whether a line has begun and not ended.
    pub fn is_unfinished(&self) -> bool {
        !self.pending.is_empty()
    }

    fn take_lines(&mut self, length: usize, secrets: &mut Secrets, hear: &mut dyn FnMut(Message)) -> Vec<u8> {
        let text = &self.pending[..length];
        let mut start = 0;
        for end in memchr_iter(b'\n', text) {
            let line = &text[start..end];
            if !std::mem::take(&mut self.is_continued) && Message::may_start(line) {
                Message::read(line, secrets).into_iter().for_each(&mut *hear);
            }
            start = end + 1;
        }
        let mut parts = secrets.find(text);
        parts.insert(0, 0..std::mem::take(&mut self.hidden).min(memchr(b'\n', text).unwrap_or(0)));
        let shown = mask(text, &parts);
        self.pending.drain(..length);
        shown
    }

    /// Passes on most of an overlong line. The end is kept, since it may be the start of a secret.
    fn take_piece(&mut self, secrets: &mut Secrets, hear: &mut dyn FnMut(Message)) -> Vec<u8> {
        let text = &self.pending[..];
        if !std::mem::replace(&mut self.is_continued, true) && Message::may_start(text) {
            Message::read_overlong(text, secrets).into_iter().for_each(hear);
        }
        let length = text.len() - secrets.lookahead();
        let mut parts = secrets.find(text);
        parts.insert(0, 0..self.hidden);
        let shown = mask(&text[..length], &parts);
        let hidden_to = parts.iter().filter(|part| part.start < length).map(|part| part.end).max();
        let hides_rest_of_line = declared_values(text).next().is_some();
        self.hidden =
            if hides_rest_of_line { usize::MAX } else { hidden_to.unwrap_or(0).saturating_sub(length) };
        self.pending.drain(..length);
        shown
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What is shown and heard of `text` when it arrives `size` bytes at a time.
    fn pump(text: &str, size: usize) -> (String, Vec<Message>) {
        let (mut lines, mut secrets, mut heard) = (Lines::default(), Secrets::default(), Vec::new());
        let mut push = |bytes| lines.push(bytes, &mut secrets, &mut |message| heard.push(message));
        let shown = text.as_bytes().chunks(size).flat_map(&mut push).collect();
        (String::from_utf8(shown).unwrap(), heard)
    }

    #[test]
    fn secrets_are_hidden_however_the_reads_fall() {
        let text = "+ echo 'openjd_redacted_env: A=abcd'\nopenjd_redacted_env: A=abcd\n\
            openjd_redacted_env: \"B=cdef\\nxyz\"\n1 abcdef 2 xyz 3 abc\n";
        let expected = "+ echo 'openjd_redacted_env: A=********\nopenjd_redacted_env: A=********\n\
            openjd_redacted_env: \"B=********\n1 ******** 2 ******** 3 abc\n";
        for size in 1..=text.len() {
            assert_eq!(pump(text, size).0, expected, "{size}");
        }
    }

    #[test]
    fn a_secret_is_hidden_wherever_a_long_line_is_cut() {
        let (secret, declaration) = ("SECRET-VALUE", "openjd_redacted_env: A=SECRET-VALUE\n");
        let first_read = LINE_LIMIT + 100;
        for before in first_read - declaration.len() - 40..=first_read - declaration.len() {
            let (shown, _) =
                pump(&format!("{declaration}{}{secret}..\n", ".".repeat(before)), first_read / 4);
            let line = shown.lines().nth(1).unwrap();
            assert_eq!(line.replace('*', ""), ".".repeat(before + 2));
        }
    }

    #[test]
    fn a_secret_that_is_too_long_to_keep_ends_all_output() {
        let text = format!("openjd_redacted_env: A={}\nx\n", "x".repeat(2 * LINE_LIMIT));
        assert_eq!(pump(&text, 1 << 16), (String::new(), vec![Message::Variable(None)]));
    }

    #[test]
    fn messages_are_whole_lines() {
        let set = |name: &str, value: &str| Message::Variable(Some((name.into(), Some(value.into()))));
        let cases = [
            ("openjd_env: A=b=c \r", Some(set("A", "b=c "))),
            ("openjd_env:  \"A=b\\nc\"", Some(set("A", "b\nc"))),
            ("openjd_env: A=", Some(set("A", ""))),
            ("openjd_unset_env: A", Some(Message::Variable(Some(("A".into(), None))))),
            ("openjd_env: 1A=b", Some(Message::Variable(None))),
            ("openjd_env: =b", Some(Message::Variable(None))),
            ("openjd_env:A=b", Some(Message::Misspelled)),
            (" OPENJD_ENV: A=b", Some(Message::Misspelled)),
            ("openjd_progress: 12.5", Some(Message::Progress(12.5))),
            ("openjd_progress: 101", None),
            ("openjd_fail: no disk", Some(Message::Fail("no disk".into()))),
            ("openjd_environment: ready", None),
            ("say openjd_env: A=b", None),
        ];
        for (line, expected) in cases {
            assert_eq!(pump(&format!("{line}\n"), 3).1.pop(), expected, "{line}");
        }
    }
}
