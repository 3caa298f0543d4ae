//! A compiled expression.

use std::fmt;
use std::sync::Arc;

use jobexpr_vm::types::Types;

use super::inputs::Declarations;
use super::{Error, ExprType, Inputs, Slot};
use crate::source::printable;

/// A compiled expression: immutable, `Send + Sync`, and cheap to clone. Make one with a
/// [`Compiler`](crate::Compiler), and run it on a [`Vm`](crate::Vm).
///
/// ```
/// use jobexpr::{Compiler, ExprType};
///
/// let mut compiler = Compiler::new();
/// let frame = compiler.input("Frame", ExprType::INT);
/// compiler.input("Camera", ExprType::STRING);
/// let program = compiler.compile("Frame / 24")?;
/// assert_eq!(program.result_type(), ExprType::FLOAT);
/// assert!(program.required_inputs().eq(["Frame"]));
/// assert_eq!(program.slot("Frame"), Some(frame));
/// # Ok::<(), jobexpr::Error>(())
/// ```
#[derive(Clone)]
pub struct Program(pub(super) Arc<Compiled>);

pub(super) struct Compiled {
    pub code: jobexpr_vm::Program,
    pub declarations: Arc<Declarations>,
    pub source: Arc<str>,
    pub types: Types,
    warnings: Vec<Error>,
}

impl Program {
    pub(super) fn new(
        code: jobexpr_vm::Program,
        declarations: Arc<Declarations>,
        source: Arc<str>,
        types: Types,
        warnings: Vec<Error>,
    ) -> Self {
        Self(Arc::new(Compiled { code, declarations, source, types, warnings }))
    }

    #[cold]
    pub(super) fn failure(&self, fault: jobexpr_vm::Error) -> Error {
        self.0.declarations.dialect.failure(fault, &self.0.source)
    }

    /// A set of inputs with no value yet. It also serves the compiler's earlier programs.
    pub fn inputs(&self) -> Inputs {
        Inputs::new(Arc::clone(&self.0.declarations))
    }

    /// The slot of the input with this name.
    pub fn slot(&self, name: &str) -> Option<Slot> {
        self.0.declarations.inputs.iter().rfind(|input| input.name == name).map(|input| input.slot)
    }

    /// The names of the inputs that a run reads, and so needs values for.
    pub fn required_inputs(&self) -> impl Iterator<Item = &str> {
        self.0.code.code.inputs.iter().map(|&(_, index)| self.input_name(index as usize))
    }

    fn input_name(&self, index: usize) -> &str {
        &self.0.declarations.inputs[index].name
    }

    /// The text that was compiled.
    pub fn source(&self) -> &str {
        &self.0.source
    }

    /// A type that every result has.
    pub fn result_type(&self) -> ExprType {
        self.0.types.into()
    }

    /// The faults that compiling found and did not refuse. Each is raised by a run that reaches it.
    pub fn warnings(&self) -> &[Error] {
        &self.0.warnings
    }

    /// About how many bytes the program takes, for sizing a cache of them.
    pub fn memory_usage(&self) -> usize {
        let declarations: usize =
            self.0.declarations.inputs.iter().map(|input| size_of_val(input) + input.name.len()).sum();
        let warnings: usize = self.0.warnings.iter().map(|warning| 100 + warning.message().len()).sum();
        size_of::<Compiled>() + self.0.code.size() + self.0.source.len() + declarations + warnings
    }

    /// The bytecode, for people to read, with control characters escaped. Its layout may change in
    /// any release.
    pub fn listing(&self) -> impl fmt::Display {
        let listing = self.0.code.listing(|index| self.input_name(index));
        fmt::from_fn(move |f| write!(f, "{}", printable(&listing.to_string())))
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program").field("source", &self.source()).finish_non_exhaustive()
    }
}
