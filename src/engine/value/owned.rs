//! A value that owns its memory.

use std::convert::Infallible;
use std::fmt;
use std::sync::Arc;

use jobexpr_vm::builtins::openjd::{Leniency, admit, spelled_float};
use jobexpr_vm::path::Path;
use jobexpr_vm::types::{Base, Shape, Types};
use jobexpr_vm::{Arena, Frozen, Settings, Value, error, excerpt, unmetered};

use super::ValueRef;
use crate::engine::{Error, ExprType, PathFormat, Revision};

/// How a path is read before an evaluation says otherwise.
const POSIX: Settings = Settings { path_format: PathFormat::Posix, revision: Revision::Spec };

/// An owned value, or the promise of one: `Send + Sync`, and cheap to clone.
///
/// Make one with `From`, with serde, or with a constructor here. It prints and compares as a
/// [`ValueRef`] does.
///
/// ```
/// use jobexpr::{ExprType, ExprValue};
///
/// assert_eq!(ExprValue::from(vec![1, 2]).expr_type(), ExprType::LIST_INT);
/// let frames = ExprValue::with_type("1-10:3", &ExprType::RANGE_EXPR)?;
/// assert_eq!(frames.as_range().unwrap().collect::<Vec<_>>(), [1, 4, 7, 10]);
/// assert_eq!(ExprValue::with_type("3.140", &ExprType::FLOAT)?.to_string(), "3.140");
/// # Ok::<(), jobexpr::Error>(())
/// ```
#[derive(Clone)]
pub struct ExprValue(Repr);

#[derive(Clone)]
enum Repr {
    Plain(Value<'static>),
    Frozen(Arc<Frozen>),
    Unresolved(Arc<ExprType>),
}

impl ExprValue {
    /// Null.
    pub const fn null() -> Self {
        Self(Repr::Plain(Value::Null))
    }

    /// A value of this type that is not known yet. Evaluating with one checks types.
    pub fn unresolved(value_type: ExprType) -> Self {
        Self(Repr::Unresolved(Arc::new(ExprType::unresolved(value_type))))
    }

    /// A file path or URI. The evaluation's [`PathFormat`] says how it is read.
    pub fn path(text: &str) -> Self {
        Self::made(|arena| {
            let path = Path::verbatim(arena.str(text));
            arena.path(path.examined(POSIX).unwrap_or(path))
        })
    }

    /// Binary data.
    pub fn bytes(bytes: &[u8]) -> Self {
        Self::made(|arena| arena.bytes(arena.bump().alloc_slice_copy(bytes)))
    }

    /// A justbuild value that only the host understands. Expressions can pass it on and compare it;
    /// two are equal if they have the same `id`. As JSON it is null.
    pub fn artifact(id: &str) -> Self {
        Self::made(|arena| arena.opaque(arena.str(id), false))
    }

    /// A justbuild target's name: as an [`artifact`](Self::artifact), but it is an error for an
    /// expression to compare it, or any value that holds it.
    pub fn name(id: &str) -> Self {
        Self::made(|arena| arena.opaque(arena.str(id), true))
    }

    /// A float that prints as `text` until something is computed from it.
    ///
    /// # Errors
    ///
    /// `text` is not a finite number.
    pub fn spelled_float(text: &str) -> Result<Self, Error> {
        Self::build(|arena| {
            spelled_float(arena, arena.str(text))
                .ok_or_else(|| error!(Value, "{} is not a finite float", excerpt(text)))
        })
    }

    /// `value` coerced to an OpenJD type, as `"1-10"` is to a `range_expr`.
    ///
    /// # Errors
    ///
    /// The language has no such coercion, or it would lose something.
    pub fn with_type(value: impl Into<Self>, value_type: &ExprType) -> Result<Self, Error> {
        let (value, arena) = (value.into(), Arena::default());
        let raw = value.resolved()?;
        let typed =
            unmetered(&arena, POSIX, |cx| admit(cx, raw, Types::from(value_type), Leniency::Coercion));
        Ok(match typed.map_err(Error::unplaced)? {
            Value::Path(path) => Self::path(path.text()),
            other => Self::copy_of(other),
        })
    }

