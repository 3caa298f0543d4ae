//! The driver around the dispatch loop. It owns the memory, and keeps it in step with live values.
//!
//! An arena frees nothing, so a run can make gigabytes of garbage with little alive. When the arena
//! outgrows the live values by more than an allowance, the loop stops, the driver copies what the
//! frame still holds into a [`Frozen`], and the run resumes on an empty arena. Values have no
//! cycles and the frame is the only root, so a copy is all that it takes.

use crate::execute::{Frame, Progress, Stop, execute};
use crate::memo::Memo;
use crate::{Arena, Context, Frozen, Limits, Memos, Meter, PatternCache, Program, Receipt, Result, Value};

/// The garbage that a run may always make, and about the most memory that is kept between runs.
const GARBAGE_FLOOR: usize = 2 << 20;

/// A collection of more bytes than this works in fresh pages from the system, which is slow.
const LARGE_COLLECTION: usize = 16 << 20;

/// The values of a program's inputs.
pub trait Inputs<'a> {
    /// Input number `index`, which must have the type that the program was compiled for.
    fn get<'r>(&self, index: usize, arena: &'r Arena) -> Result<Value<'r>>
    where
        'a: 'r;
}

impl<'a> Inputs<'a> for [Value<'a>] {
    #[inline]
    fn get<'r>(&self, index: usize, _: &'r Arena) -> Result<Value<'r>>
    where
        'a: 'r,
    {
        Ok(self[index])
    }
}

/// What a run gave, and what it cost.
#[derive(Clone, Copy, Debug)]
pub struct Outcome<'a> {
    /// The result. It borrows from the machine, the program and the inputs.
    pub value: Value<'a>,
    /// The operations and peak memory.
    pub receipt: Receipt,
}

/// The scratch memory that programs run in. Keep one for each thread, and reuse it.
#[derive(Default)]
pub struct Machine {
    /// The limits of each run.
    pub limits: Limits,
    arena: Arena,
    /// The result of the last run, if that run needed collections.
    collected_result: Option<Frozen>,
    /// Always empty between runs; only its capacity is kept.
    arguments: Vec<Value<'static>>,
    patterns: PatternCache,
    last_operations: u64,
}

impl Machine {
    /// A machine with these limits.
    pub fn new(limits: Limits) -> Self {
        Self { limits, ..Self::default() }
    }

    /// The operations of the last run, whether it succeeded or not. One that failed after a
    /// collection counts as having used all that it could.
    pub fn last_operations(&self) -> u64 {
        self.last_operations
    }

    /// Runs a program. Once the machine is warm, this does not call the system allocator.
    #[inline]
    pub fn run<'a, 'i: 'a>(
        &'a mut self,
        program: &'a Program,
        inputs: &(impl Inputs<'i> + ?Sized),
    ) -> Result<Outcome<'a>> {
        self.run_with(program, inputs, &[])
    }

    /// Runs a program that was compiled for a series. `memos` must be ready for this run.
    #[inline]
    pub fn run_in_series<'a, 'i: 'a>(
        &'a mut self,
        program: &'a Program,
        inputs: &(impl Inputs<'i> + ?Sized),
        memos: &'a Memos,
    ) -> Result<Outcome<'a>> {
        self.run_with(program, inputs, &memos.cells)
    }

    #[inline(always)]
    fn run_with<'a, 'i: 'a>(
        &'a mut self,
        program: &'a Program,
        inputs: &(impl Inputs<'i> + ?Sized),
        memos: &'a [Memo],
    ) -> Result<Outcome<'a>> {
        if self.arena.capacity() > 4 * GARBAGE_FLOOR || self.collected_result.is_some() {
            self.release_memory();
        }
        self.arena.reset();
        self.patterns.next_evaluation();

        let mut cx = Context::new(&self.arena, &self.patterns, program.settings, self.limits);
        let mut frame = new_frame(program, inputs, &self.arena, memos)?;
        if program.code.gathers {
            frame.arguments = std::mem::take(&mut self.arguments);
        }
        let stop = execute(&mut frame, &mut cx);
        if let Ok(Stop::Crowded { top }) = stop {
            let suspended = Suspended::new(&mut frame, top, &cx);
            self.last_operations = cx.meter.limits().operations;
            let (result, receipt) = suspended.finish(program, inputs, &self.patterns, memos)?;
            self.last_operations = receipt.operations;
            return Ok(Outcome { value: self.collected_result.insert(result).values()[0], receipt });
        }
        if frame.arguments.capacity() > 0 {
            self.arguments = recycle(frame.arguments);
        }
        self.last_operations = cx.meter.receipt().operations;
        let Stop::Returned(value) = stop? else { unreachable!("a crowded run was finished above") };
        Ok(Outcome { value, receipt: cx.meter.receipt() })
    }

    /// The pattern work and large collections of the last run, in operations. Its receipt leaves these out.
    pub fn unreported_operations(&self) -> u64 {
        self.patterns.operations()
    }

    #[cold]
    fn release_memory(&mut self) {
        (self.arena, self.collected_result) = Default::default();
    }
}

