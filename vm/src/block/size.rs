//! Choosing how many rows to put in the next block.

/// A block's columns should stay in the processor's second cache.
const TARGET_BYTES: usize = 256 << 10;
const FIRST_ROWS: usize = 64;
const MOST_ROWS: usize = 1024;

/// Adapts the size of blocks to what a program needs, and backs off where blocks are declined.
#[derive(Clone, Debug)]
pub struct BlockSize {
    rows: usize,
    /// Blocks do not grow past this. It falls when one is declined, and recovers slowly.
    ceiling: usize,
    /// The rows to run one at a time before another block is tried.
    single_rows: usize,
    /// How many that will be the next time that even a block of one row is declined.
    next_wait: usize,
}

impl Default for BlockSize {
    fn default() -> Self {
        Self { rows: FIRST_ROWS, ceiling: MOST_ROWS, single_rows: 0, next_wait: 1 }
    }
}

impl BlockSize {
    /// The rows for the next block, when `left` remain. `None` says to run the next row alone.
    #[inline]
    pub fn next(&mut self, left: u64) -> Option<usize> {
        if self.single_rows > 0 || left < 2 {
            self.single_rows = self.single_rows.saturating_sub(1);
            return None;
        }
        // A little more than usual is better than a tiny block afterwards.
        Some(if left <= (self.rows + self.rows / 4) as u64 { left as usize } else { self.rows })
    }

    /// Notes that a block of `rows` rows took `bytes`, for its columns or for what was written from them.
    pub fn succeeded(&mut self, rows: usize, bytes: usize) {
        /// About what a block takes however few its rows are.
        const FIXED_BYTES: usize = 16 << 10;
        let bytes_per_row = bytes.saturating_sub(FIXED_BYTES) / rows + 1;
        self.ceiling = MOST_ROWS.min(self.ceiling + self.ceiling / 16 + 1);
        self.rows = (TARGET_BYTES / bytes_per_row).clamp(1, self.ceiling);
        self.next_wait = 1;
    }

    /// Notes that a block of `rows` rows was declined. The rows that then run alone keep the work that is
    /// wasted in proportion to the work that is done.
    pub fn declined(&mut self, rows: usize) {
        self.ceiling = (rows / 2).max(1);
        self.rows = self.ceiling;
        self.single_rows = rows.div_ceil(4).max(self.next_wait);
        self.next_wait = MOST_ROWS.min(2 * self.next_wait);
    }
}
