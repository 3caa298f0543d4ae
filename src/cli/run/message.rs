//! The `openjd_*` lines by which an action talks to its session.

use super::secrets::Secrets;

/// A variable and its new value, or `None` to unset it.
pub type Change = (String, Option<String>);

#[derive(Debug, PartialEq)]
pub enum Message {
    Progress(f64),
    Status(String),
    Fail(String),
    /// `openjd_env` or `openjd_unset_env`. It is `None` if what follows the colon is malformed.
    Variable(Option<Change>),
    /// `openjd_redacted_env`, likewise.
    RedactedVariable(Option<Change>),
    /// One of those three with the wrong case, spacing or punctuation.
    Misspelled,
}

const PREFIX: &[u8] = b"openjd_";

impl Message {
    /// Whether a line could be a message. This is quick, and false for nearly all output.
    pub fn may_start(line: &[u8]) -> bool {
        line.trim_ascii_start().get(..PREFIX.len()).is_some_and(|start| start.eq_ignore_ascii_case(PREFIX))
    }

    /// Reads a line, without its line feed. A secret in it is added to `secrets`, even if it is malformed.
    pub fn read(line: &[u8], secrets: &mut Secrets) -> Option<Self> {
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        let text = String::from_utf8_lossy(line);
        let keyword = keyword(&text);
        if keyword.eq_ignore_ascii_case("openjd_redacted_env") {
            let rest = &line.trim_ascii_start()[keyword.len()..];
            let rest = rest.strip_prefix(b":").unwrap_or(rest);
            secrets.add(memchr::memchr(b'=', rest).map_or(rest, |equals| &rest[equals + 1..]));
            // In the JSON form, the value differs from its spelling.
            if let Some((_, Some(value))) = assignment(&String::from_utf8_lossy(rest)) {
                secrets.add(value.as_bytes());
            }
        }
        let body = text.strip_prefix(keyword).and_then(|rest| rest.strip_prefix(": "));
        match (keyword, body.filter(|body| !body.is_empty())) {
            ("openjd_progress", Some(body)) => {
                body.trim().parse().ok().filter(|percent| (0.0..=100.0).contains(percent)).map(Self::Progress)
            }
            ("openjd_status", Some(body)) => Some(Self::Status(body.into())),
            ("openjd_fail", Some(body)) => Some(Self::Fail(body.into())),
            ("openjd_env", Some(body)) => Some(Self::Variable(assignment(body))),
            ("openjd_redacted_env", Some(body)) => Some(Self::RedactedVariable(assignment(body))),
            ("openjd_unset_env", Some(body)) => {
                let name = body.trim_start();
                Some(Self::Variable(is_name(name).then(|| (name.into(), None))))
            }
            _ => sets_variable(keyword).then_some(Self::Misspelled),
        }
    }

    /// Reads the start of a line that is too long to hold. No variable can be that long.
    pub fn read_overlong(start: &[u8], secrets: &mut Secrets) -> Option<Self> {
        let text = String::from_utf8_lossy(start);
        if keyword(&text).eq_ignore_ascii_case("openjd_redacted_env") {
            secrets.give_up();
        }
        sets_variable(keyword(&text)).then_some(Self::Variable(None))
    }
}

fn keyword(line: &str) -> &str {
    line.trim_ascii_start().split(|c: char| c == ':' || c.is_whitespace()).next().unwrap_or_default()
}

fn sets_variable(keyword: &str) -> bool {
    ["openjd_env", "openjd_unset_env", "openjd_redacted_env"]
        .iter()
        .any(|known| known.eq_ignore_ascii_case(keyword))
}

/// Reads `NAME=VALUE`, either bare or as a JSON string.
fn assignment(text: &str) -> Option<Change> {
    let text = text.trim_start();
    let text = if text.starts_with('"') { serde_json::from_str(text).ok()? } else { text.to_owned() };
    let (name, value) = text.split_once('=')?;
    (is_name(name) && !value.contains('\0')).then(|| (name.into(), Some(value.into())))
}

fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}
