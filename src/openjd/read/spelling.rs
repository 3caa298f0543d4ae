//! Guesses at what a wrong word was meant to be.

/// Longer words get no guess, since comparing two costs the product of their lengths.
const MAX_WORD_BYTES: usize = 64;

/// How many of its own names one template may have compared, so that guessing never takes quadratic time.
const MAX_NAME_COMPARISONS: usize = 50_000;

/// The candidate that is a slip or two from `word`, or else its longer or shorter form. Case is ignored.
pub(super) fn closest<'a>(word: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    if word.len() > MAX_WORD_BYTES {
        return None;
    }
    let word = word.to_ascii_lowercase();
    let slips_allowed = (word.len() / 3).clamp(1, 3);
    candidates
        .filter(|candidate| candidate.len() <= MAX_WORD_BYTES)
        .filter_map(|candidate| {
            let lower = candidate.to_ascii_lowercase();
            let slips = strsim::osa_distance(&word, &lower);
            let is_slip = slips <= slips_allowed && slips < word.len();
            (is_slip || abbreviates(&word, &lower) || abbreviates(&lower, &word))
                .then_some((slips, candidate))
        })
        .min_by_key(|&(slips, _)| slips)
        .map(|(_, candidate)| candidate)
}

/// Whether `short` is `long` with letters left out, as `cmd` is of `command`.
fn abbreviates(short: &str, long: &str) -> bool {
    let mut letters = long.bytes();
    short.len() >= 3
        && short.len() * 3 > long.len()
        && short.bytes().next() == long.bytes().next()
        && short.bytes().all(|wanted| letters.any(|letter| letter == wanted))
}

/// Guesses among names that the template defines, of which there may be very many.
pub(super) struct NameSearch {
    comparisons_left: usize,
}

impl NameSearch {
    pub(super) fn new() -> Self {
        Self { comparisons_left: MAX_NAME_COMPARISONS }
    }

    /// The end of a message about the unknown `name`: a question, or nothing.
    pub(super) fn hint<'a>(&mut self, name: &str, names: impl ExactSizeIterator<Item = &'a str>) -> String {
        let Some(left) = self.comparisons_left.checked_sub(names.len()) else { return String::new() };
        self.comparisons_left = left;
        closest(name, names).map(|guess| format!("; did you mean '{guess}'?")).unwrap_or_default()
    }
}

/// Words as in "`a`, `b` or `c`".
pub(super) fn or_list<'a>(words: impl Iterator<Item = &'a str>) -> String {
    let words: Vec<_> = words.map(|word| format!("'{word}'")).collect();
    match &words[..] {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => words.concat(),
    }
}
