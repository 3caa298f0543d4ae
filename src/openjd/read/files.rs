//! Embedded files.

use std::sync::Arc;

use jobexpr_vm::excerpt;

use super::names::NameSet;
use super::object::Field;
use super::{Reader, caps};
use crate::openjd::model::{EmbeddedFile, EndOfLine, Extension};
use crate::source::Rule;

const LINE_ENDINGS: [(&str, EndOfLine); 3] =
    [("AUTO", EndOfLine::Auto), ("LF", EndOfLine::Lf), ("CRLF", EndOfLine::Crlf)];

impl Reader<'_, '_> {
    pub(super) fn embedded_files(&mut self, field: Option<&Field<'_>>) -> Vec<EmbeddedFile> {
        let files: Vec<_> =
            self.optional_list(field).iter().filter_map(|item| self.embedded_file(item)).collect();
        let mut names = NameSet::new();
        let mut filenames = NameSet::new();
        for EmbeddedFile { name, filename, .. } in files.iter().filter(|file| !file.name.text.is_empty()) {
            let filename = filename.as_ref().unwrap_or(&name.text);
            if self.claim(&mut names, name, "an embedded file") && !filenames.insert(Arc::clone(filename)) {
                self.report(
                    Rule::Suspicious,
                    &name.place,
                    format!("this file overwrites another one saved as {}", excerpt(filename)),
                );
            }
        }
        files
    }

    fn embedded_file(&mut self, field: &Field<'_>) -> Option<EmbeddedFile> {
        let object = self.object(field, &["name", "type", "data"], &["filename", "runnable", "endOfLine"])?;
        if let Some(field) = object.get("type") {
            self.choice(field, "type", &[("TEXT", ())]);
        }
        Some(EmbeddedFile {
            name: self.identifier(&object),
            filename: object.get("filename").and_then(|field| self.filename(field)),
            runnable: object.get("runnable").and_then(|field| self.boolean(field)).unwrap_or(false),
            end_of_line: object
                .get("endOfLine")
                .and_then(|field| self.end_of_line(field))
                .unwrap_or_default(),
            data: self.required_format_string(&object, "data"),
        })
    }

    fn filename(&mut self, field: &Field<'_>) -> Option<Arc<str>> {
        self.require_quotes(field);
        let text = &self.filled_text(field)?.text;
        if text.contains(['/', '\\', '\0']) || matches!(&**text, "." | "..") {
            self.report(
                Rule::InvalidName,
                &field.place(),
                "a filename must be a base name, such as 'run.sh', with no directory",
            );
            return None;
        }
        self.cap_length(&field.place(), text, &caps::FILENAME);
        Some(Arc::clone(text))
    }

    fn end_of_line(&mut self, field: &Field<'_>) -> Option<EndOfLine> {
        self.require(Extension::FeatureBundle1, &field.label(), "'endOfLine'");
        self.choice(field, "line ending", &LINE_ENDINGS)
    }
}
