//! Rules about conversions, numbers, strings, lists and ranges.

use jobexpr::{ExprType, ExprValue, FunctionLibrary, Revision, TypeCode};
use serde_json::json;

use crate::openjd::answer::Answer;
use crate::openjd::case::Case;
use crate::openjd::difference::{Difference, Rule, require};
use crate::openjd::generator::{item_type, members};

pub const RULES: &[Rule] = &[
    // The default revision.
    ("range-slice", |d| {
        d.only("__getitem__")?;
        require(d.case.revision == Revision::Spec && d.operands[0].is("range_expr"))?;
        let later = Case { revision: Revision::V2026_12, ..d.case.clone() };
        require(d.operands.len() == 4 && !d.ask(&later)?.is_error())?;
        d.ask(&later.with(&later.expr, Some(&ExprType::list(ExprType::INT))))
    }),
    ("cmd-bang", |d| {
        d.only("repr_cmd")?;
        require(d.case.revision == Revision::Spec)?;
        // A space asks for quotes, as `!` does, and nothing is escaped.
        d.ask_disguised("!", " \u{e000}")
    }),
    // Conversions.
    ("argument-coercion", argument_coercion),
    ("result-target", |d| {
        require(!d.is("leaf [] for if"))?;
        let (target, untargeted) = (d.case.target.as_ref()?, d.case.with(&d.case.expr, None));
        let Ok(value) = untargeted.evaluate() else { return Some(Answer::error()) };
        d.ask(&d.case.of_value(&value, Some(target)))
    }),
    ("list-union-target", |d| {
        let target = d.case.target.as_ref().filter(|target| target.type_code() == TypeCode::Union)?;
        let list = members(target).into_iter().find(|member| item_type(member).is_some())?;
        require(d.is("[] for"))?;
        d.ask(&d.case.with(&d.case.expr, Some(&list)))
    }),
    ("string-conversions", |d| {
        let (target, plain) = (d.case.target.as_ref()?, d.case.with(&d.case.expr, None).answer());
        require(plain.is("string") && plain.text().trim() != plain.text())?;
        let trimmed = d.ask(&d.case.of_value(&plain.text().trim().into(), Some(target)))?;
        (trimmed.is("int") || trimmed.is("float")).then_some(trimmed)
    }),
    // Numbers and strings.
    ("float-tie", |d| {
        require(d.theirs.is("float") && d.theirs.text().len() > 16)?;
        let printed = d.python("float", json!([["float", d.theirs.text()]]));
        (printed.text().len() == d.theirs.text().len()).then_some(printed)
    }),
    ("shell-quoting", |d| d.only("repr_sh").and_then(|()| cpython_value(d))),
    ("split-from-right", |d| d.only("rsplit").and_then(|()| cpython_value(d))),
    ("rounding", |d| {
        d.only("round")?;
        require(!d.theirs.is_error() || d.operands.iter().all(|it| it.is("int") || it.is("float")))?;
        exact_rounding(d).or_else(|| d.cpython())
    }),
    ("odd-power", |d| {
        d.only("__pow__")?;
        let is_odd = d.operands[1].text().parse::<i64>().ok()? % 2 != 0;
        (d.operands[0].text() == "-1" && is_odd && d.theirs.is("float")).then(|| Answer::new("float", "-1.0"))
    }),
    ("cmd-white-space", |d| {
        d.only("repr_cmd")?;
        let is_rare_space = |c: &char| c.is_whitespace() && !" \t\r\n".contains(*c);
        let space = d.operands[0].text().chars().find(is_rare_space)?;
        d.ask_disguised(&space.to_string(), &format!(" \u{e001}{:x}\u{e001}", u32::from(space)))
    }),
    ("powershell-quotes", |d| {
        d.only("repr_pwsh")?;
        d.theirs.text().contains('’').then(|| d.theirs.replace("’", "’’"))
    }),
    ("control-replacement", |d| {
        d.only("re_sub")?;
        d.operands
            .get(2)?
            .text()
            .contains(|c: char| c.is_control() && !"\t\n\r".contains(c))
            .then(Answer::error)
    }),
    // Lists and ranges.
    ("loop-shadow", |d| {
        require(d.is("for"))?;
        d.case.symbols.iter().any(|symbol| symbol.name == d.case.expr.operands[1].layout).then(Answer::error)
    }),
    ("empty-list-type", |d| {
        d.only("sum flatten")?;
        let of = d.operands.first()?.resolved_type()?;
        let item = item_type(&of)?;
        match d.theirs.text() {
            "0" if *item == ExprType::FLOAT => Some(Answer::new("float", "0.0")),
            "[]" => Some(Answer::new(if item_type(item).is_some() { item } else { &of }, "[]")),
            _ => None,
        }
    }),
    ("list-concatenation", list_concatenation),
    ("range-as-item", |d| {
        d.only("__contains__ __not_contains__")?;
        require(
            d.theirs.fails_with("item of type range_expr is not compatible with the element type list["),
        )?;
        d.ask(&d.case.with_operand(0, &d.convert(&d.operand(0)?, &ExprType::list(ExprType::INT))?))
    }),
    ("range-as-item", |d| {
        require(d.theirs.fails_with("is not compatible with the element type range_expr"))?;
        require(item_type(&d.operands[0].resolved_type()?).is_some())?;
        d.ask(&d.case.with_operand(1, &d.convert(&d.operand(1)?, &"list[list[int]]".parse().ok()?)?))
    }),
    ("empty-receiver", |d| {
        d.only("path")?;
        require(d.operands.len() == 1 && d.operands[0].is("list[nulltype]"))?;
        Some(if d.operands[0].is_unresolved() {
            Answer::unresolved(ExprType::PATH)
        } else {
            Answer::new("path", ".")
        })
    }),
    ("ranges-in-lists", |d| {
        let of = d.theirs.resolved_type()?.to_string();
        require(of.contains("list[range_expr]") && !d.theirs.is_unresolved())?;
        let quote = |piece: &str| match piece.trim_matches(['[', ']']) {
            "" => piece.to_owned(),
            range => piece.replace(range, &format!("\"{range}\"")),
        };
        Some(Answer::new(of, d.theirs.text().split(", ").map(quote).collect::<Vec<_>>().join(", ")))
    }),
    ("range-text", |d| {
        require(d.theirs.is("range_expr") && !d.theirs.is_unresolved())?;
        range_of(d, d.theirs.text())
    }),
    ("range-at-int-limits", |d| {
        require(d.theirs.fails_with("Integer overflow") && d.case.target.is_none())?;
        let symbol = d.case.symbols.iter().find(|symbol| symbol.name == d.case.expr.layout);
        match symbol {
            Some(symbol) => range_of(d, symbol.value.as_str()?),
            None => d.only("range_expr").and_then(|()| range_of(d, d.operands[0].text())),
        }
    }),
];

