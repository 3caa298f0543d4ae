//! The driver around the dispatch loop. It owns the memory, and collects garbage.
//!
//! An arena frees nothing, so a run can make gigabytes of garbage with little alive. When the arena
//! outgrows the live values by too much, the loop stops. The driver copies what the frame still holds
//! into a [`Frozen`], and the run resumes on an empty arena. That is the whole collector: values
//! have no cycles, and the frame is the only root.

use crate::block::Block;
use crate::execute::{Frame, Progress, Stop, execute};
use crate::{Arena, Context, Cost, Frozen, Limits, Meter, PatternCache, Program, Result, Settings, Value};

/// The garbage that a run may always make, and about the most memory that is kept between runs.
const GARBAGE_FLOOR: usize = 2 << 20;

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

/// The result of a run, and what it used.
#[derive(Clone, Copy, Debug)]
pub struct Outcome<'a> {
    /// The result. It borrows from the machine, the program and the inputs.
    pub value: Value<'a>,
    /// The operations and peak memory.
    pub cost: Cost,
}

/// The scratch memory that programs run in. Keep one for each thread, and reuse it.
#[derive(Default)]
pub struct Machine {
    /// The limits of each run.
    pub limits: Limits,
    arena: Arena,
    /// The memory of blocks. It is apart from the arena so that a loop can empty it after each.
    scratch: Arena,
    /// The result of the last run, if that run needed collections.
    collected_result: Option<Frozen>,
    /// Always empty between runs; only its capacity is kept.
    arguments: Vec<Value<'static>>,
    patterns: PatternCache,
    last_operations: u64,
    /// The overhead of the last run, in operations.
    last_overhead: u64,
}

impl Machine {
    /// A machine with these limits.
    pub fn new(limits: Limits) -> Self {
        Self { limits, ..Self::default() }
    }

    /// The operations of the last run, whether it succeeded or not. A run that failed after a
    /// collection counts as having used its whole limit.
    pub(crate) fn last_operations(&self) -> u64 {
        self.last_operations
    }

    /// The [overhead](Meter::overhead_ticks) of the last run, in operations.
    pub fn last_overhead(&self) -> u64 {
        self.last_overhead
    }

    /// The operations and the overhead of the last run together, in operations. This is what a
    /// [`Budget`](crate::Budget) counts.
    #[inline]
    pub fn last_work(&self) -> u64 {
        self.last_operations + self.last_overhead
    }

    /// Runs a program. Once the machine is warm, this does not call the system allocator.
    #[inline]
    pub fn run<'a, 'i: 'a>(
        &'a mut self,
        program: &'a Program,
        inputs: &(impl Inputs<'i> + ?Sized),
    ) -> Result<Outcome<'a>> {
        if self.arena.capacity() > 4 * GARBAGE_FLOOR || self.collected_result.is_some() {
            self.release_memory();
        }
        self.arena.reset();
        self.patterns.next_evaluation();

        let mut cx = Context::new(&self.arena, &self.patterns, program.settings, self.limits);
        let mut frame = new_frame(program, inputs, &self.arena, &mut self.scratch)?;
        if program.code.gathers {
            frame.arguments = std::mem::take(&mut self.arguments);
        }
        let stop = execute(&mut frame, &mut cx);
        if let Ok(Stop::NeedsCollection { top }) = stop {
            let suspended = Suspended::new(&mut frame, top, &cx.meter);
            let result = suspended.finish(program, inputs, &self.patterns, &mut cx.meter);
            let cost = cx.meter.cost();
            self.last_operations =
                if result.is_ok() { cost.operations } else { cx.meter.limits().operations };
            self.last_overhead = cx.meter.overhead_operations();
            return Ok(Outcome { value: self.collected_result.insert(result?).values()[0], cost });
        }
        if frame.arguments.capacity() > 0 {
            self.arguments = recycle(frame.arguments);
        }
        self.last_operations = cx.meter.cost().operations;
        self.last_overhead = cx.meter.overhead_operations();
        let Stop::Returned(value) = stop? else {
            unreachable!("a run that needs a collection was finished above")
        };
        Ok(Outcome { value, cost: cx.meter.cost() })
    }

    /// Starts a block of rows for programs with these settings. Each row has the machine's limits.
    pub fn block(&mut self, settings: Settings) -> Block<'_> {
        /// Twice what a block aims at, so that the memory need not grow. Pages that are not touched cost nothing.
        const USUAL_BYTES: usize = 1 << 20;
        self.scratch.reset();
        if self.scratch.capacity() < USUAL_BYTES {
            self.scratch = Arena::with_capacity(USUAL_BYTES);
        }
        self.patterns.next_evaluation();
        Block::new(&self.scratch, &self.patterns, settings, self.limits)
    }

    #[cold]
    fn release_memory(&mut self) {
        (self.arena, self.collected_result) = Default::default();
    }
}

