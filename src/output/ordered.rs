//! Writing tasks in order from several threads, in bounded memory.
//!
//! A thread claims the next block of positions, fills a buffer, and hands it in. Whoever hands in
//! the block that is due writes it, and any that were waiting behind it. Only a few blocks may be out
//! at once, so a slow reader stops the threads rather than filling memory.

use std::collections::BTreeMap;
use std::io::Write;
use std::ops::Range;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::{ExpandError, TaskError};

/// What one thread alone writes at a time. It stays in the processor's cache.
const BUFFER_BYTES: usize = 64 << 10;
/// The size that a block aims at.
const BLOCK_BYTES: usize = 256 << 10;
/// A block that grows past this waits for its turn, and is written in parts.
const MAX_BLOCK_BYTES: usize = 4 * BLOCK_BYTES;
const FIRST_BLOCK_TASKS: u64 = 64;
const BLOCKS_PER_THREAD: usize = 4;
/// More threads than this gain nothing, since writing is serial.
const MAX_THREADS: usize = 64;

/// One thread's source of lines.
pub(crate) trait Worker {
    /// Makes these the positions to write.
    fn seek(&mut self, positions: Range<u64>);

    /// Appends the next task, and says whether there was one. On an error it appends nothing.
    fn write_next(&mut self, out: &mut Vec<u8>) -> Result<bool, TaskError>;
}

/// Writes the tasks at `positions`, up to the last or to the first that fails.
pub(crate) fn write_in_order<W: Worker>(
    positions: Range<u64>,
    threads: usize,
    mut out: impl Write + Send,
    worker: impl Fn() -> W + Sync,
) -> Result<(), ExpandError> {
    let useful =
        usize::try_from((positions.end - positions.start).div_ceil(FIRST_BLOCK_TASKS)).unwrap_or(usize::MAX);
    let outcome = match threads.min(useful).min(MAX_THREADS) {
        0 | 1 => write_alone(positions, &mut out, worker()),
        threads => {
            let queue = Queue::new(positions, threads, &mut out);
            std::thread::scope(|scope| {
                for _ in 1..threads {
                    // With fewer threads than were asked for, the output is the same.
                    let _ = std::thread::Builder::new().spawn_scoped(scope, || queue.work(worker()));
                }
                queue.work(worker());
            });
            queue.lock().stop.take().map_or(Ok(()), Err)
        }
    };
    out.flush()?;
    outcome
}

fn write_alone(
    mut positions: Range<u64>,
    out: &mut dyn Write,
    mut worker: impl Worker,
) -> Result<(), ExpandError> {
    let mut buffer = Vec::with_capacity(2 * BUFFER_BYTES);
    worker.seek(positions.clone());
    while !positions.is_empty() {
        let filled = fill(&mut worker, &mut positions, &mut buffer, BUFFER_BYTES);
        out.write_all(&buffer)?;
        if !filled? {
            break;
        }
    }
    Ok(())
}

/// Fills `buffer` anew from the start of `positions`, until it has `bytes` or none is left. It
/// gives `false` if the tasks ran out before the positions did.
fn fill(
    worker: &mut impl Worker,
    positions: &mut Range<u64>,
    buffer: &mut Vec<u8>,
    bytes: usize,
) -> Result<bool, TaskError> {
    buffer.clear();
    while buffer.len() < bytes && positions.next().is_some() {
        if !worker.write_next(buffer)? {
            return Ok(false);
        }
    }
    Ok(true)
}

struct Queue<'o> {
    state: Mutex<State>,
    changed: Condvar,
    /// Locked only by the thread that has set `is_writing`.
    out: Mutex<&'o mut (dyn Write + Send)>,
    most_out: usize,
}

struct State {
    unclaimed: Range<u64>,
    /// The blocks that are claimed and not yet written.
    blocks_out: usize,
    /// The first position that is not yet written.
    due: u64,
    /// The blocks that were handed in early, by their first position.
    ready: BTreeMap<u64, Block>,
    spare_buffers: Vec<Vec<u8>>,
    is_writing: bool,
    is_over: bool,
    stop: Option<ExpandError>,
}

