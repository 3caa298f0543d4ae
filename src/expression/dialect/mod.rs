//! The languages. Each is one [`Language`] in a module of its own, behind a feature of its name.

#[cfg(feature = "gcw")]
mod gcw;
#[cfg(feature = "just")]
mod just;
#[cfg(feature = "jx")]
mod jx;
mod openjd;
#[cfg(feature = "recipe")]
mod recipe;

use std::fmt;
use std::str::FromStr;

use jobexpr_compiler::{Builder, Expr, Scope, Usage};
use jobexpr_vm::builtins::dynamic::ValueRules;
use jobexpr_vm::builtins::openjd::{Leniency, admit, is_admitted};
use jobexpr_vm::types::Types;
use jobexpr_vm::{Context, Result, Settings, Value, excerpt};

use super::{Compiler, Error, ExprValue, FunctionLibrary};
use crate::{ErrorKind, Report, SourceFile};

/// What to compile.
#[derive(Clone, Copy)]
pub(crate) struct Unit<'s> {
    pub source: &'s str,
    /// Only OpenJD has format strings and targets.
    pub is_format_string: bool,
    pub target: Option<Types>,
}

type Lower = for<'c> fn(Unit<'_>, &mut Builder<'c>, &FunctionLibrary, &dyn Scope<'c>) -> Result<Expr<'c>>;
type OnFile<T> = fn(&Compiler, &SourceFile) -> std::result::Result<T, Report>;

/// All that the API does differently for one language.
pub(crate) struct Language {
    /// Only bad syntax is an `Err`.
    pub lower: Lower,
    /// The names that the source mentions.
    pub usage: fn(Unit<'_>) -> Result<Usage>,
    /// The form that a dynamically typed language wants a host's values in.
    pub values: Option<ValueRules>,
    /// Adds to the error of a run what the source says of its place.
    pub trace: Option<fn(jobexpr_vm::Error, &str) -> jobexpr_vm::Error>,
    pub render: Option<OnFile<ExprValue>>,
    pub check: OnFile<Report>,
}

macro_rules! dialects {
    ($($(#[$feature:meta])? $variant:ident $module:ident $doc:literal;)*) => {
        /// An expression language.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Dialect {
            $(#[doc = $doc] $(#[$feature])? $variant,)*
        }

        impl Dialect {
            /// Every dialect that this build has.
            pub const ALL: &[Self] = &[$($(#[$feature])? Self::$variant,)*];

            /// The name that the command line, the JSON formats and the cargo features use.
            pub fn name(self) -> &'static str {
                match self {
                    $($(#[$feature])? Self::$variant => stringify!($module),)*
                }
            }

            #[inline]
            pub(crate) fn language(self) -> &'static Language {
                match self {
                    $($(#[$feature])? Self::$variant => &$module::LANGUAGE,)*
                }
            }
        }
    };
}

dialects! {
    OpenJd openjd "Open Job Description's `EXPR` extension. It is the default.";
    #[cfg(feature = "jx")]
    Jx jx "JX, the JSON with expressions of Makeflow's workflows.";
    #[cfg(feature = "just")]
    Just just "The JSON expressions of the justbuild build system.";
    #[cfg(feature = "recipe")]
    Recipe recipe "The conditions on the steps of an amplihack recipe.";
    #[cfg(feature = "gcw")]
    Gcw gcw "Google Cloud Workflows: what stands inside `${ }`.";
}

impl Dialect {
    /// Whether a host's value can be used as it is where one of `types` is declared.
    #[inline]
    pub(crate) fn is_admitted(self, value: Value<'_>, types: Types, settings: Settings) -> bool {
        if self == Self::OpenJd {
            is_admitted(value, types, settings)
        } else {
            self.language().values.is_some_and(|rules| rules.allow(value))
        }
    }

    /// A host's value as one of the language's, and of one of `types`.
    pub(crate) fn admit<'a>(self, cx: &mut Context<'a>, value: Value<'a>, types: Types) -> Result<Value<'a>> {
        match self.language().values {
            Some(rules) => rules.admit(cx, value),
            None => admit(cx, value, types, Leniency::Spelling),
        }
    }
}

#[expect(clippy::derivable_impls, reason = "the enum comes from a macro")]
impl Default for Dialect {
    fn default() -> Self {
        Self::OpenJd
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Dialect {
    type Err = Error;

    fn from_str(name: &str) -> std::result::Result<Self, Error> {
        Self::ALL.iter().copied().find(|dialect| dialect.name() == name).ok_or_else(|| {
            let known: Vec<_> = Self::ALL.iter().map(|dialect| dialect.name()).collect();
            Error::new(
                ErrorKind::Name,
                format_args!("unknown dialect {}; there are {}", excerpt(name), known.join(", ")),
            )
        })
    }
}
