//! The values that one slot has in the rows of a block.

use super::groups::Groups;
use super::kernel::{Element, Lane};
use super::rows::{Row, pick};
use crate::types::Shape;
use crate::{Arena, Value};

/// A value for each row.
#[derive(Clone, Copy, Debug)]
pub enum Column<'a> {
    /// The same value in every row.
    Constant(Value<'a>),
    /// Ints.
    Ints(&'a [i64]),
    /// Floats that have no spelling of their own.
    Floats(&'a [f64]),
    /// Booleans.
    Bools(&'a [bool]),
    /// Values of any type.
    Values(&'a [Value<'a>]),
    /// A few values, which many rows share.
    Dictionary(&'a Dictionary<'a>),
}

/// A column of few distinct values. Work on it is done once for each of them.
#[derive(Debug)]
pub struct Dictionary<'a> {
    /// For each row, the position of its value among the entries.
    pub codes: &'a [Row],
    /// Some row has each entry, so a call that fails on one fails for a row. It is no dictionary itself.
    pub entries: Column<'a>,
    /// The number of entries.
    pub entry_count: usize,
}

impl<'a> Column<'a> {
    /// These values, in the most specific kind of column that can hold them.
    pub fn of(arena: &'a Arena, values: &'a [Value<'a>]) -> Self {
        fn typed<'a, T: Element<'a>>(arena: &'a Arena, values: &'a [Value<'a>]) -> Option<Column<'a>> {
            match T::lane(arena, Column::Values(values))? {
                Lane::Each(typed) => Some(T::column(typed)),
                Lane::Same(_) => None,
            }
        }
        let column = match values.first() {
            Some(Value::Int(_)) => typed::<i64>(arena, values),
            Some(Value::Float(_)) if values.iter().all(|value| matches!(value, Value::Float(_))) => {
                typed::<f64>(arena, values)
            }
            Some(Value::False | Value::True) => typed::<bool>(arena, values),
            _ => None,
        };
        column.unwrap_or(Self::Values(values))
    }

    /// The column in which row `i` has `entries[codes[i]]`. Every entry must be used.
    pub fn dictionary(arena: &'a Arena, codes: &'a [Row], entries: Self, entry_count: usize) -> Self {
        match entries {
            _ if entry_count == 1 => Self::Constant(entries.get(0)),
            Self::Constant(_) => entries,
            Self::Dictionary(inner) => {
                Self::dictionary(arena, pick(arena, inner.codes, codes), inner.entries, inner.entry_count)
            }
            _ if Groups::are_few(entry_count, codes.len()) => {
                Self::Dictionary(arena.bump().alloc(Dictionary { codes, entries, entry_count }))
            }
            _ => entries.pick(arena, codes),
        }
    }

    /// The value of one row.
    #[inline(always)]
    pub fn get(self, row: usize) -> Value<'a> {
        let (flat, row) = match self {
            Self::Dictionary(dictionary) => (dictionary.entries, dictionary.codes[row].into()),
            _ => (self, row),
        };
        match flat {
            Self::Constant(value) => value,
            Self::Ints(ints) => Value::Int(ints[row]),
            Self::Floats(floats) => floats[row].into(),
            Self::Bools(bools) => bools[row].into(),
            Self::Values(values) => values[row],
            Self::Dictionary(_) => unreachable!("the entries of a dictionary are no dictionary"),
        }
    }

    /// The same values, not as a dictionary.
    pub fn flattened(self, arena: &'a Arena) -> Self {
        if let Self::Dictionary(dictionary) = self {
            dictionary.entries.pick(arena, dictionary.codes)
        } else {
            self
        }
    }

    /// The values of the rows at `picks`, which may repeat.
    pub(super) fn take(self, arena: &'a Arena, picks: &'a [Row]) -> Self {
        let (codes, entries, entry_count) = match self {
            Self::Dictionary(&Dictionary { codes, entries, entry_count }) => {
                (pick(arena, codes, picks), entries, entry_count)
            }
            _ if let Some(rows) = self.len().filter(|&rows| Groups::are_few(rows, picks.len())) => {
                (picks, self, rows)
            }
            _ => return self.pick(arena, picks),
        };
        let used = Groups::by_key(arena, codes.iter().map(|&code| code.into()), entry_count);
        used.spread(arena, entries.pick(arena, pick(arena, codes, used.firsts)))
    }

    /// As [`take`](Self::take), and never a dictionary.
    pub(super) fn pick(self, arena: &'a Arena, picks: &[Row]) -> Self {
        match self {
            Self::Constant(_) => self,
            Self::Ints(ints) => Self::Ints(pick(arena, ints, picks)),
            Self::Floats(floats) => Self::Floats(pick(arena, floats, picks)),
            Self::Bools(bools) => Self::Bools(pick(arena, bools, picks)),
            Self::Values(values) => Self::Values(pick(arena, values, picks)),
            Self::Dictionary(dictionary) => {
                dictionary.entries.pick(arena, pick(arena, dictionary.codes, picks))
            }
        }
    }

    /// The number of rows, which a constant does not have.
    pub(super) fn len(self) -> Option<usize> {
        Some(match self {
            Self::Constant(_) => return None,
            Self::Ints(ints) => ints.len(),
            Self::Floats(floats) => floats.len(),
            Self::Bools(bools) => bools.len(),
            Self::Values(values) => values.len(),
            Self::Dictionary(dictionary) => dictionary.codes.len(),
        })
    }

    /// Every value that is not in a typed column, with fewer repeats than the rows have.
    pub fn untyped_values(&self) -> &[Value<'a>] {
        match self {
            Self::Constant(value) => std::slice::from_ref(value),
            Self::Values(values) => values,
            Self::Dictionary(dictionary) => dictionary.entries.untyped_values(),
            Self::Ints(_) | Self::Floats(_) | Self::Bools(_) => &[],
        }
    }

    /// The largest footprint of a row's value.
    pub fn largest_footprint(self) -> usize {
        self.untyped_values().iter().map(|value| value.footprint()).max().unwrap_or(0)
    }

    /// The type of the values, if they all have the same.
    pub fn shape(self) -> Option<Shape> {
        match self {
            Self::Constant(value) => Some(value.shape()),
            Self::Ints(_) => Some(Shape::INT),
            Self::Floats(_) => Some(Shape::FLOAT),
            Self::Bools(_) => Some(Shape::BOOL),
            Self::Values(values) => common_shape(values.iter().map(|value| value.shape())),
            Self::Dictionary(dictionary) => dictionary.entries.shape(),
        }
    }

    /// One column of `rows` rows from several, each with the positions that its rows go to.
    pub(super) fn merge(arena: &'a Arena, parts: &[(Self, &[Row])], rows: usize) -> Self {
        let is_plain = |shape| {
            parts.iter().all(|(part, _)| part.largest_footprint() == 0 && part.shape() == Some(shape))
        };
        let typed = match parts[0].0.shape() {
            Some(Shape::INT) if is_plain(Shape::INT) => scatter::<i64>(arena, parts, rows),
            Some(Shape::FLOAT) if is_plain(Shape::FLOAT) => scatter::<f64>(arena, parts, rows),
            Some(Shape::BOOL) if is_plain(Shape::BOOL) => scatter::<bool>(arena, parts, rows),
            _ => None,
        };
        typed.unwrap_or_else(|| Self::merge_entries(arena, parts, rows))
    }

    /// Lists the entries of all the parts, so that what was shared in a part stays shared.
    fn merge_entries(arena: &'a Arena, parts: &[(Self, &[Row])], rows: usize) -> Self {
        let merged = arena.bump().alloc_slice_fill_copy(rows, 0);
        let mut values = arena.vec();
        for &(part, positions) in parts {
            let first = values.len() as Row;
            let (entries, count) = match part {
                Self::Constant(_) => (part, 1),
                Self::Dictionary(dictionary) => (dictionary.entries, dictionary.entry_count),
                _ => (part, positions.len()),
            };
            values.extend((0..count).map(|entry| entries.get(entry)));
            for (row, &position) in positions.iter().enumerate() {
                merged[usize::from(position)] = match part {
                    Self::Constant(_) => first,
                    Self::Dictionary(dictionary) => first + dictionary.codes[row],
                    _ => first + row as Row,
                };
            }
        }
        let count = values.len();
        Self::dictionary(arena, merged, Self::Values(values.into_bump_slice()), count)
    }
}

fn scatter<'a, T: Element<'a>>(
    arena: &'a Arena,
    parts: &[(Column<'a>, &[Row])],
    rows: usize,
) -> Option<Column<'a>> {
    let merged = arena.bump().alloc_slice_fill_copy(rows, T::BLANK);
    for &(part, positions) in parts {
        let places = positions.iter().map(|&position| usize::from(position));
        match T::lane(arena, part)? {
            Lane::Same(value) => places.for_each(|place| merged[place] = value),
            Lane::Each(values) => places.zip(values).for_each(|(place, &value)| merged[place] = value),
        }
    }
    Some(T::column(merged))
}

pub(super) fn common_shape(mut shapes: impl Iterator<Item = Shape>) -> Option<Shape> {
    let first = shapes.next()?;
    shapes.all(|shape| shape == first).then_some(first)
}
