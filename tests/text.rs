//! Users' text stays text: in a shell, in Python, in JSON and on a terminal.
#![cfg(all(unix, feature = "cli"))]

use std::process::Command;

use common::{jobexpr, json_lines, run, seeded, sweep, template};
use jobexpr::{EvalOptions, ExprValue, SymbolTable, evaluate_expression};
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value as Json, json};

mod common;

/// What some reader takes for more than text. A wrong quoting could at worst run `true`.
const TRICKY: &[&str] = &[
    "'",
    "\"",
    "\\",
    " ",
    "\t",
    "\n",
    "\r",
    "$HOME",
    "$(true)",
    "`true`",
    ";",
    "&",
    "#",
    "~",
    "*",
    "?",
    "!",
    "{a,b}",
    "[a]",
    "=",
    "%",
    "-n",
    "\u{1}",
    "\u{1b}[2J",
    "\u{7f}",
    "\u{85}",
    "\u{a0}",
    "\u{2028}",
    "😀",
];

/// Many texts at once, since each reading starts a process. No command's argument can hold a NUL.
fn texts() -> impl Strategy<Value = Vec<String>> {
    let character = any::<char>().prop_filter("a NUL", |&c| c != '\0').prop_map(String::from);
    let piece = prop_oneof![3 => select(TRICKY).prop_map(String::from), 1 => character];
    prop::collection::vec(prop::collection::vec(piece, 0..12).prop_map(|pieces| pieces.concat()), 100)
}

fn evaluate(source: &str, texts: &[String]) -> String {
    let mut values = SymbolTable::new();
    values.insert("texts", ExprValue::list(texts.iter().map(String::as_str)).unwrap());
    evaluate_expression(source, &EvalOptions::new().values(&values)).unwrap().to_string()
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_shell_reads_repr_sh_back(texts in texts()) {
        let folder = tempfile::tempdir().unwrap();
        for source in ["repr_sh(texts)", "[repr_sh(text) for text in texts].join(' ')"] {
            let script = format!("cd {:?} && printf '%s\\0' {}", folder.path(), evaluate(source, &texts));
            for shell in ["sh", "bash"] {
                let words = run(&mut Command::new(shell), &script).success();
                prop_assert_eq!(Vec::from_iter(words.split_terminator('\0')), texts.clone());
            }
        }
    }

    #[test]
    fn python_reads_repr_py_back(mut texts in texts()) {
        texts.push("\0".into());
        let program = "import ast, json, sys; print(json.dumps(ast.literal_eval(sys.stdin.buffer.read().decode())))";
        let read = run(Command::new("python3").args(["-c", program]), evaluate("repr_py(texts)", &texts));
        prop_assert_eq!(json_lines(&read.success()), [json!(texts)]);
    }

    #[test]
    fn a_json_parser_reads_repr_json_back(mut texts in texts()) {
        texts.push("\0".into());
        prop_assert_eq!(json_lines(&evaluate("repr_json(texts)", &texts)), [json!(texts)]);
    }

    #[test]
    fn a_json_parser_reads_task_lines_back(texts in texts()) {
        let space = "parameterSpace: {taskParameterDefinitions: [{name: T, type: STRING, range: '{{ Param.Texts }}'}]}";
        let args = "['{{ Task.Param.T }}', '<{{ Task.Param.T }}>', '{{ [Task.Param.T, Param.Texts[0]] }}']";
        let step = format!("{space}\nscript: {{actions: {{onRun: {{command: run, args: {args}}}}}}}");
        let texts: Vec<_> = texts.into_iter().filter(|text| !text.is_empty()).collect();
        let job = template("{name: Texts, type: 'LIST[STRING]'}", &step);
        let lines = json_lines(&jobexpr(&["expand", "-", "-p", &json!({"Texts": texts}).to_string()], job).success());
        prop_assert_eq!(lines.len(), texts.len());
        for (line, text) in lines.iter().zip(&texts) {
            prop_assert_eq!(&line["parameters"]["T"], text);
            prop_assert_eq!(&line["args"], &json!([text, format!("<{text}>"), text, texts[0]]));
        }
    }
}

#[test]
fn control_characters_never_reach_a_terminal() {
    const RAW: &str = "\u{1b}[2J\u{7}\u{9b}\u{7f}\rmark";
    const ESCAPED: &str = r"\x1b[2J\x07\x9b\x7f\rmark";
    let task = |args: &str| sweep(&format!(r#"{{name: T, type: STRING, range: ["{ESCAPED}"]}}"#), args);
    let described = template(
        &format!(r#"{{name: P, type: STRING, default: "{ESCAPED}"}}"#),
        "script: {actions: {onRun: {command: run}}}",
    );
    let in_json = Json::from(RAW).to_string();
    let mut rows: Vec<(Vec<&str>, String)> = vec![
        (vec!["expand", "-", "--output", "text"], task("'{{ Task.Param.T }}'")),
        (vec!["expand", "-"], task("'{{ fail(Task.Param.T) }}'")),
        (vec!["check", "-", "--all-tasks"], task("'{{ int(Task.Param.T) }}'")),
        (vec!["check", "-"], format!("{described}\"{ESCAPED}\": 1")),
        (vec!["check", "-"], format!("name: [{RAW}")),
        (vec!["check", RAW], String::new()),
        (vec!["summary", "-"], described.clone()),
        (vec!["expand", "-", "--step", RAW], described),
        (vec!["bench", "-"], format!(r#"{{"id": {in_json}, "expr": "1"}}"#)),
    ];
    let (literal, failing) = (format!("'{ESCAPED}' + x"), format!("fail('{ESCAPED}')"));
    rows.push((vec!["explain", &literal, "-v", "x:string"], String::new()));
    rows.push((vec!["eval", &failing], String::new()));
    if cfg!(feature = "jx") {
        let workflow = format!(r#"{{"rules": [{{"command": {in_json}, "inputs": [{in_json}]}}]}}"#);
        rows.push((vec!["expand", "-", "-d", "jx", "--output", "text"], workflow));
    }
    for (args, input) in rows {
        let ended = jobexpr(&args, input);
        let shown = ended.out + &ended.err;
        assert!(shown.contains("[2J"), "{args:?} does not show the text: {shown:?}");
        assert!(!shown.contains(|c: char| c.is_control() && c != '\n'), "{args:?}: {shown:?}");
    }
}