#[inline(always)]
fn new_frame<'s, 'a: 's, 'i: 'a>(
    program: &'a Program,
    inputs: &(impl Inputs<'i> + ?Sized),
    arena: &'a Arena,
    scratch: &'s mut Arena,
) -> Result<Frame<'a, 's>> {
    let (template, constants) = program.constants.values().split_at(program.code.frame_size);
    let slots = arena.bump().alloc_slice_copy(template);
    for &(slot, index) in &program.code.inputs {
        slots[usize::from(slot)] = inputs.get(index as usize, arena)?;
    }
    let (progress, garbage_limit) = (Progress::default(), GARBAGE_FLOOR as isize);
    Ok(Frame {
        code: &program.code,
        slots,
        arguments: Vec::new(),
        constants,
        scratch,
        progress,
        garbage_limit,
    })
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

/// A run that has stopped for a collection, with a copy of all that it still needs.
struct Suspended {
    /// The pending arguments, then the stack.
    survivors: Frozen,
    argument_count: usize,
    progress: Progress,
}

impl Suspended {
    #[cold]
    fn new(frame: &mut Frame<'_, '_>, top: usize, meter: &Meter) -> Self {
        let mut roots = std::mem::take(&mut frame.arguments);
        let argument_count = roots.len();
        roots.extend_from_slice(&frame.slots[frame.code.stack_start..top]);
        let survivors = Frozen::copy_of_live(&roots, meter.live);
        Self { survivors, argument_count, progress: std::mem::take(&mut frame.progress) }
    }

    /// How far the next arena may outgrow the `live` bytes. It can be negative.
    ///
    /// The survivors are outside that arena. Those that the meter counts as live are subtracted, so
    /// that they count as garbage once they die. The others are copies of inputs, which the next
    /// collection will copy again. They raise the limit, so that it comes later.
    fn garbage_limit(&self, live: usize) -> isize {
        let counted = self.survivors.size().min(live);
        let uncounted = self.survivors.size() - counted;
        (GARBAGE_FLOOR + uncounted / 2) as isize - counted as isize
    }

    /// Runs to the end, in a new arena after each collection, and gives a copy of the result.
    #[cold]
    fn finish<'i>(
        mut self,
        program: &Program,
        inputs: &(impl Inputs<'i> + ?Sized),
        patterns: &PatternCache,
        meter: &mut Meter,
    ) -> Result<Frozen> {
        loop {
            let garbage_limit = self.garbage_limit(meter.live);
            let Self { survivors, argument_count, progress } = self;
            let (arena, mut scratch) = (Arena::default(), Arena::default());
            let mut cx = Context::new(&arena, patterns, program.settings, meter.limits());
            cx.meter = meter.clone();
            let (arguments, stack) = survivors.values().split_at(argument_count);
            let mut frame = new_frame(program, inputs, &arena, &mut scratch)?;
            (frame.arguments, frame.progress, frame.garbage_limit) =
                (arguments.to_vec(), progress, garbage_limit);
            frame.slots[program.code.stack_start..][..stack.len()].copy_from_slice(stack);
            let stop = execute(&mut frame, &mut cx);
            *meter = cx.meter;
            match stop? {
                Stop::Returned(value) => {
                    drop(frame);
                    return Ok(Frozen::copy_of_live(&[value], meter.live));
                }
                Stop::NeedsCollection { top } => {
                    self = Self::new(&mut frame, top, meter);
                    meter.charge_collection(arena.used() + self.survivors.size())?;
                }
            }
        }
    }
}
