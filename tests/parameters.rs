//! Job parameters: their types, their constraints, and the ways of giving them.
#![cfg(feature = "cli")]

use common::{jobexpr, json_lines, template};

mod common;

/// What `shown` prints for a parameter `P` with this definition, or the error.
fn resolve(definition: &str, shown: &str, options: &[&str]) -> Result<String, String> {
    let text = template(
        &format!("{{name: P, type: {definition}}}"),
        &format!("script: {{actions: {{onRun: {{command: '={shown}'}}}}}}"),
    );
    let ended = jobexpr(&[&["expand", "-"], options].concat(), text);
    let root = common::repository("");
    let command = || {
        json_lines(&ended.out)[0]["command"].as_str().unwrap()[1..].replace(root.to_str().unwrap(), "HERE/")
    };
    if ended.status == 0 { Ok(command()) } else { Err(ended.err.lines().next().unwrap().to_owned()) }
}

#[test]
fn values_are_read_by_type_and_held_to_constraints() {
    let rows = [
        ("STRING", "P=a=b", Ok("a=b")),
        ("STRING", r#"{"P": 5}"#, Ok("5")),
        ("STRING, minLength: 2", "P=é", Err("it has 1 characters, and minLength is 2")),
        ("STRING, allowedValues: [b, a]", "P=c", Err("'c' is not among the allowedValues: 'a', 'b'")),
        ("INT", "P=007", Ok("7")),
        ("INT", "P=5.0", Err("'5.0' is not a valid INT")),
        ("INT", r#"{"P": 5.0}"#, Err("5.0 is not a valid INT")),
        ("INT", "P=9223372036854775808", Err("is not a valid INT")),
        ("INT, minValue: 1, maxValue: 3", "P=3", Ok("3")),
        ("INT, minValue: 1, maxValue: 3", "P=4", Err("4 is above the maxValue of 3")),
        ("FLOAT", "P=2.50", Ok("2.50")),
        ("FLOAT", r#"{"P": 2.50}"#, Ok("2.5")),
        ("FLOAT", r#"{"P": 5}"#, Ok("5")),
        ("FLOAT", "P=inf", Err("'inf' is not a valid FLOAT")),
        ("FLOAT, allowedValues: [1, 2.5]", "P=1.00", Ok("1.00")),
        ("BOOL", "P=Yes", Ok("true")),
        ("BOOL", r#"{"P": 0.0}"#, Ok("false")),
        ("BOOL", "P=2", Err("'2' is not a valid BOOL")),
        ("RANGE_EXPR", "P=10-1:-3", Ok("1-10:3")),
        ("RANGE_EXPR", "P=1-5,3", Err("two of its parts overlap at 3")),
        ("RANGE_EXPR, maxLength: 3", "P=1-10", Err("maxLength is 3")),
        ("'LIST[FLOAT]'", r#"P=[5, "1.50"]"#, Ok("[5.0, 1.50]")),
        ("'LIST[BOOL]'", r#"{"P": ["on", 0]}"#, Ok("[true, false]")),
        ("'LIST[STRING]'", "P=a,b", Err("is not a JSON array")),
        ("'LIST[INT]', maxLength: 1", "P=[1, 2]", Err("it has 2 items")),
        (
            "'LIST[LIST[INT]]', item: {item: {minValue: 0}}",
            "P=[[], [1, -1]]",
            Err("item 1: item 1: -1 is below"),
        ),
        ("PATH", "P=a/../b/./c", Ok("HERE/b/c")),
        ("PATH", "P=/a//b/", Ok("/a//b/")),
        ("PATH", "P=s3://b//k", Ok("s3://b//k")),
        ("PATH", "P=", Ok("")),
        ("'LIST[PATH]'", r#"P=["x", "/y"]"#, Ok(r#"["HERE/x", "/y"]"#)),
        ("PATH, default: in/../x", "{}", Ok("HERE/x")),
        ("PATH, default: ../x", "{}", Err("must be a relative path inside the template's directory")),
        ("PATH, default: /x", "{}", Err("must be a relative path")),
        ("INT, default: 9, maxValue: 3", "P=1", Err("9 is above")),
        ("INT", "{}", Err("it has no value and no default")),
        ("INT", "p=1", Err("the template has no parameter 'p'; did you mean 'P'?")),
    ];
    for (definition, argument, expected) in rows {
        match (resolve(definition, "{{ RawParam.P }}", &["-p", argument]), expected) {
            (Ok(found), Ok(expected)) => assert_eq!(found, expected),
            (Err(found), Err(expected)) => {
                assert!(found.contains(expected), "{definition} {argument}: {found}")
            }
            (found, _) => panic!("{definition} {argument}: {found:?}"),
        }
    }
}

#[test]
fn later_values_win_in_any_form() {
    let file = tempfile::Builder::new().suffix(".yaml").tempfile().unwrap();
    std::fs::write(&file, "P: 3").unwrap();
    let from_file = format!("file://{}", file.path().display());
    assert_eq!(resolve("INT", "{{ Param.P }}", &["-p", "P=1", "-p", &from_file]).unwrap(), "3");
    assert_eq!(resolve("INT", "{{ Param.P }}", &["-p", &from_file, "-p", r#" {"P": 2} "#]).unwrap(), "2");
}

#[test]
fn a_host_has_its_own_paths() {
    let rules = r#"{"version": "pathmapping-1.0", "path_mapping_rules":
        [{"source_path_format": "POSIX", "source_path": "/mnt", "destination_path": "Z:\\"}]}"#;
    let options = [
        "-p",
        "P=/mnt/a/b",
        "--path-mapping-rules",
        rules,
        "--path-format",
        "windows",
        "--session-dir",
        "C:/s",
    ];
    let shown =
        resolve("PATH", "{{ Param.P }} {{ RawParam.P }} {{ Session.PathMappingRulesFile }}", &options);
    assert_eq!(shown.unwrap(), r"Z:\a\b /mnt/a/b C:\s\path_mapping.json");
}

#[test]
fn an_environment_template_adds_its_parameters_and_its_environment() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let parameters = "[{name: P, type: INT, default: 4, maxValue: 5}, {name: Pool, type: STRING}]";
    let environment = "{name: Farm, variables: {POOL: '{{ Param.Pool }}-{{ Param.P }}'}}";
    let text = format!(
        "specificationVersion: environment-2023-09\nparameterDefinitions: {parameters}\nenvironment: {environment}"
    );
    std::fs::write(&file, text).unwrap();
    let options = ["--environment", file.path().to_str().unwrap(), "-p", "Pool=gpu"];

    assert_eq!(resolve("INT", "{{ Param.P }}", &options).unwrap(), "4");
    assert!(resolve("INT, default: 6", "", &options).unwrap_err().contains("above the maxValue"));
    assert!(resolve("FLOAT", "", &options).unwrap_err().contains("another template defines 'P' as INT"));
    let summary = jobexpr(
        &[&["summary", "-", "--output", "json"], &options[..]].concat(),
        template("", "bash: {script: x}"),
    );
    assert_eq!(json_lines(&summary.success())[0]["environments"][0]["variables"][0]["value"], "gpu-4");
}
