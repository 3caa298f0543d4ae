# Ten frames a task: float arithmetic, and floats as text, in the loops over each chunk.
specificationVersion: jobtemplate-2023-09
extensions: [EXPR, TASK_CHUNKING]
name: Turntable
parameterDefinitions:
  - {name: Frames, type: RANGE_EXPR, default: 1-300000}
  - {name: Asset, type: STRING, default: dragon}
  - {name: Fps, type: FLOAT, default: 23.976}
  - {name: DegreesPerFrame, type: FLOAT, default: 0.3}
steps:
  - name: Spin
    parameterSpace:
      taskParameterDefinitions:
        - name: Frame
          type: CHUNK[INT]
          range: "{{ Param.Frames }}"
          chunks: {defaultTaskCount: 10, rangeConstraint: CONTIGUOUS}
    script:
      actions:
        onRun:
          command: render-views
          args:
            - "--times={{ [string(round(f / Param.Fps, 3)) for f in Task.Param.Frame].join(',') }}"
            - "{{ [Param.Asset + '_' + zfill(f, 6) + '.png@' + string(f % 1200 * Param.DegreesPerFrame) for f in Task.Param.Frame] }}"
