specificationVersion: jobtemplate-2023-09
extensions: [EXPR]
name: Failing tasks
steps:
  - name: Render
    parameterSpace:
      taskParameterDefinitions:
        - {name: Camera, type: STRING, range: [left_v2, wide angle]}
        - {name: Frame, type: INT, range: 1-6000}
    script:
      let:
        - version = int(Task.Param.Camera[-1])
      actions:
        onRun:
          command: render
          args:
            - "{{ 10 // (version - 1) }}"
            - "{{ 100 // (Task.Param.Frame % 1000) }}"
