every-hook:
  options: [-p, Status=0]
  job: &job
    extensions: [EXPR, FEATURE_BUNDLE_1, WRAP_ACTIONS]
    parameterDefinitions: [{name: Status, type: INT}]
    jobEnvironments:
      - name: Outside
        variables: {OUTSIDE: declared}
        script: {actions: {onEnter: {command: echo, args: ['openjd_env: EARLY=1']}, onExit: {command: echo, args: [exit Outside]}}}
      - &wrapper
        name: Wrapper
        script:
          embeddedFiles: [{name: Wrap, type: TEXT, data: 'echo "$1"; shift; exec "$@"'}]
          actions:
            onEnter: {command: echo, args: [enter Wrapper]}
            onWrapEnvEnter:
              command: sh
              args: ["{{Env.File.Wrap}}", "wrap enter {{WrappedEnv.Name}}", "{{WrappedAction.Command}}", "{{WrappedAction.Args}}"]
            onWrapTaskRun:
              command: sh
              args: ["{{Env.File.Wrap}}", "wrap {{WrappedStep.Name}} {{sorted(WrappedAction.Environment)}}", "{{WrappedAction.Command}}", "{{WrappedAction.Args}}"]
            onWrapEnvExit:
              command: sh
              args: ["{{Env.File.Wrap}}", "wrap exit {{WrappedEnv.Name}}", "{{WrappedAction.Command}}", "{{WrappedAction.Args}}"]
            onExit: {command: echo, args: [exit Wrapper]}
      - {name: NoScript, variables: {INSIDE: declared}}
      - {name: NoExit, script: {actions: {onEnter: {command: echo, args: ['openjd_env: LATE=a b']}}}}
    steps:
      - name: A
        stepEnvironments:
          - name: Step
            script:
              embeddedFiles: [{name: Text, type: TEXT, data: "openjd_unset_env: EARLY\nopenjd_env: STEP=1\n"}]
              actions: {onEnter: {command: cat, args: ["{{Env.File.Text}}"]}, onExit: {command: echo, args: [exit Step]}}
        bash: {script: 'echo "$1 $LATE $INSIDE"; exit {{Param.Status}}', args: [x y]}
      - &plain {name: B, bash: {script: echo B}}

wrapped-task-fails: {status: 1, options: [-p, Status=3], job: *job}

wrapper-of-one-step:
  job:
    extensions: [EXPR, FEATURE_BUNDLE_1, WRAP_ACTIONS]
    steps: [{name: A, stepEnvironments: [*wrapper], bash: {script: echo A}}, *plain]

timeout-and-cancelation-of-the-wrapped-action:
  environments:
    - name: Show
      extensions: [EXPR, WRAP_ACTIONS]
      script:
        actions:
          onEnter: {command: 'true'}
          onWrapEnvEnter: &show
            command: echo
            args: ["<{{WrappedAction.Timeout}}> <{{WrappedAction.Cancelation.Mode}}> <{{WrappedAction.Cancelation.NotifyPeriodInSeconds}}>"]
          onWrapTaskRun: *show
          onWrapEnvExit: *show
  job:
    jobEnvironments:
      - {name: E, script: {actions: {onEnter: {command: 'false', cancelation: {mode: NOTIFY_THEN_TERMINATE}}, onExit: {command: 'false'}}}}
    steps:
      - {name: Plain, bash: {script: exit 1}}
      - {name: Terminate, bash: {script: exit 1, timeout: 9, cancelation: {mode: TERMINATE}}}
      - {name: Notify, bash: {script: exit 1, cancelation: {mode: NOTIFY_THEN_TERMINATE}}}
      - {name: Period, bash: {script: exit 1, cancelation: {mode: NOTIFY_THEN_TERMINATE, notifyPeriodInSeconds: 5}}}
