//! Sets of integers such as `1-100:2,200`, kept as runs and never expanded unless asked.

use bumpalo::collections::Vec as ArenaVec;

use crate::text::{Sink, write_count, write_int};
use crate::{Context, Result, error, excerpt, rates};

/// Evenly spaced integers, ascending.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Run {
    first: i64,
    step: u64,
    count: u64,
    /// How many values of the range come before this run.
    before: u64,
}

impl Run {
    /// `count` values from `first`, `step` apart. The last must fit in an int.
    #[inline]
    pub fn new(first: i64, step: u64, count: u64) -> Self {
        Self { first, step, count, before: 0 }
    }

    /// The lowest value.
    #[inline]
    pub fn first(self) -> i64 {
        self.first
    }

    /// The highest value.
    #[inline]
    pub fn last(self) -> i64 {
        self.at(self.count - 1)
    }

    /// The distance between neighbours.
    pub fn step(self) -> u64 {
        self.step
    }

    /// The number of values.
    pub fn count(self) -> u64 {
        self.count
    }

    /// Value number `index`.
    #[inline]
    pub fn at(self, index: u64) -> i64 {
        self.first.wrapping_add_unsigned(self.step.wrapping_mul(index))
    }
}

/// An ascending set of at most 2^63 - 1 integers.
///
/// Its runs are canonical, so that they print as they are: from the left, each is the longest of
/// three or more evenly spaced values, or else a single value. A [`chunk`](Self::chunk) is the one
/// exception.
#[derive(Clone, Copy, Debug)]
pub struct Range<'a> {
    runs: &'a [Run],
    len: u64,
    is_chunk: bool,
}

impl<'a> Range<'a> {
    /// Consecutive integers that always print as `first-last`, even one or two of them.
    #[inline]
    pub fn chunk(run: &'a Run) -> Self {
        Self { runs: std::slice::from_ref(run), len: run.count, is_chunk: true }
    }

    /// Parses range text.
    pub fn parse(cx: &mut Context<'a>, text: &str) -> Result<Self> {
        let invalid = |reason| error!(Value, "{} is not a range: {reason}", excerpt(text));
        let element_count = text.bytes().filter(|&byte| byte == b',').count() + 1;
        cx.surcharge(text.len(), rates::SCANNING)?;
        cx.surcharge(element_count, rates::CACHE_MISSES)?;
        let mut elements = cx.vec(element_count)?;
        for element in text.split(',') {
            elements.push(parse_element(element).map_err(invalid)?);
        }
        elements.sort_unstable_by_key(|run: &Run| run.first);
        if let Some(pair) = elements.windows(2).find(|pair| pair[0].last() >= pair[1].first) {
            return Err(invalid(format!("two of its parts overlap at {}", pair[1].first)));
        }
        Self::from_runs(cx, elements.iter().copied())
    }

    /// The set of the values in `runs`, which must ascend without overlap.
    pub fn from_runs(cx: &mut Context<'a>, runs: impl Iterator<Item = Run>) -> Result<Self> {
        let mut builder = Builder { runs: cx.vec(1)?, open: Run::new(0, 1, 0), len: 0 };
        for run in runs {
            builder.add_run(cx, run)?;
        }
        while builder.open.count > 0 {
            builder.close(cx)?;
        }
        Ok(Self { runs: builder.runs.into_bump_slice(), len: builder.len, is_chunk: false })
    }

    /// The set of `values`, in any order and with any repeats. It sorts them in place.
    pub fn from_values(cx: &mut Context<'a>, values: &mut [i64]) -> Result<Self> {
        values.sort_unstable();
        Self::from_runs(cx, values.chunk_by(i64::eq).map(|equal| Run::new(equal[0], 1, 1)))
    }

