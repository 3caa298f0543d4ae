//! The one thread driver: it works through a range of tasks on several threads, and delivers what
//! they make in order, in bounded memory.
//!
//! A thread claims the next positions, fills a block, and hands it in. Whoever hands in the block that
//! is due delivers it, and any that were waiting behind it. Only a few blocks may be claimed at once, so
//! a slow reader stops the threads rather than filling memory.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::ops::Range;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::{ExpandError, Progress, TaskError};

/// The size of a block when there is one thread. It stays in the processor's cache.
const SINGLE_THREAD_BLOCK_BYTES: usize = 64 << 10;
/// Tasks that add little or nothing to a block still show in the progress this often.
const SINGLE_THREAD_BLOCK_TASKS: u64 = 2 << 10;
/// The size that a block aims at when there are several.
const BLOCK_BYTES: usize = 256 << 10;
/// A block that grows past this waits for its turn, and is delivered in parts.
const MAX_BLOCK_BYTES: usize = 4 * BLOCK_BYTES;
const FIRST_BLOCK_TASKS: u64 = 64;
/// Tasks that add little or nothing to a block are still shared among the threads.
const MAX_BLOCK_TASKS: u64 = 16 << 10;
const BLOCKS_PER_THREAD: usize = 4;
/// More threads than this gain nothing, since one thread at a time delivers.
const MAX_THREADS: usize = 64;

/// What some consecutive tasks make, such as their lines.
pub(crate) trait Block: Default + Send {
    /// About how many bytes it holds.
    fn size(&self) -> usize;

    /// Empties it for the next tasks.
    fn clear(&mut self);
}

impl Block for Vec<u8> {
    #[inline]
    fn size(&self) -> usize {
        self.len()
    }

    fn clear(&mut self) {
        self.clear();
        self.shrink_to(2 * MAX_BLOCK_BYTES);
    }
}

/// One thread's share of the work.
pub(crate) trait Worker {
    type Block: Block;

    /// Makes these the positions to work on.
    fn seek(&mut self, positions: Range<u64>);

    /// Adds up to `most` tasks to `block`, and gives their number, which is 0 only if there are no more. On an
    /// error it adds nothing.
    fn write_next(&mut self, block: &mut Self::Block, most: u64) -> Result<u64, TaskError>;
}

/// Writes the tasks at `positions`, up to the last or to the first that fails.
pub(crate) fn write_in_order<W: Worker<Block = Vec<u8>>>(
    positions: Range<u64>,
    threads: usize,
    progress: &Progress,
    mut out: impl Write + Send,
    worker: impl Fn() -> W + Sync,
) -> Result<(), ExpandError> {
    let outcome = run_in_order(positions, threads, progress, worker, &mut |block| out.write_all(block));
    out.flush()?;
    outcome
}

/// Takes each block in its turn.
type Deliver<'d, B> = &'d mut (dyn FnMut(&B) -> io::Result<()> + Send);

/// Delivers the tasks at `positions`, up to the last, to the first that fails, or until `progress` is
/// cancelled. It adds those that it delivers to `progress`.
pub(crate) fn run_in_order<W: Worker>(
    positions: Range<u64>,
    threads: usize,
    progress: &Progress,
    worker: impl Fn() -> W + Sync,
    deliver: Deliver<'_, W::Block>,
) -> Result<(), ExpandError> {
    let blocks = (positions.end - positions.start).div_ceil(FIRST_BLOCK_TASKS);
    let threads = threads.min(blocks.try_into().unwrap_or(usize::MAX)).min(most_threads());
    if threads <= 1 {
        return run_alone(positions, progress, worker(), deliver);
    }
    let queue = Queue::new(positions, threads, progress, deliver);
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // If the system refuses a thread, the others do its share.
            let _ = std::thread::Builder::new().spawn_scoped(scope, || queue.work(worker()));
        }
        queue.work(worker());
    });
    queue.lock().error.take().map_or(Ok(()), Err)
}

/// The threads that the process has room for. Under a limit on address space (`ulimit -v`), which
/// schedulers often set, threads could otherwise use it all and make the next allocation abort.
fn most_threads() -> usize {
    #[cfg(target_os = "linux")]
    if let Some(limit) = rustix::process::getrlimit(rustix::process::Resource::As).current {
        /// A thread's stack and blocks, and the 128 MiB that glibc maps to make its heap.
        const THREAD_ADDRESS_SPACE: u64 = 144 << 20;
        return (limit / THREAD_ADDRESS_SPACE).min(MAX_THREADS as u64) as usize;
    }
    MAX_THREADS
}

fn run_alone<W: Worker>(
    mut positions: Range<u64>,
    progress: &Progress,
    mut worker: W,
    deliver: Deliver<'_, W::Block>,
) -> Result<(), ExpandError> {
    let mut block = W::Block::default();
    worker.seek(positions.clone());
    while !positions.is_empty() {
        let start = positions.start;
        let mut next = start..positions.end.min(start.saturating_add(SINGLE_THREAD_BLOCK_TASKS));
        let has_more = fill(&mut worker, &mut next, &mut block, SINGLE_THREAD_BLOCK_BYTES, progress);
        positions.start = next.start;
        deliver(&block)?;
        progress.advance(next.start - start);
        if !has_more? {
            break;
        }
    }
    Ok(())
}

