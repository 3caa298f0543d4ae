//! Actions: a command, its arguments, and when and how to stop it.

use super::Reader;
use super::object::{Field, Object};
use super::values::Number;
use crate::openjd::model::{Action, Cancelation, CancelationMode, Extension, FormatString};
use crate::source::Rule;

const MODES: [(&str, CancelationMode); 2] = [
    ("TERMINATE", CancelationMode::Terminate),
    ("NOTIFY_THEN_TERMINATE", CancelationMode::NotifyThenTerminate),
];

/// The schema sets no cap on a command, but the Rust reference does.
const PORTABLE_COMMAND_LENGTH: usize = 1024;

impl Reader<'_, '_> {
    pub(super) fn action(&mut self, field: &Field<'_>) -> Option<Action> {
        let object = self.object(field, &["command"], &["args", "timeout", "cancelation"])?;
        let command = self.required_format_string(&object, "command");
        self.check_characters(&command.place(), &command.scalar, &[]);
        if command.text().chars().count() > PORTABLE_COMMAND_LENGTH {
            let message = format!(
                "the Rust reference refuses a command of over {PORTABLE_COMMAND_LENGTH} characters; move the rest to 'args' or an embedded file"
            );
            self.report(Rule::PortableSchema, &command.place(), message);
        }
        Some(self.action_with_command(&object, command))
    }

    /// Reads the keys that full and simple actions share.
    pub(super) fn action_with_command(&mut self, object: &Object<'_>, command: FormatString) -> Action {
        let args = self.optional_list(object.get("args"));
        Action {
            command,
            args: args.iter().filter_map(|item| self.argument(item)).collect(),
            timeout: self.bundled_number(object.get("timeout"), Number::Seconds),
            cancelation: object.get("cancelation").and_then(|field| self.cancelation(field)),
        }
    }

    fn argument(&mut self, field: &Field<'_>) -> Option<FormatString> {
        let argument = self.quoted_format_string(field)?;
        // The schema allows no line break either, but the official tools do, for inline scripts.
        self.check_characters(&field.place(), &argument.scalar, &['\n', '\r']);
        Some(argument)
    }

    fn cancelation(&mut self, field: &Field<'_>) -> Option<Cancelation> {
        let object = self.object(field, &["mode"], &["notifyPeriodInSeconds"])?;
        let mode = object.get("mode").and_then(|field| self.cancelation_mode(field));
        if let Some(CancelationMode::Terminate) = mode {
            self.refuse_null(&object, "notifyPeriodInSeconds");
        }
        let mut period = object.get("notifyPeriodInSeconds");
        if let Some(field) = period.take_if(|_| matches!(mode, Some(CancelationMode::Terminate))) {
            self.report(
                Rule::UnknownKey,
                &field.label(),
                "TERMINATE has no notify period; remove it, or use NOTIFY_THEN_TERMINATE",
            );
        }
        Some(Cancelation {
            mode: mode.unwrap_or(CancelationMode::NotifyThenTerminate),
            notify_period_in_seconds: self.bundled_number(period, Number::Seconds),
        })
    }

    fn cancelation_mode(&mut self, field: &Field<'_>) -> Option<CancelationMode> {
        let mode = self.format_string(field)?;
        if !mode.has_expressions() {
            return self.choice(field, "mode", &MODES);
        }
        self.require(Extension::FeatureBundle1, &field.place(), "an expression in 'mode'");
        Some(CancelationMode::Computed(mode))
    }
}
