//! Generated Workflows expressions.

use jobexpr::Dialect;

use crate::grammar::{Grammar, Kind};

const LEAVES: &[&str] = &[
    "0", "2", "2.5", "true", "false", "null", "'a'", "'[a-z]'", "i", "big", "d", "s", "t", "l", "m", "ghost",
];

const FORMS: &[&str] = &[
    "(«x + «x)",
    "(«x - i)",
    "(i * «x)",
    "(«x / 2)",
    "(7 // «x)",
    "(«x % 3)",
    "-«x",
    "not «x",
    "(«x == «x)",
    "(«x != «x)",
    "(«x < «x)",
    "(i >= «x)",
    "(«x in l)",
    "('a' not in «x)",
    "(«x and «x)",
    "(t or «x)",
    "(«x == 2 or not («x in l) and t)",
    "[«x, «x]",
    "{'a': «x, s: «x}",
    "{'k': «x}.k",
    "l[«x]",
    "«x[0]",
    "default(«x, «x)",
    "if(«x != 0, «x, «x)",
    "len(«x)",
    "string(«x)",
    "int(«x)",
    "bool(«x)",
    "type(«x)",
    "keys(«x)",
    "list.concat(l, «x)",
    "map.get(«x, 'a', «x)",
    "map.merge(m, m, m, «x)",
    "map.merge_nested(m, {'b': «x})",
    "math.max(«x, d)",
    "text.split(s, type(«x))",
    "text.find_all_regex(s, «x)",
    "text.match_regex(«x, '^a')",
    "text.replace_all(s, 'a', string(«x))",
    "json.decode(json.encode(«x))",
    "json.encode_to_string(«x, t)",
    "base64.encode(«x)",
    "time.format(«x)",
    "len(«x, «x)",
    "nope(«x)",
];

#[test]
fn optimising_is_invisible() {
    let variables: &[(_, &[_])] = &[
        ("i", &["3"]),
        ("big", &["9223372036854775807"]),
        ("d", &["-0.5"]),
        ("s", &[r#""a banana""#]),
        ("t", &["true"]),
        ("l", &[r#"[2, "a", [null]]"#]),
        ("m", &[r#"{"b": {"c": 1}, "a": "x"}"#]),
    ];
    let kinds = &[Kind { letter: 'x', leaves: LEAVES, forms: FORMS }];
    Grammar { dialect: Dialect::Gcw, kinds, variables }.assert_that_optimising_is_invisible();
}
