//! Values of each type, weighted toward the awkward ones.

use jobexpr::{ExprType, ExprValue, TypeCode};
use serde_json::{Value as Json, json};

use super::tree::Expr;
use crate::random::Random;

const EDGE_INTS: &[i64] =
    &[i64::MIN, i64::MIN + 1, i64::MAX, i64::MAX - 1, 1 << 53, (1 << 53) + 1, 1 << 32, -(1 << 31), 100, 1001];

#[rustfmt::skip]
const FLOATS: &[&str] = &[
    "0.0", "1.0", "2.0", "-1.0", "0.5", "1.5", "2.5", "-2.5", "0.1", "3.500", "-0.250", "2.675", "1234.5",
    "1e3", "1E-7", "1.5e+2", "1e16", "0.0001", "1e300", "5e-324", "9007199254740992.0", "9.223372036854775808e18",
];

#[rustfmt::skip]
const WORDS: &[&str] = &[
    "", "a", "aa", "b", ",", " ", "a,b,,c", "aaa", "Hello wORLD", " a  b\t", "shot_010", "v1.2.3", ".exr",
    "0", "1", "-7", " 42 ", "+5", "007", "1.50", "3.0", "1e2", "inf", "1_0", "٣", "true", "OFF", "1-5", "1-9:2,20",
];

/// Characters that mean something to a shell, a case mapping or a test for white space.
#[rustfmt::skip]
const CHARACTERS: &[&str] = &[
    "a", "a", "b", "A", "Z", "0", "7", " ", " ", ",", ".", "-", "+", "_", "=", ":", "/", "\\", "'", "\"", "$", "%",
    "!", "^", "&", "#", "*", "~", "@", "`", "\n", "\r", "\t", "\u{1c}", "\u{7f}", "\u{85}", "\u{a0}", "\u{200b}",
    "é", "É", "ß", "İ", "ǆ", "ǅ", "Σ", "ς", "ﬁ", "²", "½", "٣", "\u{301}", "’", "日", "🎬",
];

#[rustfmt::skip]
const ANCHORS: &[&str] = &[
    "", "", "", "/", "/", "/", "//", "\\", "C:", "C:\\", "c:/", "D:\\", "\\\\host\\share\\", "s3://bucket/", "s3://bucket",
];

#[rustfmt::skip]
const FILE_NAMES: &[&str] = &[
    "a", "a", "b", "A", "mnt", "é", "É", "a b", ".", "..", ".rc", "f.", "x.tar.gz", "f_003.exr", "f.####.exr",
    "f_%04d.exr", "f%d", "shot01_bg.exr", "f_##_bg.exr",
];

#[rustfmt::skip]
const RANGES: &[&str] = &[
    "1-5", "1-3", "7", "0", "1,2", "1-10:3", "-3-3", "10-1:-2", "1,3,5-7,20-30:5", " 2 - 4 ", "1-1000000000000",
    "9223372036854775805-9223372036854775807",
];

#[rustfmt::skip]
const PATTERN_PIECES: &[&str] = &[
    "a", "a", "b", "a*", "b?", ",", ".", ".*?", r"\d+", r"\w", r"\s+", r"\W", r"\b", r"\.", "^", "$", "|", "[a-c]+",
    "[^a]", "(a)", "(b)?", r"(\d)", "(a|)", "(?:ab)+", "a{2}", "(?i:A)", "é", "(", r"\1", "(?=a)", r"\z",
];

pub fn int(random: &mut Random) -> i64 {
    if random.percent(10) { random.pick(EDGE_INTS) } else { random.below(14) as i64 - 4 }
}

/// The spelling of a float.
pub fn float(random: &mut Random) -> String {
    match random.below(10) {
        0 => format!("{:?}", (random.bits() >> 11) as f64 * 10_f64.powi(random.below(50) as i32 - 40)),
        1 | 2 => format!("{:?}", (random.below(20_000) as f64 - 9_999.5) / random.pick(&[1.0, 4.0, 100.0])),
        _ => random.pick(FLOATS).to_owned(),
    }
}

pub fn string(random: &mut Random) -> String {
    match random.below(10) {
        0 => path(random),
        1..5 => random.text(6, CHARACTERS),
        _ => random.pick(WORDS).to_owned(),
    }
}

pub fn path(random: &mut Random) -> String {
    let mut text = random.pick(ANCHORS).to_owned();
    for position in 0..random.below(4) {
        text += if position == 0 { "" } else { random.pick(&["/", "/", "/", "/", "\\", "//"]) };
        text += random.pick(FILE_NAMES);
    }
    text + if random.percent(8) { "/" } else { "" }
}

pub fn pattern(random: &mut Random) -> String {
    random.pick(PATTERN_PIECES).to_owned() + &random.text(2, PATTERN_PIECES)
}

/// A value as a batch request has it: floats, paths and ranges are text.
pub fn value(random: &mut Random, of: &ExprType) -> Json {
    match of.type_code() {
        TypeCode::Bool => json!(random.percent(50)),
        TypeCode::Int => json!(int(random)),
        TypeCode::Float => json!(float(random)),
        TypeCode::String => json!(string(random)),
        TypeCode::Path => json!(path(random)),
        TypeCode::RangeExpr => json!(random.pick(RANGES)),
        TypeCode::List => json!(random.several(3, |random| value(random, &of.type_params()[0]))),
        _ => Json::Null,
    }
}

/// The source of a value.
pub fn literal(value: &Json, of: &ExprType) -> Expr {
    let number = |text: String| Expr::leaf(if text.starts_with('-') { format!("({text})") } else { text });
    let parsed_by = |function| Expr::call(function, vec![Expr::leaf(value.to_string())], false);
    match (of.type_code(), value) {
        (TypeCode::Int, _) => number(value.to_string()),
        (TypeCode::Float, Json::String(spelling)) => number(spelling.clone()),
        (TypeCode::Path, _) => parsed_by("path"),
        (TypeCode::RangeExpr, _) => parsed_by("range_expr"),
        (_, Json::Array(items)) => {
            Expr::list(items.iter().map(|item| literal(item, &of.type_params()[0])).collect())
        }
        _ => Expr::leaf(value.to_string()),
    }
}

/// An ordinary value of a type that is no union: a list has one item, and an int is a valid index or step.
pub fn example(of: &ExprType) -> ExprValue {
    fn plain(of: &ExprType) -> Json {
        match of.type_code() {
            TypeCode::Bool => json!(true),
            TypeCode::Int => json!(-1),
            TypeCode::Float | TypeCode::String | TypeCode::Path | TypeCode::RangeExpr => json!("1"),
            TypeCode::List if *of == ExprType::EMPTY_LIST => json!([]),
            TypeCode::List => json!([plain(&of.type_params()[0])]),
            _ => Json::Null,
        }
    }
    ExprValue::with_type(serde_json::from_value::<ExprValue>(plain(of)).unwrap(), of).unwrap()
}
