//! What must hold of every expression.

use std::cell::RefCell;
use std::collections::BTreeSet;

use jobexpr::{Compiler, ErrorKind, ExprType, ExprValue, FunctionLibrary, TypeCode, Vm};

use super::case::Case;
use crate::modes::{self, Binding, LIMITS, Mode};
use crate::random::seeds;

/// Tries `property` on generated cases. Its `Ok` says whether the expression had a value, which a
/// fair share of them must, or the property would be about little but errors.
fn for_all(count: u64, property: impl Fn(&Case) -> Result<bool, String>) {
    let (mut values, mut failures) = (0, Vec::new());
    for seed in seeds(count) {
        let case = Case::generate(seed);
        match property(&case) {
            Ok(has_value) => values += usize::from(has_value),
            Err(reason) => {
                let (source, bindings) = (case.expr.to_string(), case.bindings());
                let Case { target, path_format, .. } = case;
                let report =
                    format!("seed {seed}: {source}\n{bindings:?} {target:?} {path_format:?}\n{reason}");
                failures.push(report);
            }
        }
    }
    failures.sort_by_key(String::len);
    assert!(
        failures.is_empty(),
        "{} failures:\n\n{}",
        failures.len(),
        failures[..failures.len().min(20)].join("\n\n")
    );
    assert!(values >= seeds(count).count() / 3, "only {values} expressions had a value");
}

#[test]
fn optimizing_is_invisible() {
    for_all(2_000, |case| modes::agree(&case.compiler(), &case.bindings(), &case.expr.to_string()));
}

#[test]
fn the_cost_of_logic_comes_at_one_point_whatever_is_known_of_the_first_operand() {
    let name = Binding { name: "name".into(), declared: ExprType::STRING, value: "x".into() };
    for source in ["int(name) or 8", "int(name) and 8", "re_match(name, '(') or 8"] {
        assert_eq!(modes::agree(&Compiler::new(), std::slice::from_ref(&name), source), Ok(false));
    }
}

#[test]
fn checking_foretells_every_run() {
    for_all(2_000, |case| {
        let (source, bindings) = (case.expr.to_string(), case.bindings());
        let (program, inputs) =
            modes::prepare(&case.compiler(), &bindings, &source, Mode::Unoptimized).unwrap();
        let run = Vm::with_limits(LIMITS).run(&program, &inputs).map(|output| output.to_value());

        // Once with every symbol unresolved, and once with the mixture that the case has.
        for knows_some in [false, true] {
            let mut compiler = case.compiler();
            for (symbol, binding) in case.symbols.iter().zip(&bindings) {
                match knows_some && !symbol.is_unresolved {
                    true => compiler.constant(&symbol.name, &binding.value),
                    false => compiler.constant(&symbol.name, ExprValue::unresolved(symbol.declared.clone())),
                };
            }
            let check = compiler.check(&source);
            let mut faults = check.errors().iter().chain(check.warnings()).chain(run.as_ref().err());
            if let Some(bug) = faults.find(|fault| fault.kind() == ErrorKind::Internal) {
                return Err(format!("internal: {bug}"));
            }
            let Ok(value) = &run else { continue };
            // Unknown names and exceeded limits are refused even in code that a run may skip.
            let is_certain = |kind: ErrorKind| kind != ErrorKind::Name && !kind.is_limit();
            if let Some(error) = check.errors().iter().find(|error| is_certain(error.kind())) {
                return Err(format!("a run gives {value:?}, but the check says: {}", error.message()));
            }
            if check.errors().is_empty() && !foretells(check.value(), value) {
                return Err(format!("a run gives {value:?}, but the check gives {:?}", check.value()));
            }
        }
        Ok(run.is_ok())
    });
}

fn foretells(checked: &ExprValue, value: &ExprValue) -> bool {
    match checked.is_unresolved() {
        true => fits(&value.expr_type(), checked.expr_type().resolved()),
        false => (checked.expr_type(), checked.to_string()) == (value.expr_type(), value.to_string()),
    }
}

/// Whether every value of the type `inner` is one of `outer`.
fn fits(inner: &ExprType, outer: &ExprType) -> bool {
    match (inner.type_code(), outer.type_code()) {
        (TypeCode::NoReturn, _) | (_, TypeCode::Any) => true,
        (TypeCode::Union, _) => inner.type_params().iter().all(|member| fits(member, outer)),
        (TypeCode::List, _) if inner.type_params()[0].type_code() == TypeCode::Union => {
            inner.type_params()[0].type_params().iter().all(|item| fits(&ExprType::list(item.clone()), outer))
        }
        (_, TypeCode::Union) => outer.type_params().iter().any(|member| fits(inner, member)),
        (TypeCode::List, TypeCode::List) => fits(&inner.type_params()[0], &outer.type_params()[0]),
        _ => inner == outer,
    }
}

#[test]
fn the_generator_calls_everything_in_the_library() {
    let library = FunctionLibrary::new().with_host_context(&[]);
    let uncalled = RefCell::new(BTreeSet::from_iter(library.names()));
    for seed in 0..3_000 {
        Case::generate(seed).expr.contains(&|part| {
            uncalled.borrow_mut().remove(part.operation.as_str());
            false
        });
    }
    assert_eq!(uncalled.into_inner(), BTreeSet::new());
}
