//! The prices of work that the specification's count of operations leaves out.
//!
//! Section 1.3.10 of the OpenJD specification counts one operation for each call, each list item
//! and each 256 bytes of text. Some work is far slower than that, and some is not counted at all,
//! so a short expression could run for minutes within its limit. A built-in declares such work with
//! [`Context::surcharge`](crate::Context::surcharge), at one of the rates below. A surcharge is
//! [overhead](crate::Meter): it is limited, but it never changes the reported count.
//!
//! Each rate says how much of its work takes about as long as one slow operation.

/// The price of one kind of work.
#[derive(Clone, Copy, Debug)]
pub struct Rate {
    /// The amount that costs as much as one operation.
    per_operation: usize,
    /// A smaller amount is free, because the operations counted for the call already cover it.
    free_below: usize,
}

impl Rate {
    const fn per_operation(amount: usize) -> Self {
        Self { per_operation: amount, free_below: amount }
    }

    const fn free_below(self, amount: usize) -> Self {
        Self { free_below: amount, ..self }
    }

    /// Whether `amount` of this work costs nothing.
    #[inline(always)]
    pub(crate) const fn is_free(self, amount: usize) -> bool {
        amount < self.free_below
    }

    /// The operations that take as long as `amount` of this work.
    #[inline(always)]
    pub(crate) const fn operations(self, amount: usize) -> u64 {
        (amount / self.per_operation) as u64
    }
}

// Work on text, in bytes, from the quickest to the slowest.

/// Searching a map's keys. Most differ in length or in their first byte, so few bytes are read.
pub const KEY_SEARCH: Rate = Rate::per_operation(4096);
/// Counting code points, which the processor does for many bytes at once.
pub const COUNTING: Rate = Rate::per_operation(2048);
/// Comparing long items in a sort, for each round of it. A comparison stops at the first difference.
pub const SORTING_TEXT: Rate = Rate::per_operation(512);
/// Copying or comparing. This is the specification's own rate for text.
pub const COPYING: Rate = Rate::per_operation(256);
/// Reading or writing digits, or another loop that does almost nothing for each byte.
pub const TIGHT_LOOP: Rate = Rate::per_operation(128);
/// A pass that tests each byte and branches on it.
pub const SCANNING: Rate = Rate::per_operation(64);
/// A search that is usually quick, but that repetitive text slows to [`SCANNING`].
pub const SEARCHING: Rate = SCANNING.free_below(320);
/// A pass that also produces something for each byte, such as an encoding or a hash.
pub const ENCODING: Rate = Rate::per_operation(32);
/// Decoding each character, then folding its case or writing it out by itself.
pub const BY_CHARACTER: Rate = Rate::per_operation(16).free_below(128);
/// Text in which any byte may need a call of its own: a token, an escape or a match.
pub const BY_TOKEN: Rate = Rate::per_operation(8).free_below(32);
/// Looking each character up in a table, such as Unicode's.
pub const TABLE_LOOKUP: Rate = Rate::per_operation(4).free_below(32);
/// Sorting Windows paths, whose case is folded again in every comparison.
pub const SORTING_FOLDED_TEXT: Rate = Rate::per_operation(2).free_below(1024);

// Work on other things, in items or steps.

/// Steps of arithmetic on numbers wider than a register, as in an exact remainder of floats.
pub const WIDE_ARITHMETIC: Rate = Rate::per_operation(128);
/// Copying or checking values that already exist.
pub const COPYING_ITEMS: Rate = Rate::per_operation(32);
/// Making small values, or comparing values that hold no pointer.
pub const QUICK_STEPS: Rate = Rate::per_operation(8);
/// Steps that each have some setting up to do, such as restarting a search after a match.
pub const SLOW_STEPS: Rate = Rate::per_operation(4);
/// Steps that each touch memory outside the processor's caches.
pub const CACHE_MISSES: Rate = Rate::per_operation(2);

#[cfg(test)]
mod tests {
    use crate::builtins::common::charge_sort;
    use crate::text::search::string_list;
    use crate::types::Shape;
    use crate::{Arena, Settings, Value, unmetered};

    #[test]
    fn splitting_and_sorting_add_overhead_but_keep_the_specified_count() {
        unmetered(&Arena::default(), Settings::default(), |cx| {
            let pieces = string_list(cx, std::iter::repeat_n("a", 20_000), Shape::STRING_LIST);
            let Ok(Value::List(list)) = pieces else { panic!("not a list") };
            let splitting = cx.meter.overhead_operations();
            assert!(splitting > 8_000, "{splitting}");
            assert_eq!(cx.meter.cost().operations, 0);

            charge_sort(cx, list).unwrap();
            assert!(cx.meter.overhead_operations() - splitting >= 40_000);
            assert_eq!(cx.meter.cost().operations, 20_000);
        });
    }
}
