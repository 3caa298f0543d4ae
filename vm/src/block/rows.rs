//! Sets of rows.

use crate::Arena;

/// The number of a row in a block.
pub type Row = u16;

/// The most rows of a block, and the most items of a loop in it.
pub const MAX_ROWS: usize = 16 << 10;

static EVERY_ROW: [Row; MAX_ROWS] = {
    let (mut rows, mut row) = ([0; MAX_ROWS], 0);
    while row < MAX_ROWS {
        rows[row] = row as Row;
        row += 1;
    }
    rows
};

/// The rows that reach some instruction. A loop makes a row of each item, one *level* deeper.
#[derive(Clone, Copy)]
pub(super) struct Selection<'a> {
    pub level: usize,
    /// In ascending order.
    pub rows: &'a [Row],
}

impl<'a> Selection<'a> {
    pub fn all(level: usize, count: usize) -> Self {
        Self { level, rows: &EVERY_ROW[..count] }
    }

    pub fn len(self) -> usize {
        self.rows.len()
    }

    pub fn is_empty(self) -> bool {
        self.rows.is_empty()
    }

    pub fn with(self, rows: &'a [Row]) -> Self {
        Self { rows, ..self }
    }

    /// The rows for which `truths` is false, and those for which it is true.
    pub fn partition(self, arena: &'a Arena, truths: &[bool]) -> [Self; 2] {
        let sides = [(); 2].map(|()| arena.bump().alloc_slice_fill_copy(self.len(), 0));
        let (mut falses, mut trues) = (0, 0);
        // Writing each row to both sides needs no branch, which the processor could not predict.
        for (&row, &truth) in self.rows.iter().zip(truths) {
            (sides[0][falses], sides[1][trues]) = (row, row);
            falses += usize::from(!truth);
            trues += usize::from(truth);
        }
        let [when_false, when_true] = sides;
        [self.with(&when_false[..falses]), self.with(&when_true[..trues])]
    }

    /// The rows of all of `parts`, which have none in common. `whole` has them all, and maybe more.
    pub fn union(arena: &'a Arena, whole: Self, parts: impl Iterator<Item = Self> + Clone) -> Self {
        if parts.clone().map(Self::len).sum::<usize>() == whole.len() {
            return whole;
        }
        let is_member = arena.bump().alloc_slice_fill_copy(whole.end(), false);
        parts.for_each(|part| part.rows.iter().for_each(|&row| is_member[usize::from(row)] = true));
        Self::all(whole.level, whole.end()).partition(arena, is_member)[1]
    }

    /// Where each of `rows`, which must be among these, stands in this selection.
    pub fn positions_of(self, arena: &'a Arena, rows: &'a [Row]) -> &'a [Row] {
        if self.end() == self.len() {
            return rows;
        }
        let positions = arena.bump().alloc_slice_fill_copy(self.end(), 0);
        self.rows.iter().zip(0..).for_each(|(&row, position)| positions[usize::from(row)] = position);
        pick(arena, positions, rows)
    }

    /// The number after that of the last row.
    fn end(self) -> usize {
        self.rows.last().map_or(0, |&last| usize::from(last) + 1)
    }
}

/// The items at the positions `picks`.
#[inline]
pub(super) fn pick<'a, T: Copy>(arena: &'a Arena, items: &[T], picks: &[Row]) -> &'a [T] {
    arena.bump().alloc_slice_fill_with(picks.len(), |index| items[usize::from(picks[index])])
}
