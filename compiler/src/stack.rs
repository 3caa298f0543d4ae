//! Keeping recursion from overflowing the thread's stack.

use jobexpr_vm::{Result, error};

/// Runs one level of a recursion over a tree, on a new stack if this one is nearly used up.
#[inline]
pub fn descend<T>(level: impl FnOnce() -> T) -> T {
    const RED_ZONE: usize = 256 << 10;
    const GROWTH: usize = 2 << 20;
    stacker::maybe_grow(RED_ZONE, GROWTH, level)
}

/// Whether the current stack is known to have `bytes` left.
pub fn has_room(bytes: usize) -> bool {
    stacker::remaining_stack().is_some_and(|remaining| remaining >= bytes)
}

/// Runs `work` with at least `bytes` of stack. This is for recursion in other crates, which cannot
/// call [`descend`]. A new stack takes address space, but takes memory only where it is used.
///
/// # Errors
///
/// Those of `work`, or that the system refuses a stack of this size.
pub fn with_room<T>(bytes: usize, work: impl FnOnce() -> Result<T>) -> Result<T> {
    /// Extra stack, so that `descend` does not need another one straight away.
    const SPARE_STACK: usize = 1 << 20;
    /// Address space that must be left over for the heap, and for other threads.
    const SPARE_ADDRESS_SPACE: usize = 16 << 20;
    if has_room(bytes) {
        return work();
    }
    let size = bytes.saturating_add(SPARE_STACK);
    // `stacker` panics if it cannot map a stack, so first try a mapping that can fail.
    if let Err(cause) = memmap2::MmapMut::map_anon(size.saturating_add(SPARE_ADDRESS_SPACE)) {
        let megabytes = size.div_ceil(1_000_000);
        return Err(error!(
            InputLimit,
            "cannot reserve the {megabytes} MB of stack that an expression of this size may need: {cause}"
        ));
    }
    stacker::grow(size, work)
}
