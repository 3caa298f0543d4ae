//! A job parameter's `description`, `objectType`, `dataFlow` and `userInterface`.
//!
//! No task depends on these, so no fault in them is fatal.

use jobexpr_vm::excerpt;

use super::object::{Field, Object};
use super::values::{lenient_integer, or_list};
use super::{Reader, caps};
use crate::openjd::hints::{Control, DataFlow, FileFilter, Hints, ObjectType, UserInterface};
use crate::openjd::model::{Constraints, ParameterType, name_in};
use crate::source::{Node, Rule, Scalar, ScalarKind};

pub(super) const HINT_KEYS: [&str; 4] = ["description", "userInterface", "objectType", "dataFlow"];

/// The `allowedValues` that a `STRING` with a check box may have, in either order and any case.
const CHECK_BOX_VALUES: [[&str; 2]; 4] = [["true", "false"], ["yes", "no"], ["on", "off"], ["1", "0"]];

/// The characters, besides control characters, that the extension in a file pattern cannot have.
const NOT_IN_EXTENSION: &str = "\\/*?[]#%&{}<>$!'\":@`|=";

/// The controls of a type, as a template spells them.
fn controls(kind: ParameterType) -> &'static [(&'static str, Control)] {
    use Control::*;
    const HIDDEN: (&str, Control) = ("HIDDEN", Hidden);
    const DROPDOWN: (&str, Control) = ("DROPDOWN_LIST", DropdownList);
    match kind {
        ParameterType::String => &[
            ("LINE_EDIT", LineEdit),
            ("MULTILINE_EDIT", MultilineEdit),
            DROPDOWN,
            ("CHECK_BOX", CheckBox),
            HIDDEN,
        ],
        ParameterType::Path => &[
            ("CHOOSE_INPUT_FILE", ChooseInputFile),
            ("CHOOSE_OUTPUT_FILE", ChooseOutputFile),
            ("CHOOSE_DIRECTORY", ChooseDirectory),
            DROPDOWN,
            HIDDEN,
        ],
        ParameterType::Int | ParameterType::Float => &[("SPIN_BOX", SpinBox), DROPDOWN, HIDDEN],
        ParameterType::Bool => &[("CHECK_BOX", CheckBox), HIDDEN],
        ParameterType::RangeExpr => &[("LINE_EDIT", LineEdit), HIDDEN],
        ParameterType::ListString => &[("LINE_EDIT_LIST", LineEdit), HIDDEN],
        ParameterType::ListPath => &[
            ("CHOOSE_INPUT_FILE_LIST", ChooseInputFile),
            ("CHOOSE_OUTPUT_FILE_LIST", ChooseOutputFile),
            ("CHOOSE_DIRECTORY_LIST", ChooseDirectory),
            HIDDEN,
        ],
        ParameterType::ListInt | ParameterType::ListFloat => &[("SPIN_BOX_LIST", SpinBox), HIDDEN],
        ParameterType::ListBool => &[("CHECK_BOX_LIST", CheckBox), HIDDEN],
        ParameterType::ListListInt => &[HIDDEN],
    }
}

/// The keys of `userInterface` that only some types have, and the controls that they go with.
fn settings(kind: ParameterType) -> (&'static [&'static str], &'static [Control]) {
    use ParameterType::*;
    match kind {
        Path | ListPath => {
            (&["fileFilters", "fileFilterDefault"], &[Control::ChooseInputFile, Control::ChooseOutputFile])
        }
        Int | ListInt => (&["singleStepDelta"], &[Control::SpinBox]),
        Float | ListFloat => (&["decimals", "singleStepDelta"], &[Control::SpinBox]),
        _ => (&[], &[]),
    }
}

/// Whether both official validators check the controls and keys of this type's `userInterface`.
fn is_checked_by_both(kind: ParameterType) -> bool {
    kind.item().is_none() && kind != ParameterType::RangeExpr
}

/// What a `userInterface` must agree with.
#[derive(Clone, Copy)]
struct Definition<'a> {
    kind: ParameterType,
    hints: &'a Hints,
    has_allowed_values: bool,
    constraints: &'a Constraints,
}

