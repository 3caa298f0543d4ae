//! Generated justbuild expressions.

use jobexpr::Dialect;

use crate::grammar::{Grammar, Kind};

const LEAVES: &[&str] = &[
    "null",
    "true",
    "0",
    "2",
    r#""a/b.c""#,
    "[]",
    r#"["a", "b"]"#,
    "{}",
    r#"{"type": "var", "name": "n"}"#,
    r#"{"type": "var", "name": "s"}"#,
    r#"{"type": "var", "name": "list"}"#,
    r#"{"type": "var", "name": "map"}"#,
    r#"{"type": "var", "name": "unset"}"#,
    r#"{"type": "var", "name": "_"}"#,
    r#"{"type": "var", "name": "$1"}"#,
    r#"{"type": "var", "name": "$_"}"#,
];

const FORMS: &[&str] = &[
    "[«x, «x]",
    r#"{"type": "var", "name": "unset", "default": «x}"#,
    r#"{"type": "let*", "bindings": [["_", «x], ["s", «x]], "body": «x}"#,
    r#"{"type": "if", "cond": «x, "then": «x, "else": «x}"#,
    r#"{"type": "cond", "cond": [[«x, «x], [«x, «x]]}"#,
    r#"{"type": "case", "expr": {"type": "var", "name": "s"}, "case": {"a": «x, "text": «x}, "default": «x}"#,
    r#"{"type": "case*", "expr": «x, "case": [[«x, «x]], "default": «x}"#,
    r#"{"type": "==", "$1": «x, "$2": «x}"#,
    r#"{"type": "`", "$1": {"k": [{"type": ",", "$1": «x}, {"type": ",@", "$1": [«x]}]}}"#,
    r#"{"type": "foreach", "range": «x, "body": «x}"#,
    r#"{"type": "foreach_map", "range": {"type": "var", "name": "map"}, "body": «x}"#,
    r#"{"type": "zip_with", "range_1": [«x, «x], "range_2": {"type": "var", "name": "list"}, "body": «x}"#,
    r#"{"type": "foldl", "range": [«x, 1], "start": «x, "body": «x}"#,
    r#"{"type": "lookup", "key": "k", "map": {"type": "singleton_map", "key": "k", "value": «x}}"#,
    r#"{"type": "[]", "list": [«x], "index": «x, "default": «x}"#,
    r#"{"type": "to_subdir", "$1": {"type": "var", "name": "map"}, "flat": «x, "msg": «x}"#,
    r#"{"type": "context", "$1": «x, "msg": «x}"#,
    r#"{"type": "assert", "$1": «x, "predicate": «x, "msg": «x}"#,
    r#"{"type": "assert_non_empty", "$1": «x, "msg": «x}"#,
    r#"{"type": "and", "$1": [«x, «x]}"#,
    r#"{"type": "or", "$1": [«x, «x]}"#,
    r#"{"type": "++", "$1": [«x, «x]}"#,
    r#"{"type": "nub_left", "$1": [«x, «x]}"#,
    r#"{"type": "nub_right", "$1": [«x, «x]}"#,
    r#"{"type": "reverse", "$1": [«x, «x]}"#,
    r#"{"type": "length", "$1": [«x, «x]}"#,
    r#"{"type": "enumerate", "$1": [«x, «x]}"#,
    r#"{"type": "map_union", "$1": [«x, «x]}"#,
    r#"{"type": "not", "$1": «x}"#,
    r#"{"type": "and", "$1": «x}"#,
    r#"{"type": "range", "$1": «x}"#,
    r#"{"type": "json_encode", "$1": «x}"#,
    r#"{"type": "keys", "$1": «x}"#,
    r#"{"type": "join", "$1": «x}"#,
    r#"{"type": "set", "$1": «x}"#,
    r#"{"type": "basename", "$1": «x}"#,
];

#[test]
fn optimising_is_invisible() {
    let variables: &[(_, &[_])] = &[
        ("n", &["3"]),
        ("s", &[r#""text""#]),
        ("list", &[r#"[1, "two", [3]]"#]),
        ("map", &[r#"{"x/k": "v", "k": [1]}"#]),
    ];
    let kinds = &[Kind { letter: 'x', leaves: LEAVES, forms: FORMS }];
    Grammar { dialect: Dialect::Just, kinds, variables }.assert_that_optimising_is_invisible();
}
