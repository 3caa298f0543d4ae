//! Files as people and their editors save them.
#![cfg(feature = "cli")]

use common::{Ended, jobexpr, json_lines};

mod common;

const TEMPLATE: &str = "specificationVersion: jobtemplate-2023-09
name: J
parameterDefinitions:
  - &path {name: In, type: PATH}
  - {<<: *path, name: Out}
steps:
  - name: Café
    script:
      actions: {onRun: {command: run, args: ['{{Param.In}}', '{{Param.Out}}']}}
      embeddedFiles:
        - name: F
          type: TEXT
          data: |
            日本 🎬
            two
";
const PARAMETERS: &str = "In: /é/a\nOut: /b\n";
const RULES: &str = r#"{"version": "pathmapping-1.0",
  "path_mapping_rules": [{"source_path_format": "POSIX", "source_path": "/é", "destination_path": "/ü"}]}
"#;

fn expand(files: [Vec<u8>; 3]) -> Ended {
    let folder = tempfile::tempdir().unwrap();
    let paths =
        ["job.yaml", "values.yaml", "rules.json"].map(|name| folder.path().join(name).display().to_string());
    paths.iter().zip(files).for_each(|(path, bytes)| std::fs::write(path, bytes).unwrap());
    jobexpr(
        &[
            "expand",
            &paths[0],
            "-p",
            &format!("file://{}", paths[1]),
            "--path-mapping-rules",
            &format!("file://{}", paths[2]),
        ],
        "",
    )
}

#[test]
fn every_encoding_gives_the_same_tasks() {
    let clean = expand([TEMPLATE, PARAMETERS, RULES].map(Vec::from)).success();
    let task = &json_lines(&clean)[0];
    assert_eq!(
        [&task["step"], &task["args"][0], &task["files"][0]["data"]],
        ["Café", "/ü/a", "日本 🎬\ntwo\n"]
    );
    let savers: [fn(&str) -> Vec<u8>; 5] = [
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| {
            format!("\u{feff}{text}")
                .replace('\n', "\r\n")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect()
        },
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for save in savers {
        assert_eq!(expand([TEMPLATE, PARAMETERS, RULES].map(save)).success(), clean);
    }
}

#[test]
fn what_is_ambiguous_or_invalid_names_its_cause_and_cure() {
    let latin_1 = |text: &str| text.chars().map(|c| c as u8).collect::<Vec<_>>();
    let edited = |old, new| [TEMPLATE.replace(old, new).as_str(), PARAMETERS, RULES].map(Vec::from);
    let faults = [
        [TEMPLATE.into(), latin_1(PARAMETERS), RULES.into()],
        edited("    script:", "\tscript:"),
        edited("name: J", "name: J\nname: K"),
        edited("'{{Param.In}}'", "{{ Param.In }}"),
    ];
    let headlines = faults.map(|files| {
        let ended = expand(files);
        assert_eq!((ended.status, ended.err.matches("error:").count()), (1, 1), "{}", ended.err);
        ended.err.lines().next().unwrap().to_owned()
    });
    insta::assert_snapshot!(headlines.join("\n"));
}
