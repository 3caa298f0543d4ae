//! Rules about the types of expressions with unresolved values.

use jobexpr::{ExprType, ExprValue, Revision, TypeCode};

use crate::openjd::answer::{Answer, alternatives};
use crate::openjd::difference::{Difference, Rule, require};
use crate::openjd::generator::{item_type, members};
use crate::openjd::values::example;

const COMPARISONS: &str = "__eq__ __ne__ __lt__ __le__ __gt__ __ge__ __contains__ __not_contains__ chain";

pub const RULES: &[Rule] = &[
    ("unknown-name", |d| (d.theirs.is_unresolved() && d.has_operand(is_unknown_name)).then(Answer::error)),
    ("skippable-limit", |d| {
        (d.is("if and or chain for") && d.theirs.is_unresolved() && d.has_operand(is_limit))
            .then(Answer::error)
    }),
    ("third-level", |d| {
        let Answer::Value(of, _) = &d.theirs else { return None };
        (of.contains("list[list[list[") && !may_be_empty(d)).then(Answer::error)
    }),
    ("comprehension-type", comprehension_type),
    ("any-operand", any_operand),
    ("union-operand", union_operand),
    ("never-returns", |d| {
        require(!d.is("if and or for chain") && !d.has_operand(Answer::is_error))?;
        let is_doomed = |it: &Answer| {
            it.is("noreturn") || d.is("min max") && it.is_unresolved() && it.is("list[nulltype]")
        };
        (d.has_operand(is_doomed) || d.theirs.fails_with("coerce noreturn"))
            .then(|| Answer::unresolved(ExprType::NORETURN))
    }),
    ("certain-failure", certain_failure),
    ("reachable-outcomes", reachable_outcomes),
    ("skippable-link", |d| {
        d.only("chain")?;
        require(d.theirs.is_error() && !has_certain_error(d))?;
        let first_link = d.case.expr.layout.split(' ').nth(1)?;
        let mut case = d.case.clone();
        case.expr.layout = format!("(@ {first_link} @)");
        case.expr.operands.pop();
        d.ask(&case).filter(Answer::is_unresolved)
    }),
    ("slice-type", |d| {
        d.only("__getitem__")?;
        require(d.theirs.is("range_expr") && d.theirs.is_unresolved())?;
        let of = if d.case.revision == Revision::Spec { "list[int]" } else { "list[int] | range_expr" };
        Some(Answer::unresolved(of.parse().ok()?))
    }),
    ("findall-type", |d| {
        d.only("re_findall")?;
        require(d.theirs.is_unresolved())?;
        Some(Answer::unresolved("list[list[string]] | list[string]".parse().ok()?))
    }),
];

fn is_unknown_name(answer: &Answer) -> bool {
    answer.fails_with("unknown symbol")
}

fn is_limit(answer: &Answer) -> bool {
    answer.fails_with("exceeds the")
}

/// Whether a part has an error that counts even where a run may skip it.
fn has_certain_error(d: &Difference) -> bool {
    d.has_operand(is_unknown_name) || d.has_operand(is_limit)
}

/// Whether this is a comprehension that may add no item.
fn may_be_empty(d: &Difference) -> bool {
    d.is("for") && (d.operands[0].is_unresolved() || d.case.expr.operands.len() == 4)
}

/// The list has the types of the items that a turn can add, or is empty.
fn comprehension_type(d: &Difference) -> Option<Answer> {
    d.only("for")?;
    require(d.has_operand(Answer::is_unresolved) && !has_certain_error(d))?;
    let (source, turns) = d.operands.split_first()?;
    let iterates = |of: &ExprType| matches!(of.type_code(), TypeCode::List | TypeCode::RangeExpr);
    if !members(&source.resolved_type()?).iter().any(iterates) {
        return source.is_unresolved().then(|| Answer::unresolved(ExprType::list(ExprType::ANY)));
    }
    // Only a filter that does not read the loop variable is known to be false.
    let (variable, filters) = (&d.case.expr.operands[1].layout, &d.case.expr.operands[3..]);
    let varies = filters.iter().any(|filter| filter.contains(&|part| part.layout == *variable));
    let may_hold = |filter: &Answer| {
        let is_bool = |of: &ExprType| [ExprType::BOOL, ExprType::ANY].contains(of);
        (varies || filter.text() != "false")
            && filter.resolved_type().is_some_and(|of| members(&of).iter().any(is_bool))
    };
    let mut items = Vec::from_iter(may_be_empty(d).then_some(ExprType::NULLTYPE));
    let turn_count = d.operand(2).and_then(|source| Some(source.as_list()?.len())).unwrap_or(usize::MAX);
    // The parts of a turn are its filter, if there is one, and then its item.
    for turn in turns.chunks(d.case.expr.operands.len() - 2).take(turn_count) {
        let (item, filter) = turn.split_last()?;
        if filter.iter().all(may_hold) && !source.is("list[nulltype]") {
            let is_item = |of: &ExprType| *of != ExprType::NORETURN && !of.to_string().contains("list[list[");
            items.extend(item.resolved_type().filter(is_item));
        }
    }
    require(!items.is_empty())?;
    Some(Answer::unresolved(ExprType::list(ExprType::union(items))))
}

