//! An engine for the expression languages that job schedulers embed. It compiles an expression once
//! to typed bytecode, and runs it under hard limits on operations and memory.
//!
//! | To | Start at |
//! |---|---|
//! | turn an OpenJD job template into its tasks | [`Template`] |
//! | find the faults in files, bundles and folders | [`Checker`] |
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

// Each module uses only those above it, and no language uses another. tests/layout.rs checks that.
mod source;

mod engine;

mod output;

#[cfg(feature = "gcw")]
mod gcw;
#[cfg(feature = "just")]
mod just;
#[cfg(feature = "jx")]
mod jx;
mod openjd;
#[cfg(feature = "recipe")]
mod recipe;

mod check;
mod files;

pub use check::Checker;
pub use engine::{
    Check, Compiler, Dialect, Error, ErrorKind, EvalOptions, Evaluation, ExprType, ExprValue,
    FunctionLibrary, FunctionSignature, Input, Inputs, Limits, Output, ParseTypeError, ParsedExpression,
    PathFormat, PathMappingRule, Program, Revision, Slot, SymbolTable, TypeCode, ValueRef, Vm,
    evaluate_expression, parse_expression,
};
#[cfg(feature = "jx")]
pub use jx::Workflow;
pub use openjd::session::{self, Session, SessionError, SessionOptions};
pub use openjd::{EmbeddedFile, Job, JobOptions, OwnedTask, Task, TaskIter, Tasks, Template, summary};
pub use output::{ExpandError, ExpandOptions, OutputFormat, TaskError};
pub use source::{Diagnostic, Document, Report, Severity, SourceFile, escape_controls};

/// Runs the Rust blocks of the manual.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/library.md")]
struct Manual;
