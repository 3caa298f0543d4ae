//! List literals and comprehensions.

use std::sync::Arc;

use jobexpr_vm::builtins::openjd::syntax::{ITERABLE, LIST};
use jobexpr_vm::builtins::openjd::{TypedList, common_shape};
use jobexpr_vm::types::{Base, Shape, Types};
use jobexpr_vm::{Callee, Error, Result, Value, bail, error, excerpt};
use ruff_python_ast as ast;
use ruff_text_size::Ranged;

use super::lower::{Lowering, may_be};
use crate::{Expr, Item, Local, Mode, SmallVec};

/// The one list type in `target`, if it has exactly one. Items are then coerced for it.
fn target_list(target: Option<Types>) -> Option<Shape> {
    target?.intersection(Types::LISTS).single().filter(|list| !matches!(list.base(), Base::Any | Base::Null))
}

/// The function that builds a list. With no type given, it infers one from the items.
fn list_constructor(list: Option<Shape>) -> Callee {
    list.map_or(Callee::Builtin(&LIST), |list| Callee::Object(Arc::new(TypedList(list))))
}

/// The members of `types` that can be an item of a list.
fn as_items(types: Types) -> Result<Types> {
    match types.without(Types::NULL).lists().items() {
        items if !items.is_never() || types.is_never() => Ok(items),
        _ if types == Types::NULL => bail!(Type, "null cannot be an item of a list"),
        _ => bail!(Type, "lists may be nested only two deep"),
    }
}

