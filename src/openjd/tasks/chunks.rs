//! Splitting ints into chunks, any of which can be found without the others.
//!
//! `length` values make `ceil(length / size)` chunks, whose sizes differ by at most one.

use jobexpr_vm::range::{Range, Run};
use jobexpr_vm::{Arena, Error, IntoValue, Result, Settings, Value, unmetered};

use crate::openjd::model::RangeConstraint;

pub enum Chunks {
    /// Each stretch of consecutive ints is split by itself.
    Contiguous(Vec<Stretches>),
    /// All the values are split together, with the larger chunks first.
    Noncontiguous(Split),
}

/// An even split of `count * small + extra` values.
#[derive(Clone, Copy)]
pub struct Split {
    count: u64,
    small: u64,
    /// How many chunks have one value more than `small`.
    extra: u64,
}

impl Split {
    fn new(length: u64, size: u64) -> Self {
        let count = length.div_ceil(size);
        Self { count, small: length / count.max(1), extra: length % count.max(1) }
    }

    /// Where chunk `index` starts when the larger chunks are spread out.
    #[inline]
    fn spread_start(self, index: u64) -> u64 {
        let larger = if self.extra == 0 {
            0
        } else {
            (u128::from(index) * u128::from(self.extra)).div_ceil(self.count.into())
        };
        index * self.small + larger as u64
    }

    /// Where chunk `index` starts when the larger chunks come first.
    fn packed_start(self, index: u64) -> u64 {
        index * self.small + index.min(self.extra)
    }
}

/// Equally long stretches of consecutive ints, which start at the values of a run.
pub struct Stretches {
    starts: Run,
    split: Split,
    chunks_before: u64,
}

impl Chunks {
    /// The chunks of a range or a list of `length` ints.
    pub fn new(values: Value<'_>, length: u64, size: u64, constraint: RangeConstraint) -> Self {
        if constraint == RangeConstraint::Noncontiguous {
            return Self::Noncontiguous(Split::new(length, size));
        }
        // Each group is some stretches of one length: where they start, and that length.
        let mut groups: Vec<(Run, u64)> = Vec::new();
        let mut add = |starts: Run, length: u64| match groups.last_mut() {
            _ if starts.count() == 0 => {}
            Some((last, so_far))
                if last.count() == 1
                    && last.first().checked_add_unsigned(*so_far) == Some(starts.first()) =>
            {
                *so_far += length
            }
            _ => groups.push((starts, length)),
        };
        let single = |value| Run::new(value, 1, 1);
        values
            .as_list()
            .unwrap_or_default()
            .iter()
            .filter_map(|item| item.as_int())
            .for_each(|int| add(single(int), 1));
        for &run in if let Value::Range(range) = values { range.runs() } else { &[] } {
            if run.step() == 1 {
                add(single(run.first()), run.count());
            } else {
                // Only its ends can adjoin other values.
                add(single(run.first()), 1);
                add(Run::new(run.at(1), run.step(), run.count() - 2), 1);
                add(single(run.last()), 1);
            }
        }
        let stretches = groups.into_iter().scan(0, |chunks, (starts, length)| {
            let split = Split::new(length, size);
            Some(Stretches {
                starts,
                split,
                chunks_before: std::mem::replace(chunks, *chunks + starts.count() * split.count),
            })
        });
        Self::Contiguous(stretches.collect())
    }

    pub fn count(&self) -> u64 {
        match self {
            Self::Contiguous(all) => {
                all.last().map_or(0, |last| last.chunks_before + last.starts.count() * last.split.count)
            }
            Self::Noncontiguous(split) => split.count,
        }
    }

    /// Chunk `index` of `values`, as a range.
    pub fn get<'a>(&self, values: Value<'_>, index: u64, arena: &'a Arena) -> Result<Value<'a>> {
        let range = match self {
            Self::Contiguous(all) => {
                let Stretches { starts, split, chunks_before } =
                    all[all.partition_point(|some| some.chunks_before <= index) - 1];
                let index = index - chunks_before;
                let (stretch, index) = if split.count == 1 { (index, 0) } else { (0, index) };
                let (start, end) = (split.spread_start(index), split.spread_start(index + 1));
                Range::chunk(arena.bump().alloc(Run::new(
                    starts.at(stretch).wrapping_add_unsigned(start),
                    1,
                    end - start,
                )))
            }
            Self::Noncontiguous(split) => {
                let (start, end) = (split.packed_start(index), split.packed_start(index + 1));
                unmetered(arena, Settings::default(), |cx| match values {
                    Value::Range(range) => Range::from_runs(cx, range.select(start, 1, end - start)),
                    _ => {
                        let items =
                            &values.as_list().ok_or_else(Error::internal)?[start as usize..end as usize];
                        let ints = items.iter().map(|item| item.as_int().unwrap_or_default());
                        Range::from_values(cx, arena.bump().alloc_slice_fill_iter(ints))
                    }
                })?
            }
        };
        Ok(range.into_value(arena))
    }
}
