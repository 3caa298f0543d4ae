//! Our two mutations. One swaps an operand, which mostly keeps the syntax whole, so that a run gets as
//! far as the built-ins. The other repeats a piece, to find what only great depth or length shows.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use crate::repetition;

/// Values at the edges, in a spelling that most of the languages share.
const LITERALS: &str = r#"0 1 -1 2 33 64 1000 4294967296 9223372036854775807 -9223372036854775807 0.5 -0.0
    1e308 5e-324 9007199254740993.0 true false null [] [[]] [1,2.5] ["a",""] {} {"a":[]} "" "a" "." ".." "/"
    "//a" "C:" "s3://" "ßİ" "😀" "\\" "\n" "%" "%05d" "a###" "(a*)*" "1-9:2" "-1""#;
const VARIABLES: &str = "a b e f g h i l m n o p q r s t u w y z";
/// `@` is the operand that was there, and `?` another.
const FORMS: [&str; 12] = [
    "(@ + ?)",
    "(@ * ?)",
    "(@ == ?)",
    "(@ < ?)",
    "(@ and ?)",
    "(? or @)",
    "(@ if ? else ?)",
    "[@, ?]",
    "@[?]",
    "@[?:?]",
    "[@ for i in ?]",
    "[? for s in @ if ?]",
];

/// Tokens of all the languages and file formats, from which pieces to repeat are put together.
const TOKENS: &[&str] = &[
    "a", "1", "1e1", "1j", "\"a\"", "'", "\"", " ", "\n", "\\", "#", ",", ".", ":", ":=", "=", "==", "<",
    "+", "-", "*", "**", "/", "%", "~", "!", "&&", "||", "|", "(", ")", "[", "]", "{", "}", "{{", "}}", "${",
    "or ", "and ", "not ", "in ", "is ", "if ", "else ", "for ", "lambda ", "await ", "yield ", "- ", "? ",
    "&a ", "*a ",
];
/// What may be repeated before and after an operand.
const WRAPPERS: &[(&str, &str)] = &[
    ("(", ")"),
    ("[", "]"),
    ("{\"a\":", "}"),
    ("len(", ")"),
    ("[", " for i in l]"),
    ("{\"type\":\"not\",\"$1\":", "}"),
];

/// One mutation in this many is a repetition. They are rare because each takes long to run.
const REPETITION_ODDS: usize = 32;
/// Up to this size a repetition is quick enough to try often.
const QUICK_BYTES: usize = 256 << 10;
/// The bytes at the start of an input that may hold settings, and so are never repeated.
const SETTINGS_BYTES: usize = 2;

