//! The expression cases of every language, through `eval --batch`, in each of its three modes.
//!
//! A case is a request plus `id`, `basis` and `expect`, the fields that the reply must have.
//! `{"error": true}` is any error, and `{"error": "NAME"}` one with that name.
#![cfg(feature = "cli")]

use common::{files, jobexpr, json_lines, read};
use jobexpr::Dialect;
use serde_json::Value as Json;

mod common;

const MODES: [&[&str]; 3] = [&[], &["--bind", "constant"], &["--no-optimize"]];

/// Equality in which 2 is 2.0 only for a language that has one type of number.
fn same(a: &Json, b: &Json, has_one_number_type: bool) -> bool {
    let same = |a, b| same(a, b, has_one_number_type);
    match (a, b) {
        (Json::Array(a), Json::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b)),
        (Json::Object(a), Json::Object(b)) => {
            a.len() == b.len() && a.iter().all(|(key, a)| b.get(key).is_some_and(|b| same(a, b)))
        }
        (Json::Number(a), Json::Number(b)) if has_one_number_type => a.as_f64() == b.as_f64(),
        _ => a == b,
    }
}

fn meets(case: &Json, reply: &Json) -> bool {
    let (expected, error) = (&case["expect"], &reply["error"]);
    if let Some(name) = expected.get("error") {
        let is_about_the_language =
            error["kind"].as_str().is_some_and(|kind| kind != "request" && kind != "internal");
        return is_about_the_language && (name == true || *name == error["name"]);
    }
    let has_one_number_type = case["dialect"] == "just" || case["dialect"] == "recipe";
    expected
        .as_object()
        .unwrap()
        .iter()
        .all(|(field, value)| reply.get(field).is_some_and(|found| same(value, found, has_one_number_type)))
}

#[test]
fn every_case_passes_and_every_mode_gives_the_same_reply() {
    let mut failures = Vec::new();
    for path in files("tests/data/cases", ".jsonl") {
        let requests = read(&path);
        let cases = json_lines(&requests);
        if cases[0]["dialect"].as_str().unwrap().parse::<Dialect>().is_err() {
            continue;
        }
        let [default, others @ ..] = MODES
            .map(|mode| json_lines(&jobexpr(&[&["eval", "--batch"], mode].concat(), &requests).success()));
        assert!(default.len() == cases.len() && others.iter().all(|replies| replies.len() == cases.len()));
        for (position, (case, reply)) in cases.iter().zip(&default).enumerate() {
            if !meets(case, reply) {
                failures.push(format!("{} should give {}, not {reply}", case["expr"], case["expect"]));
            }
            // A limit can run out at a neighbouring place, since folded work is paid for at once.
            let is_limit = reply["error"]["kind"].as_str().is_some_and(|kind| kind.ends_with("_limit"));
            let agrees = |other: &Json| {
                if is_limit { other["error"]["message"] == reply["error"]["message"] } else { other == reply }
            };
            let differing = others.iter().map(|replies| &replies[position]).filter(|other| !agrees(other));
            failures
                .extend(differing.map(|other| format!("{} gives both {reply} and {other}", case["expr"])));
        }
    }
    assert!(
        failures.is_empty(),
        "{} failures:\n{}",
        failures.len(),
        failures[..failures.len().min(20)].join("\n")
    );
}