/// Fills `block` anew from the start of `positions`, until it has `bytes` or no position is left. It
/// takes off the positions that it adds, and gives `false` if the tasks ran out before the positions did.
fn fill<W: Worker>(
    worker: &mut W,
    positions: &mut Range<u64>,
    block: &mut W::Block,
    bytes: usize,
    progress: &Progress,
) -> Result<bool, ExpandError> {
    block.clear();
    while block.size() < bytes && !positions.is_empty() {
        if progress.is_cancelled() {
            return Err(ExpandError::Cancelled);
        }
        match worker.write_next(block, positions.end - positions.start)? {
            0 => return Ok(false),
            count => positions.start += count,
        }
    }
    Ok(true)
}

struct Queue<'d, B> {
    state: Mutex<State<B>>,
    changed: Condvar,
    /// Locked only by the thread that has set `is_delivering`.
    deliver: Mutex<Deliver<'d, B>>,
    progress: &'d Progress,
    max_claims: usize,
}

struct State<B> {
    unclaimed: Range<u64>,
    /// The claims that are not yet delivered in full.
    claims: usize,
    /// The first position that is not yet delivered.
    due: u64,
    /// The blocks that were handed in early, by their first position.
    ready: BTreeMap<u64, Filled<B>>,
    spare_blocks: Vec<B>,
    is_delivering: bool,
    is_over: bool,
    error: Option<ExpandError>,
}

struct Filled<B> {
    block: B,
    /// The position after its last task.
    end: u64,
    /// Whether this is the last part of what was claimed.
    ends_claim: bool,
    /// Whether more tasks follow, or why none can.
    has_more: Result<bool, ExpandError>,
}

impl<B> State<B> {
    fn take_due(&mut self) -> Option<Filled<B>> {
        if self.is_over { None } else { self.ready.remove(&self.due) }
    }
}

impl<'d, B> Queue<'d, B> {
    fn new(positions: Range<u64>, threads: usize, progress: &'d Progress, deliver: Deliver<'d, B>) -> Self {
        let state = State {
            due: positions.start,
            unclaimed: positions,
            claims: 0,
            ready: BTreeMap::new(),
            spare_blocks: Vec::new(),
            is_delivering: false,
            is_over: false,
            error: None,
        };
        Self {
            state: Mutex::new(state),
            changed: Condvar::new(),
            deliver: Mutex::new(deliver),
            progress,
            max_claims: threads * BLOCKS_PER_THREAD,
        }
    }

    fn lock(&self) -> MutexGuard<'_, State<B>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits until `is_ready`; `None` if the work ends first.
    fn wait_until(&self, is_ready: impl Fn(&State<B>) -> bool) -> Option<MutexGuard<'_, State<B>>> {
        let state = self.changed.wait_while(self.lock(), |state| !state.is_over && !is_ready(state));
        Some(state.unwrap_or_else(PoisonError::into_inner)).filter(|state| !state.is_over)
    }

    fn work(&self, mut worker: impl Worker<Block = B>)
    where
        B: Block,
    {
        let _guard = EndOnPanic(self);
        let mut block_tasks = FIRST_BLOCK_TASKS;
        while let Some(mut positions) = self.claim(block_tasks) {
            worker.seek(positions.clone());
            while !positions.is_empty() {
                let start = positions.start;
                let mut block = self.lock().spare_blocks.pop().unwrap_or_default();
                let has_more = fill(&mut worker, &mut positions, &mut block, MAX_BLOCK_BYTES, self.progress);
                let (end, ends_claim) = (positions.start, positions.is_empty());
                let tasks_that_fit = (end - start) * BLOCK_BYTES as u64 / block.size().max(1) as u64;
                block_tasks = tasks_that_fit.clamp(1, MAX_BLOCK_TASKS.min(4 * block_tasks));

                let is_last = !matches!(has_more, Ok(true));
                self.hand_in(start, Filled { block, end, ends_claim, has_more });
                if is_last || !ends_claim && self.wait_until(|state| state.due == end).is_none() {
                    return;
                }
            }
        }
    }

    /// Up to `tasks` positions that no other thread has; `None` once there are no more.
    fn claim(&self, tasks: u64) -> Option<Range<u64>> {
        let mut state = self.wait_until(|state| state.claims < self.max_claims)?;
        let Range { start, end } = state.unclaimed;
        if start == end {
            return None;
        }
        state.unclaimed.start = start.saturating_add(tasks).min(end);
        state.claims += 1;
        Some(start..state.unclaimed.start)
    }

    fn hand_in(&self, start: u64, filled: Filled<B>) {
        let mut state = self.lock();
        state.ready.insert(start, filled);
        if state.is_delivering {
            return;
        }
        state.is_delivering = true;
        while let Some(Filled { block, end, ends_claim, has_more }) = state.take_due() {
            let tasks = end - state.due;
            drop(state);
            let delivered = self.deliver.lock().unwrap_or_else(PoisonError::into_inner)(&block);
            if delivered.is_ok() {
                self.progress.advance(tasks);
            }
            state = self.lock();
            match delivered.map_err(ExpandError::Io).and(has_more) {
                Ok(has_more) => state.is_over |= !has_more,
                Err(error) => (state.is_over, state.error) = (true, Some(error)),
            }
            state.due = end;
            state.claims -= usize::from(ends_claim);
            state.spare_blocks.push(block);
            self.changed.notify_all();
        }
        state.is_delivering = false;
    }
}

/// If a host's function or writer panics on one thread, the others must not wait for it.
struct EndOnPanic<'q, 'd, B>(&'q Queue<'d, B>);

impl<B> Drop for EndOnPanic<'_, '_, B> {
    fn drop(&mut self) {
        self.0.lock().is_over |= std::thread::panicking();
        self.0.changed.notify_all();
    }
}
