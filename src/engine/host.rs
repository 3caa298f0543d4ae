//! Rust closures as functions of the languages. A closure's types give its signature.

use std::path::{Path, PathBuf};

use jobexpr_vm::{Value, error};

use super::{Error, ExprType, ExprValue, ValueRef};

/// A closure or function that [`FunctionLibrary::add_function`](crate::FunctionLibrary::add_function)
/// takes: one with up to six parameters, whose parameters and result have these types.
///
/// | Rust | OpenJD |
/// |---|---|
/// | `bool` | `bool` |
/// | `i64`, `i32`, `u64`, `u32`, `usize` | `int`; one that does not fit is an error |
/// | `f64` | `float` |
/// | `&str`, `String` | `string` |
/// | `&Path`, `PathBuf` | `path`; one that is not UTF-8 is an error |
/// | `Vec<T>` | `list[T]` |
/// | `Option<T>` | `T?`; a call may leave out such parameters at the end |
/// | [`ExprValue`] | `any` |
/// | `Result<T, jobexpr::Error>`, as the result | `T` |
///
/// The result cannot borrow from an argument. `Signature` is always inferred, and the trait cannot be
/// implemented outside this crate.
pub trait HostFunction<Signature>: Callable<Signature> {}

impl<F: Callable<Signature>, Signature> HostFunction<Signature> for F {}

