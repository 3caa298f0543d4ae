//! From a file's bytes to its text.

use super::{Diagnostic, FieldPath, Rule, Source, Span, limits};

/// The text before the first bytes that make no character, and what is wrong with them.
struct Undecodable {
    text_before: String,
    message: String,
}

impl Source {
    /// Decodes UTF-8, UTF-16 or UTF-32, told apart by a byte-order mark or by the zero bytes of a first
    /// character that is ASCII (YAML 1.2, section 5.2).
    pub(crate) fn decode(bytes: &[u8]) -> Result<Self, Diagnostic> {
        decode(bytes).map(Self::new).map_err(|Undecodable { text_before, message }| {
            let source = Self::new(text_before);
            Diagnostic::new(
                Rule::UnreadableFile,
                &source,
                Span::at(source.text().len()),
                &FieldPath::ROOT,
                &message,
            )
        })
    }
}

fn decode(bytes: &[u8]) -> Result<String, Undecodable> {
    limits::check_size(bytes.len())
        .map_err(|error| Undecodable { text_before: String::new(), message: error.message })?;
    match bytes {
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, _, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(bytes, u16::from_be_bytes),
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        _ => utf8(bytes),
    }
}

fn utf8(bytes: &[u8]) -> Result<String, Undecodable> {
    str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
        let (valid, invalid) = bytes.split_at(error.valid_up_to());
        Undecodable {
            text_before: String::from_utf8_lossy(valid).into_owned(),
            message: format!(
                "byte 0x{:02X} is not UTF-8: the file seems to be in a legacy code page such as Windows-1252 \
                 or Shift JIS; save it as UTF-8",
                invalid[0]
            ),
        }
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Undecodable> {
    let (units, remainder) = bytes.as_chunks();
    collect("UTF-16", char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok), remainder)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, Undecodable> {
    let (units, remainder) = bytes.as_chunks();
    collect("UTF-32", units.iter().copied().map(unit).map(char::from_u32), remainder)
}

fn collect(
    encoding: &str,
    characters: impl Iterator<Item = Option<char>>,
    remainder: &[u8],
) -> Result<String, Undecodable> {
    let cut_short = (!remainder.is_empty()).then_some(None);
    let mut text = String::new();
    for character in characters.chain(cut_short) {
        let Some(character) = character else {
            let message =
                format!("the file starts as {encoding} but is damaged here; save it again as UTF-8");
            return Err(Undecodable { text_before: text, message });
        };
        text.push(character);
    }
    Ok(text)
}