    /// A list of these items, which need not be of one type.
    ///
    /// # Errors
    ///
    /// An item is unresolved, or the list would nest too deep.
    pub fn list<T: Into<Self>>(items: impl IntoIterator<Item = T>) -> Result<Self, Error> {
        let items: Vec<Self> = items.into_iter().map(Into::into).collect();
        let items = items.iter().map(Self::resolved).collect::<Result<Vec<_>, _>>()?;
        Self::build(|arena| untyped_list(arena, arena.adopt_all(&items)))
    }

    /// A map with these entries, for the languages that have maps.
    ///
    /// # Errors
    ///
    /// A value is unresolved, or the map would nest too deep.
    pub fn map<K: AsRef<str>, V: Into<Self>>(
        entries: impl IntoIterator<Item = (K, V)>,
    ) -> Result<Self, Error> {
        let entries: Vec<(K, Self)> = entries.into_iter().map(|(key, value)| (key, value.into())).collect();
        entries.iter().try_for_each(|(_, value)| value.resolved().map(drop))?;
        Self::build(|arena| {
            let copies =
                entries.iter().map(|(key, value)| (arena.str(key.as_ref()), arena.adopt(value.raw())));
            arena.map(arena.bump().alloc_slice_fill_iter(copies))
        })
    }

    /// The OpenJD type; `unresolved[T]` for an unresolved value.
    pub fn expr_type(&self) -> ExprType {
        match &self.0 {
            Repr::Unresolved(value_type) => ExprType::clone(value_type),
            _ => self.raw().shape().into(),
        }
    }

    /// Whether the value is not known yet.
    #[inline]
    pub fn is_unresolved(&self) -> bool {
        matches!(self.0, Repr::Unresolved(_))
    }

    /// The borrowed form, unless the value is unresolved.
    pub fn as_value_ref(&self) -> Option<ValueRef<'_>> {
        (!self.is_unresolved()).then(|| ValueRef(self.raw()))
    }

    /// Whether this is null.
    pub fn is_null(&self) -> bool {
        matches!(self.0, Repr::Plain(Value::Null))
    }

    /// The boolean, if this is one.
    pub fn as_bool(&self) -> Option<bool> {
        self.raw().as_bool()
    }

    /// The integer, if this is one.
    pub fn as_int(&self) -> Option<i64> {
        self.raw().as_int()
    }

    /// The float, if this is one.
    pub fn as_float(&self) -> Option<f64> {
        self.raw().as_float()
    }

    /// The text, if this is a string or a path.
    pub fn as_str(&self) -> Option<&str> {
        self.raw().as_str()
    }

    /// The items, if this is a list.
    pub fn as_list(
        &self,
    ) -> Option<impl DoubleEndedIterator<Item = ValueRef<'_>> + ExactSizeIterator + Clone> {
        ValueRef(self.raw()).as_list()
    }

    /// The entries in order, if this is a map.
    pub fn as_map(&self) -> Option<impl ExactSizeIterator<Item = (&str, ValueRef<'_>)> + Clone> {
        ValueRef(self.raw()).as_map()
    }

    /// The integers in ascending order, if this is a `range_expr`. There may be very many.
    pub fn as_range(&self) -> Option<impl Iterator<Item = i64> + Clone> {
        ValueRef(self.raw()).as_range()
    }

    /// The VM's form; null if it is unresolved.
    #[inline]
    pub(crate) fn raw(&self) -> Value<'_> {
        match &self.0 {
            Repr::Plain(value) => *value,
            Repr::Frozen(frozen) => frozen.values()[0],
            Repr::Unresolved(_) => Value::Null,
        }
    }

    /// The VM's form, if it borrows nothing.
    #[inline]
    pub(crate) fn plain(&self) -> Option<Value<'static>> {
        if let Repr::Plain(value) = self.0 { Some(value) } else { None }
    }

    fn resolved(&self) -> Result<Value<'_>, Error> {
        self.as_value_ref()
            .map(|value| value.0)
            .ok_or_else(|| Error::unplaced(error!(Type, "the value is unresolved")))
    }

    pub(crate) fn copy_of(value: Value<'_>) -> Self {
        Self(value.detached().map_or_else(|| Repr::Frozen(Arc::new(Frozen::copy_of(&[value]))), Repr::Plain))
    }

    pub(crate) fn try_build<E>(
        build: impl for<'a> FnOnce(&'a Arena) -> Result<Value<'a>, E>,
    ) -> Result<Self, E> {
        let frozen = Frozen::build(build)?;
        Ok(Self(frozen.values()[0].detached().map_or_else(|| Repr::Frozen(Arc::new(frozen)), Repr::Plain)))
    }

    fn build(build: impl for<'a> FnOnce(&'a Arena) -> jobexpr_vm::Result<Value<'a>>) -> Result<Self, Error> {
        Self::try_build(build).map_err(Error::unplaced)
    }

    fn made(make: impl for<'a> FnOnce(&'a Arena) -> Value<'a>) -> Self {
        let Ok(value) = Self::try_build(|arena| Ok::<_, Infallible>(make(arena)));
        value
    }

    /// A list of items of one type, which cannot nest too deep.
    fn typed_list(shape: Shape, make: impl for<'a> FnOnce(&'a Arena) -> &'a [Value<'a>]) -> Self {
        Self::made(|arena| arena.list(make(arena), shape).unwrap_or(Value::Null))
    }
}

