//! Mutations that mostly keep the syntax whole, so that a run gets as far as the built-ins.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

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

/// Replaces or wraps one operand half of the time, and otherwise leaves it to libFuzzer.
pub fn mutate(data: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let mut dice = Dice(DefaultHasher::new());
    seed.hash(&mut dice.0);
    let mutated = (dice.roll(2) == 0).then(|| with_another_operand(&data[..size], &mut dice)).flatten();
    match mutated.filter(|mutated| mutated.len() <= max_size) {
        Some(mutated) => {
            data[..mutated.len()].copy_from_slice(&mutated);
            mutated.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(data, size, max_size),
    }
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
