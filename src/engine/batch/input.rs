//! A host's columns, and how they become a block's.

use std::ops::Range;

use jobexpr_vm::block::Column;
use jobexpr_vm::types::Shape;
use jobexpr_vm::{Arena, Inputs as _, Value};

use super::buffers::bit;
use crate::engine::inputs::MachineInputs;
use crate::engine::{ExprValue, Input, Inputs, Slot};

/// A block is declined once converting its inputs has taken this much memory.
const MAX_CONVERTED_BYTES: usize = 4 << 20;

/// A borrowed value for each row of a [`Batch`](super::Batch). Each is taken as [`Inputs::set`] takes it,
/// so ints can be given for a `float` and text for a `path`.
#[derive(Clone, Copy, Debug)]
pub struct InputColumn<'a> {
    data: Data<'a>,
    validity: Option<Bits<'a>>,
}

#[derive(Clone, Copy, Debug)]
enum Data<'a> {
    Ints(&'a [i64]),
    Floats(&'a [f64]),
    Bools(&'a [bool]),
    PackedBools(Bits<'a>),
    Strings(&'a [&'a str]),
    Text(&'a [i32], Buffer<'a>),
    LargeText(&'a [i64], Buffer<'a>),
    Values(&'a [ExprValue]),
}

#[derive(Clone, Copy, Debug)]
struct Bits<'a> {
    bytes: &'a [u8],
    first: usize,
}

impl Bits<'_> {
    fn len(self) -> usize {
        self.bytes.len().saturating_mul(8).saturating_sub(self.first)
    }

    #[inline]
    fn get(self, row: usize) -> bool {
        bit(self.bytes, self.first + row)
    }
}

/// The bytes of a column of text.
#[derive(Clone, Copy, Debug)]
struct Buffer<'a> {
    bytes: &'a [u8],
    /// Where the first row starts.
    start: usize,
    /// The text of all the rows, so that it is checked once. It is empty if that is not UTF-8.
    checked: &'a str,
}

impl<'a> Buffer<'a> {
    fn new<T: Copy + TryInto<usize>>(offsets: &[T], bytes: &'a [u8]) -> Self {
        let [start, end] = [offsets.first(), offsets.last()]
            .map(|offset| offset.and_then(|&offset| offset.try_into().ok()).unwrap_or(0));
        let checked = bytes.get(start..end).and_then(|bytes| str::from_utf8(bytes).ok()).unwrap_or("");
        Self { bytes, start, checked }
    }

    #[inline]
    fn get<T: Copy + TryInto<usize>>(self, offsets: &[T], row: usize) -> Option<&'a str> {
        let (start, end): (usize, usize) = (offsets[row].try_into().ok()?, offsets[row + 1].try_into().ok()?);
        let checked = || self.checked.get(start.checked_sub(self.start)?..end.checked_sub(self.start)?);
        checked().or_else(|| str::from_utf8(self.bytes.get(start..end)?).ok())
    }
}

impl<'a> InputColumn<'a> {
    fn new(data: Data<'a>) -> Self {
        Self { data, validity: None }
    }

    /// Ints.
    pub fn ints(ints: &'a [i64]) -> Self {
        Self::new(Data::Ints(ints))
    }

    /// Floats.
    pub fn floats(floats: &'a [f64]) -> Self {
        Self::new(Data::Floats(floats))
    }

    /// Booleans.
    pub fn bools(bools: &'a [bool]) -> Self {
        Self::new(Data::Bools(bools))
    }

    /// Booleans, eight to a byte from the lowest bit up. The first row is bit `first_bit`.
    pub fn packed_bools(bytes: &'a [u8], first_bit: usize) -> Self {
        Self::new(Data::PackedBools(Bits { bytes, first: first_bit }))
    }