impl Definition<'_> {
    /// The control when none is written.
    fn implied_control(self) -> Control {
        match (controls(self.kind)[0].1, self.hints.object_type, self.hints.data_flow) {
            _ if self.has_allowed_values => Control::DropdownList,
            (Control::ChooseInputFile, Some(ObjectType::File), Some(DataFlow::Out)) => {
                Control::ChooseOutputFile
            }
            (Control::ChooseInputFile, None | Some(ObjectType::Directory), _) => Control::ChooseDirectory,
            (first, ..) => first,
        }
    }

    fn suits_check_box(self) -> bool {
        let values = &self.constraints.allowed_values;
        let has = |word: &&str| {
            let is_word =
                |node: &Node| matches!(node, Node::Scalar(value) if value.text.eq_ignore_ascii_case(word));
            values.iter().any(|value| is_word(&value.node))
        };
        values.len() == 2 && CHECK_BOX_VALUES.iter().any(|pair| pair.iter().all(has))
    }

    /// Why a written `control` does not go with the rest of the definition.
    fn objection_to(self, control: Control) -> Option<(Rule, &'static str)> {
        use Control::*;
        let refused = |reason| Some((Rule::UserInterface, reason));
        match (self.kind, control) {
            (_, Hidden) => None,
            (ParameterType::String, CheckBox) if self.suits_check_box() => None,
            (ParameterType::String, CheckBox) => refused(
                "needs two quoted 'allowedValues': true and false, yes and no, on and off, or 1 and 0",
            ),
            (_, DropdownList) if self.has_allowed_values => None,
            (_, DropdownList) => refused("needs 'allowedValues' to choose from"),
            _ if self.has_allowed_values => refused("cannot go with 'allowedValues'; use DROPDOWN_LIST"),
            (ParameterType::Path, _) => match (control, self.hints.object_type) {
                (ChooseDirectory, Some(ObjectType::File)) => refused("needs 'objectType: DIRECTORY'"),
                (ChooseDirectory, _) | (_, Some(ObjectType::File)) => None,
                (_, Some(ObjectType::Directory)) => refused("needs 'objectType: FILE'"),
                (_, None) => Some((Rule::PortableSchema, "needs 'objectType: FILE' in some official tools")),
            },
            _ => None,
        }
    }
}

impl Reader<'_, '_> {
    pub(super) fn hints(
        &mut self,
        object: &Object<'_>,
        kind: ParameterType,
        constraints: &Constraints,
    ) -> Hints {
        let before = self.findings.so_far().len();
        let mut hints = self.at_most(Rule::ParameterSchema, |reader| Hints {
            object_type: reader.path_hint(object, kind, "objectType", &ObjectType::NAMES),
            data_flow: reader.path_hint(object, kind, "dataFlow", &DataFlow::NAMES),
            ..Hints::default()
        });
        let has_allowed_values = kind.item().is_none() && object.get("allowedValues").is_some();
        // What is faulty has been reported, and cannot be held against the control as well.
        let is_sound = self.findings.so_far().len() == before
            && has_allowed_values != constraints.allowed_values.is_empty();
        let definition = Definition { kind, hints: &hints, has_allowed_values, constraints };
        let written = object.get("userInterface").and_then(|field| {
            self.at_most(Rule::UserInterface, |reader| reader.user_interface(field, definition, is_sound))
        });
        hints.user_interface = written.unwrap_or_else(|| UserInterface {
            control: definition.implied_control(),
            ..UserInterface::default()
        });
        hints.description = self.at_most(Rule::ParameterSchema, |reader| reader.description(object));
        hints
    }

    /// Runs `read`, and reports under `rule` whatever it finds that is more severe.
    fn at_most<T>(&mut self, rule: Rule, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.findings.replace_ceiling(Some(rule));
        let result = read(self);
        self.findings.replace_ceiling(outer);
        result
    }

    fn path_hint<T: Clone>(
        &mut self,
        object: &Object<'_>,
        kind: ParameterType,
        key: &str,
        choices: &[(&str, T)],
    ) -> Option<T> {
        if matches!(kind, ParameterType::Path | ParameterType::ListPath) {
            return self.choice(object.get(key)?, key, choices);
        }
        let field = object.member(key)?;
        let message = format!("'{key}' applies only to paths; remove it, or change the type");
        self.report(Rule::ParameterSchema, &field.label(), message);
        None
    }

    fn user_interface(
        &mut self,
        field: &Field<'_>,
        definition: Definition<'_>,
        is_definition_sound: bool,
    ) -> Option<UserInterface> {
        let kind = definition.kind;
        let is_shape_checked = is_checked_by_both(kind) || !matches!(field.node, Node::Map(..));
        let rule = if is_shape_checked { Rule::UserInterface } else { Rule::PortableSchema };
        let keys = [&["control", "label", "groupLabel"], settings(kind).0].concat();
        let object = self.at_most(rule, |reader| reader.object(field, &[], &keys))?;
        let control = match object.get("control") {
            Some(field) if field.node.as_str().is_none() => self.mismatch(field, "the name of a control"),
            Some(field) => self.at_most(rule, |reader| reader.choice(field, "control", controls(kind))),
            None => Some(definition.implied_control()),
        };
        if let Some(control) = control.filter(|_| is_definition_sound && is_checked_by_both(kind)) {
            self.check_control(&object, control, definition);
        }
        let label = object.get("label").and_then(|field| self.label(field));
        let group_label = object.get("groupLabel").and_then(|field| self.label(field));
        // Neither validator holds the settings of a list's control to more than their shape.
        let is_strict = kind.item().is_none();
        self.at_most(rule, |reader| {
            let filters = match object.get("fileFilters") {
                field if is_strict => reader.capped_list(field, &caps::FILE_FILTERS),
                field => reader.list(field),
            };
            Some(UserInterface {
                control: control.unwrap_or(definition.implied_control()),
                label,
                group_label,
                decimals: object.get("decimals").and_then(|field| reader.decimals(field, is_strict)),
                single_step_delta: object
                    .get("singleStepDelta")
                    .and_then(|field| reader.step_delta(field, kind)),
                file_filters: filters
                    .iter()
                    .filter_map(|field| reader.file_filter(field, is_strict))
                    .collect(),
                file_filter_default: object
                    .get("fileFilterDefault")
                    .and_then(|field| reader.file_filter(field, is_strict)),
            })
        })
    }

