//! Quoting and quasi-quoting.

use jobexpr_vm::builtins::just::maps;
use jobexpr_vm::types::Shape;
use jobexpr_vm::{Result, Span, error};

use super::construct::{Construct, Omitted};
use super::json::{Form, Json};
use super::lowering::Lowering;
use crate::{Expr, Item, descend};

impl<'c> Lowering<'_, '_, 'c> {
    pub fn quote(&mut self, it: Construct<'c>) -> Expr<'c> {
        match it.get("$1") {
            Some(quoted) => self.data(quoted),
            None => self.omitted(it, "$1", Omitted::Null),
        }
    }

    pub fn quasi_quote(&mut self, it: Construct<'c>) -> Expr<'c> {
        it.get("$1").and_then(|template| self.template(template)).unwrap_or_else(|| self.quote(it))
    }

    /// The map from `keys` to `values`.
    pub fn map(
        &mut self,
        keys: impl ExactSizeIterator<Item = &'c str>,
        values: &[Item<'c>],
        span: Span,
    ) -> Result<Expr<'c>> {
        let arena = self.frontend.builder.arena();
        let keys = arena.bump().alloc_slice_fill_iter(keys.map(|key| arena.string(key)));
        let keys = self.frontend.builder.constant(arena.list(keys, Shape::ANY_LIST)?, span);
        let values = self.list(values, span);
        Ok(self.frontend.call(&maps::ZIP, &[keys, values], span))
    }

    /// `None` if nothing in `json` is unquoted.
    fn template(&mut self, json: Json<'c>) -> Option<Expr<'c>> {
        let lowered = descend(|| match (json.form, json.construct_name()) {
            (Form::Atom(_), _) => None,
            (Form::List(items), _) => {
                let items = self.items(items.iter().copied(), Self::template_item)?;
                Some(Ok(self.list(&items, json.span)))
            }
            (_, Some(",")) => Some(Construct::new(json).map(|it| self.argument(it, "$1", Omitted::Null))),
            (_, Some(",@")) => Some(Err(error!(Syntax, "',@' must be an entry of a literal list"))),
            (Form::Object(members), _) => {
                let values = members.iter().map(|member| member.1);
                let values = self.items(values, |this, value| this.template(value).map(Item::One))?;
                Some(self.map(members.iter().map(|member| member.0), &values, json.span))
            }
        })?;
        Some(lowered.unwrap_or_else(|fault| self.malformed(fault, json.span)))
    }

    fn template_item(&mut self, json: Json<'c>) -> Option<Item<'c>> {
        if json.construct_name() != Some(",@") {
            return self.template(json).map(Item::One);
        }
        let spliced = self.argument(Construct::new(json).ok()?, "$1", Omitted::EmptyList);
        Some(self.each(spliced, |_, item| item))
    }
}
