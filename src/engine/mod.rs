//! The public API for expressions, over the compiler and the VM. It knows no file format.

mod batch;
mod cache;
mod compiler;
mod dialect;
mod error;
mod evaluate;
mod host;
mod inputs;
mod library;
mod mapping;
mod program;
mod request;
mod symbols;
mod value;
mod vm;

pub use batch::{Batch, BatchError, Bitmap, InputColumn, OutputColumn, TextColumn, Values};
pub use compiler::{Check, Compiler};
pub use dialect::Dialect;
pub use error::Error;
pub use evaluate::{EvalOptions, Evaluation, ParsedExpression, evaluate_expression, parse_expression};
pub use host::HostFunction;
pub use inputs::{Input, Inputs, Slot};
pub use jobexpr_vm::path::PathFormat;
pub use jobexpr_vm::types::{ExprType, ParseTypeError, TypeCode};
pub use jobexpr_vm::{ErrorKind, Revision};
pub use library::{FunctionLibrary, FunctionSignature};
pub use mapping::PathMappingRule;
pub use program::Program;
pub use symbols::SymbolTable;
pub use value::{ExprValue, ValueRef};
pub use vm::{Limits, Output, Vm};
