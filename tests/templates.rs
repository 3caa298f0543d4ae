//! Whole templates against their expected tasks and faults.
#![cfg(feature = "cli")]

use std::path::PathBuf;

use common::{files, jobexpr, json_lines, read};
use jobexpr::{Document, JobOptions, PathMappingRule, SessionOptions, Template};
use serde_json::json;

mod common;

/// Each valid template, its options, and its expected output.
fn valid() -> impl Iterator<Item = (PathBuf, JobOptions, String)> {
    files("tests/data/templates/valid", ".tasks.jsonl").into_iter().map(|expected| {
        let beside = |suffix: &str| PathBuf::from(expected.to_str().unwrap().replace(".tasks.jsonl", suffix));
        let mut options =
            JobOptions::new().parameters(&Document::open(beside(".params.json")).unwrap()).unwrap();
        if let Ok(rules) = Document::open(beside(".rules.json")) {
            options = options.path_mapping_rules(PathMappingRule::read_all(&rules).unwrap());
        }
        let template = [".yaml", ".json"].map(beside).into_iter().find(|path| path.exists()).unwrap();
        (template, options, read(&expected))
    })
}

#[test]
fn valid_templates_give_their_lines() {
    for (path, options, expected) in valid() {
        let mut lines = Vec::new();
        Template::open(&path)
            .unwrap()
            .bind(&options)
            .unwrap()
            .expand(&mut lines, &Default::default())
            .unwrap();
        assert_eq!(String::from_utf8(lines).unwrap(), expected, "{}", path.display());
    }
}

#[test]
fn borrowed_tasks_are_the_same_tasks() {
    for (path, options, expected) in valid() {
        let job = Template::open(&path).unwrap().bind(&options).unwrap();
        let mut tasks = job.tasks(..);
        for expected in json_lines(&expected) {
            let task = tasks.next_task().unwrap().unwrap();
            let files = task.files().map(|f| json!({"name": f.name(), "path": f.path(), "runnable": f.is_runnable(), "data": f.data()}));
            let mut found = json!({
                "step": task.step(),
                "index": task.index(),
                "parameters": task.parameters().collect::<std::collections::BTreeMap<_, _>>(),
                "command": task.command(),
                "args": task.args().collect::<Vec<_>>(),
                "timeout": task.timeout(),
                "files": Some(files.collect::<Vec<_>>()).filter(|files| !files.is_empty()),
            });
            found.as_object_mut().unwrap().retain(|_, value| !value.is_null());
            assert_eq!(found, expected, "{}", path.display());
        }
        assert!(tasks.next_task().unwrap().is_none());
    }
}

#[test]
fn a_session_gives_the_same_tasks_by_index_and_by_value() {
    for (path, options, expected) in valid() {
        let job = Template::open(&path).unwrap().bind(&options).unwrap();
        let session = job.session(&SessionOptions::new("/session")).unwrap();
        for (position, line) in (0..).zip(expected.lines()) {
            let (step, index) = job.locate(position).unwrap();
            let task = session.task(step, index).unwrap();
            assert_eq!(serde_json::to_string(&task).unwrap(), line, "{}", path.display());
            // Of several tasks with the same values, it is the first.
            let by_value = session.task_with(step, task.parameters()).unwrap();
            assert!(by_value.parameters().eq(task.parameters()), "{}", path.display());
            assert_eq!(by_value, session.task(step, by_value.index()).unwrap(), "{}", path.display());
        }
        assert_eq!(session.job_environments().unwrap().len(), job.summary().environments.len());
        for step in &job.summary().steps {
            assert_eq!(session.step_environments(&step.name).unwrap().len(), step.environments.len());
        }
    }
}

#[test]
fn each_invalid_template_has_one_error_on_its_line() {
    for path in files("tests/data/templates/invalid", ".yaml") {
        let text = read(&path);
        let line: u64 = text
            .strip_prefix("# fault on line ")
            .unwrap()
            .split(|c: char| !c.is_ascii_digit())
            .next()
            .unwrap()
            .parse()
            .unwrap();
        let ended = jobexpr(&["check", path.to_str().unwrap(), "--output", "json"], "");
        let lines: Vec<_> =
            json_lines(&ended.out).iter().map(|finding| finding["line"].as_u64().unwrap()).collect();
        assert_eq!((ended.status, lines), (1, vec![line]), "{}", ended.out);
    }
}
