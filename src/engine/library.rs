//! The functions that expressions may call, and a host's additions to them.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};

use jobexpr_compiler::dynamic::{Host, Hosts};
use jobexpr_vm::builtins::openjd::{CallStyle, Library, Overload};
use jobexpr_vm::types::Types;
use jobexpr_vm::{Callee, Context, Function, Value, error, rates};

use super::host::Paths;
use super::{Error, ExprType, ExprValue, HostFunction, PathMappingRule, ValueRef};

/// The functions, operators and properties that expressions may use. It is cheap to clone.
///
/// ```
/// use jobexpr::{EvalOptions, FunctionLibrary, evaluate_expression};
///
/// let mut library = FunctionLibrary::new();
/// library.add_function("shot_code", |shot: u32| format!("sh{shot:03}0"));
/// let code = evaluate_expression("(4).shot_code().upper()", &EvalOptions::new().library(&library))?;
/// assert_eq!(code.as_str(), Some("SH0040"));
/// # Ok::<(), jobexpr::Error>(())
/// ```
#[derive(Clone)]
pub struct FunctionLibrary {
    pub(crate) openjd: Library,
    /// The host's functions for the dynamically typed languages.
    pub(crate) hosts: Arc<Hosts>,
    /// Two libraries with the same version have the same functions.
    pub(super) version: u64,
}

impl Default for FunctionLibrary {
    fn default() -> Self {
        Self::new()
    }
}

impl FunctionLibrary {
    /// The standard library, without the functions of a host context.
    pub fn new() -> Self {
        Self::standard().clone()
    }

    pub(super) fn standard() -> &'static Self {
        static STANDARD: LazyLock<FunctionLibrary> = LazyLock::new(|| FunctionLibrary {
            openjd: Library::standard().clone(),
            hosts: Arc::default(),
            version: 0,
        });
        &STANDARD
    }

    /// Every change goes through this, so that no cached program outlives the functions that it calls.
    fn edit(&mut self) -> &mut Self {
        static NEXT_VERSION: AtomicU64 = AtomicU64::new(1);
        self.version = NEXT_VERSION.fetch_add(1, Ordering::Relaxed);
        self
    }

    /// A copy for a worker host: it has `apply_path_mapping`, with these rules.
    #[must_use]
    pub fn with_host_context(&self, rules: &[PathMappingRule]) -> Self {
        let mut library = self.clone();
        library.edit().openjd.set_path_mapping(rules.iter().map(|rule| rule.0.clone()).collect());
        library
    }

    /// Adds a function whose signature follows from its Rust types, which [`HostFunction`] lists.
    ///
    /// In OpenJD it is one more overload of `name`, with the language's coercions. In the
    /// dynamically typed languages it replaces any host function of that name, arguments are checked
    /// at each call, and a path is a string. It is metered and called as [`register`](Self::register) says.
    ///
    /// ```
    /// use std::path::Path;
    ///
    /// use jobexpr::{Error, ErrorKind, EvalOptions, FunctionLibrary, evaluate_expression};
    ///
    /// let mut library = FunctionLibrary::new();
    /// library.add_function("proxy", |plate: &Path, format: Option<&str>| plate.with_extension(format.unwrap_or("jpg")));
    /// library.add_function("cores", |pool: &str| match pool {
    ///     "lighting" => Ok(64),
    ///     _ => Err(Error::new(ErrorKind::Value, "no such pool")),
    /// });
    /// assert_eq!(library.signatures("cores")[0].to_string(), "cores(string) -> int");
    ///
    /// let evaluate = |source| evaluate_expression(source, &EvalOptions::new().library(&library));
    /// assert_eq!(evaluate("path('a.exr').proxy().name")?.as_str(), Some("a.jpg"));
    /// assert_eq!(evaluate("cores('fx')").unwrap_err().message(), "no such pool");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn add_function<Signature, F: HostFunction<Signature>>(
        &mut self,
        name: &str,
        function: F,
    ) -> &mut Self {
        let function = Arc::new(function);
        let body = |paths| {
            let (function, name) = (Arc::clone(&function), name.to_owned());
            move |arguments: &[ValueRef<'_>]| F::call(&function, &name, arguments, paths)
        };
        let parameters = F::parameter_types();
        for count in F::required_count()..=parameters.len() {
            self.register(name, parameters[..count].to_vec(), F::result_type(), body(Paths::AsPaths));
        }
        self.register_dynamic(name, body(Paths::AsStrings))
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
        let function = HostBody { name: name.into(), body };
        self.edit().openjd.add(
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
        Arc::make_mut(&mut self.edit().hosts)
            .insert(name.into(), Host::new(HostBody { name: name.into(), body }));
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
        let host = Host::new(HostBody { name: name.into(), body });
        let keywords = keywords.iter().map(|&keyword| keyword.into()).collect();
        Arc::make_mut(&mut self.edit().hosts).insert(name.into(), host.with_keywords(keywords));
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

struct HostBody<F> {
    name: Box<str>,
    body: F,
}

impl<F: Fn(&[ValueRef<'_>]) -> Result<ExprValue, Error> + Send + Sync> Function for HostBody<F> {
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
