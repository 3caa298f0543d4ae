//! Python scripts that answer one JSON line with another.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::Value as Json;

use crate::common::repository;

pub struct Oracle {
    process: Child,
    replies: BufReader<ChildStdout>,
}

impl Oracle {
    /// Starts a script in `oracles/` with `$PYTHON`, or else `python3`.
    pub fn start(script: &str) -> Self {
        let mut command = Command::new(std::env::var_os("PYTHON").unwrap_or("python3".into()));
        command.args(["-X", "utf8"]).arg(repository("tests/generated/oracles").join(script));
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("no Python");
        let replies = BufReader::new(process.stdout.take().unwrap());
        Self { process, replies }
    }

    pub fn ask(&mut self, request: &Json) -> Json {
        self.process.stdin.as_ref().unwrap().write_all(format!("{request}\n").as_bytes()).unwrap();
        let mut reply = String::new();
        self.replies.read_line(&mut reply).unwrap();
        serde_json::from_str(&reply).unwrap_or_else(|_| panic!("the oracle gave no answer to {request}"))
    }
}

impl Drop for Oracle {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        _ = self.process.wait();
    }
}
