specificationVersion: jobtemplate-2023-09
name: Numbers
parameterDefinitions:
  - name: Samples
    type: INT
    description: Samples for each pixel.
    default: 16
    minValue: 1
    maxValue: 4096
    userInterface: {control: SPIN_BOX, label: Samples, groupLabel: Quality, singleStepDelta: 8}
  - {name: Depth, type: INT, default: 8, allowedValues: [8, 16], userInterface: {control: DROPDOWN_LIST}}
  - name: Scale
    type: FLOAT
    default: 1.5
    minValue: 0.25
    maxValue: 4.5
    userInterface: {control: SPIN_BOX, label: Scale, decimals: 2, singleStepDelta: 0.25}
  - {name: Gamma, type: FLOAT, default: 2.2, allowedValues: [1.8, 2.2], userInterface: {control: HIDDEN}}
steps:
  - name: Render
    script: {actions: {onRun: {command: render, args: ["{{Param.Samples}}"]}}}