/// Mutates the first `size` bytes of `data`, and gives the new size. About half of the mutations are
/// left to libFuzzer. A repetition stays within one of the `size_limits`.
pub fn mutate(data: &mut [u8], mut size: usize, max_size: usize, seed: u32, size_limits: &[usize]) -> usize {
    // libFuzzer mutates the result of a mutation again, and would otherwise stay with the long input.
    if let Some(short) = repetition::without_repetition(&data[..size]) {
        size = short.len();
        data[..size].copy_from_slice(&short);
    }
    let mut dice = Dice(DefaultHasher::new());
    seed.hash(&mut dice.0);
    let mutated = if dice.roll(REPETITION_ODDS) == 0 {
        with_a_repeated_piece(&data[..size], size_limits, &mut dice)
    } else if dice.roll(2) == 0 {
        with_another_operand(&data[..size], &mut dice)
    } else {
        None
    };
    match mutated.filter(|mutated| mutated.len() <= max_size) {
        Some(mutated) => {
            data[..mutated.len()].copy_from_slice(&mutated);
            mutated.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(data, size, max_size),
    }
}

/// Repeats a part of the text, a few new tokens, or a pair of brackets around an operand.
fn with_a_repeated_piece(text: &[u8], size_limits: &[usize], dice: &mut Dice) -> Option<Vec<u8>> {
    let size = repeated_size(*dice.pick(size_limits.iter())?, dice);
    // A NUL ends the source, and the variables follow it.
    let source_end =
        SETTINGS_BYTES + text.get(SETTINGS_BYTES..)?.iter().take_while(|&&byte| byte != 0).count();
    let start = SETTINGS_BYTES + dice.roll(source_end - SETTINGS_BYTES + 1);
    match dice.roll(4) {
        0 => {
            let piece = start..source_end.min(start + 1 + dice.roll(32));
            repetition::encode(text, &[piece], size)
        }
        1 => {
            let Range { start, end } = dice.pick(operands(&text[..source_end]).into_iter())?;
            let (open, close) = dice.pick(WRAPPERS.iter())?;
            let wrapped =
                [&text[..start], open.as_bytes(), &text[start..end], close.as_bytes(), &text[end..]];
            let close_start = end + open.len();
            let pieces = [start..start + open.len(), close_start..close_start + close.len()];
            repetition::encode(&wrapped.concat(), &pieces, size)
        }
        _ => {
            let tokens: String =
                (0..=dice.roll(4)).filter_map(|_| dice.pick(TOKENS.iter().copied())).collect();
            let piece = start..start + tokens.len();
            repetition::encode(&[&text[..start], tokens.as_bytes(), &text[start..]].concat(), &[piece], size)
        }
    }
}

/// A size of at most `limit`. Past [`QUICK_BYTES`], twice the size is half as likely, so that each
/// size takes about the same share of the time.
fn repeated_size(limit: usize, dice: &mut Dice) -> usize {
    let mut size = limit.min(QUICK_BYTES);
    if dice.roll(2) == 0 {
        // A smaller source may stay within the limits on nesting, and so be compiled and run.
        return size >> dice.roll(10);
    }
    while size < limit && dice.roll(2) == 0 {
        size *= 2;
    }
    size.min(limit)
}

fn with_another_operand(text: &[u8], dice: &mut Dice) -> Option<Vec<u8>> {
    let operands = operands(text);
    let old = dice.pick(operands.iter())?.clone();
    let form = if dice.roll(3) == 0 { dice.pick(FORMS.iter())? } else { "?" };
    let mut mutated = text[..old.start].to_vec();
    for byte in form.bytes() {
        match (byte, dice.roll(3)) {
            (b'@', _) => mutated.extend(&text[old.clone()]),
            (b'?', 0) => mutated.extend(dice.pick(LITERALS.split_whitespace())?.bytes()),
            (b'?', 1) => mutated.extend(dice.pick(VARIABLES.split_whitespace())?.bytes()),
            (b'?', _) => mutated.extend(&text[dice.pick(operands.iter())?.clone()]),
            _ => mutated.push(byte),
        }
    }
    mutated.extend(&text[old.end..]);
    Some(mutated)
}

/// Roughly where the names, numbers, strings, calls and bracketed groups are. Keys are left out.
fn operands(text: &[u8]) -> Vec<Range<usize>> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"_.".contains(byte);
    let (mut found, mut brackets, mut quote, mut word_start) = (Vec::new(), Vec::new(), None, 0);
    for (at, byte) in text.iter().enumerate() {
        let next = text.get(at + 1);
        match byte {
            b'(' | b'[' | b'{' => brackets.push(word_start),
            b')' | b']' | b'}' => found.extend(brackets.pop().map(|start| start..at + 1)),
            b'"' | b'\'' => match quote.take().filter(|&start| text[start] == *byte) {
                Some(start) => found.push(start..at + 1),
                None => quote = Some(at),
            },
            _ if is_word(byte) && !next.is_some_and(|next| is_word(next) || *next == b'(') => {
                found.push(word_start..at + 1);
            }
            _ => {}
        }
        if !is_word(byte) {
            word_start = at + 1;
        }
    }
    found.retain(|operand| text.get(operand.end) != Some(&b':'));
    found
}

struct Dice(DefaultHasher);

impl Dice {
    fn roll(&mut self, sides: usize) -> usize {
        self.0.write_u8(0);
        self.0.finish() as usize % sides
    }

    fn pick<T>(&mut self, mut choices: impl Iterator<Item = T> + Clone) -> Option<T> {
        let position = self.roll(choices.clone().count().max(1));
        choices.nth(position)
    }
}
