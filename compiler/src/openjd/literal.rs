//! The values of literals, where they differ from Python's or from what Ruff gives.

use std::borrow::Cow;

use jobexpr_vm::text::{search, write_float};
use jobexpr_vm::{Arena, Result, Value, error};
use ruff_python_ast::str_prefix::StringLiteralPrefix;
use ruff_python_ast::{self as ast, Expr, UnaryOp};
use ruff_text_size::Ranged;

use super::span_of;

/// The value of `null`, `true` or `false`, which Python would take for names.
pub fn alias(name: &str) -> Option<Value<'static>> {
    match name {
        "null" => Some(Value::Null),
        "true" => Some(Value::True),
        "false" => Some(Value::False),
        _ => None,
    }
}

/// A number as it was written.
pub enum Number<'s> {
    Int(i64),
    Float(f64, &'s str),
}

/// The number that `expr` is, if it is one. A minus on an integer is part of the literal.
#[inline]
pub fn number<'s>(source: &'s str, expr: &Expr) -> Option<Result<Number<'s>>> {
    let (sign, literal) = match expr {
        Expr::UnaryOp(ast::ExprUnaryOp { op: UnaryOp::USub, operand, .. }) => {
            (-1, operand.as_number_literal_expr().filter(|literal| literal.value.is_int())?)
        }
        _ => (1, expr.as_number_literal_expr()?),
    };
    Some(signed_number(source, sign, literal).map_err(|error| error.at(span_of(expr))))
}

fn signed_number<'s>(source: &'s str, sign: i128, literal: &ast::ExprNumberLiteral) -> Result<Number<'s>> {
    match &literal.value {
        ast::Number::Int(int) => {
            let int = int.as_u64().and_then(|magnitude| i64::try_from(sign * i128::from(magnitude)).ok());
            int.map(Number::Int).ok_or_else(|| error!(Value, "this integer does not fit in 64 bits"))
        }
        &ast::Number::Float(float) if float.is_finite() => Ok(Number::Float(float, &source[literal.range()])),
        ast::Number::Float(_) => Err(error!(Value, "this float is too large")),
        ast::Number::Complex { .. } => Err(error!(Syntax, "complex numbers are not supported")),
    }
}

impl Number<'_> {
    /// A float keeps its spelling, unless that has `_` or starts or ends with the point.
    pub fn value(self, arena: &Arena) -> Value<'_> {
        match self {
            Self::Int(int) => int.into(),
            Self::Float(float, text) => {
                let mut usual = String::new();
                write_float(&mut usual, float);
                let is_plain =
                    text == usual || text.contains('_') || text.starts_with('.') || text.ends_with('.');
                if is_plain { float.into() } else { arena.spelled(float, arena.str(text)) }
            }
        }
    }
}

/// Refuses the `u` prefix, and escaped surrogates, which Ruff would replace silently.
pub fn check_string(source: &str, string: &ast::ExprStringLiteral) -> Result<()> {
    for part in &string.value {
        let fault = match part.flags.prefix() {
            StringLiteralPrefix::Unicode => "the string prefix 'u' is not supported",
            StringLiteralPrefix::Empty
                if !part.is_ascii()
                    && part.contains('\u{fffd}')
                    && escapes_surrogate(&source[part.range()]) =>
            {
                "a string cannot hold a surrogate code point"
            }
            _ => continue,
        };
        return Err(error!(Syntax, "{fault}").at(span_of(part)));
    }
    Ok(())
}

fn escapes_surrogate(mut text: &str) -> bool {
    while let Some((_, escape)) = text.split_once('\\') {
        let digits =
            escape.strip_prefix('u').or_else(|| escape.strip_prefix("U0000")).and_then(|rest| rest.get(..4));
        if digits
            .and_then(|digits| u16::from_str_radix(digits, 16).ok())
            .is_some_and(|unit| (0xd800..=0xdfff).contains(&unit))
        {
            return true;
        }
        text = escape.strip_prefix('\\').unwrap_or(escape);
    }
    false
}

/// The text of a string literal. Any line break in its source is a line feed.
pub fn string<'e>(source: &str, string: &'e ast::ExprStringLiteral) -> Cow<'e, str> {
    let written = &source[string.range()];
    if search::find(written, "\r").is_some() {
        let unified = format!("({})", written.replace("\r\n", "\n").replace('\r', "\n"));
        let reparsed = ruff_python_parser::parse_expression(&unified).ok();
        if let Some(string) = reparsed.as_ref().and_then(|parsed| parsed.expr().as_string_literal_expr()) {
            return string.value.to_str().to_owned().into();
        }
    }
    string.value.to_str().into()
}
