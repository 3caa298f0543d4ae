//! Finding the rows that have the same values, so that work on them is done once.

use super::rows::Row;
use super::{Column, Dictionary};
use crate::Arena;

/// A division of rows into groups.
#[derive(Clone, Copy)]
pub(super) struct Groups<'a> {
    /// The group of each row. It may be empty if there is one group.
    pub codes: &'a [Row],
    /// The first row of each group, in ascending order.
    pub firsts: &'a [Row],
}

impl<'a> Groups<'a> {
    const ONE: Self = Self { codes: &[], firsts: &[0] };

    /// Whether so many groups save enough to be worth keeping track of.
    pub fn are_few(groups: usize, rows: usize) -> bool {
        2 * groups <= rows
    }

    /// Groups rows by their keys, which are below `key_count`.
    pub fn by_key(arena: &'a Arena, keys: impl ExactSizeIterator<Item = usize>, key_count: usize) -> Self {
        const UNSEEN: Row = Row::MAX;
        let group_of_key = arena.bump().alloc_slice_fill_copy(key_count, UNSEEN);
        let firsts = arena.bump().alloc_slice_fill_copy(key_count.min(keys.len()), 0);
        let mut count = 0;
        let codes = arena.bump().alloc_slice_fill_iter(keys.enumerate().map(|(row, key)| {
            if group_of_key[key] == UNSEEN {
                (group_of_key[key], firsts[count]) = (count as Row, row as Row);
                count += 1;
            }
            group_of_key[key]
        }));
        Self { codes, firsts: &firsts[..count] }
    }

    /// Groups in which each of `columns` has one value; `None` if they would not be few.
    pub fn sharing(arena: &'a Arena, columns: &[Column<'a>]) -> Option<Self> {
        /// Pairs of codes are looked up in a table, which must be quick to clear.
        const MOST_KEYS_PER_ROW: usize = 16;
        if !columns.iter().all(|column| matches!(column, Column::Constant(_) | Column::Dictionary(_))) {
            return None;
        }
        let (mut groups, mut last_codes) = (Self::ONE, &[][..]);
        for column in columns {
            let Column::Dictionary(&Dictionary { codes, entry_count, .. }) = *column else { continue };
            let key_count = groups.len() * entry_count;
            groups = match groups.codes {
                _ if codes == last_codes => continue,
                [] => Self::by_key(arena, codes.iter().map(|&code| code.into()), entry_count),
                _ if key_count > MOST_KEYS_PER_ROW * codes.len() => return None,
                earlier => {
                    let key =
                        |(&group, &code): (&Row, &Row)| usize::from(group) * entry_count + usize::from(code);
                    Self::by_key(arena, earlier.iter().zip(codes).map(key), key_count)
                }
            };
            last_codes = codes;
            if !Self::are_few(groups.len(), codes.len()) {
                return None;
            }
        }
        Some(groups)
    }

    pub fn len(self) -> usize {
        self.firsts.len()
    }

    /// One value of `column` for each group.
    pub fn entries(self, arena: &'a Arena, column: Column<'a>) -> Column<'a> {
        column.pick(arena, self.firsts)
    }

    /// The column in which each row has its group's entry.
    pub fn spread(self, arena: &'a Arena, entries: Column<'a>) -> Column<'a> {
        Column::dictionary(arena, self.codes, entries, self.len())
    }
}

/// The dictionary that all of `columns` but the constants follow, if they have the same codes. Whatever
/// comes from one parameter does, and its rows then need not be grouped again.
pub(super) fn shared_dictionary<'a>(columns: &[Column<'a>]) -> Option<&'a Dictionary<'a>> {
    let mut shared: Option<&Dictionary<'_>> = None;
    for column in columns {
        match *column {
            Column::Constant(_) => {}
            Column::Dictionary(next) => {
                let first = shared.get_or_insert(next);
                if !std::ptr::eq(first.codes, next.codes) && first.codes != next.codes {
                    return None;
                }
            }
            _ => return None,
        }
    }
    shared
}