/// The methods of [`HostFunction`]. Like the traits below, it is `pub` only to appear in bounds.
pub trait Callable<Signature>: Send + Sync + 'static {
    /// Whether a call may leave out each parameter, if it also leaves out those after it.
    const OPTIONAL: &[bool];

    fn parameter_types() -> Vec<ExprType>;

    fn result_type() -> ExprType;

    fn call(&self, name: &str, arguments: &[ValueRef<'_>], paths: Paths) -> Result<ExprValue, Error>;

    /// The fewest arguments that a call may have.
    fn required_count() -> usize {
        Self::OPTIONAL.iter().rposition(|is_optional| !is_optional).map_or(0, |last| last + 1)
    }
}

/// What a path in a result becomes. Only OpenJD has a type for it.
#[derive(Clone, Copy)]
pub enum Paths {
    AsPaths,
    AsStrings,
}

/// A Rust type that stands for an OpenJD type.
pub trait Typed {
    fn expr_type() -> ExprType;
}

pub trait Argument: Typed {
    const IS_OPTIONAL: bool = false;

    /// `Self`, borrowing from a value that lives for `'a`.
    type Borrowed<'a>;

    fn from_value(value: ValueRef<'_>) -> jobexpr_vm::Result<Self::Borrowed<'_>>;
}

pub trait Returned: Typed {
    fn into_value(self, paths: Paths) -> Result<ExprValue, Error>;
}

fn expect<T: Typed, V>(converted: Option<V>, value: ValueRef<'_>) -> jobexpr_vm::Result<V> {
    converted.ok_or_else(|| error!(Type, "expected {}, found {}", T::expr_type(), value.expr_type()))
}

/// An integer, or a whole float: some languages have no other kind of number.
fn whole_number(value: ValueRef<'_>) -> Option<i64> {
    let is_exact =
        |float: &f64| float.fract() == 0.0 && float.abs() <= (1_u64 << f64::MANTISSA_DIGITS) as f64;
    value.as_int().or_else(|| value.as_float().filter(is_exact).map(|float| float as i64))
}

fn path_value(path: &Path, paths: Paths) -> Result<ExprValue, Error> {
    let text = path
        .to_str()
        .ok_or_else(|| Error::unplaced(error!(Value, "the result is a path that is not UTF-8")))?;
    Ok(match paths {
        Paths::AsPaths => ExprValue::path(text),
        Paths::AsStrings => text.into(),
    })
}

/// Each row is a Rust type, its borrowing form, its OpenJD type, and the conversions in and out.
macro_rules! scalars {
    ($($type:ty, $borrowed:ty, $name:ident: |$value:ident| $from:expr, |$own:ident, $paths:pat_param| $into:expr;)*) => {$(
        impl Typed for $type {
            fn expr_type() -> ExprType {
                ExprType::$name
            }
        }

        impl Argument for $type {
            type Borrowed<'a> = $borrowed;

            fn from_value($value: ValueRef<'_>) -> jobexpr_vm::Result<Self::Borrowed<'_>> {
                expect::<Self, _>($from, $value)
            }
        }

        impl Returned for $type {
            fn into_value(self, $paths: Paths) -> Result<ExprValue, Error> {
                let $own = self;
                $into
            }
        }
    )*};
}

scalars! {
    bool, bool, BOOL: |value| value.as_bool(), |truth, _| Ok(truth.into());
    i64, i64, INT: |value| whole_number(value), |int, _| Ok(int.into());
    f64, f64, FLOAT: |value| value.0.as_number(), |float, _| Ok(float.into());
    &str, &'a str, STRING: |value| value.as_str(), |text, _| Ok(text.into());
    String, String, STRING: |value| value.as_str().map(String::from), |text, _| Ok(text.into());
    &Path, &'a Path, PATH: |value| value.as_str().map(Path::new), |path, paths| path_value(path, paths);
    PathBuf, PathBuf, PATH: |value| value.as_str().map(PathBuf::from), |path, paths| path_value(&path, paths);
    ExprValue, ExprValue, ANY: |value| Some(value.to_value()), |value, _| Ok(value);
}

macro_rules! other_integers {
    ($($type:ty),*) => {$(
        scalars! {
            $type, $type, INT:
                |value| whole_number(value).map(|int| fit(int, stringify!($type))).transpose()?,
                |int, _| fit::<_, i64>(int, "int").map(ExprValue::from).map_err(Error::unplaced);
        }
    )*};
}

other_integers!(i32, u32, u64, usize);

fn fit<A: Copy + std::fmt::Display, B: TryFrom<A>>(int: A, type_name: &str) -> jobexpr_vm::Result<B> {
    B::try_from(int).map_err(|_| error!(Value, "{int} is out of range for {type_name}"))
}

impl<T: Typed> Typed for Option<T> {
    fn expr_type() -> ExprType {
        T::expr_type().optional()
    }
}

impl<T: Argument> Argument for Option<T> {
    const IS_OPTIONAL: bool = true;

    type Borrowed<'a> = Option<T::Borrowed<'a>>;

    fn from_value(value: ValueRef<'_>) -> jobexpr_vm::Result<Self::Borrowed<'_>> {
        (!value.is_null()).then(|| T::from_value(value)).transpose()
    }
}

impl<T: Returned> Returned for Option<T> {
    fn into_value(self, paths: Paths) -> Result<ExprValue, Error> {
        self.map_or(Ok(ExprValue::null()), |value| value.into_value(paths))
    }
}

impl<T: Typed> Typed for Vec<T> {
    fn expr_type() -> ExprType {
        ExprType::list(T::expr_type())
    }
}

impl<T: Argument> Argument for Vec<T> {
    type Borrowed<'a> = Vec<T::Borrowed<'a>>;

    fn from_value(value: ValueRef<'_>) -> jobexpr_vm::Result<Self::Borrowed<'_>> {
        expect::<Self, _>(value.as_list(), value)?.map(T::from_value).collect()
    }
}

impl<T: Returned> Returned for Vec<T> {
    fn into_value(self, paths: Paths) -> Result<ExprValue, Error> {
        ExprValue::list(self.into_iter().map(|item| item.into_value(paths)).collect::<Result<Vec<_>, _>>()?)
    }
}

impl<T: Typed> Typed for Result<T, Error> {
    fn expr_type() -> ExprType {
        T::expr_type()
    }
}

impl<T: Returned> Returned for Result<T, Error> {
    fn into_value(self, paths: Paths) -> Result<ExprValue, Error> {
        self?.into_value(paths)
    }
}

/// The argument at `index`, which is null if the call left it out.
fn argument<'a, T: Argument>(
    name: &str,
    all: &[ValueRef<'a>],
    index: usize,
) -> Result<T::Borrowed<'a>, Error> {
    T::from_value(all.get(index).copied().unwrap_or(ValueRef(Value::Null))).map_err(|fault| {
        Error::new(fault.kind(), format_args!("argument {} of {name}(): {fault}", index + 1))
    })
}

fn check_count(name: &str, given: usize, least: usize, most: usize) -> Result<(), Error> {
    if (least..=most).contains(&given) {
        return Ok(());
    }
    let count = if least == most { most.to_string() } else { format!("{least} to {most}") };
    let noun = if count == "1" { "argument" } else { "arguments" };
    Err(Error::unplaced(error!(Type, "{name}() takes {count} {noun}, not {given}")))
}

/// The first `Fn` bound lets Rust infer the parameter types. The second is the one that is called,
/// with arguments that borrow from the run.
macro_rules! callable {
    ($($type:ident $index:tt),*) => {
        impl<F, R: Returned, $($type: Argument),*> Callable<(R, $($type,)*)> for F
        where
            F: Fn($($type),*) -> R + for<'a> Fn($($type::Borrowed<'a>),*) -> R + Send + Sync + 'static,
        {
            const OPTIONAL: &[bool] = &[$($type::IS_OPTIONAL),*];

            fn parameter_types() -> Vec<ExprType> {
                vec![$($type::expr_type()),*]
            }

            fn result_type() -> ExprType {
                R::expr_type()
            }

            fn call(&self, name: &str, arguments: &[ValueRef<'_>], paths: Paths) -> Result<ExprValue, Error> {
                fn apply<R, $($type),*>(body: impl Fn($($type),*) -> R, _arguments: ($($type,)*)) -> R {
                    body($(_arguments.$index),*)
                }
                let least = <Self as Callable<(R, $($type,)*)>>::required_count();
                check_count(name, arguments.len(), least, <Self as Callable<(R, $($type,)*)>>::OPTIONAL.len())?;
                apply::<R, $($type::Borrowed<'_>),*>(self, ($(argument::<$type>(name, arguments, $index)?,)*)).into_value(paths)
            }
        }
    };
}

callable!();
callable!(A 0);
callable!(A 0, B 1);
callable!(A 0, B 1, C 2);
callable!(A 0, B 1, C 2, D 3);
callable!(A 0, B 1, C 2, D 3, E 4);
callable!(A 0, B 1, C 2, D 3, E 4, G 5);
