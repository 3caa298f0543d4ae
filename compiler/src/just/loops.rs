//! Mapping, zipping and folding.

use jobexpr_vm::Result;
use jobexpr_vm::builtins::just::lists::{ENTRIES, ITERABLE, LEFT, RIGHT, ZIP};
use jobexpr_vm::types::Types;

use super::construct::{Construct, Omitted};
use super::lowering::Lowering;
use crate::{Expr, Item};

impl<'c> Lowering<'_, '_, 'c> {
    pub fn foreach(&mut self, it: Construct<'c>) -> Result<Expr<'c>> {
        let name = it.variable("var", Some("_"))?;
        let range = self.argument(it, "range", Omitted::EmptyList);
        let results = self.each(range, |this, item| this.body(it, &[(name, item)]));
        Ok(self.list(&[results], it.span))
    }

    pub fn foreach_map(&mut self, it: Construct<'c>) -> Result<Expr<'c>> {
        let names = [it.variable("var_key", Some("_"))?, it.variable("var_val", Some("$_"))?];
        let range = self.argument(it, "range", Omitted::EmptyMap);
        let pairs = self.frontend.call(&ENTRIES, &[range], it.span);
        Ok(self.for_pairs(it, names, pairs))
    }

    pub fn zip_with(&mut self, it: Construct<'c>) -> Result<Expr<'c>> {
        let names = [it.variable("var_1", Some("$1"))?, it.variable("var_2", Some("$2"))?];
        let ranges = ["range_1", "range_2"].map(|key| self.argument(it, key, Omitted::EmptyList));
        let pairs = self.frontend.call(&ZIP, &ranges, it.span);
        Ok(self.for_pairs(it, names, pairs))
    }

    pub fn foldl(&mut self, it: Construct<'c>) -> Result<Expr<'c>> {
        let (total_name, item_name) = (it.variable("accum_var", Some("$1"))?, it.variable("var", Some("_"))?);
        let range = self.argument(it, "range", Omitted::Fault);
        let range = self.frontend.call(&ITERABLE, &[range], it.span);
        let start = self.argument(it, "start", Omitted::EmptyList);
        let [total, item] = [(); 2].map(|()| self.frontend.builder.local(Types::ANY, it.span));
        let step = self.body(it, &[(total_name, total.1), (item_name, item.1)]);
        Ok(self.frontend.builder.reduce(range, start, [total.0, item.0], step, it.span))
    }

    /// What `result` makes of each item of `source`, which must be a list.
    pub fn each(
        &mut self,
        source: Expr<'c>,
        result: impl FnOnce(&mut Self, Expr<'c>) -> Expr<'c>,
    ) -> Item<'c> {
        let (local, item) = self.frontend.builder.local(Types::ANY, source.span);
        let result = Item::One(result(self, item));
        Item::Each { local, source, guard: Some(&ITERABLE), body: self.frontend.builder.slice(&[result]) }
    }

    fn for_pairs(&mut self, it: Construct<'c>, names: [&'c str; 2], pairs: Expr<'c>) -> Expr<'c> {
        let results = self.each(pairs, |this, pair| {
            let halves = [&LEFT, &RIGHT].map(|half| {
                let value = this.frontend.call(half, &[pair], it.span);
                this.frontend.builder.bind(value)
            });
            let body = this.body(it, &[(names[0], halves[0].variable), (names[1], halves[1].variable)]);
            this.within(&halves, body, it.span)
        });
        self.list(&[results], it.span)
    }

    fn body(&mut self, it: Construct<'c>, variables: &[(&'c str, Expr<'c>)]) -> Expr<'c> {
        self.with_variables(variables, |this| this.lazy_argument(it, "body", Omitted::EmptyList))
    }
}
