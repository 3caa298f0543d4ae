specificationVersion: jobtemplate-2023-09
$schema: schema.json
name: "Render {{Param.Shot}}"
description: Text and path parameters.
parameterDefinitions:
  - name: Shot
    type: STRING
    description: The shot.
    default: sh010
    minLength: 2
    maxLength: 12
    userInterface: {control: LINE_EDIT, label: Shot, groupLabel: Input}
  - name: Denoise
    type: STRING
    default: "true"
    allowedValues: ["true", "false"]
    userInterface: {control: CHECK_BOX}
  - name: Scene
    type: PATH
    description: The scene.
    default: scene.blend
    minLength: 1
    maxLength: 900
    objectType: FILE
    dataFlow: IN
    userInterface:
      control: CHOOSE_INPUT_FILE
      label: Scene
      groupLabel: Input
      fileFilters: [{label: Scenes, patterns: ["*.blend", "*"]}]
      fileFilterDefault: {label: All, patterns: ["*.*"]}
  - name: Out
    type: PATH
    allowedValues: [/out/a, /out/b]
    objectType: DIRECTORY
    dataFlow: OUT
    userInterface: {control: DROPDOWN_LIST}
steps:
  - name: Render
    script: {actions: {onRun: {command: render, args: ["{{Param.Scene}}", "{{RawParam.Out}}"]}}}
