//! The functions that expressions may call, and a host's additions to them.

use std::fmt;
use std::sync::Arc;

use jobexpr_compiler::dynamic::{Host, Hosts};
use jobexpr_vm::builtins::openjd::{CallStyle, Library, Overload};
use jobexpr_vm::types::Types;
use jobexpr_vm::{Callee, Context, Function, Value, error, rates};

use super::{Error, ExprType, ExprValue, PathMappingRule, ValueRef};

/// The functions, operators and properties that expressions may use. It is cheap to clone.
///
/// ```
/// use jobexpr::{EvalOptions, ExprType, FunctionLibrary, evaluate_expression};
///
/// let mut library = FunctionLibrary::new();
/// library.register("shot_code", [ExprType::INT], ExprType::STRING, |args| {
///     Ok(format!("sh{:04}", args[0].as_int().unwrap_or(0) * 10).into())
/// });
/// let code = evaluate_expression("(4).shot_code().upper()", &EvalOptions::new().library(&library))?;
/// assert_eq!(code.as_str(), Some("SH0040"));
/// # Ok::<(), jobexpr::Error>(())
/// ```
#[derive(Clone)]
pub struct FunctionLibrary {
    pub(crate) openjd: Library,
    /// The host's functions for the dynamically typed languages.
    pub(crate) hosts: Arc<Hosts>,
}

impl Default for FunctionLibrary {
    fn default() -> Self {
        Self::new()
    }
}

impl FunctionLibrary {
    /// The standard library, without the functions of a host context.
    pub fn new() -> Self {
        Self { openjd: Library::standard().clone(), hosts: Arc::default() }
    }

    /// A copy for a worker host: it has `apply_path_mapping`, with these rules.
    #[must_use]
    pub fn with_host_context(&self, rules: &[PathMappingRule]) -> Self {
        let mut library = self.clone();
        library.openjd.set_path_mapping(rules.iter().map(|rule| rule.0.clone()).collect());
        library
    }

    /// Adds an OpenJD overload of `name`, or replaces the one with these parameters. Operators and
    /// properties have the specification's names, such as `__add__` and `__property_stem__`.
    ///
    /// A call costs one operation, and its result counts toward the memory limit; the engine cannot
    /// bound what `body` itself does. It is called each time a run reaches it, and never while
    /// compiling or checking. Its arguments have the declared types, and so must its result.
    pub fn register(
        &mut self,
        name: &str,
        parameters: impl IntoIterator<Item = ExprType>,
        result: ExprType,
        body: impl Fn(&[ValueRef<'_>]) -> Result<ExprValue, Error> + Send + Sync + 'static,
    ) -> &mut Self {
        let function = HostFunction { name: name.into(), body };
        self.openjd.add(
            name,
            Overload::new(parameters.into_iter().collect(), result, Callee::Object(Arc::new(function))),
        );
        self
    }

    /// Adds a function for the dynamically typed languages, such as Workflows' `sys.now`. It takes any
    /// arguments, and is otherwise as one from [`register`](Self::register).
    pub fn register_dynamic(
        &mut self,
        name: &str,
        body: impl Fn(&[ValueRef<'_>]) -> Result<ExprValue, Error> + Send + Sync + 'static,
    ) -> &mut Self {
        Arc::make_mut(&mut self.hosts)
            .insert(name.into(), Host::new(HostFunction { name: name.into(), body }));
        self
    }

    /// Adds a justbuild construct, such as `ACTION`. `body` gets the value under each of `keywords`, in
    /// that order, with null for one that is left out. It is otherwise as a function from
    /// [`register`](Self::register), and cannot replace a construct of the language.
    #[cfg(feature = "just")]
    pub fn register_construct(
        &mut self,
        name: &str,
        keywords: &[&str],
        body: impl Fn(&[ValueRef<'_>]) -> Result<ExprValue, Error> + Send + Sync + 'static,
    ) -> &mut Self {
        let host = Host::new(HostFunction { name: name.into(), body });
        let keywords = keywords.iter().map(|&keyword| keyword.into()).collect();
        Arc::make_mut(&mut self.hosts).insert(name.into(), host.with_keywords(keywords));
        self
    }

    /// The name of every OpenJD function, operator and property, in order.
    pub fn names(&self) -> Vec<&str> {
        let mut names: Vec<_> = self.openjd.names().collect();
        names.sort_unstable();
        names
    }

    /// The overloads of `name`; none if it is unknown.
    pub fn signatures(&self, name: &str) -> Vec<FunctionSignature> {
        let overloads = self.openjd.get(name).map(|overloads| overloads.all()).unwrap_or_default();
        let signature = |overload: &Overload| FunctionSignature {
            name: name.into(),
            parameters: overload.parameters.clone(),
            result: overload.result.clone(),
        };
        overloads.iter().map(signature).collect()
    }

    /// The type of a call of `name` on arguments of these types, which may be unions. `None` if no
    /// overload can take them.
    pub fn call_return_type(&self, name: &str, arguments: &[ExprType]) -> Option<ExprType> {
        let style = match name {
            _ if name == "__getitem__" || name.starts_with("__property_") => CallStyle::Exact,
            _ if name.starts_with("__") => CallStyle::Operator,
            _ => CallStyle::Function,
        };
        let arguments: Vec<_> = arguments.iter().map(Types::from).collect();
        Some(self.openjd.get(name)?.resolve(&arguments, style)?.result.into())
    }

    /// The type of a property of `base`, if it has that property.
    pub fn property_type(&self, base: &ExprType, property: &str) -> Option<ExprType> {
        self.call_return_type(&format!("__property_{property}__"), std::slice::from_ref(base))
    }
}

impl fmt::Debug for FunctionLibrary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FunctionLibrary").finish_non_exhaustive()
    }
}

/// One overload of a function. It prints as `upper(string) -> string`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FunctionSignature {
    name: String,
    parameters: Vec<ExprType>,
    result: ExprType,
}

impl FunctionSignature {
    /// The types of the parameters.
    pub fn param_types(&self) -> &[ExprType] {
        &self.parameters
    }

    /// The type of the result.
    pub fn return_type(&self) -> &ExprType {
        &self.result
    }
}

impl fmt::Display for FunctionSignature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parameters: Vec<_> = self.parameters.iter().map(ToString::to_string).collect();
        write!(f, "{}({}) -> {}", self.name, parameters.join(", "), self.result)
    }
}

struct HostFunction<F> {
    name: Box<str>,
    body: F,
}

impl<F: Fn(&[ValueRef<'_>]) -> Result<ExprValue, Error> + Send + Sync> Function for HostFunction<F> {
    fn name(&self) -> &str {
        &self.name
    }

    fn call<'a>(&self, cx: &mut Context<'a>, args: &[Value<'a>]) -> jobexpr_vm::Result<Value<'a>> {
        let args = cx.arena.bump().alloc_slice_fill_iter(args.iter().copied().map(ValueRef));
        let result = (self.body)(args).map_err(|error| error.fault.unplaced())?;
        if result.is_unresolved() {
            return Err(error!(Type, "the result of {}() is unresolved", self.name));
        }
        cx.meter.reserve(result.raw().footprint())?;
        cx.surcharge(result.raw().footprint(), rates::COPYING)?;
        Ok(cx.arena.adopt(result.raw()))
    }

    fn is_pure(&self) -> bool {
        false
    }
}
