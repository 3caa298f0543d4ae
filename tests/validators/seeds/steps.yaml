specificationVersion: jobtemplate-2023-09
name: Steps
parameterDefinitions: [{name: Last, type: INT, default: 4}]
steps:
  - name: Render
    description: Renders the frames.
    parameterSpace:
      taskParameterDefinitions:
        - {name: Frame, type: INT, range: "1-{{Param.Last}}"}
        - {name: Eye, type: STRING, range: [left, right]}
        - {name: Shift, type: FLOAT, range: [0.5, "1.5"]}
        - {name: Plate, type: PATH, range: [/plates/a]}
        - {name: Seed, type: INT, range: [1, 2]}
      combination: Frame * (Eye, Shift) * Plate * Seed
    script:
      actions:
        onRun:
          command: bash
          args: ["{{Task.File.Run}}", "{{Task.Param.Frame}}"]
          timeout: 600
          cancelation: {mode: NOTIFY_THEN_TERMINATE, notifyPeriodInSeconds: 30}
      embeddedFiles:
        - {name: Run, type: TEXT, filename: run.sh, runnable: true, data: "echo {{Task.RawParam.Plate}}\n"}
        - {name: Notes, type: TEXT, data: none}
  - name: Encode
    dependencies: [{dependsOn: Render}]
    script: {actions: {onRun: {command: encode, cancelation: {mode: TERMINATE}}}}
