//! What all commands have in common: their exit status, and what they do with their options.
#![cfg(feature = "cli")]

use std::io::Write;
use std::process::{Command, Stdio};

use common::{jobexpr, json_lines, sweep};

mod common;

/// The exit status of a command whose standard output is a pipe that nobody reads.
fn status_with_closed_pipe(args: &[&str], input: &str) -> Option<i32> {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = Command::new(env!("CARGO_BIN_EXE_jobexpr"));
    let mut child =
        command.args(args).stdin(Stdio::piped()).stdout(writer).stderr(Stdio::null()).spawn().unwrap();
    // The command may end without reading it.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    child.wait().unwrap().code()
}

#[test]
fn a_closed_pipe_does_not_change_the_exit_status() {
    let template = |arg| sweep("{name: F, type: INT, range: 1-300}", arg);
    let (good, bad) = (template("ok"), template("'{{ 1 // (3 - Task.Param.F) }}'"));
    let (request, failing) = ("{\"expr\":\"1\"}\n", "{\"expr\":\"1//0\"}\n");
    let cases: [(&[&str], &str, i32); 15] = [
        (&["eval", "1"], "", 0),
        (&["eval", "1//0"], "", 1),
        (&["eval", "--output", "json", "1"], "", 0),
        (&["eval", "--output", "json", "1//0"], "", 1),
        (&["eval", "--batch"], failing, 0),
        (&["explain", "1 +"], "", 1),
        (&["check", "-", "--output", "json"], "name: 1", 1),
        (&["check", "-", "--output", "json", "-p", "{]"], &good, 1),
        (&["summary", "-"], &good, 0),
        (&["expand", "-"], &good, 0),
        (&["expand", "-", "--threads", "1"], &bad, 1),
        (&["expand", "-", "--threads", "3"], &bad, 1),
        (&["bench", "-"], request, 0),
        (&["bench", "-"], failing, 1),
        (&["bench", "-", "--output", "json"], &format!("{failing}{request}"), 1),
    ];
    for (args, input, status) in cases {
        assert_eq!(status_with_closed_pipe(args, input), Some(status), "{args:?}");
    }
}

#[test]
fn eval_answers_alike_as_text_and_as_json_in_every_mode() {
    for mode in
        [&[][..], &["--no-optimize"], &["--bind", "constant"], &["--bind", "constant", "--no-optimize"]]
    {
        let eval =
            |expr, form| jobexpr(&[&["eval", expr, "-v", "x=1.50", "--output", form], mode].concat(), "");
        for expr in ["x", "[x * n for n in range(3)]", "x if true else 1 // 0"] {
            let reply = &json_lines(&eval(expr, "json").success())[0];
            assert_eq!(eval(expr, "text").success().trim_end(), reply["text"], "{expr} {mode:?}");
        }
        assert!(eval("x // 0", "text").err.starts_with("error: division by zero"), "{mode:?}");
    }
}

#[test]
#[cfg(feature = "jx")]
fn an_option_without_effect_gets_a_warning() {
    let (template, workflow) =
        (sweep("{name: F, type: INT, range: 1-3}", "'{{Task.Param.F}}'"), r#"{"rules": []}"#);
    let cases: [(&[&str], &str, &str); 7] = [
        (&["eval", "-d", "jx", "1", "--target", "string"], "", "--target has no effect outside OpenJD"),
        (
            &["eval", "-d", "jx", "x", "-v", "x:bool=1"],
            "",
            "the type in -v x:bool has no effect outside OpenJD",
        ),
        (&["explain", "-d", "jx", "1", "--format"], "", "--format has no effect outside OpenJD"),
        (&["eval", "--batch", "--output", "text"], "", "--output text has no effect with --batch"),
        (
            &["expand", "-d", "jx", "-", "--chunk-size", "2"],
            workflow,
            "--chunk-size has no effect outside OpenJD",
        ),
        (
            &["check", "-d", "jx", "-", "--session-dir", "/a"],
            workflow,
            "--session-dir has no effect outside OpenJD",
        ),
        (&["check", "-", "--threads", "2"], &template, "--threads has no effect without --all-tasks"),
    ];
    for (args, input, warning) in cases {
        let ended = jobexpr(args, input);
        assert_eq!((ended.status, ended.err), (0, format!("warning: {warning}\n")), "{args:?}");
    }
    assert_eq!(jobexpr(&["check", "-", "--threads", "2", "--all-tasks"], &template).err, "");
}