/// A list that has an OpenJD type if its items give it one as they are, and is `list[any]` if not.
pub(crate) fn untyped_list<'a>(arena: &'a Arena, items: &'a [Value<'a>]) -> jobexpr_vm::Result<Value<'a>> {
    let first = items.first().map_or(Shape::NULL, |first| first.shape());
    let is_uniform = items.iter().all(|item| item.shape() == first && !item.is_null());
    let shape = first.list().filter(|_| is_uniform && first.base() != Base::Any);
    arena.list(items, shape.unwrap_or(Shape::ANY_LIST))
}

impl Default for ExprValue {
    fn default() -> Self {
        Self::null()
    }
}

macro_rules! values_from {
    ($($type:ty, $base:ident: |$value:ident, $arena:pat_param| $convert:expr;)*) => {$(
        impl From<$type> for ExprValue {
            fn from($value: $type) -> Self {
                Self::made(|$arena| $convert)
            }
        }

        impl From<Vec<$type>> for ExprValue {
            fn from(items: Vec<$type>) -> Self {
                Self::typed_list(Shape::new(Base::$base, 1), |arena| {
                    let $arena = arena;
                    arena.bump().alloc_slice_fill_iter(items.into_iter().map(|$value| $convert))
                })
            }
        }
    )*};
}

values_from! {
    bool, Bool: |value, _| Value::from(value);
    i32, Int: |value, _| Value::Int(value.into());
    u32, Int: |value, _| Value::Int(value.into());
    i64, Int: |value, _| Value::Int(value);
    f64, Float: |value, _| Value::from(value);
    &str, String: |text, arena| arena.string(arena.str(text));
    String, String: |text, arena| arena.string(arena.str(&text));
}

impl<T: Into<ExprValue>> From<Option<T>> for ExprValue {
    fn from(value: Option<T>) -> Self {
        value.map_or_else(Self::null, Into::into)
    }
}

impl From<ValueRef<'_>> for ExprValue {
    fn from(value: ValueRef<'_>) -> Self {
        value.to_value()
    }
}

impl From<&ExprValue> for ExprValue {
    fn from(value: &ExprValue) -> Self {
        value.clone()
    }
}

impl fmt::Display for ExprValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.as_value_ref() {
            Some(value) => value.fmt(f),
            None => write!(f, "<{}>", self.expr_type()),
        }
    }
}

impl fmt::Debug for ExprValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.as_value_ref() {
            Some(value) => value.fmt(f),
            None => write!(f, "ExprValue({})", self.expr_type()),
        }
    }
}

impl PartialEq for ExprValue {
    fn eq(&self, other: &Self) -> bool {
        self.as_value_ref() == other.as_value_ref()
            && (!self.is_unresolved() || self.expr_type() == other.expr_type())
    }
}
