//! The values that a run supplies.

use std::sync::Arc;

use jobexpr_vm::path::Path;
use jobexpr_vm::types::{Shape, Types};
use jobexpr_vm::{Arena, Settings, Value, error, excerpt, unmetered};

use super::{Dialect, Error, ExprValue, ValueRef};

/// Names one input of a [`Compiler`](crate::Compiler)'s programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot(pub(super) usize);

/// What a program and its inputs must agree on.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Declarations {
    pub dialect: Dialect,
    pub settings: Settings,
    pub inputs: Vec<Declaration>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Declaration {
    pub name: String,
    pub types: Types,
}

/// The values of a program's inputs, from [`Program::inputs`](crate::Program::inputs). A value stays
/// until it is set again. Setting a number, or text no longer than before, allocates nothing.
#[derive(Clone, Debug)]
pub struct Inputs {
    declarations: Arc<Declarations>,
    held: Vec<Held>,
}

#[derive(Clone, Debug)]
struct Held {
    types: Types,
    state: State,
    plain: Value<'static>,
    /// Kept between values, for its capacity.
    text: String,
    shared: ExprValue,
}

/// Which field has the value.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum State {
    #[default]
    Missing,
    Plain,
    String,
    Path,
    Shared,
}

/// Anything that [`Inputs::set`] takes: a `bool`, an integer, an `f64`, a `&str`, an [`ExprValue`]
/// or a [`ValueRef`].
#[derive(Clone, Debug)]
pub struct Input<'a>(Given<'a>);

