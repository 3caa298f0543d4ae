//! Types as sets of shapes. A value has one [`Shape`]; an expression may give any of a set.

use std::fmt;
use std::ops::{BitOr, BitOrAssign};

use super::{ExprType, TypeCode};

/// What is left of a type when its lists are peeled off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Base {
    Null,
    Bool,
    Int,
    Float,
    String,
    Path,
    Range,
    /// Not known, or a type that only a dynamic language has.
    Any,
}

impl Base {
    const ALL: [(Base, TypeCode); 8] = [
        (Base::Null, TypeCode::NullType),
        (Base::Bool, TypeCode::Bool),
        (Base::Int, TypeCode::Int),
        (Base::Float, TypeCode::Float),
        (Base::String, TypeCode::String),
        (Base::Path, TypeCode::Path),
        (Base::Range, TypeCode::RangeExpr),
        (Base::Any, TypeCode::Any),
    ];
}

/// The type of one value: a [`Base`] inside at most two lists. `list[nulltype]` is the empty list.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Shape(u8);

#[expect(missing_docs, reason = "the names say it all")]
impl Shape {
    pub const NULL: Self = Self::scalar(Base::Null);
    pub const BOOL: Self = Self::scalar(Base::Bool);
    pub const INT: Self = Self::scalar(Base::Int);
    pub const FLOAT: Self = Self::scalar(Base::Float);
    pub const STRING: Self = Self::scalar(Base::String);
    pub const PATH: Self = Self::scalar(Base::Path);
    pub const RANGE: Self = Self::scalar(Base::Range);
    pub const ANY: Self = Self::scalar(Base::Any);
    pub const EMPTY_LIST: Self = Self::new(Base::Null, 1);
    pub const INT_LIST: Self = Self::new(Base::Int, 1);
    pub const STRING_LIST: Self = Self::new(Base::String, 1);
    pub const ANY_LIST: Self = Self::new(Base::Any, 1);
}

impl Shape {
    /// How many lists a type may have around its base.
    pub const MAX_DEPTH: u8 = 2;

    /// `base` inside `depth` lists, which must be at most [`MAX_DEPTH`](Self::MAX_DEPTH).
    pub const fn new(base: Base, depth: u8) -> Self {
        Self(depth * 8 + base as u8)
    }

    /// `base` itself.
    pub const fn scalar(base: Base) -> Self {
        Self::new(base, 0)
    }

    /// What is inside all of the lists.
    #[inline]
    pub fn base(self) -> Base {
        Base::ALL[usize::from(self.0 % 8)].0
    }

    /// How many lists are around the base.
    #[inline]
    pub fn depth(self) -> u8 {
        self.0 / 8
    }

    /// The type of a list of these, unless that would nest too deep.
    #[inline]
    pub fn list(self) -> Option<Self> {
        (self.depth() < Self::MAX_DEPTH).then_some(Self(self.0 + 8))
    }

    /// The type of the items, if this is a list.
    #[inline]
    pub fn item(self) -> Option<Self> {
        self.0.checked_sub(8).map(Self)
    }
}

impl From<Shape> for ExprType {
    fn from(shape: Shape) -> Self {
        match shape.item() {
            Some(item) => ExprType::list(item.into()),
            None => ExprType::leaf(Base::ALL[usize::from(shape.0)].1),
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        ExprType::from(*self).fmt(f)
    }
}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A set of shapes: one bit each, and a byte for each depth.
#[derive(Clone, Copy, Default)]
pub struct Types {
    shapes: u32,
    /// The lists that print as one `list[A | B]` rather than as `list[A] | list[B]`. The two mean
    /// the same, but the language fixes which of them a check reports.
    merged: u32,
}

#[expect(missing_docs, reason = "the names say it all")]
impl Types {
    /// No value at all: `noreturn`.
    pub const NEVER: Self = Self::of_bits(0);
    pub const NULL: Self = Self::of(Shape::NULL);
    pub const BOOL: Self = Self::of(Shape::BOOL);
    pub const INT: Self = Self::of(Shape::INT);
    pub const FLOAT: Self = Self::of(Shape::FLOAT);
    pub const STRING: Self = Self::of(Shape::STRING);
    pub const PATH: Self = Self::of(Shape::PATH);
    pub const RANGE: Self = Self::of(Shape::RANGE);
    pub const ANY: Self = Self::of(Shape::ANY);
    /// Every list.
    pub const LISTS: Self = Self::of_bits(0xff_ff00);
}

impl Types {
    /// The bit of `any` at each depth.
    const WILDCARDS: u32 = 0x80_8080;

    const fn of_bits(shapes: u32) -> Self {
        Self { shapes, merged: 0 }
    }

    /// The set with one member.
    pub const fn of(shape: Shape) -> Self {
        Self::of_bits(1 << shape.0)
    }

    /// Whether no value has this type.
    #[inline]
    pub fn is_never(self) -> bool {
        self.shapes == 0
    }

    /// Whether `shape` itself is a member. Compare [`admits`](Self::admits).
    #[inline]
    pub fn contains(self, shape: Shape) -> bool {
        self.shapes >> shape.0 & 1 == 1
    }

