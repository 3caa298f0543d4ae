//! Values that own their memory.

use std::fmt;

use self_cell::{MutBorrow, self_cell};

use crate::{Arena, Value};

type Values<'a> = &'a [Value<'a>];

self_cell!(
    // `MutBorrow` lends the arena once, to the builder. Nobody can allocate afterwards, which is
    // what makes the whole `Sync`.
    struct Cell {
        owner: MutBorrow<Arena>,
        #[covariant]
        dependent: Values,
    }
);

/// Some values together with the arena that they borrow from: immutable, `Send` and `Sync`.
///
/// A program's constants, an owned result and the survivors of a collection are each one of these.
pub struct Frozen {
    cell: Cell,
    size: usize,
}

impl Frozen {
    /// A copy of `values`.
    pub fn copy_of(values: &[Value<'_>]) -> Self {
        Self::copy_of_live(values, 0)
    }

    /// A copy of `values`, given that the meter counts `live` bytes for them.
    pub(crate) fn copy_of_live(values: &[Value<'_>], live: usize) -> Self {
        // An arena of the right size need not grow by doubling. Footprints are only a guess at that
        // size: they count a shared part many times, so the guess is capped, and they leave out
        // padding, which can add a quarter.
        const LARGEST_GUESS: usize = 1 << 20;
        let largest = LARGEST_GUESS + live + live / 4;
        let guess =
            values.iter().fold(size_of_val(values), |sum, value| value.footprint().saturating_add(sum));
        let padding = if live > LARGEST_GUESS { guess / 4 } else { 0 };
        let mut size = 0;
        let cell = Cell::new(
            MutBorrow::new(Arena::with_capacity(guess.saturating_add(padding).min(largest))),
            |arena| {
                let arena = &*arena.borrow_mut();
                let copies = arena.adopt_all(values);
                size = arena.used();
                copies
            },
        );
        Self { cell, size }
    }

    /// The one value that `build` makes in a fresh arena.
    pub fn build<E>(build: impl for<'a> FnOnce(&'a Arena) -> Result<Value<'a>, E>) -> Result<Self, E> {
        let mut size = 0;
        let cell = Cell::try_new(MutBorrow::new(Arena::default()), |arena| {
            let arena = &*arena.borrow_mut();
            let value = arena.bump().alloc(build(arena)?);
            size = arena.used();
            Ok(std::slice::from_ref(value))
        })?;
        Ok(Self { cell, size })
    }

    /// The values.
    #[inline]
    pub fn values(&self) -> &[Value<'_>] {
        self.cell.borrow_dependent()
    }

    /// The bytes that they really take.
    pub fn size(&self) -> usize {
        self.size
    }
}

impl fmt::Debug for Frozen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.values().fmt(f)
    }
}
