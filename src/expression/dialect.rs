//! The languages, and what the API does differently for each.

use std::fmt;
use std::str::FromStr;

use jobexpr_compiler::{Builder, Expr, Scope, Usage, openjd};
use jobexpr_vm::builtins::openjd::{Leniency, admit, is_admitted};
use jobexpr_vm::types::Types;
use jobexpr_vm::{Context, Result, Settings, Value, excerpt};

use super::{Error, FunctionLibrary};
use crate::ErrorKind;

/// An expression language.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// Open Job Description's `EXPR` extension.
    #[default]
    OpenJd,
}

/// What to compile.
#[derive(Clone, Copy)]
pub(crate) struct Unit<'s> {
    pub source: &'s str,
    pub is_format_string: bool,
    pub target: Option<Types>,
}

impl Dialect {
    /// Every dialect that this build has.
    pub const ALL: &[Self] = &[Self::OpenJd];

    /// The name that the command line and the JSON formats use.
    pub fn name(self) -> &'static str {
        match self {
            Self::OpenJd => "openjd",
        }
    }

    pub(crate) fn lower<'c>(
        self,
        unit: Unit<'_>,
        builder: &mut Builder<'c>,
        library: &FunctionLibrary,
        scope: &dyn Scope<'c>,
    ) -> Result<Expr<'c>> {
        let mut frontend = openjd::Frontend { builder, library: &library.0, scope };
        if unit.is_format_string {
            frontend.format_string(unit.source, 0, unit.target)
        } else {
            frontend.expression(unit.source, 0, unit.target)
        }
    }

    /// The names that `unit` mentions. Only bad syntax is an error.
    pub(crate) fn usage(self, unit: Unit<'_>) -> Result<Usage> {
        if unit.is_format_string {
            openjd::format_string_usage(unit.source)
        } else {
            openjd::usage(unit.source)
        }
    }

    /// Whether a host's value can be used as it is where one of `types` is declared.
    #[inline]
    pub(crate) fn is_admitted(self, value: Value<'_>, types: Types, settings: Settings) -> bool {
        is_admitted(value, types, settings)
    }

    /// A host's value as one of the language's, and of one of `types`.
    pub(crate) fn admit<'a>(self, cx: &mut Context<'a>, value: Value<'a>, types: Types) -> Result<Value<'a>> {
        admit(cx, value, types, Leniency::Spelling)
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
