//! The indices of the tasks that meet some conditions, as a pattern that repeats.
//!
//! A task parameter goes through its values again and again, so the tasks in which it has a given value
//! repeat too. One period of the pattern is stored, and any other is computed from it.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

/// The most runs that are looked at to work out a pattern. A product needs one for each value that is
/// selected. Many are needed only for an association of products whose lengths have no common factor.
const MAX_RUNS: usize = 1 << 22;
const MAX_SHARED_PATTERNS: usize = 1 << 16;

/// That one task parameter has one of some values.
#[derive(Clone)]
pub struct Condition {
    /// The number of tasks after which the parameter has its first value again.
    period: u64,
    /// The indices in the first period that meet the condition, ascending.
    runs: Arc<[Range<u64>]>,
}

impl Condition {
    /// For the values at `positions`, which ascend, among `length` values that each last `stride` tasks.
    pub fn new(positions: &[u64], stride: u64, length: u64) -> Self {
        let neighbours = positions.chunk_by(|a, b| a + 1 == *b);
        let runs = neighbours.map(|run| run[0] * stride..(run[run.len() - 1] + 1) * stride);
        Self { period: stride * length, runs: runs.collect() }
    }

    /// The runs of indices in `window` that meet it.
    fn runs_in(&self, window: Range<u64>) -> impl Iterator<Item = Range<u64>> {
        let Range { start, end } = window;
        (start / self.period..end.div_ceil(self.period)).flat_map(move |repeat| {
            let base = repeat * self.period;
            let first = self.runs.partition_point(|run| base + run.end <= start);
            let runs = self.runs[first..].iter().take_while(move |run| base + run.start < end);
            runs.map(move |run| (base + run.start).max(start)..(base + run.end).min(end))
        })
    }
}

/// A set of indices. The *rank* of one is the number of smaller ones in the set.
#[derive(Clone)]
pub struct Indices {
    count: u64,
    /// What is added to each index of the pattern.
    offset: u64,
    /// `None` for consecutive indices from 0.
    pattern: Option<Arc<Pattern>>,
}

enum Pattern {
    /// `first`, and then the same every `period` indices.
    Repeat { first: Indices, period: u64 },
    /// Several sets in ascending order, each with the rank at which it starts.
    Sequence(Vec<(u64, Indices)>),
}

impl Indices {
    pub fn consecutive(indices: Range<u64>) -> Self {
        Self { count: indices.end - indices.start, offset: indices.start, pattern: None }
    }

    /// The indices in `window` that meet all the conditions; `None` if they are too irregular to work out.
    pub fn meeting(conditions: &[Condition], window: Range<u64>) -> Option<Self> {
        let mut conditions: Vec<_> = conditions.iter().collect();
        // A condition that repeats slowly has few runs, so it leaves the least for the others to search.
        conditions.sort_by_key(|condition| Reverse(condition.period));
        let mut periods: Vec<_> = conditions.iter().map(|condition| condition.period).collect();
        for later in (1..periods.len()).rev() {
            periods[later - 1] = least_common_multiple(periods[later - 1], periods[later]);
        }
        Search { conditions: &conditions, periods, shared: HashMap::new(), runs_left: MAX_RUNS }
            .find(0, window)
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// The index that has `rank`, and some or all of the consecutive ones that follow it.
    pub fn run_at(&self, rank: u64) -> Range<u64> {
        let (run, offset) = match self.pattern.as_deref() {
            None => (rank..self.count, 0),
            Some(Pattern::Repeat { first, period }) => {
                (first.run_at(rank % first.count), rank / first.count * period)
            }
            Some(Pattern::Sequence(sets)) => {
                let (start, set) = &sets[sets.partition_point(|(start, _)| *start <= rank) - 1];
                (set.run_at(rank - start), 0)
            }
        };
        self.offset + offset + run.start..self.offset + offset + run.end
    }
}

/// Every period divides the step's number of tasks, so this cannot overflow.
fn least_common_multiple(a: u64, b: u64) -> u64 {
    a / greatest_common_divisor(a, b) * b
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

struct Search<'c> {
    conditions: &'c [&'c Condition],
    /// For each condition, the period of it and the later ones together.
    periods: Vec<u64>,
    /// What was found, by the first condition that applied and the window.
    shared: HashMap<(usize, Range<u64>), Indices>,
    runs_left: usize,
}

impl Search<'_> {
    /// The indices in `window` that meet the conditions from `first` on.
    fn find(&mut self, first: usize, window: Range<u64>) -> Option<Indices> {
        let Some(&period) = self.periods.get(first).filter(|_| !window.is_empty()) else {
            return Some(Indices::consecutive(window));
        };
        // Windows that are a whole number of periods apart have the same pattern.
        let base = window.start - window.start % period;
        let window = window.start - base..window.end - base;
        let key = (first, window.clone());
        let found = match self.shared.get(&key) {
            Some(found) => found.clone(),
            None if window.end - window.start > period => self.repeat(first, window, period)?,
            None => self.sequence(first, window)?,
        };
        if self.shared.len() < MAX_SHARED_PATTERNS {
            self.shared.insert(key, found.clone());
        }
        Some(Indices { offset: base + found.offset, ..found })
    }

    fn repeat(&mut self, first: usize, window: Range<u64>, period: u64) -> Option<Indices> {
        let (start, length) = (window.start, window.end - window.start);
        let whole = self.find(first, start..start + period)?;
        let count = length / period * whole.count + self.find(first, start..start + length % period)?.count;
        Some(match whole.count == period {
            true => Indices::consecutive(window),
            false => {
                Indices { count, offset: 0, pattern: Some(Pattern::Repeat { first: whole, period }.into()) }
            }
        })
    }

    fn sequence(&mut self, first: usize, window: Range<u64>) -> Option<Indices> {
        let (mut sets, mut count) = (Vec::new(), 0);
        for run in self.conditions[first].runs_in(window) {
            self.runs_left = self.runs_left.checked_sub(1)?;
            let set = self.find(first + 1, run)?;
            if set.count > 0 {
                count += set.count;
                sets.push((count - set.count, set));
            }
        }
        Some(match &sets[..] {
            [] => Indices::consecutive(0..0),
            [(_, only)] => only.clone(),
            _ => Indices { count, offset: 0, pattern: Some(Pattern::Sequence(sets).into()) },
        })
    }
}
