specificationVersion: jobtemplate-2023-09
extensions: [REDACTED_ENV_VARS]
name: Environments
jobEnvironments:
  - name: Colour
    description: Sets up colour.
    variables: {OCIO: "{{Session.WorkingDirectory}}/config.ocio", LOD: "2"}
    script:
      actions:
        onEnter: {command: bash, args: ["{{Env.File.Enter}}"], timeout: 60}
        onExit: {command: clean, cancelation: {mode: TERMINATE}}
      embeddedFiles: [{name: Enter, type: TEXT, data: "cat {{Session.PathMappingRulesFile}}"}]
steps:
  - name: Render
    stepEnvironments: [{name: Threads, variables: {THREADS: "4"}}]
    script: {actions: {onRun: {command: render}}}