/// The item types of a list that holds an item of each of these types.
pub fn common_items(items: &[Expr<'_>]) -> Result<Types> {
    let mut common = Types::NULL;
    for (position, item) in items.iter().enumerate() {
        let next = as_items(item.types).map_err(|error| error.at(item.span))?;
        let pairs = common.shapes().flat_map(|a| next.shapes().map(move |b| (a, b)));
        let is_any = |shape: Shape| shape.base() == Base::Any;
        let joined = pairs
            .filter_map(|(a, b)| if is_any(a) || is_any(b) { Some(Shape::ANY) } else { common_shape(a, b) });
        let joined = if position == 0 { next } else { joined.collect() };
        if joined.is_never() && !common.is_never() && !next.is_never() {
            return Err(error!(Type, "a list cannot hold both {common} and {next}").at(item.span));
        }
        common = joined;
    }
    Ok(common)
}

impl<'l, 'c> Lowering<'l, 'c> {
    pub fn list(&mut self, list: &ast::ExprList, target: Option<Types>) -> Expr<'c> {
        let typed = target_list(target);
        let item_target = typed.and_then(Shape::item).map(Types::of);
        let (mut items, mut as_written) = (SmallVec::new(), Vec::new());
        for item in &list.elts {
            let mark = self.mark();
            let item = self.lower_to(item, item_target);
            items.push(item);
            if self.log.is_some() && !item.types.is_never() {
                as_written.push(self.unconverted(item, mark));
            }
        }
        if let Some(target) = item_target.filter(|_| self.log.is_some()) {
            self.compare_list(&as_written, target);
        }
        let types = match typed.map_or_else(|| common_items(&items).map(Types::lists), |list| Ok(list.into()))
        {
            Ok(types) => types,
            // The items are constant, so folding will report this fault.
            Err(_)
                if self.builder.mode != Mode::Literal && items.iter().all(|item| item.value().is_some()) =>
            {
                Types::ANY
            }
            Err(error) => {
                self.builder.faults.add(error);
                Types::NEVER
            }
        };
        self.builder.call(list_constructor(typed), 0, &items, types, self.span(list))
    }

    pub fn comprehension(&mut self, comprehension: &ast::ExprListComp, target: Option<Types>) -> Expr<'c> {
        let (span, clause) = (self.span(comprehension), &comprehension.generators[0]);
        let name = &self.source[clause.target.range()];
        if self.variables.iter().any(|variable| variable.0 == name) || self.scope.get(name).is_some() {
            let error = error!(Name, "the loop variable {} would hide a binding of that name", excerpt(name));
            return self.builder.raise(error, self.span(&clause.target));
        }
        let typed = target_list(target);
        let loop_body = LoopBody {
            name,
            filter: clause.ifs.first(),
            item: &comprehension.elt,
            target: typed.and_then(Shape::item).map(Types::of),
        };
        let source = self.lower(&clause.iter);
        let variable_types = self.items_of(source);
        let (local, variable) = self.builder.local(variable_types, self.span(&clause.target));

        let (mark, body_start) = (self.builder.faults.mark(), self.mark());
        let (filter, item) = if variable_types.is_never() {
            (None, self.unreachable(span))
        } else {
            self.lower_loop_body(&loop_body, variable)
        };
        let item_types =
            as_items(item.types).unwrap_or_else(|error| self.fault_in_items(error.at(item.span)));
        let filter_always_fails = filter.is_some_and(|filter| filter.types.is_never());
        let fault = self.builder.faults.may_be_skipped(mark);
        self.note_skippable(fault.as_ref());

        let mut body = self.builder.slice(&[Item::One(item)]);
        if let Some(condition) = filter {
            body = self.builder.slice(&[Item::When { condition, body }]);
        }
        let guard = (!source.types.is_within(Types::LISTS | Types::RANGE)).then_some(&ITERABLE);
        let is_never_empty = filter.is_none()
            && !item_types.is_never()
            && source.value().is_some_and(|source| constant_items(source).next().is_some());
        let types = match typed {
            Some(list) => list.into(),
            None if variable_types.contains(Shape::ANY) && !source.types.is_within(Types::LISTS) => {
                Shape::ANY_LIST.into()
            }
            None if filter_always_fails => Shape::EMPTY_LIST.into(),
            None if is_never_empty => item_types.lists(),
            // The type of the empty list is `list[nulltype]`.
            None => (item_types | Types::NULL).lists(),
        };
        let list = self.builder.gather(
            list_constructor(typed),
            0,
            &[Item::Each { local, source, guard, body }],
            types,
            span,
        );
        // The official tools run a loop whose items are all known, and refuse a fault in the body of any other.
        if source.value().is_some() && filter.is_none_or(|filter| filter.outermost_free != Local::RUN_TIME) {
            self.excuse_faults(body_start);
        }
        match source.value() {
            Some(source)
                if list.value().is_none()
                    && !list.types.is_never()
                    && self.is_sure_to_fail(&loop_body, source) =>
            {
                self.builder.narrowed(list, Types::NEVER)
            }
            _ => list,
        }
    }

    fn fault_in_items(&mut self, error: Error) -> Types {
        self.builder.faults.add(error);
        Types::NEVER
    }

    /// The types of a loop variable that goes through `source`.
    fn items_of(&mut self, source: Expr<'c>) -> Types {
        if !may_be(source.types, Types::LISTS | Types::RANGE) && !source.types.is_never() {
            // By the specification, this passes a check unless the value is known.
            let error = error!(Type, "a comprehension needs a list or a range_expr, not {}", source.types)
                .at(source.span);
            if source.value().is_some() {
                self.builder.faults.add(error)
            } else {
                self.builder.faults.warn(error)
            }
            return Types::ANY;
        }
        if source.value().is_some_and(|source| constant_items(source).next().is_none()) {
            return Types::NEVER;
        }
        let listed = source.types.items().without(Types::NULL);
        match source.types {
            types if types.contains(Shape::ANY) => Types::ANY,
            types if types.contains(Shape::RANGE) => listed | Types::INT,
            _ => listed,
        }
    }

    /// Lowers the filter and the item of a comprehension, with `variable` as its loop variable.
    fn lower_loop_body(
        &mut self,
        loop_body: &LoopBody<'l, '_>,
        variable: Expr<'c>,
    ) -> (Option<Expr<'c>>, Expr<'c>) {
        self.variables.push((loop_body.name, variable));
        let filter = loop_body.filter.map(|filter| self.condition(filter));
        let item = match filter {
            Some(filter) => self.when(filter, true, |this| this.lower_to(loop_body.item, loop_body.target)).0,
            None => self.lower_to(loop_body.item, loop_body.target),
        };
        self.variables.pop();
        (filter, item)
    }

    /// In a check, lowers the body once for each item of the constant `source`, to find faults that depend
    /// on the item. It stops at a filter whose value is unknown. A long body counts as several trials.
    fn is_sure_to_fail(&mut self, loop_body: &LoopBody<'l, '_>, source: Value<'c>) -> bool {
        const SOURCE_BYTES_PER_TRIAL: usize = 256;
        let cost = 1
            + (usize::from(loop_body.item.range().len())
                + loop_body.filter.map_or(0, |f| f.range().len().into()))
                / SOURCE_BYTES_PER_TRIAL;
        let mark = self.builder.faults.mark();
        for item in constant_items(source) {
            if !matches!(self.builder.mode, Mode::Check(_)) || self.trials_left < cost {
                break;
            }
            self.trials_left -= cost;
            let log = self.log.take();
            let (filter, item) =
                self.lower_loop_body(loop_body, self.builder.constant(item, self.span(loop_body.item)));
            self.log = log;
            let is_undecided = filter.is_some_and(|filter| filter.value().is_none());
            if !is_undecided && let Err(error) = as_items(item.types) {
                self.builder.faults.add(error.at(item.span));
            }
            if self.builder.faults.any_since(mark) || is_undecided {
                break;
            }
        }
        self.builder.faults.any_since(mark)
    }
}

/// What a comprehension does for each item.
struct LoopBody<'l, 't> {
    name: &'l str,
    filter: Option<&'t ast::Expr>,
    item: &'t ast::Expr,
    target: Option<Types>,
}

/// The items of a list or range. Any other value has none.
fn constant_items(source: Value<'_>) -> impl Iterator<Item = Value<'_>> {
    (0..).map_while(move |index| match source {
        Value::Range(range) => range.get(index as u64).map(Value::Int),
        _ => source.as_list()?.get(index).copied(),
    })
}
