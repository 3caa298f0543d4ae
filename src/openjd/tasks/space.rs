//! A parameter space: from a task's index to its parameters' values.

use jobexpr_vm::{Arena, Error, Frozen, Inputs, Result, Value};

use super::Condition;
use super::chunks::Chunks;
use crate::openjd::model::RangeConstraint;

/// The values of one task parameter.
pub struct Axis {
    /// A range or a list, as tasks see it and then before path mapping.
    values: Frozen,
    chunks: Option<Chunks>,
}

impl Axis {
    pub fn new(values: Frozen) -> Self {
        Self { values, chunks: None }
    }

    /// The same ints, about `size` at a time.
    pub fn chunked(self, size: u64, constraint: RangeConstraint) -> Self {
        Self { chunks: Some(Chunks::new(self.values.values()[0], self.len(), size, constraint)), ..self }
    }

    pub fn len(&self) -> u64 {
        match (&self.chunks, self.values.values()[0]) {
            (Some(chunks), _) => chunks.count(),
            (None, Value::Range(range)) => range.len(),
            (None, list) => list.as_list().map_or(0, |items| items.len() as u64),
        }
    }

    /// The range or list, before path mapping and chunking.
    pub fn raw_values(&self) -> Value<'_> {
        self.values.values()[1]
    }

    /// Whether its ints come from a range, and so ascend.
    pub(super) fn is_range(&self) -> bool {
        matches!(self.values.values()[0], Value::Range(_))
    }

    #[inline(always)]
    pub(super) fn value<'a>(&'a self, position: u64, is_raw: bool, arena: &'a Arena) -> Result<Value<'a>> {
        match (&self.chunks, self.values.values()[usize::from(is_raw)]) {
            (Some(chunks), values) => chunks.get(values, position, arena),
            (None, Value::Range(range)) => range.get(position).map(Value::Int).ok_or_else(Error::internal),
            (None, list) => list
                .as_list()
                .and_then(|items| items.get(position as usize).copied())
                .ok_or_else(Error::internal),
        }
    }
}

/// All the combinations of a step's task parameters.
///
/// However products and associations nest, each parameter keeps its value for a fixed number of tasks,
/// its stride, and then takes its next value. So task `i` has value `i / stride % length` of each.
pub struct Space {
    dimensions: Vec<Dimension>,
    count: u64,
}

struct Dimension {
    axis: Axis,
    stride: u64,
    length: u64,
}

impl Space {
    /// `count` tasks over these axes, each with its stride.
    pub fn new(axes: Vec<(Axis, u64)>, count: u64) -> Self {
        let dimensions =
            axes.into_iter().map(|(axis, stride)| Dimension { length: axis.len(), axis, stride });
        Self { dimensions: dimensions.collect(), count }
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// The values of the parameter at `position`.
    pub fn axis(&self, position: usize) -> &Axis {
        &self.dimensions[position].axis
    }

    /// That the parameter at `position` has one of the values at these positions of its axis.
    pub fn condition(&self, position: usize, values: &[u64]) -> Condition {
        let Dimension { stride, length, .. } = self.dimensions[position];
        // The strides of a space without tasks mean nothing.
        if self.count == 0 { Condition::new(&[], 1, 1) } else { Condition::new(values, stride, length) }
    }

    /// The inputs that hold `Task.Param` and `Task.RawParam` of the parameter at `position`.
    pub fn inputs(position: usize, is_mapped: bool) -> [usize; 2] {
        [2 * position, 2 * position + usize::from(is_mapped)]
    }

    /// The number of tasks for which an input keeps its value; 0 if it has one value.
    pub fn period(&self, input: usize) -> u64 {
        // A job parameter whose value was refused is an input too, of a program that never runs.
        self.dimensions
            .get(input / 2)
            .map_or(1, |dimension| if dimension.length == 1 { 0 } else { dimension.stride })
    }

    /// The position of each parameter that has several values, and the first task with its second one.
    pub fn varying(&self) -> impl Iterator<Item = (usize, u64)> {
        let dimensions = self.dimensions.iter().enumerate();
        dimensions
            .filter(|(_, dimension)| dimension.length > 1)
            .map(|(position, dimension)| (position, dimension.stride))
    }

    /// Whether the parameter at `position` has its first value in task `index`.
    pub fn has_first_value(&self, position: usize, index: u64) -> bool {
        let dimension = &self.dimensions[position];
        (index / dimension.stride).is_multiple_of(dimension.length)
    }

    /// The number of inputs that the space has numbers for.
    pub fn input_count(&self) -> usize {
        2 * self.dimensions.len()
    }

    /// The place of task `index`, which must exist.
    pub fn cursor(&self, index: u64) -> Cursor<'_> {
        let counter = |dimension: &Dimension| Counter {
            position: index / dimension.stride % dimension.length,
            tasks_left: dimension.stride - index % dimension.stride,
        };
        Cursor { space: self, index, counters: self.dimensions.iter().map(counter).collect() }
    }
}

/// One task of a space. It moves to the next without dividing.
pub struct Cursor<'s> {
    space: &'s Space,
    index: u64,
    counters: Vec<Counter>,
}

/// Where one parameter stands.
struct Counter {
    position: u64,
    /// The tasks that have this value, from the current one on.
    tasks_left: u64,
}

impl Cursor<'_> {
    pub fn index(&self) -> u64 {
        self.index
    }

    #[inline]
    pub fn advance(&mut self) {
        self.index += 1;
        for (counter, dimension) in self.counters.iter_mut().zip(&self.space.dimensions) {
            counter.tasks_left -= 1;
            if counter.tasks_left == 0 {
                counter.tasks_left = dimension.stride;
                counter.position =
                    if counter.position + 1 == dimension.length { 0 } else { counter.position + 1 };
            }
        }
    }
}

impl<'s> Inputs<'s> for Cursor<'s> {
    #[inline(always)]
    fn get<'r>(&self, index: usize, arena: &'r Arena) -> Result<Value<'r>>
    where
        's: 'r,
    {
        self.space.dimensions[index / 2].axis.value(self.counters[index / 2].position, index % 2 == 1, arena)
    }
}
