//! Numbers and strings.

use jobexpr_vm::{Result, Value, error};

use crate::dynamic::Scanner;

/// Takes a number, with its minus sign, if one is next. An int that is too large saturates.
pub fn number(scanner: &mut Scanner<'_>) -> Option<Result<Value<'static>>> {
    let (bytes, start) = (scanner.rest().as_bytes(), scanner.start());
    let digits_end =
        |from: usize| from + bytes[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let sign = usize::from(bytes.first() == Some(&b'-'));
    let whole = digits_end(sign);
    // In `3.range()`, the point starts a call.
    let has_point = bytes.get(whole) == Some(&b'.')
        && !bytes.get(whole + 1).is_some_and(|&next| next.is_ascii_alphabetic() && next | 0x20 != b'e');
    let mut end = if has_point { digits_end(whole + 1) } else { whole };
    if end - sign == usize::from(has_point) {
        return None;
    }
    if matches!(bytes.get(end), Some(b'e' | b'E')) {
        end = digits_end(end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-'))));
    }
    let text = scanner.take(end);
    let value = match end == whole {
        true => Some(Value::Int(text.parse().unwrap_or(if sign == 0 { i64::MAX } else { i64::MIN }))),
        false => text.parse().ok().filter(|float: &f64| float.is_finite()).map(Value::from),
    };
    Some(value.ok_or_else(|| error!(Syntax, "this is not a finite number").at(scanner.since(start))))
}

/// Takes a string if one is next. Its escapes are JSON's, and before any other character a backslash
/// is dropped.
pub fn string(scanner: &mut Scanner<'_>) -> Option<Result<String>> {
    let start = scanner.start();
    let invalid = |scanner: &Scanner<'_>| {
        error!(Syntax, "\\u needs four hexadecimal digits, and a surrogate its partner")
            .at(scanner.since(start))
    };
    Some(scanner.quoted(b"\"")?.and_then(|written| unescape(written).ok_or_else(|| invalid(scanner))))
}

fn unescape(mut written: &str) -> Option<String> {
    let mut text = String::with_capacity(written.len());
    while let Some(backslash) = written.find('\\') {
        text.push_str(&written[..backslash]);
        written = &written[backslash..];
        let mut units = Vec::new();
        while let Some(rest) = written.strip_prefix("\\u") {
            let digits =
                rest.get(..4).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()))?;
            units.push(u16::from_str_radix(digits, 16).ok()?);
            written = &rest[4..];
        }
        if units.is_empty() {
            let escaped = written[1..].chars().next()?;
            text.push("bfnrt".find(escaped).map_or(escaped, |position| b"\x08\x0c\n\r\t"[position].into()));
            written = &written[1 + escaped.len_utf8()..];
        }
        text.push_str(&String::from_utf16(&units).ok()?);
    }
    Some(text + written)
}