#[inline(always)]
fn new_frame<'a, 'i: 'a>(
    program: &'a Program,
    inputs: &(impl Inputs<'i> + ?Sized),
    arena: &'a Arena,
    memos: &'a [Memo],
) -> Result<Frame<'a, 'a>> {
    let (template, constants) = program.constants.values().split_at(program.code.frame_size);
    let slots = arena.bump().alloc_slice_copy(template);
    for &(slot, index) in &program.code.inputs {
        slots[usize::from(slot)] = inputs.get(index as usize, arena)?;
    }
    let (progress, allowance) = (Progress::default(), GARBAGE_FLOOR as isize);
    Ok(Frame { code: &program.code, slots, arguments: Vec::new(), constants, memos, progress, allowance })
}

/// Empties a vector and ends its borrow. Collecting in place keeps the allocation.
#[inline]
fn recycle(mut values: Vec<Value<'_>>) -> Vec<Value<'static>> {
    if values.capacity() * size_of::<Value>() > GARBAGE_FLOOR {
        return Vec::new();
    }
    values.clear();
    values.into_iter().map(|_| Value::Null).collect()
}

/// What a collection that drops and copies `bytes` is worth in operations. No count covers it, and a
/// large value that stays alive is copied at every one.
fn collection_operations(bytes: usize, limits: Limits) -> u64 {
    const BYTES_PER_OPERATION: u64 = 128;
    /// Enough to fill the memory limit by small steps, with a collection at each quarter more.
    const MEMORY_LIMITS: u64 = 12;
    let rate = BYTES_PER_OPERATION.max(limits.memory as u64 * MEMORY_LIMITS / limits.allowance());
    if bytes > LARGE_COLLECTION { bytes as u64 / rate } else { 0 }
}

/// A run between two arenas.
struct Suspended {
    /// The pending arguments, then the stack.
    survivors: Frozen,
    argument_count: usize,
    progress: Progress,
    meter: Meter,
}

impl Suspended {
    #[cold]
    fn new(frame: &mut Frame<'_, '_>, top: usize, cx: &Context<'_>) -> Self {
        let (mut roots, progress) =
            (std::mem::take(&mut frame.arguments), std::mem::take(&mut frame.progress));
        let argument_count = roots.len();
        roots.extend_from_slice(&frame.slots[frame.code.stack_start..top]);
        let survivors = Frozen::copy_of_live(&roots, cx.meter.live);
        Self { survivors, argument_count, progress, meter: cx.meter.clone() }
    }

    /// How far the new arena may outgrow the live values. Survivors that were counted as live are
    /// garbage once they die. The others, copies of inputs, earn room so that copying them again
    /// is paid for.
    fn allowance(&self) -> isize {
        let counted = self.survivors.size().min(self.meter.live);
        (GARBAGE_FLOOR + (self.survivors.size() - counted) / 2) as isize - counted as isize
    }

    #[cold]
    fn finish<'i>(
        mut self,
        program: &Program,
        inputs: &(impl Inputs<'i> + ?Sized),
        patterns: &PatternCache,
        memos: &[Memo],
    ) -> Result<(Frozen, Receipt)> {
        loop {
            let allowance = self.allowance();
            let Self { survivors, argument_count, progress, meter } = self;
            let arena = Arena::default();
            let mut cx =
                Context { arena: &arena, meter, settings: program.settings, patterns, last_sequence: None };
            let (arguments, stack) = survivors.values().split_at(argument_count);
            let mut frame = new_frame(program, inputs, &arena, memos)?;
            (frame.arguments, frame.progress, frame.allowance) = (arguments.to_vec(), progress, allowance);
            frame.slots[program.code.stack_start..][..stack.len()].copy_from_slice(stack);
            match execute(&mut frame, &mut cx)? {
                Stop::Returned(value) => {
                    drop(frame);
                    return Ok((Frozen::copy_of_live(&[value], cx.meter.live), cx.meter.receipt()));
                }
                Stop::Crowded { top } => {
                    self = Self::new(&mut frame, top, &cx);
                    patterns.add_operations(collection_operations(
                        arena.used() + self.survivors.size(),
                        cx.meter.limits(),
                    ));
                    self.meter.make_way(patterns.operations())?;
                }
            }
        }
    }
}
