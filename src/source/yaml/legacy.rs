//! How YAML 1.1 reads a bare scalar. PyYAML, and so OpenJD's Python tools, follow that version.

use crate::source::{Scalar, ScalarKind, Style};

/// What YAML 1.1 makes of a bare scalar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Legacy {
    Bool(bool),
    Int(i64),
    Float,
    Date,
    /// `=` or `<<`, which are not values at all.
    Operator,
    String,
}

impl Scalar {
    /// How YAML 1.1 reads this, if that is not how YAML 1.2 does.
    pub(crate) fn legacy_reading(&self) -> Option<Legacy> {
        if self.style != Style::Plain {
            return None;
        }
        match (self.kind, read(&self.text)) {
            (ScalarKind::Int(ours), Legacy::Int(theirs)) if ours == theirs => None,
            (ScalarKind::Null | ScalarKind::Bool(_), _)
            | (ScalarKind::Float(_), Legacy::Float)
            | (ScalarKind::String, Legacy::String) => None,
            (_, theirs) => Some(theirs),
        }
    }
}

impl Legacy {
    /// What this is, to follow "as" in a message.
    pub(crate) fn description(self) -> String {
        match self {
            Self::Bool(truth) => format!("the boolean {truth}"),
            Self::Int(int) => format!("the number {int}"),
            Self::Float => "a number".into(),
            Self::Date => "a date".into(),
            Self::Operator => "an operator".into(),
            Self::String => "text".into(),
        }
    }
}

fn read(text: &str) -> Legacy {
    match text {
        "yes" | "Yes" | "YES" | "on" | "On" | "ON" => Legacy::Bool(true),
        "no" | "No" | "NO" | "off" | "Off" | "OFF" => Legacy::Bool(false),
        "=" | "<<" => Legacy::Operator,
        _ if is_float(text) => Legacy::Float,
        _ if is_date(text) => Legacy::Date,
        _ => integer(text).unwrap_or(Legacy::String),
    }
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

/// Binary, octal after a bare 0, decimal, hexadecimal or base 60, with `_` anywhere after the first digit.
fn integer(text: &str) -> Option<Legacy> {
    let (digits, radix) = match unsigned(text).as_bytes() {
        [b'0', b'b', _, ..] => (&unsigned(text)[2..], 2),
        [b'0', b'x', _, ..] => (&unsigned(text)[2..], 16),
        [b'0', ..] => (unsigned(text), 8),
        [b'1'..=b'9', ..] => (unsigned(text), 10),
        _ => return None,
    };
    let mut groups = digits.split(':');
    let shift =
        |sum: i128, radix: u32, digit: u32| sum.saturating_mul(radix.into()).saturating_add(digit.into());
    let mut leading = groups.next()?.chars().filter(|&character| character != '_');
    let leading = leading.try_fold(0, |sum, digit| Some(shift(sum, radix, digit.to_digit(radix)?)))?;
    let size = groups
        .try_fold(leading, |sum, group| Some(shift(sum, 60, base_60(group).filter(|_| radix == 10)?)))?;
    let value = if text.starts_with('-') { -size } else { size };
    Some(value.try_into().map_or(Legacy::Float, Legacy::Int))
}

fn base_60(group: &str) -> Option<u32> {
    group.parse().ok().filter(|&digit| digit < 60 && group.len() <= 2 && are_digits(group))
}

fn are_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// A float needs a point, and its exponent needs a sign.
fn is_float(text: &str) -> bool {
    let Some((whole, rest)) = unsigned(text).split_once('.') else { return false };
    let (fraction, exponent) = rest.split_once(['e', 'E']).unwrap_or((rest, "+0"));
    let is_decimal = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'_');
    let mut groups = whole.split(':');
    let is_name = whole.is_empty() && matches!(rest, "inf" | "Inf" | "INF" | "nan" | "NaN" | "NAN");
    let first_digit = if whole.is_empty() { text.get(1..2) } else { whole.get(..1) };
    is_name
        || first_digit.is_some_and(are_digits)
            && groups.next().is_some_and(is_decimal)
            && groups.all(|group| base_60(group).is_some())
            && is_decimal(fraction)
            && exponent.strip_prefix(['+', '-']).is_some_and(are_digits)
}

/// `2024-01-31`, alone or with a time that has seconds and perhaps a fraction and a zone.
fn is_date(text: &str) -> bool {
    let fits = |text: &str, shape: &str| {
        text.len() == shape.len()
            && text.bytes().zip(shape.bytes()).all(|(byte, wanted)| match wanted {
                b'0' => byte.is_ascii_digit(),
                _ => byte == wanted,
            })
    };
    let Some((date, time)) = text.split_once(['T', 't', ' ']) else { return fits(text, "0000-00-00") };
    fits(date, "0000-00-00")
        && time.split_at_checked(8).is_some_and(|(clock, rest)| {
            let zone = rest.trim_start_matches(|c: char| c == '.' || c.is_ascii_digit()).trim_start();
            fits(clock, "00:00:00")
                && (matches!(zone, "" | "Z")
                    || ["0", "00", "00:00"].iter().any(|shape| fits(unsigned(zone), shape)))
        })
}
