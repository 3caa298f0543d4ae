//! The example and benchmark templates are portable.

use std::path::PathBuf;

use jobexpr::{JobOptions, Template};
use serde_json::{Value as Json, json};

use crate::common::{files, jobexpr, json_lines, read};
use crate::oracle::Oracle;

/// How many tasks of each step are compared.
const TASKS: usize = 300;

fn templates() -> Vec<PathBuf> {
    let mut all = [files("examples", ".yaml"), files("benches/workloads", ".yaml")].concat();
    all.retain(|path| read(path).contains("specificationVersion: jobtemplate"));
    assert!(!all.is_empty());
    all
}

#[test]
fn they_have_no_findings() {
    for path in templates() {
        let report = Template::open(&path).unwrap().check(&JobOptions::new()).unwrap();
        assert_eq!(report.diagnostics(), [], "{}", path.display());
    }
}

/// The parts of a task that the oracle gives.
fn comparable(task: &Json) -> Json {
    let files = task["files"].as_array().into_iter().flatten().map(|file| &file["data"]);
    json!({
        "parameters": task["parameters"],
        "command": task["command"],
        "args": task["args"],
        "files": files.collect::<Vec<_>>(),
    })
}

#[test]
#[ignore = "needs openjd-model from PyPI"]
fn the_reference_gives_the_same_tasks() {
    let mut oracle = Oracle::start("tasks.py");
    for path in templates() {
        let (path, first) = (path.to_str().unwrap(), format!("..{TASKS}"));
        let reply = oracle.ask(&json!({"template": path, "count": TASKS}));
        for (step, expected) in reply["steps"].as_object().unwrap() {
            let paths = reply["paths"].to_string();
            let out =
                jobexpr(&["expand", path, "-p", &paths, "--step", step, "--tasks", &first], "").success();
            let (tasks, expected) = (json_lines(&out), expected.as_array().unwrap());
            assert_eq!(tasks.len(), expected.len(), "{path}: {step}");
            for (task, expected) in tasks.iter().zip(expected) {
                assert_eq!(&comparable(task), expected, "{path}: {step}");
            }
        }
    }
}
