specificationVersion: jobtemplate-2023-09
extensions: [EXPR]
name: Lists
parameterDefinitions:
  - {name: Gpu, type: BOOL, description: Use a GPU., default: true, userInterface: {control: CHECK_BOX, label: GPU}}
  - {name: Frames, type: RANGE_EXPR, default: 1-10, minLength: 1, maxLength: 40, userInterface: {control: LINE_EDIT}}
  - name: Cameras
    type: LIST[STRING]
    default: [left, right]
    minLength: 1
    maxLength: 4
    item: {allowedValues: [left, right], minLength: 1, maxLength: 8}
    userInterface: {control: LINE_EDIT_LIST, label: Cameras, groupLabel: View}
  - name: Textures
    type: LIST[PATH]
    default: [a.png]
    objectType: FILE
    dataFlow: IN
    userInterface: {control: CHOOSE_INPUT_FILE_LIST, fileFilters: [{label: Images, patterns: ["*.png"]}]}
  - name: Seeds
    type: LIST[INT]
    default: [1, 2]
    item: {minValue: 0, maxValue: 9, allowedValues: [1, 2]}
    userInterface: {control: SPIN_BOX_LIST, singleStepDelta: 1}
  - name: Weights
    type: LIST[FLOAT]
    default: [0.5]
    item: {minValue: 0.25, maxValue: 1.5}
    userInterface: {control: SPIN_BOX_LIST, decimals: 2}
  - {name: Flags, type: "LIST[BOOL]", default: [true], userInterface: {control: CHECK_BOX_LIST}}
  - {name: Tiles, type: "LIST[LIST[INT]]", default: [[1, 2]], item: {minLength: 1, maxLength: 2, item: {minValue: 0}}}
steps:
  - name: Render
    script: {actions: {onRun: {command: render, args: ["{{ Param.Cameras }}", "{{ '--gpu' if Param.Gpu else null }}"]}}}
