//! `let` lists.

use std::ops::Range;
use std::sync::Arc;

use jobexpr_vm::excerpt;

use super::names::{NameSet, is_identifier};
use super::object::{Field, Object};
use super::{Reader, caps};
use crate::openjd::model::{Extension, FormatString, Let, Name, Place};
use crate::source::{Node, Rule};

impl Reader<'_, '_> {
    /// The object's bindings, none of which may repeat another or a name in `outer`.
    pub(super) fn lets(&mut self, object: &Object<'_>, outer: &NameSet) -> Vec<Let> {
        let Some(field) = object.get("let") else { return Vec::new() };
        self.require(Extension::Expr, &field.label(), "'let'");
        if !matches!(field.node, Node::List(..)) {
            self.mismatch::<()>(field, "a list of 'name = expression' strings");
            return salvage(field);
        }
        let mut lets = Vec::new();
        let items = self.optional_list(Some(field));
        self.cap(&field.label(), items.len(), &caps::LETS);
        for item in items {
            match self.binding(&item) {
                Some(binding) => lets.push(binding),
                None => lets.extend(salvage(&item)),
            }
        }
        let mut bound = NameSet::new();
        for Let { name, .. } in &lets {
            if outer.contains(&name.text) {
                self.report(
                    Rule::DuplicateName,
                    &name.place,
                    format!("the step already binds {}; rename one", excerpt(&name.text)),
                );
            } else {
                self.claim(&mut bound, name, "a binding");
            }
        }
        lets
    }

    fn binding(&mut self, field: &Field<'_>) -> Option<Let> {
        let whole = self.format_string(field)?;
        let parts = whole.text().split_once('=').filter(|(name, expression)| {
            !name.trim_ascii().is_empty()
                && !expression.trim_ascii().is_empty()
                && !expression.starts_with('=')
        });
        let Some((name, expression)) = parts else {
            self.report(
                Rule::ExpressionSyntax,
                &field.place(),
                "a binding must have the form 'name = expression'",
            );
            return None;
        };
        let name_range = name.len() - name.trim_ascii_start().len()..name.trim_ascii_end().len();
        let start = whole.text().len() - expression.trim_ascii_start().len();
        let name = self.binding_name(&whole, name_range);
        Some(Let { name, expression: Some(FormatString { start, ..whole }) })
    }

    fn binding_name(&mut self, binding: &FormatString, range: Range<usize>) -> Name {
        let text = Arc::<str>::from(&binding.text()[range.clone()]);
        if !is_identifier(&text) || text.starts_with(|first: char| first.is_ascii_uppercase()) {
            let place =
                Place { span: binding.span_of(self.findings.source(), range), field: binding.field.clone() };
            let rule = "start with a lower-case letter or '_', and go on with ASCII letters, digits and '_'";
            self.report(
                Rule::InvalidName,
                &place,
                format!("{} is not a valid 'let' name; {rule}", excerpt(&text)),
            );
        }
        let name = Name { text, place: binding.place() };
        self.cap_length(&name.place, &name.text, &caps::LET_NAME);
        name
    }
}

/// The names that a malformed binding was meant to define, so that their uses raise no further errors.
fn salvage(field: &Field<'_>) -> Vec<Let> {
    let starts = match field.node {
        Node::Scalar(scalar) => vec![scalar],
        Node::Map(entries, _) => entries.iter().map(|entry| &entry.key).collect(),
        Node::List(..) => Vec::new(),
    };
    starts
        .into_iter()
        .filter_map(|scalar| scalar.text.trim_ascii_start().split([' ', '\t', '=', ':']).next())
        .filter(|name| is_identifier(name))
        .map(|name| Let { name: Name { text: name.into(), place: field.place() }, expression: None })
        .collect()
}