    pub(crate) fn relocated<'b>(&self, runs: &'b [Run]) -> Range<'b> {
        Range { runs, len: self.len, is_chunk: self.is_chunk }
    }

    /// The runs, ascending.
    #[inline]
    pub fn runs(&self) -> &'a [Run] {
        self.runs
    }

    /// The number of values.
    #[inline]
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether there is no value. Only a slice can be empty.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The largest value, unless the range is empty.
    #[inline]
    pub fn last(&self) -> Option<i64> {
        self.get(self.len.checked_sub(1)?)
    }

    /// Value number `index`.
    #[inline]
    pub fn get(&self, index: u64) -> Option<i64> {
        let run = match self.runs {
            _ if index >= self.len => return None,
            [only] => only,
            runs => &runs[self.run_holding(index)],
        };
        Some(run.at(index - run.before))
    }

    /// Fills `ints` with the values from number `start` on. The range must have that many.
    #[inline]
    pub fn copy_to(&self, start: u64, mut ints: &mut [i64]) {
        let runs = &self.runs[self.run_holding(start)..];
        for run in runs {
            let skipped = start.saturating_sub(run.before);
            let (filled, rest) = ints.split_at_mut((run.count - skipped).min(ints.len() as u64) as usize);
            (skipped..).zip(filled).for_each(|(index, int)| *int = run.at(index));
            ints = rest;
            if ints.is_empty() {
                break;
            }
        }
    }

    fn run_holding(&self, index: u64) -> usize {
        self.runs.partition_point(|run| run.before + run.count <= index)
    }

    /// Whether `value` is in the set.
    pub fn contains(&self, value: i64) -> bool {
        let run = self.runs.get(self.runs.partition_point(|run| run.last() < value));
        run.is_some_and(|run| run.first <= value && value.abs_diff(run.first).is_multiple_of(run.step))
    }

    /// Every value, ascending.
    pub fn values(&self) -> impl Iterator<Item = i64> + Clone + 'a {
        self.runs.iter().flat_map(|&run| (0..run.count).map(move |index| run.at(index)))
    }

    /// The values at `count` indices from `start` on, `stride` apart, as runs.
    pub fn select(&self, start: u64, stride: u64, count: u64) -> impl Iterator<Item = Run> + 'a {
        let (mut next, mut left) = (start, count);
        let runs = self.runs[self.run_holding(start)..].iter();
        let selected = runs.map_while(move |run| {
            let taken = (run.before + run.count).saturating_sub(next).div_ceil(stride).min(left);
            let first = run.at(next.wrapping_sub(run.before));
            let selected = (left > 0).then(|| Run::new(first, run.step.wrapping_mul(stride), taken));
            (next, left) = (next.saturating_add(taken.saturating_mul(stride)), left - taken);
            selected
        });
        selected.filter(|run| run.count > 0)
    }

    /// Writes the canonical text.
    pub fn write(&self, out: &mut impl Sink) {
        for run in self.runs {
            if run.before > 0 {
                out.put_char(',');
            }
            write_int(out, run.first);
            if run.count > 1 || self.is_chunk {
                out.put_char('-');
                write_int(out, run.last());
            }
            if run.step > 1 {
                out.put_char(':');
                write_count(out, run.step);
            }
        }
    }
}

/// Two ranges are equal when their values are.
impl PartialEq for Range<'_> {
    fn eq(&self, other: &Self) -> bool {
        let ends = |range: &Self| (range.get(0), range.last());
        // A chunk is consecutive, and so is anything with the same ends and length.
        self.len == other.len
            && if self.is_chunk || other.is_chunk {
                ends(self) == ends(other)
            } else {
                self.runs == other.runs
            }
    }
}

/// Regroups ascending values into canonical runs.
struct Builder<'a> {
    runs: ArenaVec<'a, Run>,
    /// The values that may yet grow into a longer run.
    open: Run,
    len: u64,
}

impl<'a> Builder<'a> {
    fn add_run(&mut self, cx: &mut Context<'a>, run: Run) -> Result<()> {
        for index in 0..run.count {
            // Once two of its values are in the open run, the rest can only continue it.
            if index >= 2 && self.open.count >= 2 {
                self.open.count = self.open.count.saturating_add(run.count - index);
                return if self.open.count > i64::MAX as u64 { Err(too_long()) } else { Ok(()) };
            }
            self.add_value(cx, run.at(index))?;
        }
        Ok(())
    }

    fn add_value(&mut self, cx: &mut Context<'a>, value: i64) -> Result<()> {
        if self.open.count >= 2 && value.abs_diff(self.open.last()) != self.open.step {
            self.close(cx)?;
        }
        match self.open.count {
            0 => self.open.first = value,
            1 => self.open.step = value.abs_diff(self.open.first),
            _ => {}
        }
        self.open.count += 1;
        Ok(())
    }

