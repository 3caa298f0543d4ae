use proptest::prelude::*;

use super::Diagnostic;
use super::limits::{MAX_DEPTH, MAX_FILE_BYTES};
use super::*;

fn load(text: &str, format: DocumentFormat) -> (Source, Option<Node>, Vec<Diagnostic>) {
    let source = Source::new(text);
    let mut findings = Findings::new(&source);
    let root = parse(format, &mut findings);
    let findings = findings.finish();
    (source, root, findings)
}

fn show(node: &Node) -> String {
    match node {
        Node::Scalar(scalar) => match scalar.kind {
            ScalarKind::Null => "null".to_owned(),
            ScalarKind::Bool(value) => value.to_string(),
            ScalarKind::Int(value) => value.to_string(),
            ScalarKind::Float(value) => format!("{value:?}"),
            ScalarKind::String => format!("'{}'", scalar.text),
        },
        Node::List(items, _) => format!("[{}]", items.iter().map(show).collect::<Vec<_>>().join(" ")),
        Node::Map(entries, _) => {
            let entries: Vec<_> =
                entries.iter().map(|e| format!("{}={}", e.key.text, show(&e.value))).collect();
            format!("{{{}}}", entries.join(" "))
        }
    }
}

fn assert_values(format: DocumentFormat, cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        for text in [text.to_string(), text.replace('\n', "\r\n")] {
            let (_, root, findings) = load(&text, format);
            assert_eq!(findings, [], "{text:?}");
            assert_eq!(show(&root.unwrap()), *expected, "{text:?}");
        }
    }
}

/// Each case is a text, the `line:column` of its only fault, and part of the message.
fn assert_faults(format: DocumentFormat, cases: &[(&str, &str, &str)]) {
    for (text, place, part) in cases {
        let (_, _, findings) = load(text, format);
        let is_expected = |found: &Diagnostic| {
            found.to_string().starts_with(&format!("{place}:")) && found.message().contains(part)
        };
        assert!(matches!(&findings[..], [only] if is_expected(only)), "{text:.200}: {findings:?}");
    }
}

#[test]
fn yaml_values() {
    assert_values(
        DocumentFormat::Yaml,
        &[
            (
                "[~, null, True, yes, '1', inf, 1_0, 1-5, 0x, .]",
                "[null null true 'yes' '1' 'inf' '1_0' '1-5' '0x' '.']",
            ),
            ("[007, +1, 0x1F, 0o17, 2.50, 1e3, .5, -.inf]", "[7 1 31 15 2.5 1000.0 0.5 -inf]"),
            ("9223372036854775808", "9.223372036854776e18"),
            ("[!!str 5, !!float 5, !!int '5', ! 5]", "['5' 5.0 5 '5']"),
            ("a:\nb: |\n  x\n  y\nc: >-\n  x\n  y\n", "{a=null b='x\ny\n' c='x y'}"),
            ("- &a [1, &b x]\n- *a\n- *b", "[[1 'x'] [1 'x'] 'x']"),
            ("- &a {x: 1, y: 1}\n- {w: 0, <<: [*a, {x: 2, z: 2}], y: 3}", "[{x=1 y=1} {w=0 x=1 z=2 y=3}]"),
            ("a: [\n  1,\n]\nb: 'x\ny'", "{a=[1] b='x y'}"),
            ("%é é\n---\n!<tag:yaml.org,2002:str> 5", "'5'"),
            ("<<: {a: 1}\n!!merge <<: {b: 2, c: 2}\nc: 3", "{a=1 b=2 c=3}"),
            ("'<<': 1", "{<<=1}"),
            ("\u{feff}---\na: é {{ x }}\n...\n", "{a='é {{ x }}'}"),
        ],
    );
}

