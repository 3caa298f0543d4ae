//! Generated JX.

use jobexpr::Dialect;

use crate::grammar::{Grammar, Kind};

const KINDS: &[Kind] = &[
    Kind {
        letter: 'n',
        leaves: &["0", "1", "3", "2.5", "9223372036854775807", "n", "m"],
        forms: &[
            "(«n + «n)",
            "(«n - «n)",
            "(«n * «n)",
            "(«n / «n)",
            "(«n % «n)",
            "(-«n)",
            "len(«a)",
            "«a[«n]",
            "ceil(«n)",
            "«o[\"n\"]",
            "«a.len()",
        ],
    },
    Kind {
        letter: 's',
        leaves: &["\"\"", "\"a/b.c\"", "s"],
        forms: &[
            "(«s + «s)",
            "format(\"%s-%s\", «s, «s)",
            "format(\"%d\", len(«a))",
            "template(\"{s}.{n}\")",
            "template(\"{k}\", {\"k\": «s})",
            "basename(«s)",
            "escape(«s)",
            "join([«s, «s], «s)",
            "Error{\"source\": \"test\", \"message\": «s}",
        ],
    },
    Kind {
        letter: 'b',
        leaves: &["true", "false", "b"],
        forms: &[
            "(«b and «b)",
            "(«b or «b)",
            "(not «b)",
            "(«n < «n)",
            "(«s >= «s)",
            "(«? == «?)",
            "(«a != «a)",
            "like(«s, \"^a\")",
        ],
    },
    Kind {
        letter: 'a',
        leaves: &["[]", "[1, 2, 3]", "range(4)", "a"],
        forms: &[
            "[«n, «n]",
            "(«a + «a)",
            "«a[1:]",
            "range(len(«a))",
            "[«n for n in «a]",
            "[«? for m in «a if «b]",
            "[0, «n for n in «a for m in «a]",
            "project([«o, «o], «n)",
            "select([«o], «b)",
            "keys(«o)",
        ],
    },
    Kind {
        letter: 'o',
        leaves: &["{\"n\": 7}", "o"],
        forms: &["{\"n\": «n, «s: «?}", "{s: «n for s in [«s, \"n\"]}", "schema(«o)"],
    },
];

#[test]
fn optimising_is_invisible() {
    let variables: &[(_, &[_])] = &[
        ("n", &["0", "2", "-1", "0.5"]),
        ("m", &["1", "5"]),
        ("s", &["\"abc\"", "\"é \\\"\""]),
        ("b", &["true", "false"]),
        ("a", &["[]", "[4, 5, 6]", "[1.5, \"x\", null]"]),
        ("o", &["{}", "{\"n\": 1, \"m\": 2}"]),
    ];
    Grammar { dialect: Dialect::Jx, kinds: KINDS, variables }.assert_that_optimising_is_invisible();
}