    /// Text, as a string for each row.
    pub fn strings(strings: &'a [&'a str]) -> Self {
        Self::new(Data::Strings(strings))
    }

    /// Text, as in Arrow's `Utf8`: row `i` is the bytes from `offsets[i]` to `offsets[i + 1]`. A row fails if
    /// those are outside `bytes` or are not UTF-8.
    pub fn text(offsets: &'a [i32], bytes: &'a [u8]) -> Self {
        Self::new(Data::Text(offsets, Buffer::new(offsets, bytes)))
    }

    /// As [`text`](Self::text), with the offsets of Arrow's `LargeUtf8`.
    pub fn large_text(offsets: &'a [i64], bytes: &'a [u8]) -> Self {
        Self::new(Data::LargeText(offsets, Buffer::new(offsets, bytes)))
    }

    /// Values of any type.
    pub fn values(values: &'a [ExprValue]) -> Self {
        Self::new(Data::Values(values))
    }

    /// Makes null each row whose bit is zero. The bits are laid out as for
    /// [`packed_bools`](Self::packed_bools).
    #[must_use]
    pub fn with_validity(self, bytes: &'a [u8], first_bit: usize) -> Self {
        Self { validity: Some(Bits { bytes, first: first_bit }), ..self }
    }

    pub(super) fn check_length(&self, rows: usize) -> Result<(), String> {
        let own = match self.data {
            Data::Ints(ints) => ints.len(),
            Data::Floats(floats) => floats.len(),
            Data::Bools(bools) => bools.len(),
            Data::PackedBools(bits) => bits.len().min(rows),
            Data::Strings(strings) => strings.len(),
            Data::Text(offsets, _) => offsets.len().saturating_sub(1),
            Data::LargeText(offsets, _) => offsets.len().saturating_sub(1),
            Data::Values(values) => values.len(),
        };
        match self.validity.map(Bits::len) {
            _ if own != rows => Err(format!("its length is {own}, and the batch's is {rows}")),
            Some(bits) if bits < rows => Err(format!("its validity covers {bits} of {rows} rows")),
            _ => Ok(()),
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, row: usize) -> Input<'a> {
        if self.validity.is_some_and(|validity| !validity.get(row)) {
            return Input::NULL;
        }
        let text = match self.data {
            Data::Ints(ints) => return ints[row].into(),
            Data::Floats(floats) => return floats[row].into(),
            Data::Bools(bools) => return bools[row].into(),
            Data::PackedBools(bits) => return bits.get(row).into(),
            Data::Values(values) => return (&values[row]).into(),
            Data::Strings(strings) => Some(strings[row]),
            Data::Text(offsets, buffer) => buffer.get(offsets, row),
            Data::LargeText(offsets, buffer) => buffer.get(offsets, row),
        };
        text.map_or(Input::unfit("its offsets do not mark out UTF-8 text"), Input::from)
    }

    /// The values that `slot` has in `rows`; `None` if one is refused. A value that needs converting goes
    /// through `inputs`, so there is one set of rules for that.
    pub(super) fn admit<'b>(
        self,
        rows: Range<usize>,
        slot: Slot,
        inputs: &mut Inputs,
        arena: &'b Arena,
    ) -> Option<Column<'b>>
    where
        'a: 'b,
    {
        let types = inputs.declaration(slot).ok()?.types;
        if self.validity.is_none_or(|validity| rows.clone().all(|row| validity.get(row))) {
            let is_unchanged = |&float: &f64| inputs.unchanged(slot, &float.into(), arena).is_some();
            match self.data {
                Data::Ints(ints) if types.admits(Shape::INT) => return Some(Column::Ints(&ints[rows])),
                Data::Bools(bools) if types.admits(Shape::BOOL) => return Some(Column::Bools(&bools[rows])),
                Data::Floats(floats) if floats[rows.clone()].iter().all(is_unchanged) => {
                    return Some(Column::Floats(&floats[rows]));
                }
                _ => {}
            }
        }
        let values = arena.bump().alloc_slice_fill_copy(rows.len(), Value::Null);
        for (value, row) in values.iter_mut().zip(rows) {
            let input: Input<'b> = self.get(row);
            *value = match inputs.unchanged(slot, &input, arena) {
                Some(value) => value,
                None if arena.used() > MAX_CONVERTED_BYTES => return None,
                None => {
                    inputs.set(slot, input).ok()?;
                    arena.adopt(MachineInputs(inputs).get(slot.index, arena).ok()?)
                }
            };
        }
        Some(Column::of(arena, values))
    }
}
