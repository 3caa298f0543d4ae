specificationVersion: jobtemplate-2023-09
extensions: [EXPR, WRAP_ACTIONS]
name: Wrapped
jobEnvironments:
  - name: Container
    script:
      let: ["image = 'studio/render'"]
      actions:
        onEnter: {command: start, args: ["{{ image }}"]}
        onWrapEnvEnter: {command: inside, args: ["{{ WrappedEnv.Name }}", "{{ WrappedAction.Command }}"]}
        onWrapTaskRun: {command: inside, args: ["{{ WrappedStep.Name }}", "{{ WrappedAction.Args }}"], timeout: 60}
        onWrapEnvExit: {command: inside, args: ["{{ WrappedAction.Environment }}"]}
steps:
  - name: Render
    script: {actions: {onRun: {command: render}}}
