//! Types as they are written and printed.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::excerpt;

/// The outermost constructor of an [`ExprType`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TypeCode {
    /// `nulltype`, whose one value is null.
    NullType,
    /// `bool`.
    Bool,
    /// `int`: 64 bits, signed.
    Int,
    /// `float`: 64 bits.
    Float,
    /// `string`.
    String,
    /// `path`: a file path or URI.
    Path,
    /// `range_expr`: a set of integers.
    RangeExpr,
    /// `list[T]`.
    List,
    /// `any`.
    Any,
    /// `S | T`.
    Union,
    /// `noreturn`, which has no value.
    NoReturn,
    /// `unresolved[T]`: a value of type `T` that is not known yet.
    Unresolved,
    /// The type variable `T`.
    TypeVarT,
    /// The type variable `T1`.
    TypeVarT1,
    /// The type variable `T2`.
    TypeVarT2,
    /// The type variable `T3`.
    TypeVarT3,
}

const NAMES: [(&str, TypeCode); 15] = [
    ("nulltype", TypeCode::NullType),
    ("bool", TypeCode::Bool),
    ("int", TypeCode::Int),
    ("float", TypeCode::Float),
    ("string", TypeCode::String),
    ("path", TypeCode::Path),
    ("range_expr", TypeCode::RangeExpr),
    ("list", TypeCode::List),
    ("any", TypeCode::Any),
    ("noreturn", TypeCode::NoReturn),
    ("unresolved", TypeCode::Unresolved),
    ("T", TypeCode::TypeVarT),
    ("T1", TypeCode::TypeVarT1),
    ("T2", TypeCode::TypeVarT2),
    ("T3", TypeCode::TypeVarT3),
];

/// A type of the OpenJD expression language, always in normal form.
///
/// It parses from text and prints as text: `int`, `list[path]`, `string? | list[string]`. Unions
/// are flat, sorted and free of repeats, and `unresolved` is only ever outermost.
#[derive(Clone)]
pub struct ExprType {
    code: TypeCode,
    parameters: Parameters,
}

#[derive(Clone)]
enum Parameters {
    Static(&'static [ExprType]),
    Shared(Arc<[ExprType]>),
}

macro_rules! constants {
    ($($name:ident $text:literal = $code:ident $([$item:ident])?;)*) => {
        impl ExprType {$(
            #[doc = concat!("`", $text, "`.")]
            pub const $name: Self =
                Self { code: TypeCode::$code, parameters: Parameters::Static(&[$(Self::$item)?]) };
        )*}
    };
}

constants! {
    NULLTYPE "nulltype" = NullType;
    BOOL "bool" = Bool;
    INT "int" = Int;
    FLOAT "float" = Float;
    STRING "string" = String;
    PATH "path" = Path;
    RANGE_EXPR "range_expr" = RangeExpr;
    ANY "any" = Any;
    NORETURN "noreturn" = NoReturn;
    EMPTY_LIST "list[nulltype]" = List[NULLTYPE];
    LIST_BOOL "list[bool]" = List[BOOL];
    LIST_INT "list[int]" = List[INT];
    LIST_FLOAT "list[float]" = List[FLOAT];
    LIST_STRING "list[string]" = List[STRING];
    LIST_PATH "list[path]" = List[PATH];
    LIST_LIST_INT "list[list[int]]" = List[LIST_INT];
    TYPEVAR_T "T" = TypeVarT;
    TYPEVAR_T1 "T1" = TypeVarT1;
    TYPEVAR_T2 "T2" = TypeVarT2;
    TYPEVAR_T3 "T3" = TypeVarT3;
}

impl ExprType {
    pub(super) const fn leaf(code: TypeCode) -> Self {
        Self { code, parameters: Parameters::Static(&[]) }
    }

    fn node(code: TypeCode, parameters: impl Into<Arc<[Self]>>) -> Self {
        Self { code, parameters: Parameters::Shared(parameters.into()) }
    }

    /// The type with this code and these parameters. A list and `unresolved` take one, a union
    /// takes any number, and the others none; `None` if the number is wrong.
    pub fn new(code: TypeCode, parameters: &[Self]) -> Option<Self> {
        match (code, parameters) {
            (TypeCode::Union, members) => Some(Self::union(members.iter().cloned())),
            (TypeCode::List, [item]) => Some(Self::list(item.clone())),
            (TypeCode::Unresolved, [constraint]) => Some(Self::unresolved(constraint.clone())),
            (TypeCode::Unresolved, []) => Some(Self::unresolved(Self::ANY)),
            (TypeCode::List, _) | (_, [_, ..]) => None,
            (code, []) => Some(Self::leaf(code)),
        }
    }

    /// `list[item]`.
    pub fn list(item: Self) -> Self {
        Self::node(TypeCode::List, [item.resolved().clone()]).unresolved_if(item.is_unresolved())
    }

