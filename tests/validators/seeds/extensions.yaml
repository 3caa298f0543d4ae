specificationVersion: jobtemplate-2023-09
extensions: [EXPR, TASK_CHUNKING, FEATURE_BUNDLE_1]
name: Extensions
parameterDefinitions: [{name: Size, type: INT, default: 4}]
steps:
  - name: Render
    let: ["double = Param.Size * 2"]
    hostRequirements: {amounts: [{name: amount.worker.memory, min: "{{ double }}"}]}
    parameterSpace:
      taskParameterDefinitions:
        - name: Frames
          type: CHUNK[INT]
          range: 1-20
          chunks: {defaultTaskCount: "{{ Param.Size }}", targetRuntimeSeconds: 60, rangeConstraint: CONTIGUOUS}
        - {name: Eye, type: STRING, range: "{{ ['left', 'right'] }}"}
    script:
      let: ["label = Step.Name + Task.Param.Eye"]
      actions:
        onRun:
          command: render
          args: ["{{ label }}", "{{ Task.Param.Frames }}"]
          timeout: "{{ Param.Size * 60 }}"
          cancelation: {mode: NOTIFY_THEN_TERMINATE, notifyPeriodInSeconds: "{{ Param.Size }}"}
      embeddedFiles: [{name: Notes, type: TEXT, endOfLine: LF, data: "{{ Job.Name }}"}]
  - name: Report
    bash: {script: "echo {{ half }}", let: ["half = Param.Size // 2"], args: [-x], timeout: 5, cancelation: {mode: TERMINATE}}
  - name: Plot
    python: {script: print(1)}
