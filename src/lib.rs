//! An engine for the expression languages that job schedulers embed. It compiles an expression once
//! to typed bytecode, and runs it under hard limits on operations and memory.
//!
//! | To | Start at |
//! |---|---|
//! | turn an OpenJD job template into its tasks | [`Template`] |
//! | compile an expression and run it many times | [`Compiler`] |
//! | evaluate or type-check an expression once | [`evaluate_expression`] |
//!
//! ```
//! use jobexpr::{Compiler, ExprType, Vm};
//!
//! let mut compiler = Compiler::new();
//! let frame = compiler.input("Task.Param.Frame", ExprType::INT);
//! let program = compiler.compile("'beauty.####.exr'.with_number(Task.Param.Frame)")?;
//!
//! let (mut vm, mut inputs) = (Vm::new(), program.inputs());
//! inputs.set(frame, 42)?;
//! assert_eq!(vm.run(&program, &inputs)?.value().as_str(), Some("beauty.0042.exr"));
//! # Ok::<(), jobexpr::Error>(())
//! ```

#![forbid(unsafe_code)]

mod document;
mod expansion;
mod expression;
mod report;
mod template;
#[cfg(feature = "jx")]
mod workflow;

pub use document::{Document, SourceFile};
pub use expansion::{ExpandError, ExpandOptions, OutputFormat, TaskError};
pub use expression::{
    Check, Compiler, Dialect, Error, EvalOptions, Evaluation, ExprValue, FunctionLibrary, FunctionSignature,
    Input, Inputs, Limits, Output, ParsedExpression, PathMappingRule, Program, Slot, SymbolTable, ValueRef,
    Vm, evaluate_expression, parse_expression,
};
pub use jobexpr_vm::path::PathFormat;
pub use jobexpr_vm::types::{ExprType, ParseTypeError, TypeCode};
pub use jobexpr_vm::{ErrorKind, Revision};
pub use report::{Diagnostic, Report, Severity};
pub use template::{EmbeddedFile, Job, JobOptions, Task, Tasks, Template, summary};
#[cfg(feature = "jx")]
pub use workflow::Workflow;

/// Runs the Rust blocks of the manual.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/library.md")]
struct Manual;