    /// Whether a value of type `shape` has this type, as a member or by way of an `any`.
    #[inline]
    pub fn admits(self, shape: Shape) -> bool {
        let wildcards = Self::WILDCARDS >> (8 * (Shape::MAX_DEPTH - shape.depth()));
        self.shapes & (1 << shape.0 | wildcards) != 0
    }

    /// The same type with every shape that an `any` stands for spelled out.
    pub fn expanded(self) -> Self {
        (0..24).map(Shape).filter(|&shape| self.admits(shape)).collect()
    }

    /// Whether every member is one of `other`'s.
    #[inline]
    pub fn is_within(self, other: Self) -> bool {
        self.shapes & !other.shapes == 0
    }

    /// The members that are also `other`'s.
    pub fn intersection(self, other: Self) -> Self {
        Self { shapes: self.shapes & other.shapes, merged: self.merged & other.shapes }
    }

    /// The members that are not `other`'s.
    pub fn without(self, other: Self) -> Self {
        self.intersection(Self::of_bits(!other.shapes))
    }

    /// The member, if there is exactly one.
    #[inline]
    pub fn single(self) -> Option<Shape> {
        self.shapes.is_power_of_two().then_some(Shape(self.shapes.trailing_zeros() as u8))
    }

    /// The members, scalars first.
    #[inline]
    pub fn shapes(self) -> impl Iterator<Item = Shape> + Clone {
        // Each step clears the lowest bit that is set.
        let rest = std::iter::successors(Some(self.shapes), |bits| Some(bits & bits.wrapping_sub(1)));
        rest.take_while(|&bits| bits != 0).map(|bits| Shape(bits.trailing_zeros() as u8))
    }

    /// The first of [`shapes`](Self::shapes).
    #[inline]
    pub fn first(self) -> Option<Shape> {
        (!self.is_never()).then_some(Shape(self.shapes.trailing_zeros() as u8))
    }

    /// The members that come after `shape`.
    #[inline]
    pub fn after(self, shape: Shape) -> Self {
        self.intersection(Self::of_bits(!1 << shape.0))
    }

    /// Whether a member is `any`, or a list of it.
    #[inline]
    pub fn has_any(self) -> bool {
        self.shapes & Self::WILDCARDS != 0
    }

    /// The number of members.
    #[inline]
    pub fn count(self) -> usize {
        self.shapes().count()
    }

    /// The item types of the members that are lists, with `nulltype` for the empty list.
    #[inline]
    pub fn items(self) -> Self {
        // Only lists can be merged, so an item that is no list loses the mark.
        Self { shapes: self.shapes >> 8, merged: (self.merged >> 8) & Self::LISTS.shapes }
    }

    /// Lists of the members, less those that would nest too deep.
    pub fn lists(self) -> Self {
        Self::of_bits(self.shapes << 8).intersection(Self::LISTS).merged()
    }

    /// The same type, with its lists printed as one.
    pub fn merged(self) -> Self {
        Self { shapes: self.shapes, merged: self.shapes & Self::LISTS.shapes }
    }

    /// Whether some of its lists print as one.
    #[inline]
    pub fn is_merged(self) -> bool {
        self.merged != 0 && !self.merged.is_power_of_two()
    }
}

impl PartialEq for Types {
    fn eq(&self, other: &Self) -> bool {
        self.shapes == other.shapes
    }
}

impl Eq for Types {}

impl From<Shape> for Types {
    fn from(shape: Shape) -> Self {
        Self::of(shape)
    }
}

impl BitOr for Types {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        let merged = |types: Self| if types.is_merged() { types.merged } else { 0 };
        Self { shapes: self.shapes | other.shapes, merged: merged(self) | merged(other) }
    }
}

impl BitOrAssign for Types {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl<T: Into<Types>> FromIterator<T> for Types {
    fn from_iter<I: IntoIterator<Item = T>>(members: I) -> Self {
        members.into_iter().fold(Self::NEVER, |all, member| all | member.into())
    }
}

/// A type variable becomes `any`, `unresolved[T]` becomes `T`, and lists that nest too deep for a
/// value to have them are left out.
impl From<&ExprType> for Types {
    fn from(tree: &ExprType) -> Self {
        let parameters = || tree.type_params().iter().map(Self::from).collect::<Self>();
        match tree.type_code() {
            TypeCode::List => parameters().lists(),
            TypeCode::Union | TypeCode::Unresolved | TypeCode::NoReturn => parameters(),
            code => {
                let base = Base::ALL.iter().find(|base| base.1 == code).map_or(Base::Any, |base| base.0);
                Shape::scalar(base).into()
            }
        }
    }
}

impl From<Types> for ExprType {
    fn from(types: Types) -> Self {
        let merged = Types::of_bits(types.merged);
        let separate = types.without(merged).shapes().map(ExprType::from);
        ExprType::union(separate.chain((!merged.is_never()).then(|| ExprType::list(merged.items().into()))))
    }
}

impl fmt::Display for Types {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        ExprType::from(*self).fmt(f)
    }
}

impl fmt::Debug for Types {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_items_of_a_list_print_as_they_were_written() {
        for item in ["int", "int | string", "list[int | string]", "int | list[float | path]"] {
            let list: ExprType = format!("list[{item}]").parse().unwrap();
            assert_eq!(Types::from(&list).items().to_string(), item);
        }
    }
}
