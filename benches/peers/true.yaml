specificationVersion: jobtemplate-2023-09
name: Nothing
parameterDefinitions:
  - {name: Tasks, type: INT}
  - {name: Command, type: STRING, default: "true"}
steps:
  - name: Nothing
    parameterSpace:
      taskParameterDefinitions:
        - {name: N, type: INT, range: "1-{{Param.Tasks}}"}
    script:
      actions:
        onRun: {command: "{{Param.Command}}", args: ["task-{{Task.Param.N}}"]}