/// Nothing is known of a result if nothing is known of an operand, unless the syntax says what it is.
fn any_operand(d: &Difference) -> Option<Answer> {
    require(d.case.target.is_none() && !d.is("if and or for") && !d.has_operand(Answer::is_error))?;
    require(!d.has_operand(|it| it.is("noreturn")))?;
    if !d.has_operand(|it| it.is("any")) {
        require(d.has_operand(|it| it.is("list[any]")))?;
        d.only("sum min max [] __add__")?;
        let of = if d.is("sum min max") { "float | int" } else { "list[any]" };
        return Some(Answer::unresolved(of.parse().ok()?));
    }
    let is_list = |it: &Answer| it.resolved_type().is_some_and(|of| item_type(&of).is_some());
    Some(Answer::unresolved(match () {
        () if d.is(COMPARISONS) => ExprType::BOOL,
        () if d.is("[]") || d.is("__add__ __mul__") && d.has_operand(is_list) => {
            ExprType::list(ExprType::ANY)
        }
        () => ExprType::ANY,
    }))
}

/// The type is the union of the types that the operation has for each alternative of an operand.
fn union_operand(d: &Difference) -> Option<Answer> {
    require(!d.is("if and or for") && !d.has_operand(|it| it.is("any")))?;
    let choices = d.operands.iter().map(|it| it.resolved_type().map_or(Vec::new(), |of| alternatives(&of)));
    let (position, choices) = choices.enumerate().find(|(_, choices)| choices.len() > 1)?;
    let mut results = Vec::new();
    for choice in choices {
        results
            .extend(d.ask(&d.case.with_operand(position, &ExprValue::unresolved(choice)))?.resolved_type());
    }
    Some(if results.is_empty() { Answer::error() } else { Answer::unresolved(ExprType::union(results)) })
}

/// These operators refuse by type, so if they fail on an ordinary value of each type they always do.
fn certain_failure(d: &Difference) -> Option<Answer> {
    d.only("__lt__ __le__ __gt__ __ge__ chain __getitem__")?;
    require(d.has_operand(Answer::is_unresolved))?;
    let mut case = d.case.clone();
    for (position, operand) in d.operands.iter().enumerate() {
        let of = operand.resolved_type().filter(|of| alternatives(of).len() == 1)?;
        require(!of.to_string().contains("any") && of != ExprType::NORETURN)?;
        case = case.with_operand(position, &example(&of));
    }
    d.ask(&case).filter(Answer::is_error)
}

/// `and` and `or` give one of the operands at which a run can stop.
fn reachable_outcomes(d: &Difference) -> Option<Answer> {
    d.only("and or")?;
    require(d.has_operand(Answer::is_unresolved) && !has_certain_error(d))?;
    let (mut outcomes, mut is_certain, mut may_fail) = (Vec::new(), true, false);
    for (position, operand) in d.operands.iter().enumerate() {
        let Some(of) = operand.resolved_type() else {
            if is_certain {
                return Some(Answer::error());
            }
            may_fail = true;
            break;
        };
        let values_of = |of: ExprType| match of.type_code() {
            TypeCode::Bool => vec![Answer::new("bool", true), Answer::new("bool", false)],
            TypeCode::NullType => vec![Answer::new("nulltype", "")],
            TypeCode::Any => {
                vec![Answer::unresolved(of), Answer::new("bool", false), Answer::new("nulltype", "")]
            }
            TypeCode::NoReturn => Vec::new(),
            _ => vec![Answer::unresolved(of)],
        };
        let values = match operand.is_unresolved() {
            true => members(&of).into_iter().flat_map(values_of).collect(),
            false => vec![operand.clone()],
        };
        let is_falsy = |value: &Answer| value.is("nulltype") || value.is("bool") && value.text() == "false";
        let stops = |value: &Answer| position + 1 == d.operands.len() || is_falsy(value) == d.is("and");
        let (stopping, passing): (Vec<_>, Vec<_>) = values.into_iter().partition(stops);
        is_certain &= stopping.is_empty();
        outcomes.extend(stopping);
        if passing.is_empty() {
            break;
        }
    }
    match outcomes.first() {
        Some(first) if !may_fail && outcomes.iter().all(|outcome| outcome == first) => Some(first.clone()),
        _ => Some(Answer::unresolved(ExprType::union(outcomes.iter().filter_map(Answer::resolved_type)))),
    }
}