    /// Ends the open run. Two values are no run: the first goes alone, and the second stays open.
    fn close(&mut self, cx: &mut Context<'a>) -> Result<()> {
        let closed = if self.open.count >= 3 { self.open } else { Run::new(self.open.first, 1, 1) };
        self.open = Run::new(self.open.last(), 1, self.open.count - closed.count);
        cx.push(&mut self.runs, Run { before: self.len, ..closed })?;
        self.len =
            self.len.checked_add(closed.count).filter(|&len| len <= i64::MAX as u64).ok_or_else(too_long)?;
        Ok(())
    }
}

fn too_long() -> crate::Error {
    error!(Value, "a range may have at most {} values", i64::MAX)
}

/// Parses `n`, `a-b` or `a-b:step`. The error is the reason.
fn parse_element(element: &str) -> std::result::Result<Run, String> {
    let mut rest = element;
    let first = take_int(&mut rest)?;
    let is_span = take(&mut rest, '-');
    let last = if is_span { take_int(&mut rest)? } else { first };
    let step = if is_span && take(&mut rest, ':') { take_int(&mut rest)? } else { 1 };
    if !rest.trim().is_empty() {
        return Err(format!("unexpected {}; write parts such as 7, 1-10 or 1-10:2", excerpt(rest.trim())));
    }
    if step == 0 {
        return Err("a step cannot be 0".to_owned());
    }
    if first != last && (first < last) != (step > 0) {
        let fixed = -i128::from(step);
        return Err(format!(
            "a step of {step} never leads from {first} to {last}; write {first}-{last}:{fixed}"
        ));
    }
    let stride = step.unsigned_abs();
    let steps = first.abs_diff(last) / stride;
    let lowest = if step > 0 { first } else { first.wrapping_sub_unsigned(steps * stride) };
    Ok(Run::new(lowest, stride, steps.saturating_add(1)))
}

fn take(rest: &mut &str, token: char) -> bool {
    rest.trim_start().strip_prefix(token).map(|after| *rest = after).is_some()
}

fn take_int(rest: &mut &str) -> std::result::Result<i64, String> {
    let text = rest.trim_start();
    let sign = usize::from(text.starts_with('-'));
    let digits = text[sign..].bytes().take_while(u8::is_ascii_digit).count();
    if digits == 0 {
        return Err(if text.is_empty() {
            "a number is missing".to_owned()
        } else {
            format!("expected a number at {}", excerpt(text))
        });
    }
    let number;
    (number, *rest) = text.split_at(sign + digits);
    number.parse().map_err(|_| format!("{} does not fit in 64 bits", excerpt(number)))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::{Arena, Limits, PatternCache, Settings};

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 2000, ..Default::default() })]

        #[test]
        fn runs_and_single_values_give_the_same_range(
            parts in prop::collection::vec((1..4_i64, 1..4_u64, 1..6_u64), 1..6),
            (start, stride, count) in (0..10_u64, 1..5_u64, 0..10_u64),
        ) {
            let (arena, patterns) = (Arena::default(), PatternCache::default());
            let cx = &mut Context::new(&arena, &patterns, Settings::default(), Limits::DEFAULT);
            let runs = parts.iter().scan(-9, |last, &(gap, step, count)| {
                let run = Run::new(*last + gap, step, count);
                *last = run.last();
                Some(run)
            });
            let range = Range::from_runs(cx, runs.clone()).unwrap();
            let mut values: Vec<_> = runs.flat_map(|run| (0..run.count).map(move |i| run.at(i))).collect();
            prop_assert_eq!(range.values().collect::<Vec<_>>(), values.clone());
            prop_assert_eq!(range, Range::from_values(cx, &mut values).unwrap());

            let mut text = String::new();
            range.write(&mut text);
            prop_assert_eq!(range, Range::parse(cx, &text).unwrap());
            prop_assert!((-20..99).all(|value| range.contains(value) == values.contains(&value)));

            let selected = Range::from_runs(cx, range.select(start, stride, count)).unwrap();
            let expected = values.into_iter().skip(start as usize).step_by(stride as usize).take(count as usize);
            prop_assert_eq!(selected.values().collect::<Vec<_>>(), expected.collect::<Vec<_>>());
        }
    }
}