fn cpython_value(d: &Difference) -> Option<Answer> {
    require(!d.theirs.is_error())?;
    d.cpython()
}

/// The range with the values that are written in `text`.
fn range_of(d: &Difference, text: &str) -> Option<Answer> {
    let printed = d.python("range_text", json!([["string", text]]));
    (!printed.is_error()).then(|| Answer::new("range_expr", printed.text()))
}

/// Rounding a float to a multiple of ten.
pub fn exact_rounding(d: &Difference) -> Option<Answer> {
    d.only("round")?;
    let [number, digits] = &d.operands[..] else { return None };
    let digits = digits.text().parse::<i64>().ok().filter(|digits| *digits <= 0)?;
    require(number.is("float") && !number.is_unresolved())?;
    Some(d.python("round_exactly", json!([["float", number.text()], ["int", digits]])))
}

/// The call gives what it would if each argument but a receiver were converted first, toward the
/// types that the function takes in that position.
fn argument_coercion(d: &Difference) -> Option<Answer> {
    let expr = &d.case.expr;
    require(!expr.operation.starts_with("__") && d.theirs.is_error() && d.case.target.is_none())?;
    let library = FunctionLibrary::new().with_host_context(&[]);
    let signatures = library.signatures(&expr.operation).into_iter().map(|it| it.param_types().to_vec());
    let signatures: Vec<_> = signatures.filter(|types| types.len() == expr.operands.len()).collect();
    require(!signatures.is_empty())?;

    let (mut case, has_receiver) = (d.case.clone(), expr.layout.starts_with("(@)."));
    for position in usize::from(has_receiver)..expr.operands.len() {
        let argument = d.operand(position)?;
        let target = ExprType::union(signatures.iter().map(|types| types[position].clone()));
        let target = match target.to_string() {
            generic if generic.contains('T') && !d.operands[position].is("range_expr") => continue,
            generic if generic.contains('T') => ExprType::list(ExprType::INT),
            _ => target,
        };
        let converted = d.convert(&argument, &target)?;
        if converted.expr_type() != argument.expr_type() {
            case = case.with_operand(position, &converted);
        }
    }
    require(case.symbols.len() > d.case.symbols.len())?;
    d.ask(&case)
}

/// The type that holds the values of both, by section 1.2.6.
fn common_type(a: &ExprType, b: &ExprType) -> Option<ExprType> {
    match (a.type_code(), b.type_code()) {
        _ if a == b => Some(a.clone()),
        (TypeCode::NullType, _) | (TypeCode::Int, TypeCode::Float) | (TypeCode::Path, TypeCode::String) => {
            Some(b.clone())
        }
        (_, TypeCode::NullType) | (TypeCode::Float, TypeCode::Int) | (TypeCode::String, TypeCode::Path) => {
            Some(a.clone())
        }
        _ => common_type(item_type(a)?, item_type(b)?).map(ExprType::list),
    }
}

/// Both sides are converted to their common type, even one that is empty or unresolved.
fn list_concatenation(d: &Difference) -> Option<Answer> {
    d.only("__add__")?;
    let list_type = |operand: &Answer| match operand.resolved_type()? {
        of if of == ExprType::RANGE_EXPR => Some(ExprType::list(ExprType::INT)),
        of => item_type(&of)
            .is_some_and(|item| members(item).len() == 1 && *item != ExprType::ANY)
            .then_some(of),
    };
    let Some(of) = common_type(&list_type(&d.operands[0])?, &list_type(&d.operands[1])?) else {
        // An unresolved list may turn out to be `[]`, which joins any other.
        let may_fit = d.has_operand(Answer::is_unresolved);
        return Some(if may_fit {
            Answer::unresolved(ExprType::list(ExprType::ANY))
        } else {
            Answer::error()
        });
    };
    if d.has_operand(Answer::is_unresolved) {
        return Some(Answer::unresolved(of));
    }
    let convert = |position| {
        let list = d.convert(&d.operand(position)?, &list_type(&d.operands[position])?)?;
        d.convert(&list, &of).as_ref().map(ExprValue::to_string)
    };
    let sides = [convert(0)?, convert(1)?];
    let items: Vec<_> =
        sides.iter().map(|list| &list[1..list.len() - 1]).filter(|items| !items.is_empty()).collect();
    Some(Answer::new(&of, format!("[{}]", items.join(", "))))
}
