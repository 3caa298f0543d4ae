//! The lists that a comprehension makes, kept as one column of all their items.
//!
//! Such a list is often only written out as arguments, and then never needs to be built.

use std::cell::Cell;

use super::kernel::{Element, Lane};
use super::{Block, Column, Lazy};
use crate::types::Shape;
use crate::{Function, List, Role, Value};

/// A list for each row.
pub struct Lists<'a> {
    /// The items of all the rows, end to end.
    pub items: Lazy<'a>,
    /// Where each row's items start, and then where the last row's end.
    pub offsets: &'a [u32],
    /// The calls that were put off. The first takes a row's items, and each other one the result before it.
    calls: &'a [&'a dyn Function],
    /// The type of a list that is not empty, if it is known.
    shape: Option<Shape>,
    largest_footprint: usize,
    forced: Cell<Option<Column<'a>>>,
}

impl<'a> Lists<'a> {
    /// The result of `function` on each row's items. It is put off if it only makes a list, and cannot fail.
    pub(super) fn gathered(
        block: &mut Block<'a>,
        function: &'a dyn Function,
        items: Lazy<'a>,
        offsets: &'a [u32],
    ) -> Option<Lazy<'a>> {
        let bump = block.arena().bump();
        let longest = offsets.windows(2).map(|ends| ends[1] - ends[0]).max()? as usize;
        let largest_footprint = longest
            .saturating_mul(size_of::<Value>() + items.largest_footprint())
            .checked_add(size_of::<List>())?;
        let item_shape = items.shape().filter(|&shape| shape != Shape::NULL);
        let shape = item_shape.filter(|_| function.role() == Some(Role::MakeList)).and_then(Shape::list);
        let calls = bump.alloc_slice_copy(&[function]);
        let forced = Cell::new(None);
        let lists = bump.alloc(Self { items, offsets, calls, shape, largest_footprint, forced });
        if shape.is_none() {
            return lists.force(block).map(Lazy::Ready);
        }
        lists.charge_for_call(block);
        Some(Lazy::Lists(lists))
    }

    /// These lists after a call of `function`, if that too can be put off.
    pub(super) fn followed_by(&self, block: &mut Block<'a>, function: &'a dyn Function) -> Option<&'a Self> {
        let shape = self.shape?;
        let shape = match shape.item().filter(|item| item.depth() > 0) {
            Some(inner) if function.role() == Some(Role::Flatten) => inner,
            _ if function.keeps(shape) => shape,
            _ => return None,
        };
        self.charge_for_call(block);
        let mut calls = block.arena().vec();
        calls.extend(self.calls.iter().copied().chain([function]));
        let (calls, forced) = (calls.into_bump_slice(), Cell::new(None));
        Some(block.arena().bump().alloc(Self { calls, shape: Some(shape), forced, ..*self }))
    }

    /// A call that is put off goes through each item at most once, at any depth, and copies the list.
    fn charge_for_call(&self, block: &mut Block<'a>) {
        block.ledger.charge((self.largest_footprint / size_of::<Value>()) as u64, self.offsets.len() - 1);
        block.ledger.reserve(self.largest_footprint);
    }

    pub(super) fn largest_footprint(&self) -> usize {
        self.largest_footprint
    }

    /// Whether a row's list is its items, or the items of those if they are lists, with no list in it.
    pub fn has_scalar_items(&self) -> bool {
        self.shape.is_some_and(|shape| shape.depth() == 1)
    }

    /// The number of items of all the rows.
    pub fn item_count(&self) -> usize {
        self.offsets.last().map_or(0, |&end| end as usize)
    }

    /// Makes the calls that were put off.
    pub(super) fn force(&self, block: &mut Block<'a>) -> Option<Column<'a>> {
        if let Some(column) = self.forced.get() {
            return Some(column);
        }
        let (arena, count) = (block.arena(), self.item_count());
        let items = match Value::lane(arena, block.force(self.items, count)?)? {
            Lane::Same(item) => arena.bump().alloc_slice_fill_copy(count, item),
            Lane::Each(items) => items,
        };
        let (first, later) = self.calls.split_first()?;
        let lists = block.for_each_row(self.offsets.len() - 1, |cx, row| {
            let list = first.call(cx, &items[self.offsets[row] as usize..self.offsets[row + 1] as usize])?;
            later.iter().try_fold(list, |list, function| function.call(cx, &[list]))
        })?;
        self.forced.set(Some(lists));
        Some(lists)
    }
}