struct Block {
    bytes: Vec<u8>,
    end: u64,
    /// Whether this is the last part of what was claimed.
    is_whole: bool,
    /// Whether more tasks follow, or why none can.
    outcome: Result<bool, TaskError>,
}

impl<'o> Queue<'o> {
    fn new(positions: Range<u64>, threads: usize, out: &'o mut (dyn Write + Send)) -> Self {
        let state = State {
            due: positions.start,
            unclaimed: positions,
            blocks_out: 0,
            ready: BTreeMap::new(),
            spare_buffers: Vec::new(),
            is_writing: false,
            is_over: false,
            stop: None,
        };
        Self {
            state: Mutex::new(state),
            changed: Condvar::new(),
            out: Mutex::new(out),
            most_out: threads * BLOCKS_PER_THREAD,
        }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits until `is_ready`; `None` if the expansion ends first.
    fn wait_until(&self, is_ready: impl Fn(&State) -> bool) -> Option<MutexGuard<'_, State>> {
        let state = self.changed.wait_while(self.lock(), |state| !state.is_over && !is_ready(state));
        Some(state.unwrap_or_else(PoisonError::into_inner)).filter(|state| !state.is_over)
    }

    fn work(&self, mut worker: impl Worker) {
        /// If a host's function or the writer panics, the other threads must not wait for this one.
        struct EndOnPanic<'q, 'o>(&'q Queue<'o>);
        impl Drop for EndOnPanic<'_, '_> {
            fn drop(&mut self) {
                self.0.lock().is_over |= std::thread::panicking();
                self.0.changed.notify_all();
            }
        }
        let _guard = EndOnPanic(self);
        let mut block_tasks = FIRST_BLOCK_TASKS;
        while let Some(mut positions) = self.claim(block_tasks) {
            worker.seek(positions.clone());
            while !positions.is_empty() {
                let (start, mut bytes) =
                    (positions.start, self.lock().spare_buffers.pop().unwrap_or_default());
                let outcome = fill(&mut worker, &mut positions, &mut bytes, MAX_BLOCK_BYTES);
                block_tasks = ((positions.start - start) * BLOCK_BYTES as u64 / bytes.len().max(1) as u64)
                    .clamp(1, 4 * block_tasks);
                let (end, is_whole, is_last) =
                    (positions.start, positions.is_empty(), !matches!(outcome, Ok(true)));
                self.hand_in(start, Block { bytes, end, is_whole, outcome });
                if is_last || !is_whole && self.wait_until(|state| state.due == end).is_none() {
                    return;
                }
            }
        }
    }

    fn claim(&self, tasks: u64) -> Option<Range<u64>> {
        let mut state = self.wait_until(|state| state.blocks_out < self.most_out)?;
        let start = state.unclaimed.start;
        state.unclaimed.start = start.saturating_add(tasks).min(state.unclaimed.end);
        state.blocks_out += usize::from(start < state.unclaimed.start);
        Some(start..state.unclaimed.start).filter(|block| !block.is_empty())
    }

    fn hand_in(&self, start: u64, block: Block) {
        let mut state = self.lock();
        state.ready.insert(start, block);
        if std::mem::replace(&mut state.is_writing, true) {
            return;
        }
        while let Some(block) =
            Some(state.due).filter(|_| !state.is_over).and_then(|due| state.ready.remove(&due))
        {
            drop(state);
            let written = self.out.lock().unwrap_or_else(PoisonError::into_inner).write_all(&block.bytes);
            state = self.lock();
            state.is_over |= written.is_err() || !matches!(block.outcome, Ok(true));
            state.stop = written.err().map(ExpandError::Io).or(block.outcome.err().map(ExpandError::Task));
            state.due = block.end;
            state.blocks_out -= usize::from(block.is_whole);
            if block.bytes.capacity() <= 2 * MAX_BLOCK_BYTES {
                state.spare_buffers.push(block.bytes);
            }
            self.changed.notify_all();
        }
        state.is_writing = false;
    }
}
