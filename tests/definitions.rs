//! Parameter definitions, as a submission form and `summary` get them.

use jobexpr::Template;
use serde_json::{Value as Json, json};

mod common;

const PARAMETERS: &str = "\
    {name: Scene, type: PATH, default: a/../b.blend, objectType: FILE, dataFlow: INOUT, description: \"The scene.\\nSaved\\tfirst.\", \
     userInterface: {label: Scene file, groupLabel: Input, fileFilters: [{label: Blender, patterns: ['*.blend']}]}}, \
    {name: Out, type: PATH}, \
    {name: Log, type: PATH, objectType: FILE, dataFlow: OUT}, \
    {name: Gain, type: FLOAT, default: '1.50', minValue: 0, maxValue: 2.5, userInterface: {decimals: 2, singleStepDelta: 0.25}}, \
    {name: Quality, type: STRING, minLength: 1, allowedValues: [final, 'a, b']}, \
    {name: Tiles, type: 'LIST[LIST[INT]]', maxLength: 4, item: {minLength: 2, item: {allowedValues: [2, 1]}}}, \
    {name: Flags, type: 'LIST[BOOL]', default: [true]}";

fn text() -> String {
    common::template(PARAMETERS, "bash: {script: x}")
}

#[test]
fn a_definition_has_what_is_written_and_what_is_implied() {
    let definitions = Template::parse(&text()).unwrap().parameter_definitions();
    assert_eq!(definitions[3].default.as_ref().unwrap().to_string(), "1.50");
    let all = serde_json::to_value(definitions).unwrap();
    let column = |pointer: &str| -> Json {
        all.as_array().unwrap().iter().map(|each| each.pointer(pointer).cloned()).collect()
    };
    assert_eq!(column("/default"), json!(["a/../b.blend", null, null, 1.5, null, null, [true]]));
    assert_eq!(column("/object_type"), json!(["FILE", "DIRECTORY", "FILE", null, null, null, null]));
    assert_eq!(column("/data_flow"), json!(["INOUT", "NONE", "OUT", null, null, null, null]));
    assert_eq!(
        column("/user_interface/control"),
        json!([
            "CHOOSE_INPUT_FILE",
            "CHOOSE_DIRECTORY",
            "CHOOSE_OUTPUT_FILE",
            "SPIN_BOX",
            "DROPDOWN_LIST",
            "HIDDEN",
            "CHECK_BOX"
        ])
    );
    for (pointer, expected) in [
        ("/0/description", json!("The scene.\nSaved\tfirst.")),
        ("/0/user_interface/label", json!("Scene file")),
        ("/0/user_interface/group_label", json!("Input")),
        ("/0/user_interface/file_filters", json!([{"label": "Blender", "patterns": ["*.blend"]}])),
        ("/3/constraints/min_value", json!(0.0)),
        ("/3/constraints/max_value", json!(2.5)),
        ("/3/user_interface/decimals", json!(2)),
        ("/3/user_interface/single_step_delta", json!(0.25)),
        ("/4/constraints/allowed_values", json!(["final", "a, b"])),
        ("/5/type", json!("LIST[LIST[INT]]")),
        ("/5/constraints/max_length", json!(4)),
        ("/5/constraints/allowed_values", json!(null)),
        ("/5/constraints/item/min_length", json!(2)),
        ("/5/constraints/item/item/allowed_values", json!([2, 1])),
    ] {
        assert_eq!(all.pointer(pointer), Some(&expected), "{pointer}");
    }
}

#[test]
#[cfg(feature = "cli")]
fn a_summary_shows_descriptions_and_allowed_values() {
    let listing = common::jobexpr(&["summary", "-"], text()).success();
    for lines in
        ["b.blend\n    # The scene.\n    # Saved\tfirst.\n", "no value\n    Allowed: \"final\", \"a, b\"\n"]
    {
        assert!(listing.contains(lines), "{listing}");
    }
    let json = common::json_lines(&common::jobexpr(&["summary", "-", "--output", "json"], text()).success());
    let parameters = &json[0]["parameters"];
    assert_eq!(parameters[0]["description"], "The scene.\nSaved\tfirst.");
    assert_eq!(
        (&parameters[0]["allowed_values"], &parameters[5]["allowed_values"]),
        (&json!(null), &json!([2, 1]))
    );
}
