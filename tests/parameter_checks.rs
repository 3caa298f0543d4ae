//! The findings about job parameters' definitions, and about where their values come from.

use jobexpr::{Document, JobOptions, PathFormat, Report, SourceFile, Template};

/// A job whose one command is the raw value of `P`. `Q` is an integer.
fn job(definition: &str) -> Result<Template, Report> {
    Template::parse(&format!(
        "specificationVersion: jobtemplate-2023-09
extensions: [EXPR]
name: J
parameterDefinitions: [{{name: P, type: {definition}}}, {{name: Q, type: INT, default: 1}}]
steps: [{{name: S, script: {{actions: {{onRun: {{command: '={{{{ RawParam.P }}}}'}}}}}}}}]"
    ))
}

fn printed(definition: &str, options: &JobOptions) -> String {
    let job = job(definition).unwrap().bind(options).unwrap();
    job.tasks(..).next_task().unwrap().unwrap().command()[1..].to_owned()
}

fn codes(report: &Report) -> Vec<&'static str> {
    report.diagnostics().iter().map(|finding| finding.code()).collect()
}

fn with_file(name: &str, text: &str) -> JobOptions {
    JobOptions::new().parameters(&Document::parse(SourceFile::new(name, text)).unwrap()).unwrap()
}

#[test]
fn each_definition_gives_its_finding() {
    let cases = include_str!("data/checks/parameters.txt").lines();
    let mut failures = Vec::new();
    for case in cases.filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let columns: Vec<_> = case.split(" | ").collect();
        let report = job(columns[0]).map_or_else(|report| report, |template| template.warnings().clone());
        match (report.diagnostics(), &columns[1..]) {
            ([], []) => {}
            ([only], [code, part]) if only.code() == *code && only.message().contains(part) => {}
            (found, _) => failures.push(format!("{case}\n  {:?} {found:?}", codes(&report))),
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn text_keeps_its_spelling() {
    assert_eq!(printed("STRING, default: 3.10, allowedValues: [3.10]", &JobOptions::new()), "3.10");
    assert_eq!(printed("STRING", &with_file("values.yaml", "P: 007")), "007");
    assert_eq!(printed("STRING", &with_file("values.json", r#"{"P": 3.10}"#)), "3.10");
    assert_eq!(printed("'LIST[STRING]'", &JobOptions::new().parameter("P", "[3.10, 1]")), r#"["3.10", "1"]"#);
}

#[test]
fn all_faults_in_values_come_at_once_where_they_were_given() {
    let argument = SourceFile::new("-p", "Q=many");
    let options = with_file("values.yaml", "Old: 1\nP: maybe").parameter_argument(argument).unwrap();
    let report = job("BOOL").unwrap().bind(&options).unwrap_err();
    let places: Vec<_> = std::iter::once(&report)
        .chain(report.related())
        .flat_map(|report| {
            report.diagnostics().iter().map(|it| (report.file(), it.line(), it.column(), it.code()))
        })
        .collect();
    let expected = [
        ("values.yaml", 1, 1, "unknown-parameter"),
        ("values.yaml", 2, 4, "parameter-value"),
        ("-p", 1, 3, "parameter-value"),
    ];
    assert_eq!(places, expected);
}

#[test]
fn a_bundles_paths_start_from_its_folder_and_its_other_names_are_passed_over() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("parameter_values.yaml");
    let text = "parameterValues: [{name: P, value: a}, {name: 'deadline:priority', value: 5}, {name: Conda, value: x}]";
    std::fs::write(&file, text).unwrap();
    let options = JobOptions::new().parameters(&Document::open(file).unwrap()).unwrap();
    assert_eq!(printed("PATH", &options), folder.path().join("a").to_str().unwrap());

    let lacking = Document::parse(SourceFile::new("values.yaml", "parameterValues: [{name: P}]")).unwrap();
    assert_eq!(codes(&JobOptions::new().parameters(&lacking).unwrap_err()), ["missing-value"]);
}

#[test]
#[cfg(unix)]
fn the_submitters_format_decides_what_is_absolute() {
    let drive = JobOptions::new().current_directory("/here").parameter("P", r"Z:\a");
    let warnings = |options: &JobOptions| codes(job("PATH").unwrap().bind(options).unwrap().warnings());
    assert_eq!((&*printed("PATH", &drive), warnings(&drive)), (r"/here/Z:\a", vec!["drive-path"]));
    assert!(warnings(&drive.clone().submitter_path_format(PathFormat::Posix)).is_empty());

    let windows = drive.submitter_path_format(PathFormat::Windows);
    assert_eq!((&*printed("PATH", &windows), warnings(&windows)), (r"Z:\a", vec![]));
    assert_eq!(printed("PATH", &windows.current_directory(r"C:\x\y").parameter("P", r"..\a")), r"C:\x\a");
}

#[test]
fn definitions_that_cannot_be_merged_conflict() {
    let rows = [
        ("PATH, objectType: FILE", "PATH", Some("'objectType' is FILE in one and DIRECTORY")),
        ("PATH, dataFlow: IN", "PATH, dataFlow: OUT", Some("'dataFlow' is IN in one and OUT")),
        ("PATH, dataFlow: IN", "PATH, objectType: DIRECTORY", None),
        ("INT, minValue: 5", "INT, maxValue: 4", Some("no value meets")),
        ("INT, minValue: 5", "INT, minValue: 1, maxValue: 5", None),
        ("STRING, allowedValues: [a]", "STRING, allowedValues: [b]", Some("no value meets")),
        ("STRING, minLength: 3", "STRING, maxLength: 2", Some("no value meets")),
    ];
    for (outer, inner, expected) in rows {
        let environment = Template::parse(&format!(
            "specificationVersion: environment-2023-09
parameterDefinitions: [{{name: P, type: {outer}}}]
environment: {{name: E, variables: {{A: b}}}}"
        ));
        let report = job(inner).unwrap().check(&JobOptions::new().environment(environment.unwrap())).unwrap();
        match (report.diagnostics(), expected) {
            ([], None) => {}
            ([only], Some(part)) if only.code() == "parameter-conflict" && only.message().contains(part) => {}
            _ => panic!("{outer} with {inner}: {report}"),
        }
    }
}
