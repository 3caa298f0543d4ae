//! The one table of rules. Every finding comes from a rule, which gives it its code and its level.
//!
//! A code is stable: users name it in `--ignore` and in comments. docs/checking.md has a line for each.

use jobexpr_vm::ErrorKind;

/// How much it matters that a rule is broken. The most severe comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    /// No tasks can be resolved. It is an error everywhere.
    Fatal,
    /// The official tools refuse the file, yet its tasks are well defined. It is an error in a check, and
    /// otherwise a warning.
    Refused,
    /// The file may work, but not everywhere or not with every value. It is a warning.
    Advice,
}

macro_rules! rules {
    ($($(#[$attribute:meta])* $name:ident $code:literal $level:ident $meaning:literal;)*) => {
        /// A kind of finding.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Rule {
            $(#[doc = $meaning] $(#[$attribute])* $name,)*
        }

        impl Rule {
            pub(crate) fn code(self) -> &'static str {
                match self {
                    $(Self::$name => $code,)*
                }
            }

            pub(crate) fn level(self) -> Level {
                match self {
                    $(Self::$name => Level::$level,)*
                }
            }
        }
    };
}

rules! {
    // Files.
    UnreadableFile "unreadable-file" Fatal "The file cannot be opened or decoded.";
    Syntax "syntax" Fatal "The file is not valid YAML or JSON.";
    InvalidValue "invalid-value" Fatal "A field has a value that it cannot take.";
    Suspicious "suspicious" Advice "Something works, but is probably not what was meant.";

    // Expressions.
    ExpressionSyntax "expression-syntax" Fatal "An expression or a format string cannot be parsed.";
    UnknownName "unknown-name" Fatal "A symbol, function or property does not exist here.";
    TypeError "type-error" Fatal "An operation gets a type that it does not take.";
    EvaluationError "evaluation-error" Fatal "An expression fails, as in a division by zero.";
    LimitExceeded "limit-exceeded" Fatal "One of jobexpr's limits is exceeded.";
    FailsIfReached "fails-if-reached" Advice "A branch of an expression fails whenever it is taken.";

    // The structure of a template.
    UnknownKey "unknown-key" Fatal "A map has a key that does not belong there.";
    MissingValue "missing-value" Fatal "A required key is missing, or its value is empty.";
    WrongKind "wrong-kind" Fatal "A value is of the wrong kind, such as a map where a list belongs.";
    InvalidName "invalid-name" Fatal "A name has a character or a form that is not allowed.";
    DuplicateName "duplicate-name" Fatal "Two things that need different names have the same one.";
    MissingExtension "missing-extension" Fatal "A feature is used without the extension that adds it.";
    RepeatedExtension "repeated-extension" Refused "An extension is listed twice.";
    SizeCap "size-cap" Advice "A name, a text or a list is longer than the schema allows.";
    NotText "not-text" Refused "A bare number or boolean stands where the schema wants text.";
    EmptyCollection "empty-collection" Refused "A list or a map is there, but empty.";

    // Steps, actions and environments.
    Dependency "dependency" Fatal "A step's dependency is unknown, repeated or part of a cycle.";
    Combination "combination" Fatal "A step's task parameters cannot be combined as written.";
    EmptyPath "empty-path" Refused "A PATH task parameter's range has an empty item.";
    HostRequirement "host-requirement" Refused "A host requirement has a reserved name, or values that no host can have.";
    WrapAction "wrap-action" Refused "A wrap action has a fault, or a session has two environments that wrap.";
    RefusedJob "refused-job" Advice "An expression gives a value with which a farm refuses the job.";
    ControlCharacter "control-character" Refused "A text has a control character where the schema allows none.";
    PortableText "portable-text" Advice "A bare number or boolean stands for text, which not every official tool allows.";
    PortableSchema "portable-schema" Advice "One official validator accepts this field, and the other refuses it.";

    // Job parameters.
    UnknownParameter "unknown-parameter" Fatal "A value is given for a job parameter that no template defines.";
    ParameterConstraint "parameter-constraint" Fatal "A job parameter's constraint does not suit its type, or contradicts another.";
    ParameterTypeConflict "parameter-type-conflict" Fatal "Two templates give one job parameter different types.";
    ParameterConflict "parameter-conflict" Refused "Two templates define one job parameter in ways that cannot be merged.";
    PathDefault "path-default" Refused "A path's default, as written, does not meet its constraints.";
    ZeroLength "zero-length" Refused "A string parameter has a maxLength of 0.";
    ParameterHint "parameter-hint" Refused "A job parameter's description, objectType or dataFlow breaks the schema.";
    UserInterface "user-interface" Refused "A job parameter's userInterface breaks the schema.";
    DrivePath "drive-path" Advice "A Windows path is taken as relative, and joined to a directory.";
    ParameterValue "parameter-value" Fatal "A job parameter's value does not fit its definition.";

    // Portability.
    PortableFloat "portable-float" Advice "The official tools do not all print this number the same way.";
}

impl Rule {
    /// The rule that an error in an expression breaks.
    pub(crate) fn of_error(kind: ErrorKind) -> Self {
        match kind {
            ErrorKind::Syntax => Self::ExpressionSyntax,
            ErrorKind::Name => Self::UnknownName,
            ErrorKind::Type => Self::TypeError,
            _ if kind.is_limit() => Self::LimitExceeded,
            _ => Self::EvaluationError,
        }
    }
}