    /// Reports a control that does not go with the definition, or else the settings that it has no use for.
    fn check_control(&mut self, object: &Object<'_>, control: Control, definition: Definition<'_>) {
        let names = controls(definition.kind);
        let name = name_in(names, Some(control));
        let written = object.get("control");
        if let Some((field, (rule, reason))) = written.zip(definition.objection_to(control)) {
            self.report(rule, &field.place(), format!("{name} {reason}"));
        }
        let (keys, users) = settings(definition.kind);
        for (key, field) in keys.iter().filter_map(|&key| Some((key, object.get(key)?))) {
            if users.contains(&control) {
                break;
            }
            // Python's validator compares these with the control only if that is written.
            let is_disputed = written.is_none() && key != "decimals";
            let rule = if is_disputed { Rule::PortableSchema } else { Rule::UserInterface };
            let users = or_list(users.iter().map(|&user| name_in(names, Some(user))));
            self.report(
                rule,
                &field.label(),
                format!("'{key}' is for {users}, and the control here is {name}"),
            );
        }
    }

    fn label(&mut self, field: &Field<'_>) -> Option<String> {
        self.require_quotes(field);
        let scalar = self.filled_text(field)?;
        self.check_characters(&field.place(), scalar, &[]);
        self.cap_length(&field.place(), &scalar.text, &caps::LABEL);
        Some(scalar.text.to_string())
    }

    fn decimals(&mut self, field: &Field<'_>, is_strict: bool) -> Option<i64> {
        let decimals =
            scalar(field).and_then(lenient_integer).or_else(|| self.mismatch(field, "an integer"))?;
        if is_strict && decimals < 1 {
            let message = "some official tools need 'decimals' to be 1 or more; raise it, or remove it";
            self.report(Rule::PortableSchema, &field.place(), message);
        }
        Some(decimals)
    }

    fn step_delta(&mut self, field: &Field<'_>, kind: ParameterType) -> Option<f64> {
        let is_whole = matches!(kind, ParameterType::Int | ParameterType::ListInt);
        let delta = scalar(field).and_then(|scalar| match scalar.kind {
            ScalarKind::Float(float) if !is_whole => Some(float),
            ScalarKind::String if !is_whole => scalar.text.trim().parse().ok(),
            _ => lenient_integer(scalar).map(|int| int as f64),
        });
        let delta =
            delta.or_else(|| self.mismatch(field, if is_whole { "an integer" } else { "a number" }))?;
        if kind.item().is_none() && (delta <= 0.0 || delta.is_nan()) {
            self.report(Rule::UserInterface, &field.place(), "'singleStepDelta' must be above 0");
        }
        Some(delta)
    }

    fn file_filter(&mut self, field: &Field<'_>, is_strict: bool) -> Option<FileFilter> {
        let object = self.object(field, &["label", "patterns"], &[])?;
        let text = |reader: &mut Self, field: &Field<'_>| {
            reader.strict_text(field).map(|text| text.text.to_string())
        };
        let label = object
            .get("label")
            .and_then(|field| if is_strict { self.label(field) } else { text(self, field) });
        let patterns = if is_strict {
            let fields = self.capped_list(object.get("patterns"), &caps::FILE_PATTERNS);
            fields.iter().filter_map(|field| self.file_pattern(field)).collect()
        } else {
            self.list(object.get("patterns")).iter().filter_map(|field| text(self, field)).collect()
        };
        Some(FileFilter { label: label?, patterns })
    }

    fn file_pattern(&mut self, field: &Field<'_>) -> Option<String> {
        let Some(pattern) = field.node.as_str() else {
            return self.mismatch(field, "a pattern such as \"*.png\"");
        };
        let is_extension = |text: &str| {
            !text.is_empty() && !text.contains(|c: char| c.is_control() || NOT_IN_EXTENSION.contains(c))
        };
        if !matches!(pattern, "*" | "*.*") && !pattern.strip_prefix("*.").is_some_and(is_extension) {
            let message = format!(
                "{} is not a file pattern; write \"*\", \"*.*\" or one extension, as in \"*.png\"",
                excerpt(pattern)
            );
            self.report(Rule::UserInterface, &field.place(), message);
        }
        self.cap_length(&field.place(), pattern, &caps::FILE_PATTERN);
        Some(pattern.into())
    }
}

fn scalar<'d>(field: &Field<'d>) -> Option<&'d Scalar> {
    if let Node::Scalar(scalar) = field.node { Some(scalar) } else { None }
}
