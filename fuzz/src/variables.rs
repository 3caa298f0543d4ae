//! The variables that an expression sees: ready-made ones of every type, and those of its case.

use std::sync::LazyLock;

use jobexpr::{Compiler, ExprType, ExprValue};
use serde_json::{Value as Json, json};

use crate::modes::Binding;

/// Each name is one letter, so that a mutation of one byte reaches it.
static READY_MADE: LazyLock<Vec<Binding>> = LazyLock::new(|| {
    let mut bindings = declared(&json!({
        "values": {
            "a": [3, -1, 2], "b": true, "e": [], "f": 1.5, "g": [[1], [], [2, 3]], "h": i64::MAX, "i": 7,
            "l": ["x", "", "y z"], "m": i64::MIN, "n": null, "o": {"k": 1, "s": "é", "a": [{}]},
            "p": "/mnt/share/a.0001.exr", "q": 4, "r": "1-9:2,20", "s": "a/ß 😀.c", "u": "5", "z": 0,
        },
        "types": {"e": "list[string]", "p": "path", "q": "int?", "r": "range_expr", "u": "int | string"},
    }));
    let beyond_json =
        [("y", ExprValue::bytes(b"a\xff\0")), ("t", ExprValue::artifact("t")), ("w", ExprValue::name("w"))];
    bindings.extend(beyond_json.map(|(name, value)| Binding {
        name: name.into(),
        declared: ExprType::ANY,
        value,
    }));
    bindings
});

/// The variables whose values are in the compiler's language. Those of the case replace ready-made ones.
pub fn bindings(compiler: &Compiler, variables: &Json) -> Vec<Binding> {
    let mut bindings = declared(variables);
    bindings
        .extend(READY_MADE.iter().filter(|ready| variables["values"].get(&ready.name).is_none()).cloned());

    let mut compiler = compiler.clone();
    let slots: Vec<_> =
        bindings.iter().map(|each| compiler.input(&each.name, each.declared.clone())).collect();
    let mut inputs = compiler.defer_errors(true).optimize(false).compile("null").unwrap().inputs();
    let admitted =
        bindings.into_iter().zip(slots).filter(|(each, slot)| inputs.set(*slot, &each.value).is_ok());
    admitted.map(|(binding, _)| binding).collect()
}

pub fn values(variables: &Json) -> impl Iterator<Item = (&str, ExprValue)> {
    let entries = variables["values"].as_object().into_iter().flatten();
    entries.filter_map(|(name, value)| Some((name.as_str(), serde_json::from_value(value.clone()).ok()?)))
}

fn declared(variables: &Json) -> Vec<Binding> {
    let bind = |(name, value): (&str, ExprValue)| {
        let Some(spelling) = variables["types"][name].as_str() else {
            return Some(Binding { name: name.into(), declared: value.expr_type(), value });
        };
        let declared = spelling.parse().ok()?;
        Some(Binding { name: name.into(), value: ExprValue::with_type(value, &declared).ok()?, declared })
    };
    values(variables).filter_map(bind).collect()
}