#[derive(Clone, Debug)]
enum Given<'a> {
    Plain(Value<'static>),
    Text(&'a str),
    Borrowed(ValueRef<'a>),
    Shared(&'a ExprValue),
    Owned(ExprValue),
}

macro_rules! inputs_from {
    ($($type:ty: |$value:ident| $given:expr;)*) => {$(
        impl<'a> From<$type> for Input<'a> {
            #[inline]
            fn from($value: $type) -> Self {
                Self($given)
            }
        }
    )*};
}

inputs_from! {
    bool: |value| Given::Plain(value.into());
    i32: |value| Given::Plain(Value::Int(value.into()));
    u32: |value| Given::Plain(Value::Int(value.into()));
    i64: |value| Given::Plain(value.into());
    f64: |value| Given::Plain(value.into());
    &'a str: |text| Given::Text(text);
    &'a String: |text| Given::Text(text);
    ValueRef<'a>: |value| Given::Borrowed(value);
    &'a ExprValue: |value| value.plain().map_or(Given::Shared(value), Given::Plain);
    ExprValue: |value| Given::Owned(value);
}

impl Inputs {
    pub(super) fn new(declarations: Arc<Declarations>) -> Self {
        let empty = |input: &Declaration| Held {
            types: input.types,
            state: State::Missing,
            plain: Value::Null,
            text: String::new(),
            shared: ExprValue::null(),
        };
        Self { held: declarations.inputs.iter().map(empty).collect(), declarations }
    }

    /// Gives an input its value. An int is taken for a `float`, and text for a `path` or a
    /// `range_expr`, in lists too.
    ///
    /// # Errors
    ///
    /// Any other value that is not of the declared type. The input then has no value.
    #[inline(always)]
    pub fn set<'a>(&mut self, slot: Slot, value: impl Into<Input<'a>>) -> Result<(), Error> {
        match (value.into().0, self.held.get_mut(slot.0)) {
            (Given::Plain(int @ Value::Int(_)), Some(held)) if held.types.admits(Shape::INT) => {
                (held.plain, held.state) = (int, State::Plain)
            }
            (Given::Plain(truth @ (Value::False | Value::True)), Some(held))
                if held.types.admits(Shape::BOOL) =>
            {
                (held.plain, held.state) = (truth, State::Plain)
            }
            (Given::Text(text), Some(held)) if held.types.admits(Shape::STRING) => {
                held.state = held.keep(text, State::String)
            }
            (given, _) => return self.set_any(slot, given),
        }
        Ok(())
    }

    #[inline]
    fn set_any(&mut self, slot: Slot, given: Given<'_>) -> Result<(), Error> {
        let Declarations { dialect, settings, .. } = &*self.declarations;
        let Some(held @ &mut Held { types, .. }) = self.held.get_mut(slot.0) else {
            return Err(Error::unplaced(error!(Name, "this slot is not one of the program's")));
        };
        held.state = match given {
            Given::Plain(value) if dialect.is_admitted(value, types, *settings) => {
                held.plain = value;
                State::Plain
            }
            Given::Text(text) if types == Types::PATH && !Path::has_foreign_separators(text, *settings) => {
                held.keep(text, State::Path)
            }
            Given::Shared(value)
                if !value.is_unresolved() && dialect.is_admitted(value.raw(), types, *settings) =>
            {
                held.shared.clone_from(value);
                State::Shared
            }
            other => return self.convert(slot.0, other),
        };
        Ok(())
    }

    #[inline(never)]
    fn convert(&mut self, index: usize, given: Given<'_>) -> Result<(), Error> {
        let Declarations { dialect, settings, inputs } = &*self.declarations;
        let Declaration { name, types } = &inputs[index];
        let arena = Arena::default();
        let value = match &given {
            Given::Plain(value) => Ok(*value),
            Given::Text(text) => Ok(arena.string(text)),
            Given::Borrowed(value) => Ok(value.0),
            &Given::Shared(value) | Given::Owned(value) if value.is_unresolved() => {
                Err(error!(Type, "it is unresolved"))
            }
            Given::Owned(value) if dialect.is_admitted(value.raw(), *types, *settings) => {
                return self.set(Slot(index), value);
            }
            &Given::Shared(value) | Given::Owned(value) => Ok(value.raw()),
        };
        let held = &mut self.held[index];
        held.state = State::Missing;
        let admitted =
            value.and_then(|value| unmetered(&arena, *settings, |cx| dialect.admit(cx, value, *types)));
        let refused = |fault| Error::unplaced(error!(Type, "the input {}: {fault}", excerpt(name)));
        (held.shared, held.state) = (ExprValue::copy_of(admitted.map_err(refused)?), State::Shared);
        Ok(())
    }

    /// Takes every value away.
    pub fn clear(&mut self) {
        self.held.iter_mut().for_each(|held| (held.state, held.shared) = Default::default());
    }

    /// Whether these can be the inputs of a program with these declarations.
    #[inline]
    pub(super) fn suit(&self, wanted: &Arc<Declarations>) -> bool {
        let own = &self.declarations;
        Arc::ptr_eq(own, wanted)
            || (own.dialect, own.settings) == (wanted.dialect, wanted.settings)
                && own.inputs.starts_with(&wanted.inputs)
    }

    #[cold]
    fn missing(&self, index: usize) -> jobexpr_vm::Error {
        error!(Name, "the input {} has no value", excerpt(&self.declarations.inputs[index].name))
    }
}

impl Held {
    #[inline]
    fn keep(&mut self, text: &str, state: State) -> State {
        self.text.clear();
        self.text.push_str(text);
        state
    }
}

/// Lends [`Inputs`] to the machine, without making its trait part of their API.
pub(super) struct Lent<'a>(pub &'a Inputs);

impl<'a> jobexpr_vm::Inputs<'a> for Lent<'a> {
    #[inline(always)]
    fn get<'r>(&self, index: usize, arena: &'r Arena) -> jobexpr_vm::Result<Value<'r>>
    where
        'a: 'r,
    {
        let held = &self.0.held[index];
        if held.state == State::Plain {
            return Ok(held.plain);
        }
        // That is no rare case, but the hint keeps the test above out of a jump table.
        std::hint::cold_path();
        Ok(match held.state {
            State::Plain => held.plain,
            State::String => arena.string(&held.text),
            State::Path => arena.path(Path::verbatim(&held.text)),
            State::Shared => held.shared.raw(),
            State::Missing => return Err(self.0.missing(index)),
        })
    }
}
