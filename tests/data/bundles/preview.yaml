specificationVersion: jobtemplate-2023-09
name: Preview
parameterDefinitions: [{name: Frames, type: STRING, default: 1-5:0}]
steps:
  - name: Render
    parameterSpace:
      taskParameterDefinitions:
        - {name: Frame, type: INT, range: "{{Param.Frames}}"}
    script: {actions: {onRun: {command: render, args: ["{{Task.Param.Frame}}"]}}}
