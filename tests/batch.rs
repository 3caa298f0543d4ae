//! The batch protocol, apart from what the languages say.
#![cfg(feature = "cli")]

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use common::{jobexpr, json_lines};
use serde_json::json;

mod common;

#[test]
fn replies_have_these_exact_forms() {
    let exchanges = [
        (
            r#"{"expr":"[1, 2]"}"#,
            r#"{"type":"list[int]","text":"[1, 2]","value":[1,2],"operations":0,"peak_memory":64}"#,
        ),
        (
            r#"{"id":{"n": 1.50},"expr":"x","values":{"x":"2."},"types":{"x":"float"}}"#,
            r#"{"id":{"n": 1.50},"type":"float","text":"2.","value":2.0,"operations":0,"peak_memory":26}"#,
        ),
        (r#"{"id":null,"expr":"x + 1","types":{"x":"int?"}}"#, r#"{"id":null,"type":"unresolved[int]"}"#),
        (
            r#"{"expr":"1 if x else 1 // 0","types":{"x":"bool"}}"#,
            r#"{"type":"unresolved[int]","warnings":[{"kind":"value","message":"division by zero","start":12,"end":18}]}"#,
        ),
        (r#"{"expr":"'é' + fail('no')"}"#, r#"{"error":{"kind":"fail","message":"no","start":7,"end":17}}"#),
    ];
    let requests: String = exchanges.iter().map(|(request, _)| format!("{request}\n")).collect();
    let replies = jobexpr(&["eval", "--batch"], requests).success();
    assert_eq!(replies.lines().collect::<Vec<_>>(), exchanges.map(|(_, reply)| reply));
}

#[test]
fn a_bad_line_gets_an_error_and_the_stream_goes_on() {
    let bad: [&[u8]; 9] = [
        b"",
        b"[1]",
        b"{",
        b"{\"expr\":\"\xff\"}",
        br#"{"expr":1}"#,
        br#"{"expr":"1","dialect":"lisp"}"#,
        br#"{"expr":"1","target":"list["}"#,
        br#"{"expr":"1","memory_limit":-1}"#,
        br#"{"id":7,"expr":"1","path_mapping":[{"source_path":"/a"}]}"#,
    ];
    let input = [&bad.join(&b'\n')[..], b"\r\n{\"expr\":\"6 * 7\"}"].concat();
    let replies = json_lines(&jobexpr(&["eval", "--batch"], input).success());
    let kinds: Vec<_> = replies.iter().map(|reply| reply["error"]["kind"].as_str()).collect();
    assert_eq!(kinds, [&[Some("request"); 9][..], &[None]].concat());
    assert_eq!((&replies[8]["id"], &replies[9]["value"]), (&json!(7), &json!(42)));
}

#[test]
fn a_cached_program_gets_new_values_types_and_limits() {
    let requests = [
        json!({"expr": "x * 3", "values": {"x": 2}}),
        json!({"expr": "x * 3", "values": {"x": 5}}),
        json!({"expr": "x * 3", "values": {"x": "a"}}),
        json!({"expr": "x * 3", "values": {"x": "a"}, "memory_limit": 4}),
        json!({"expr": "x * 3", "values": {"x": "b"}}),
    ];
    let replies = json_lines(
        &jobexpr(&["eval", "--batch"], requests.map(|request| format!("{request}\n")).concat()).success(),
    );
    let values: Vec<_> =
        replies.iter().map(|reply| reply.get("value").unwrap_or(&reply["error"]["kind"])).collect();
    assert_eq!(json!(values), json!([6, 15, "aaa", "memory_limit", "bbb"]));
}

#[test]
fn it_answers_as_a_coprocess() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_jobexpr"));
    let mut child =
        command.args(["eval", "--batch"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut requests, mut replies) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    // The second request is cut off, which must not hold back the first reply.
    for (sent, value) in [("{\"expr\":\"1\"}\n{\"expr\":", 1), ("\"2\"}\n", 2)] {
        requests.write_all(sent.as_bytes()).unwrap();
        assert_eq!(json_lines(&replies.next().unwrap().unwrap())[0]["value"], value);
    }
    drop(requests);
    assert!(child.wait().unwrap().success());
}
