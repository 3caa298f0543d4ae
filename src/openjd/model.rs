//! A template as it was written (schema 2023-09), with its expressions still text.
//!
//! A template with errors still has a model, good only for finding more of them. What could not be read is
//! left out, or is an empty name or format string where the model needs one.

use std::ops;
use std::sync::{Arc, LazyLock};

use jobexpr_compiler::openjd::{Segment, split_format_string};

use super::hints::Hints;
use crate::source::{FieldPath, Node, Scalar, ScalarKind, Source, Span};

#[derive(Clone, Debug)]
pub(crate) enum Template {
    Job(Box<JobTemplate>),
    Environment(Box<EnvironmentTemplate>),
}

impl Template {
    /// What both kinds of template have.
    pub(crate) fn definitions(&self) -> (Extensions, &[JobParameter]) {
        match self {
            Self::Job(job) => (job.extensions, &job.parameters),
            Self::Environment(template) => (template.extensions, &template.parameters),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct JobTemplate {
    pub(crate) extensions: Extensions,
    pub(crate) name: FormatString,
    pub(crate) description: Option<Arc<str>>,
    pub(crate) parameters: Vec<JobParameter>,
    pub(crate) environments: Vec<Environment>,
    pub(crate) steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub(crate) struct EnvironmentTemplate {
    pub(crate) extensions: Extensions,
    pub(crate) parameters: Vec<JobParameter>,
    pub(crate) environment: Environment,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extension {
    Expr,
    TaskChunking,
    FeatureBundle1,
    RedactedEnvVars,
    WrapActions,
}

/// The extensions in force: those listed, and any whose absence has been reported as an error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Extensions(u8);

impl Extensions {
    pub(crate) fn has(self, extension: Extension) -> bool {
        self.0 & (1 << extension as u8) != 0
    }

    pub(crate) fn insert(&mut self, extension: Extension) {
        self.0 |= 1 << extension as u8;
    }
}

/// Where to report a fault.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub(crate) span: Span,
    pub(crate) field: FieldPath,
}

/// A literal name.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) text: Arc<str>,
    pub(crate) place: Place,
}

/// A value that is neither null nor a format string, and has the shape that its parameter's type calls for.
#[derive(Clone, Debug)]
pub(crate) struct Literal {
    pub(crate) node: Node,
    pub(crate) field: FieldPath,
}

impl Literal {
    pub(crate) fn place(&self) -> Place {
        Place { span: self.node.span(), field: self.field.clone() }
    }
}

/// The text of a field that may hold `{{ }}`, or the expression of a `let`.
#[derive(Clone, Debug)]
pub(crate) struct FormatString {
    pub(crate) scalar: Scalar,
    /// Where the text starts in the scalar's value: after the `=` of a `let`, and otherwise at 0.
    pub(crate) start: usize,
    pub(crate) field: FieldPath,
}

impl FormatString {
    /// For a bare number or boolean, its spelling in the file.
    pub(crate) fn text(&self) -> &str {
        &self.scalar.text[self.start..]
    }

    /// The number or boolean, if the field is a bare one rather than a string.
    pub(crate) fn bare_value(&self) -> Option<ScalarKind> {
        Some(self.scalar.kind).filter(|kind| *kind != ScalarKind::String)
    }

    pub(crate) fn has_expressions(&self) -> bool {
        self.text().contains("{{")
    }

    /// The characters outside its expressions, which every value of it has. There are none if it is malformed.
    pub(crate) fn literal_characters(&self) -> impl Iterator<Item = char> {
        let text = self.text();
        split_format_string(text).unwrap_or_default().into_iter().flat_map(move |segment| match segment {
            Segment::Text(range) => text[range].chars(),
            Segment::Expression(_) => "".chars(),
        })
    }

    /// The whole field.
    pub(crate) fn place(&self) -> Place {
        Place { span: self.scalar.span, field: self.field.clone() }
    }

    /// Where the bytes `range` of [`Self::text`] are in the file.
    pub(crate) fn span_of(&self, source: &Source, range: ops::Range<usize>) -> Span {
        source.span_in(
            &self.scalar,
            self.start.saturating_add(range.start)..self.start.saturating_add(range.end),
        )
    }
}

#[derive(Clone, Debug)]
pub(crate) struct JobParameter {
    pub(crate) name: Name,
    /// `None` if the type or the default is faulty.
    pub(crate) kind: Option<ParameterType>,
    pub(crate) default: Option<Literal>,
    pub(crate) constraints: Constraints,
    pub(crate) hints: Hints,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ParameterType {
    String,
    Path,
    Int,
    Float,
    Bool,
    RangeExpr,
    ListString,
    ListPath,
    ListInt,
    ListFloat,
    ListBool,
    ListListInt,
}

impl ParameterType {
    /// Each type, as a template spells it.
    pub(crate) const NAMES: [(&str, Self); 12] = [
        ("STRING", Self::String),
        ("PATH", Self::Path),
        ("INT", Self::Int),
        ("FLOAT", Self::Float),
        ("BOOL", Self::Bool),
        ("RANGE_EXPR", Self::RangeExpr),
        ("LIST[STRING]", Self::ListString),
        ("LIST[PATH]", Self::ListPath),
        ("LIST[INT]", Self::ListInt),
        ("LIST[FLOAT]", Self::ListFloat),
        ("LIST[BOOL]", Self::ListBool),
        ("LIST[LIST[INT]]", Self::ListListInt),
    ];

    /// The type of a list's items.
    pub(crate) fn item(self) -> Option<Self> {
        match self {
            Self::ListString => Some(Self::String),
            Self::ListPath => Some(Self::Path),
            Self::ListInt => Some(Self::Int),
            Self::ListFloat => Some(Self::Float),
            Self::ListBool => Some(Self::Bool),
            Self::ListListInt => Some(Self::ListInt),
            Self::String | Self::Path | Self::Int | Self::Float | Self::Bool | Self::RangeExpr => None,
        }
    }
}

/// Only those that apply to the type are set. Bounds are inclusive.
#[derive(Clone, Debug, Default)]
pub(crate) struct Constraints {
    /// In characters, or for a list in items.
    pub(crate) min_length: Option<usize>,
    pub(crate) max_length: Option<usize>,
    pub(crate) min_value: Option<Literal>,
    pub(crate) max_value: Option<Literal>,
    /// Empty if any value is allowed.
    pub(crate) allowed_values: Vec<Literal>,
    pub(crate) item: Option<Box<Constraints>>,
}

impl Constraints {
    pub(crate) fn none() -> &'static Self {
        static NONE: LazyLock<Constraints> = LazyLock::new(Constraints::default);
        &NONE
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) name: Name,
    pub(crate) description: Option<Arc<str>>,
    pub(crate) lets: Vec<Let>,
    /// Indices into [`JobTemplate::steps`], in the order written.
    pub(crate) dependencies: Vec<usize>,
    pub(crate) environments: Vec<Environment>,
    pub(crate) host_requirements: HostRequirements,
    pub(crate) parameter_space: Option<ParameterSpace>,
    /// A simple action appears here as the script that it stands for.
    pub(crate) script: StepScript,
}

/// A binding. One that rebinds a visible `let` name has been reported, and is kept.
#[derive(Clone, Debug)]
pub(crate) struct Let {
    pub(crate) name: Name,
    /// An expression without braces; `None` if there is none to read.
    pub(crate) expression: Option<FormatString>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct HostRequirements {
    pub(crate) amounts: Vec<Amount>,
    pub(crate) attributes: Vec<Attribute>,
}

#[derive(Clone, Debug)]
pub(crate) struct Amount {
    pub(crate) name: FormatString,
    pub(crate) min: Option<FormatString>,
    pub(crate) max: Option<FormatString>,
}

#[derive(Clone, Debug)]
pub(crate) struct Attribute {
    pub(crate) name: FormatString,
    pub(crate) any_of: Vec<FormatString>,
    pub(crate) all_of: Vec<FormatString>,
}

#[derive(Clone, Debug)]
pub(crate) struct ParameterSpace {
    pub(crate) parameters: Vec<TaskParameter>,
    /// The product in definition order if none is written. `None` if anything in the space is faulty.
    pub(crate) combination: Option<Combination>,
    pub(crate) place: Place,
}

#[derive(Clone, Debug)]
pub(crate) struct TaskParameter {
    pub(crate) name: Name,
    /// `None` if the type is faulty.
    pub(crate) kind: Option<TaskParameterType>,
    pub(crate) range: Range,
    /// Set for a sound `CHUNK[INT]`, and for nothing else.
    pub(crate) chunks: Option<Chunks>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TaskParameterType {
    Int,
    Float,
    String,
    Path,
    ChunkInt,
}

impl TaskParameterType {
    /// Each type, as a template spells it.
    pub(crate) const NAMES: [(&str, Self); 5] = [
        ("INT", Self::Int),
        ("FLOAT", Self::Float),
        ("STRING", Self::String),
        ("PATH", Self::Path),
        ("CHUNK[INT]", Self::ChunkInt),
    ];

    pub(crate) fn is_integer(self) -> bool {
        matches!(self, Self::Int | Self::ChunkInt)
    }
}

/// The spelling of `kind` in a table of names.
pub(crate) fn name_in<T: PartialEq>(names: &[(&'static str, T)], kind: Option<T>) -> &'static str {
    names.iter().find(|name| Some(&name.1) == kind.as_ref()).map_or("", |name| name.0)
}

#[derive(Clone, Debug)]
pub(crate) enum Range {
    /// Range text, or an expression that gives all the values.
    Whole(FormatString),
    /// Empty only if the range is faulty.
    Items(Vec<FormatString>),
}

#[derive(Clone, Debug)]
pub(crate) struct Chunks {
    pub(crate) default_task_count: FormatString,
    pub(crate) target_runtime_seconds: Option<FormatString>,
    pub(crate) range_constraint: RangeConstraint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RangeConstraint {
    Contiguous,
    Noncontiguous,
}

/// Holds each parameter exactly once. Products and associations have two members or more.
#[derive(Clone, Debug)]
pub(crate) enum Combination {
    /// An index into [`ParameterSpace::parameters`].
    Parameter(usize),
    /// The last member varies fastest.
    Product(Vec<Combination>),
    /// Members advance together, so their lengths must turn out equal. None is chunked.
    Association(Vec<Combination>, Subexpression),
}

/// A part of a `combination`, kept to report a fault that is found later.
#[derive(Clone, Debug)]
pub(crate) struct Subexpression {
    pub(crate) combination: FormatString,
    pub(crate) range: ops::Range<usize>,
}

impl Subexpression {
    pub(crate) fn place(&self, source: &Source) -> Place {
        Place {
            span: self.combination.span_of(source, self.range.clone()),
            field: self.combination.field.clone(),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct StepScript {
    pub(crate) lets: Vec<Let>,
    pub(crate) on_run: Action,
    pub(crate) files: Vec<EmbeddedFile>,
}

#[derive(Clone, Debug)]
pub(crate) struct Action {
    pub(crate) command: FormatString,
    pub(crate) args: Vec<FormatString>,
    pub(crate) timeout: Option<FormatString>,
    pub(crate) cancelation: Option<Cancelation>,
}

#[derive(Clone, Debug)]
pub(crate) struct Cancelation {
    pub(crate) mode: CancelationMode,
    pub(crate) notify_period_in_seconds: Option<FormatString>,
}

#[derive(Clone, Debug)]
pub(crate) enum CancelationMode {
    Terminate,
    NotifyThenTerminate,
    /// Holds an expression, and must give the name of one of the others.
    Computed(FormatString),
}

#[derive(Clone, Debug)]
pub(crate) struct EmbeddedFile {
    pub(crate) name: Name,
    /// A base name, with no directory in it.
    pub(crate) filename: Option<Arc<str>>,
    pub(crate) runnable: bool,
    pub(crate) end_of_line: EndOfLine,
    pub(crate) data: FormatString,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum EndOfLine {
    /// The host's style.
    #[default]
    Auto,
    Lf,
    Crlf,
}

#[derive(Clone, Debug)]
pub(crate) struct Environment {
    pub(crate) name: Name,
    pub(crate) description: Option<Arc<str>>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) script: Option<EnvironmentScript>,
}

impl Environment {
    /// Whether it has wrap actions.
    pub(crate) fn wraps(&self) -> bool {
        self.script.as_ref().is_some_and(|script| !script.wrap_actions.is_empty())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: Name,
    pub(crate) value: FormatString,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct EnvironmentScript {
    pub(crate) lets: Vec<Let>,
    pub(crate) on_enter: Option<Action>,
    pub(crate) on_exit: Option<Action>,
    /// All three, or none.
    pub(crate) wrap_actions: Vec<WrapAction>,
    pub(crate) files: Vec<EmbeddedFile>,
}

/// An action that runs in place of those inside its environment.
#[derive(Clone, Debug)]
pub(crate) struct WrapAction {
    pub(crate) wrapped: Wrapped,
    pub(crate) action: Action,
}

/// The actions that a wrap action stands in for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wrapped {
    EnvEnter,
    TaskRun,
    EnvExit,
}
