//! Kernels: the loops that do a numeric built-in for a whole column.
//!
//! [`numeric!`](crate::numeric) makes a built-in's kernel and its body from the same closure. The loops have
//! no early exit, so the compiler vectorises those whose arithmetic allows it.

use super::Column;
use crate::arithmetic::Checked;
use crate::{Arena, Value};

/// Does a built-in for each of so many rows. `None` if a row fails, or has a value that the kernel does
/// not take. A kernel stands for a call that charges nothing besides its own cost.
pub type Kernel = for<'a> fn(&'a Arena, &[Column<'a>], usize) -> Option<Column<'a>>;

/// A column as Rust values.
#[derive(Clone, Copy)]
pub enum Lane<'a, T> {
    /// The value of every row.
    Same(T),
    /// One value for each row.
    Each(&'a [T]),
}

/// A Rust type that a kernel can take and give.
pub trait Element<'a>: Copy + 'a {
    /// What a row that failed holds.
    const BLANK: Self;

    /// The values of `column`, if they all are of this type.
    fn lane(arena: &'a Arena, column: Column<'a>) -> Option<Lane<'a, Self>>;

    /// The column of these values.
    fn column(values: &'a [Self]) -> Column<'a>;
}

macro_rules! elements {
    ($($type:ty, $variant:ident, $read:ident, $blank:literal;)*) => {$(
        impl<'a> Element<'a> for $type {
            const BLANK: Self = $blank;

            fn lane(arena: &'a Arena, column: Column<'a>) -> Option<Lane<'a, Self>> {
                match column.flattened(arena) {
                    Column::Constant(value) => value.$read().map(Lane::Same),
                    Column::$variant(typed) => Some(Lane::Each(typed)),
                    Column::Values(values) => {
                        values.first()?.$read()?;
                        fill(arena, values.len(), |row| values[row].$read()).map(Lane::Each)
                    }
                    _ => None,
                }
            }

            fn column(values: &'a [Self]) -> Column<'a> {
                Column::$variant(values)
            }
        }
    )*};
}

elements! {
    i64, Ints, as_int, 0;
    f64, Floats, as_float, 0.0;
    bool, Bools, as_bool, false;
}

impl<'a> Element<'a> for Value<'a> {
    const BLANK: Self = Value::Null;

    fn lane(arena: &'a Arena, column: Column<'a>) -> Option<Lane<'a, Self>> {
        Some(Lane::Each(match column.flattened(arena) {
            Column::Constant(value) => return Some(Lane::Same(value)),
            Column::Ints(ints) => fill(arena, ints.len(), |row| Some(ints[row].into()))?,
            Column::Floats(floats) => fill(arena, floats.len(), |row| Some(floats[row].into()))?,
            Column::Bools(bools) => fill(arena, bools.len(), |row| Some(bools[row].into()))?,
            Column::Values(values) => values,
            Column::Dictionary(_) => return None,
        }))
    }

    fn column(values: &'a [Self]) -> Column<'a> {
        Column::Values(values)
    }
}

#[inline(always)]
fn fill<'a, T: Element<'a>>(
    arena: &'a Arena,
    rows: usize,
    cell: impl Fn(usize) -> Option<T>,
) -> Option<&'a [T]> {
    let mut has_failed = false;
    let cells = arena.bump().alloc_slice_fill_with(rows, |row| {
        let value = cell(row);
        has_failed |= value.is_none();
        value.unwrap_or(T::BLANK)
    });
    (!has_failed).then_some(cells)
}

/// The kernel of a function of one argument.
#[inline(always)]
pub fn unary<'a, A: Element<'a>, R: Element<'a>>(
    arena: &'a Arena,
    args: &[Column<'a>],
    rows: usize,
    function: impl Fn(A) -> Checked<R>,
) -> Option<Column<'a>> {
    let &[a] = args else { return None };
    let results = match A::lane(arena, a)? {
        Lane::Same(a) => arena.bump().alloc_slice_fill_copy(rows, function(a).ok()?),
        Lane::Each(a) => fill(arena, a.len(), |row| function(a[row]).ok())?,
    };
    Some(R::column(results))
}

/// The kernel of a function of two arguments.
#[inline(always)]
pub fn binary<'a, A: Element<'a>, B: Element<'a>, R: Element<'a>>(
    arena: &'a Arena,
    args: &[Column<'a>],
    rows: usize,
    function: impl Fn(A, B) -> Checked<R>,
) -> Option<Column<'a>> {
    let &[a, b] = args else { return None };
    let results = match (A::lane(arena, a)?, B::lane(arena, b)?) {
        (Lane::Same(a), Lane::Same(b)) => arena.bump().alloc_slice_fill_copy(rows, function(a, b).ok()?),
        (Lane::Same(a), Lane::Each(b)) => fill(arena, b.len(), |row| function(a, b[row]).ok())?,
        (Lane::Each(a), Lane::Same(b)) => fill(arena, a.len(), |row| function(a[row], b).ok())?,
        (Lane::Each(a), Lane::Each(b)) => {
            let b = &b[..a.len()];
            fill(arena, a.len(), |row| function(a[row], b[row]).ok())?
        }
    };
    Some(R::column(results))
}

/// Declares a [`Builtin`](crate::Builtin) on numbers, with a [`Kernel`].
///
/// The closure takes one or two [`Element`]s and no context, so it can neither charge nor allocate. It
/// gives a `Result` whose error is a plain arithmetic fault.
#[macro_export]
macro_rules! numeric {
    ($signature:expr, |$a:ident: $a_type:ty| $body:expr) => {
        $crate::builtin!($signature, |cx, $a: $a_type| $crate::arithmetic::checked($body)?).with_kernel(
            |arena, args, rows| $crate::block::kernel::unary(arena, args, rows, |$a: $a_type| $body),
        )
    };
    ($signature:expr, |$a:ident: $a_type:ty, $b:ident: $b_type:ty| $body:expr) => {
        $crate::builtin!($signature, |cx, $a: $a_type, $b: $b_type| $crate::arithmetic::checked($body)?)
            .with_kernel(|arena, args, rows| {
                $crate::block::kernel::binary(arena, args, rows, |$a: $a_type, $b: $b_type| $body)
            })
    };
}
