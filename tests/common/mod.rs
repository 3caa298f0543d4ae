//! What several test files share. Each of them uses only part of it.
#![allow(dead_code)]

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value as Json;

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files in a folder of the repository whose names end with `suffix`, in order. There must be some.
pub fn files(folder: &str, suffix: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(repository(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = entries.filter(|path| path.to_str().unwrap().ends_with(suffix)).collect();
    assert!(!files.is_empty(), "{folder} has no {suffix} file");
    files.sort();
    files
}

pub fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap()
}

pub fn json_lines(text: &str) -> Vec<Json> {
    text.split_terminator('\n')
        .map(|line| serde_json::from_str(line).unwrap_or_else(|_| panic!("not JSON: {line}")))
        .collect()
}

/// How a process ended.
#[derive(Debug, PartialEq)]
pub struct Ended {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Ended {
    /// The standard output of a process that must have succeeded.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!(self.status, 0, "{}", self.err);
        self.out
    }
}

/// Runs a process in the repository's root, with `input` as its standard input.
pub fn run(command: &mut Command, input: impl AsRef<[u8]>) -> Ended {
    command.current_dir(repository("")).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    let output = std::thread::scope(|scope| {
        // The process may end without reading it all.
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ended {
        status: output.status.code().expect("a signal ended it"),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

/// Runs our command.
#[cfg(feature = "cli")]
pub fn jobexpr(args: &[&str], input: impl AsRef<[u8]>) -> Ended {
    run(Command::new(env!("CARGO_BIN_EXE_jobexpr")).args(args), input)
}

/// Settings for a property test that runs the same cases every time.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2026);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

/// A job template with these job parameters and one step, `S`, which has the given keys besides its name.
pub fn template(parameters: &str, step: &str) -> String {
    let parameters =
        if parameters.is_empty() { String::new() } else { format!("parameterDefinitions: [{parameters}]") };
    let head = "specificationVersion: jobtemplate-2023-09\nextensions: [EXPR, TASK_CHUNKING, FEATURE_BUNDLE_1]\nname: J";
    format!("{head}\n{parameters}\nsteps:\n- name: S\n  {}\n", step.trim().replace('\n', "\n  "))
}

/// A template whose one step has these task parameters, and runs `run` with these arguments.
pub fn sweep(task_parameters: &str, args: &str) -> String {
    let space = format!("parameterSpace: {{taskParameterDefinitions: [{task_parameters}]}}");
    template("", &format!("{space}\nscript: {{actions: {{onRun: {{command: run, args: [{args}]}}}}}}"))
}

/// Checks a table of edits to a sound template. A row is `old | new`, which must give no finding, or
/// `old | new | code | part of the message`, which must give that one. `findings` makes an edit and checks it.
pub fn assert_each_edit<Code: AsRef<str> + std::fmt::Debug>(
    edits: &str,
    findings: impl Fn(&str, &str) -> Vec<(Code, String)>,
) {
    let mut failures = Vec::new();
    for edit in edits.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let columns: Vec<_> = edit.split(" | ").collect();
        let found = findings(columns[0], columns[1]);
        match (&found[..], &columns[2..]) {
            ([], []) => {}
            ([(code, message)], &[expected, part]) if code.as_ref() == expected && message.contains(part) => {
            }
            _ => failures.push(format!("{edit}\n  {found:?}")),
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