#[test]
fn yaml_faults() {
    assert_faults(
        DocumentFormat::Yaml,
        &[
            ("", "1:1", "empty"),
            ("# nothing\n", "1:1", "empty"),
            ("é: 1\nb: 2\né: 3", "3:1", "'é' is repeated"),
            ("a:\n\tb: 1", "2:1", "indent with spaces"),
            ("a:\n  b: x\n\tc: 1", "3:1", "indent with spaces"),
            ("a: |\n\tb", "2:1", "indent with spaces"),
            ("a: 1\n---\nb: 2", "3:1", "second YAML document"),
            ("é: {{ x }}", "1:4", "in quotes"),
            ("- {{ x }}/y", "1:3", "unquoted '{{'"),
            ("a: {{ x }} and {{ y }}\nb: 1", "1:4", "unquoted '{{'"),
            ("a: {{ f(x)[1:] + 'a' }}", "1:4", "unquoted '{{'"),
            ("a: ['{{ x }}', -f={{ y }}]", "1:19", "unquoted '{{'"),
            (r#"a: "C:\dir""#, "1:4", "backslash"),
            ("a: \"{{ \"x\" }}\"", "1:9", "closing quote"),
            ("a: 'x", "1:4", "never closed"),
            ("a: b: c", "1:5", "end of a key"),
            ("- *.exr", "1:3", "in quotes"),
            ("- !x y", "1", "as a tag"),
            ("- !!int y", "1", "'!!int'"),
            ("&a [*a]", "1:5", "inside the value"),
            ("[a]: 1", "1:1", "a key cannot be a list"),
            ("<<: {a: 1}\n<<: {a: 2}", "2:1", "both give the key 'a'"),
            ("a: 1\n---\n", "2:1", "second, empty YAML document"),
            ("%é é\n---\na: b: c", "3:5", "end of a key"),
            ("a:\n  b: \"x\n  c: \"y\"", "2:6", "not closed"),
            ("a:\n  b: 1\n\u{a0} c\nd: 1", "3:1", "U+00A0"),
            ("a:\u{a0}1\nb: 2", "1:3", "U+00A0"),
            ("a\u{200b}: 1\na\u{200b}: 2", "2:1", "'a<U+200B>'"),
            ("a: é\u{1b}", "1:5", "U+001B"),
            ("```yaml\na: 1\n```", "1:1", "code fence"),
            ("a: 1\nb\nc: 2", "2", "expected a key and ': '"),
            ("<<: 1", "1:1", "merges maps"),
            ("a: 1\n\0b: 2", "2:1", "NUL"),
        ],
    );
}

#[test]
fn parsing_goes_on_after_unquoted_braces() {
    let (_, root, findings) = load("- {{ x }}\n- {{y}} # z\n", DocumentFormat::Yaml);
    assert_eq!((show(&root.unwrap()).as_str(), findings.len()), ("['{{ x }}' '{{y}}']", 2));
}

#[test]
fn unprintable_characters_stay_in_their_values() {
    let text = "- z\u{1b}z\n- \"\\tž\u{90}\n  \u{ffff}\"\n- | # \u{1}\n  z\n  \u{7f}\n";
    let (_, root, findings) = load(text, DocumentFormat::Yaml);
    assert_eq!(show(&root.unwrap()), "['z\u{1b}z' '\tž\u{90} \u{ffff}' 'z\n\u{7f}\n']");
    assert_eq!(findings.iter().map(Diagnostic::code).collect::<Vec<_>>(), ["refused-yaml"]);
}

#[test]
fn json_values() {
    assert_values(
        DocumentFormat::Json,
        &[
            ("{\n\t\"a\": [], \"b\": {}, \"<<\": [null, true]\n}", "{a=[] b={} <<=[null true]}"),
            ("[0, -1, 0.5, 1E+2, 18446744073709551616]", "[0 -1 0.5 100.0 1.8446744073709552e19]"),
            (r#""\"\\\/\n\u00e9\ud83d\ude00 é""#, "'\"\\/\né😀 é'"),
        ],
    );
    let repeated = r#"{"a": 1, "b": 2, "a": 3}"#;
    assert_eq!(show(&parse_json(repeated, RepeatedKeys::KeepLast).unwrap()), "{a=3 b=2}");
    assert_eq!(parse_json(repeated, RepeatedKeys::Refuse).unwrap_err().span.range(), 17..20);
}

#[test]
fn json_faults() {
    assert_faults(
        DocumentFormat::Json,
        &[
            (" ", "1:1", "empty"),
            ("```json\n1\n```", "1:1", "code fence"),
            ("[1,]", "1:3", "no comma"),
            ("[1 2]", "1:4", "',' or ']'"),
            ("[1}", "1:3", "',' or ']'"),
            ("{a: 1}", "1:2", "double quotes"),
            ("{\"a\" 1}", "1:6", "':'"),
            ("[// x\n]", "1:2", "no comments"),
            ("1 2", "1:3", "end of the document"),
            ("01", "1:1", "not a JSON number"),
            ("1.", "1:1", "not a JSON number"),
            ("1e999", "1:1", "too large"),
            ("\"a\nb\"", "1:1", "does not end"),
            ("\"\t\"", "1:2", r"\u0009"),
            (r#""C:\users""#, "1:4", "unknown escape"),
            (r#""\ud83d""#, "1:2", "surrogate"),
        ],
    );
}

#[test]
fn spans_cover_just_the_value() {
    let cases = [
        ("'é''s'  # c", "'é''s'"),
        ("&a !!str # c\n  \"x\\\"\" # d", "\"x\\\"\""),
        ("[1, {a: é}]  # c", "[1, {a: é}]"),
        ("\n  a: 1\n  b: [2] # c\n", "a: 1\n  b: [2]"),
        ("|\n  x\n\n", "|\n  x"),
        ("&a # not | this\n  !!str >- # c\n\n  | x", ">- # c\n\n  | x"),
        ("|", "|"),
    ];
    for (written, expected) in cases {
        let (source, root, _) = load(&format!("é: 1 # é\nk: {written}\nz: 1"), DocumentFormat::Yaml);
        assert_eq!(&source.text()[root.unwrap().get("k").unwrap().span().range()], expected);
    }
}

/// In each case the value's last `X` is the file's last, and every other character is traced to a likely
/// origin.
#[test]
fn offsets_in_a_value_lead_back_to_the_file() {
    let cases = [
        (DocumentFormat::Yaml, "k: é  b X"),
        (DocumentFormat::Yaml, "k: a  \n   b\n\n\n  c X"),
        (DocumentFormat::Yaml, "k: &a 'it''s ''\n  X' # c"),
        (DocumentFormat::Yaml, "k: \" \\t\\x41\\u00e9\\U0001F600\\\\ \\\n   \\ a\\\n\n  b \n  \\\"X\""),
        (DocumentFormat::Yaml, "k: | # c\n\n  a \n\n    # é\n     \n  X\nz: 1"),
        (DocumentFormat::Yaml, "k: |2-\n     a\n  \tX"),
        (DocumentFormat::Yaml, "k: >+\n  a\n  b\n\n  c\n    d\n\n  e\n  X\n\n"),
        (DocumentFormat::Json, r#"{"k": "\ud83d\ude00  \n\u00e9é\/X"}"#),
    ];
    for (format, text) in cases {
        for text in [text.to_owned(), text.replace('\n', "\r\n")] {
            let (source, root, findings) = load(&text, format);
            let Some(Node::Scalar(scalar)) = root.as_ref().and_then(|root| root.get("k")) else {
                panic!("{text:?}: {findings:?}")
            };
            let (in_value, in_file) = (scalar.text.rfind('X').unwrap(), text.rfind('X').unwrap());
            assert_eq!(
                source.span_in(scalar, in_value..in_value + 1).range(),
                in_file..in_file + 1,
                "{text:?}"
            );
            for (offset, character) in scalar.text[..in_value].char_indices() {
                let written = &text[source.span_in(scalar, offset..offset).start()..];
                let is_folded = character.is_whitespace() && written.starts_with(['\r', '\n']);
                assert!(is_folded || written.starts_with([character, '\\']), "{text:?} at {offset}");
            }
        }
    }
}

#[test]
fn positions_count_characters_across_checkpoints() {
    let source = Source::new(format!("a\r\nb\rc\n{}x", "é".repeat(1000)));
    assert_eq!(source.position(2007), Position { line: 4, column: 1001 });
    assert_eq!(source.position(usize::MAX), Position { line: 4, column: 1002 });
}

#[test]
fn every_encoding_gives_the_same_text() {
    let text = "a: é😀\n";
    for marked in [text.to_owned(), format!("\u{feff}{text}")] {
        let encodings: [Vec<u8>; 5] = [
            marked.bytes().collect(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
            marked.chars().map(u32::from).flat_map(u32::to_be_bytes).collect(),
        ];
        for bytes in encodings {
            assert_eq!(Source::decode(&bytes).unwrap().text(), text);
        }
    }
}

#[test]
fn undecodable_bytes() {
    let cases: [(&[u8], &str); 3] = [
        (b"a: 1\nb: caf\xe9\n", "2:7: error: byte 0xE9 is not UTF-8"),
        (b"\xff\xfea\0b", "1:2: error: the file starts as UTF-16"),
        (&vec![0; MAX_FILE_BYTES + 1], "1:1: error: the document is larger than the limit of 64 MiB"),
    ];
    for (bytes, expected) in cases {
        assert!(Source::decode(bytes).unwrap_err().to_string().starts_with(expected), "{expected}");
    }
}

#[test]
fn nesting_is_limited() {
    let nested = |levels: usize, inner: &str| format!("{}{inner}{}", "[".repeat(levels), "]".repeat(levels));
    for format in [DocumentFormat::Yaml, DocumentFormat::Json] {
        assert_eq!(load(&nested(MAX_DEPTH, ""), format).2, []);
        for levels in [MAX_DEPTH + 1, 100_000] {
            assert_faults(format, &[(&nested(levels, ""), "1", "200 levels")]);
        }
    }
    let through_alias = |levels| format!("- &a {}\n- {}", nested(100, ""), nested(levels, "*a"));
    assert_eq!(load(&through_alias(99), DocumentFormat::Yaml).2, []);
    assert_faults(
        DocumentFormat::Yaml,
        &[(&through_alias(100), "2", "200 levels"), (&"- ".repeat(100_000), "1", "200 levels")],
    );
}

#[test]
fn alias_bombs_are_refused() {
    let bomb = |seed: &str| {
        let doublings: String = (1..60).map(|n| format!("- &a{n} [*a{0}, *a{0}]\n", n - 1)).collect();
        format!("- &a0 {seed}\n{doublings}")
    };
    assert_faults(
        DocumentFormat::Yaml,
        &[(&bomb("x"), "17", "values"), (&bomb(&"x".repeat(100_000)), "8", "MiB")],
    );
}

#[test]
fn trees_can_be_shared_between_threads() {
    fn assert_shareable<T: Send + Sync>() {}
    assert_shareable::<(Node, Source, FieldPath)>();
}

proptest! {
    #[test]
    fn any_text_is_safe_to_load(text in r#"(\{\{|\}\}|: |- |\n|\n  |&a |\*a|<<|---|[\[\]{},"'\\|>#!?%é1u\x1b\xa0 \t\r]){0,24}"#) {
        for format in [DocumentFormat::Yaml, DocumentFormat::Json] {
            let (source, root, findings) = load(&text, format);
            prop_assert!(root.is_some() || !findings.is_empty());
            prop_assert!(findings.iter().all(|found| text.get(found.span()).is_some()));
            let mut pending = Vec::from_iter(root.as_ref());
            while let Some(node) = pending.pop() {
                let span = match node {
                    Node::Scalar(scalar) => source.span_in(scalar, 0..scalar.text.len()),
                    Node::List(items, span) => { pending.extend(items.iter()); *span }
                    Node::Map(entries, span) => { pending.extend(entries.iter().map(|entry| &entry.value)); *span }
                };
                prop_assert!(text.get(span.range()).is_some());
            }
        }
    }

    #[test]
    fn json_syntax_agrees_with_serde(text in r#"(true|null|"a"|"\\u00e9"|[\[\]{},:"\\01.e+ -]){0,8}"#) {
        let expected = serde_json::from_str::<serde_json::Value>(&text).is_ok();
        prop_assert_eq!(parse_json(&text, RepeatedKeys::KeepLast).is_ok(), expected);
    }
}
