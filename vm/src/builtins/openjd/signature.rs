//! One signature of a function, and what it says about given arguments.

use super::{Leniency, admit};
use crate::types::{Base, ExprType, Shape, TypeCode, Types};
use crate::{Builtin, Callee, Context, Result, Value, error};

/// A signature and its code.
#[derive(Clone)]
pub struct Overload {
    /// The types of the parameters.
    pub parameters: Vec<ExprType>,
    /// The type of the result.
    pub result: ExprType,
    /// The code.
    pub callee: Callee,
    /// For each parameter, every shape that it takes with no conversion.
    pub(super) accepts: Vec<Types>,
    /// The result, if it has no type variable.
    fixed_result: Option<Types>,
}

impl Overload {
    /// An overload with these types.
    pub fn new(parameters: Vec<ExprType>, result: ExprType, callee: Callee) -> Self {
        let accepts =
            parameters.iter().map(|parameter| with_empty_lists(Types::from(parameter).expanded())).collect();
        let fixed_result = (!is_generic(&result)).then(|| Types::from(&result));
        Self { parameters, result, callee, accepts, fixed_result }
    }

    /// Reads the signature of one of our own built-ins.
    pub(super) fn parse(signature: &'static str, callee: Callee) -> Self {
        let parse = |text: &str| text.parse::<ExprType>().expect("the tests load every built-in's signature");
        let (head, result) = signature.split_once(") -> ").unwrap_or_default();
        let parameters = head.split_once('(').unwrap_or_default().1;
        Self::new(parameters.split_terminator(", ").map(parse).collect(), parse(result), callee)
    }

    /// The declaration, if this is a built-in.
    pub fn builtin(&self) -> Option<&'static Builtin> {
        if let Callee::Builtin(builtin) = self.callee { Some(builtin) } else { None }
    }

    pub(super) fn is_generic_at(&self, position: usize) -> bool {
        is_generic(&self.parameters[position])
    }

    /// The type of the result for arguments that the parameters take, or `None` if it always fails.
    pub(super) fn result_for(&self, args: &[Shape]) -> Option<Types> {
        match self.builtin().and_then(|builtin| builtin.typing) {
            Some(typing) => typing(args),
            None => Some(self.fixed_result.unwrap_or_else(|| self.instantiate(&self.result, args))),
        }
    }

    /// Calls the code. What a host's function gives is held to the signature, since typed
    /// instructions rely on that.
    #[inline]
    pub(super) fn call<'a>(&self, cx: &mut Context<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
        if self.callee.is_pure() { self.callee.call(cx, args) } else { self.call_host(cx, args) }
    }

    #[inline(never)]
    fn call_host<'a>(&self, cx: &mut Context<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
        let result = self.callee.call(cx, args)?;
        let shapes: Vec<_> = args.iter().map(|arg| arg.shape()).collect();
        admit(cx, result, self.result_for(&shapes).unwrap_or(Types::ANY), Leniency::Spelling).map_err(
            |fault| match fault.kind() {
                kind if kind.is_limit() => fault,
                _ => error!(Type, "the result of {}(): {fault}", self.callee.name()),
            },
        )
    }

    /// A type that covers every result.
    pub(super) fn widest_result(&self) -> Types {
        Types::from(&self.result)
    }

    fn instantiate(&self, pattern: &ExprType, args: &[Shape]) -> Types {
        let members =
            || pattern.type_params().iter().map(|member| self.instantiate(member, args)).collect::<Types>();
        match pattern.type_code() {
            TypeCode::List => members().lists(),
            TypeCode::Union => members(),
            code if is_variable(code) => {
                let bindings = self
                    .parameters
                    .iter()
                    .zip(args)
                    .filter_map(|(parameter, &arg)| bind(parameter, code, arg));
                Some(bindings.collect::<Types>()).filter(|bound| !bound.is_never()).unwrap_or(Types::ANY)
            }
            _ => pattern.into(),
        }
    }
}

/// What `variable` stands for when `arg` is passed to `parameter`.
fn bind(parameter: &ExprType, variable: TypeCode, arg: Shape) -> Option<Shape> {
    match parameter.type_code() {
        TypeCode::List => bind(&parameter.type_params()[0], variable, arg.item().unwrap_or(arg)),
        TypeCode::Union => parameter.type_params().iter().find_map(|member| bind(member, variable, arg)),
        code => (code == variable).then_some(arg),
    }
}

fn is_variable(code: TypeCode) -> bool {
    matches!(code, TypeCode::TypeVarT | TypeCode::TypeVarT1 | TypeCode::TypeVarT2 | TypeCode::TypeVarT3)
}

fn is_generic(tree: &ExprType) -> bool {
    is_variable(tree.type_code()) || tree.type_params().iter().any(is_generic)
}

/// The empty list stands for a list of any type.
fn with_empty_lists(types: Types) -> Types {
    types
        | types
            .shapes()
            .flat_map(|shape| (1..=shape.depth()).map(|depth| Shape::new(Base::Null, depth)))
            .collect()
}