    /// The union of `members`.
    pub fn union(members: impl IntoIterator<Item = Self>) -> Self {
        let (mut flat, mut unresolved) = (Vec::new(), false);
        for member in members {
            unresolved |= member.is_unresolved();
            match member.resolved() {
                union if union.code == TypeCode::Union => flat.extend_from_slice(union.type_params()),
                never if never.code == TypeCode::NoReturn => {}
                other => flat.push(other.clone()),
            }
        }
        flat.sort_by_cached_key(|member| (member.code == TypeCode::NullType, member.to_string()));
        flat.dedup();
        let union = match &flat[..] {
            [] => Self::NORETURN,
            [only] => only.clone(),
            members if members.contains(&Self::ANY) => Self::ANY,
            _ => Self::node(TypeCode::Union, flat),
        };
        union.unresolved_if(unresolved)
    }

    /// `unresolved[constraint]`.
    pub fn unresolved(constraint: Self) -> Self {
        Self::node(TypeCode::Unresolved, [constraint.resolved().clone()])
    }

    /// This type or null: `T?`.
    pub fn optional(self) -> Self {
        Self::union([self, Self::NULLTYPE])
    }

    fn unresolved_if(self, unresolved: bool) -> Self {
        if unresolved { Self::unresolved(self) } else { self }
    }

    /// The outermost constructor.
    pub fn type_code(&self) -> TypeCode {
        self.code
    }

    /// A list's item type, a union's members, or the constraint of `unresolved`.
    pub fn type_params(&self) -> &[Self] {
        match &self.parameters {
            Parameters::Static(parameters) => parameters,
            Parameters::Shared(parameters) => parameters,
        }
    }

    /// Whether this is `unresolved[T]`.
    pub fn is_unresolved(&self) -> bool {
        self.code == TypeCode::Unresolved
    }

    /// `T` for `unresolved[T]`, and any other type as it is.
    pub fn resolved(&self) -> &Self {
        if self.is_unresolved() { &self.type_params()[0] } else { self }
    }
}

impl PartialEq for ExprType {
    fn eq(&self, other: &Self) -> bool {
        self.code == other.code && self.type_params() == other.type_params()
    }
}

impl Eq for ExprType {}

impl std::hash::Hash for ExprType {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (self.code, self.type_params()).hash(state);
    }
}

impl fmt::Display for ExprType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = NAMES.iter().find(|name| name.1 == self.code).map_or("", |name| name.0);
        match (self.code, self.type_params()) {
            (TypeCode::Union, [member, null]) if *null == Self::NULLTYPE => write!(f, "{member}?"),
            (TypeCode::Union, [first, rest @ ..]) => {
                write!(f, "{first}")?;
                rest.iter().try_for_each(|member| write!(f, " | {member}"))
            }
            (TypeCode::Unresolved, [any]) if *any == Self::ANY => f.write_str(name),
            (_, [parameter]) => write!(f, "{name}[{parameter}]"),
            _ => f.write_str(name),
        }
    }
}

impl fmt::Debug for ExprType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Text that is not a type.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseTypeError(String);

impl fmt::Debug for ParseTypeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for ExprType {
    type Err = ParseTypeError;

    fn from_str(text: &str) -> Result<Self, ParseTypeError> {
        const MAX_LENGTH: usize = 4096;
        let mut parser = Parser { rest: text };
        let parsed = if text.len() > MAX_LENGTH { Err("a shorter type") } else { parser.union(0) };
        let whole =
            parsed.and_then(|tree| if parser.rest.trim().is_empty() { Ok(tree) } else { Err("the end") });
        whole.map_err(|wanted| {
            let column = text.len() - parser.rest.trim_start().len() + 1;
            ParseTypeError(format!("{} is not a type: expected {wanted} at column {column}", excerpt(text)))
        })
    }
}

struct Parser<'a> {
    rest: &'a str,
}

/// The error is what was expected.
type Parsed = Result<ExprType, &'static str>;

impl Parser<'_> {
    const MAX_NESTING: usize = 16;

    fn eat(&mut self, token: char) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn union(&mut self, nesting: usize) -> Parsed {
        if nesting > Self::MAX_NESTING {
            return Err("less nesting");
        }
        let mut members = Vec::new();
        loop {
            members.push(self.member(nesting)?);
            if self.eat('?') {
                members.push(ExprType::NULLTYPE);
            }
            if !self.eat('|') {
                return Ok(if members.len() == 1 { members.remove(0) } else { ExprType::union(members) });
            }
        }
    }

    fn enclosed(&mut self, nesting: usize, close: char) -> Parsed {
        let inner = self.union(nesting + 1)?;
        if self.eat(close) { Ok(inner) } else { Err("a closing bracket") }
    }

    fn member(&mut self, nesting: usize) -> Parsed {
        if self.eat('(') {
            return self.enclosed(nesting, ')');
        }
        let text = self.rest.trim_start();
        let (word, rest) =
            text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
        let known = NAMES.iter().find(|name| name.0 == word);
        let &(_, code) =
            known.ok_or("one of bool, int, float, string, path, range_expr, list[...], nulltype, any")?;
        self.rest = rest;
        let takes_parameter = matches!(code, TypeCode::List | TypeCode::Unresolved);
        let parameter =
            if takes_parameter && self.eat('[') { Some(self.enclosed(nesting, ']')?) } else { None };
        ExprType::new(code, parameter.as_slice()).ok_or("an item type in brackets")
    }
}
