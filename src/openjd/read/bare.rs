//! Bare scalars that the official tools read differently: the Python ones as YAML 1.1, the Rust one as 1.2.

use jobexpr_vm::unquoted_excerpt;

use super::Reader;
use super::values::Number;
use crate::openjd::model::Place;
use crate::source::{Legacy, Rule, Scalar, ScalarKind};

impl Reader<'_, '_> {
    /// Warns of text that YAML 1.1 takes for something else, such as `no`, `1:30` or a date.
    pub(super) fn check_bare_text(&mut self, place: &Place, scalar: &Scalar) {
        if scalar.kind == ScalarKind::String
            && let Some(reading) = scalar.legacy_reading()
        {
            self.advise_spelling(place, reading, &format!("\"{}\"", unquoted_excerpt(&scalar.text)));
        }
    }

    /// A scalar where a number belongs. One such as `1_000`, which all the official tools take for an
    /// integer, comes back as that integer. One such as `010`, on which they disagree, gets a warning.
    pub(super) fn bare_number(&mut self, place: &Place, scalar: &Scalar, number: Number) -> Scalar {
        if let Some(int) = extended_integer(scalar) {
            return Scalar { kind: ScalarKind::Int(int), text: int.to_string().into(), ..scalar.clone() };
        }
        // The Python tools take text for a number, if it is a plain decimal of the right kind.
        let is_decimal = match number {
            Number::Any => scalar.text.parse::<f64>().is_ok(),
            _ => scalar.text.parse::<i64>().is_ok(),
        };
        match (scalar.kind, scalar.legacy_reading()) {
            (_, Some(Legacy::String)) if is_decimal => {}
            (ScalarKind::Int(int), Some(reading)) => self.advise_spelling(place, reading, &int.to_string()),
            (ScalarKind::Float(float), Some(reading @ Legacy::String)) if float.fract() == 0.0 => {
                self.advise_spelling(place, reading, &float.to_string());
            }
            _ => {}
        }
        scalar.clone()
    }

    fn advise_spelling(&mut self, place: &Place, reading: Legacy, spelling: &str) {
        let message = format!(
            "the Python tools read YAML 1.1, and take this as {}; write {spelling}",
            reading.description()
        );
        self.report(Rule::PortableYaml, place, message);
    }
}

/// An integer in a form that YAML 1.2 lacks and the Rust reference reads anyway: binary, signed hexadecimal,
/// or with single underscores between its digits.
fn extended_integer(scalar: &Scalar) -> Option<i64> {
    let (ScalarKind::String, Some(Legacy::Int(int))) = (scalar.kind, scalar.legacy_reading()) else {
        return None;
    };
    let unsigned = scalar.text.trim_start_matches(['+', '-']);
    let prefixed = unsigned.strip_prefix("0x").or_else(|| unsigned.strip_prefix("0b"));
    let digits = prefixed.or(Some(unsigned).filter(|digits| !digits.starts_with('0')))?;
    (!digits.contains(':') && !digits.split('_').any(str::is_empty)).then_some(int)
}
