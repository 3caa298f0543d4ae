//! How a library function is declared, and how it reads its arguments.
//!
//! A signature names the parameters, as in `text.encode(data, charset?)`. `?` marks one that may be
//! left out, and a final `...` allows any number more.

use std::fmt;

use super::errors::wrong_type;
use crate::{Builtin, Error, Map, Result, Value};

/// Declares a function from its signature and a closure with a [`Parameter`] for each argument.
macro_rules! function {
    ($signature:literal, |$cx:ident $(, $arg:ident: $type:ty)*| $body:expr) => {
        $crate::Builtin::new($signature, |$cx, args| {
            let mut args = $crate::builtins::gcw::parameters::Arguments::new($signature, args);
            $(let $arg: $type = args.take()?;)*
            Ok($crate::IntoValue::into_value($body, $cx.arena))
        })
    };
}
pub(super) use function;

/// How many arguments a function takes. It prints as `1 or 2 arguments`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arity {
    /// The fewest.
    pub least: usize,
    /// The most; `usize::MAX` for any number.
    pub most: usize,
}

impl Arity {
    /// What the signature of a library function allows.
    pub fn of(builtin: &Builtin) -> Self {
        let names = || parameter_names(builtin.signature);
        let least = names().filter(|name| !name.ends_with(['?', '.'])).count();
        Self { least, most: if builtin.signature.ends_with("...)") { usize::MAX } else { names().count() } }
    }

    /// Whether a call may have `count` arguments.
    pub fn allows(self, count: usize) -> bool {
        (self.least..=self.most).contains(&count)
    }
}

impl fmt::Display for Arity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.least, self.most) {
            (1, 1) => f.write_str("1 argument"),
            (least, usize::MAX) => write!(f, "{least} or more arguments"),
            (least, most) if least == most => write!(f, "{least} arguments"),
            (least, most) if least + 1 == most => write!(f, "{least} or {most} arguments"),
            (least, most) => write!(f, "{least} to {most} arguments"),
        }
    }
}

fn parameter_names(signature: &str) -> impl Iterator<Item = &str> {
    signature.split(['(', ',', ' ', ')']).skip(1).filter(|name| !name.is_empty())
}

/// The arguments of a call that are yet to be read.
pub struct Arguments<'s, 'a> {
    signature: &'static str,
    values: &'s [Value<'a>],
    taken: usize,
}

impl<'s, 'a> Arguments<'s, 'a> {
    #[inline]
    pub fn new(signature: &'static str, values: &'s [Value<'a>]) -> Self {
        Self { signature, values, taken: 0 }
    }

    /// The next argument. One that was left out is null.
    #[inline]
    pub fn take<T: Parameter<'a>>(&mut self) -> Result<T> {
        let value = self.values.get(self.taken).copied().unwrap_or(Value::Null);
        self.taken += 1;
        T::read(value).ok_or_else(|| self.type_error(T::WANTED, value))
    }

    #[cold]
    fn type_error(&self, wanted: &str, found: Value<'_>) -> Error {
        wrong_type(format_args!("argument {} of {}", self.taken, self.signature), wanted, found)
    }
}

/// A Rust type that a library function can take.
pub trait Parameter<'a>: Sized {
    /// The values that fit, to follow "must be" in a message.
    const WANTED: &'static str;

    /// The value as this type, if it fits.
    fn read(value: Value<'a>) -> Option<Self>;
}

impl<'a, T: Parameter<'a>> Parameter<'a> for Option<T> {
    const WANTED: &'static str = T::WANTED;

    #[inline]
    fn read(value: Value<'a>) -> Option<Self> {
        if value.is_null() { Some(None) } else { T::read(value).map(Some) }
    }
}

/// An int or a double, as it was given.
#[derive(Clone, Copy)]
pub struct Number<'a>(pub Value<'a>);

/// Bytes, or the UTF-8 of a string.
pub struct Data<'a>(pub &'a [u8]);

macro_rules! parameters {
    ($($type:ty, $wanted:literal: |$value:ident| $read:expr;)*) => {$(
        impl<'a> Parameter<'a> for $type {
            const WANTED: &'static str = $wanted;

            #[inline]
            fn read($value: Value<'a>) -> Option<Self> {
                $read
            }
        }
    )*};
}

parameters! {
    Value<'a>, "a value": |value| Some(value);
    bool, "a bool": |value| value.as_bool();
    i64, "an int": |value| value.as_int();
    f64, "a number": |value| value.as_number();
    Number<'a>, "a number": |value| value.as_number().map(|_| Number(value));
    &'a str, "a string": |value| value.as_str();
    &'a [u8], "bytes": |value| if let Value::Bytes(bytes) = value { Some(*bytes) } else { None };
    Data<'a>, "bytes or a string": |value| value.as_str().map(str::as_bytes).or(Parameter::read(value)).map(Data);
    &'a [Value<'a>], "a list": |value| value.as_list();
    &'a Map<'a>, "a map": |value| value.as_map();
}
