specificationVersion: jobtemplate-2023-09
name: Shot
parameterDefinitions:
  - {name: Scene, type: PATH}
  - {name: Frames, type: STRING, default: "1"}
steps:
  - name: Render
    parameterSpace:
      taskParameterDefinitions:
        - {name: Frame, type: INT, range: "{{Param.Frames}}"}
    script: {actions: {onRun: {command: render, args: ["{{Param.Scene}}", "{{Task.Param.Frame}}"]}}}
