order:
  environments:
    - {name: Outer, script: {actions: {onEnter: {command: echo, args: [enter Outer]}, onExit: {command: echo, args: [exit Outer]}}}}
    - {name: Inner, script: {actions: {onEnter: {command: echo, args: [enter Inner]}, onExit: {command: echo, args: [exit Inner]}}}}
  job:
    jobEnvironments:
      - {name: J1, script: {actions: {onEnter: {command: echo, args: [enter J1]}, onExit: {command: echo, args: [exit J1]}}}}
      - {name: J2, script: {actions: {onEnter: {command: echo, args: [enter J2]}}}}
    steps:
      - name: A
        stepEnvironments:
          - {name: A1, script: {actions: {onEnter: {command: echo, args: [enter A1]}, onExit: {command: echo, args: [exit A1]}}}}
          - {name: A2, script: {actions: {onEnter: {command: echo, args: [enter A2]}, onExit: {command: echo, args: [exit A2]}}}}
        parameterSpace: {taskParameterDefinitions: [{name: N, type: INT, range: 1-2}]}
        bash: {script: "echo A {{Task.Param.N}}"}
      - name: B
        stepEnvironments:
          - {name: B1, script: {actions: {onEnter: {command: echo, args: [enter B1]}, onExit: {command: echo, args: [exit B1]}}}}
        bash: {script: echo B}

variables-are-set-unset-and-restored:
  job:
    jobEnvironments:
      - name: Job
        variables: {KEPT: job, CHANGED: job, REMOVED: job, PRINTED: declared}
        script:
          actions:
            onEnter: {command: sh, args: [-c, 'echo "enter $KEPT $PRINTED"; echo openjd_env: PRINTED=printed']}
            onExit: &show
              command: sh
              args: [-c, 'echo "$KEPT $CHANGED ${REMOVED-unset} $PRINTED ${ADDED-unset} ${INHERITED-unset}"']
    steps:
      - name: Inside
        stepEnvironments:
          - name: Step
            variables: {CHANGED: step}
            script:
              actions:
                onEnter: {command: printf, args: ['openjd_unset_env: REMOVED\nopenjd_unset_env: INHERITED\nopenjd_env: ADDED=step\n']}
                onExit: *show
        script: {actions: {onRun: *show}}
      - {name: After, script: {actions: {onRun: *show}}}

setting-and-unsetting-one-variable:
  job:
    jobEnvironments:
      - name: First
        variables: {DECLARED: first}
        script:
          actions:
            onEnter:
              command: printf
              args: ['openjd_%s\n', 'env: A=1', 'unset_env: A', 'unset_env: B', 'env: B=1', 'env: C=1', 'env: C=2', 'unset_env: D', 'unset_env: DECLARED']
      - {name: Second, variables: {D: second}}
    steps:
      - {name: S, bash: {script: 'echo "${A-unset} ${B-unset} $C $D ${DECLARED-unset}"'}}

only-on-enter-sets-variables:
  job:
    steps:
      - name: A
        stepEnvironments:
          - {name: E, script: {actions: {onEnter: {command: 'true'}, onExit: {command: echo, args: ['openjd_env: BY_EXIT=1']}}}}
        parameterSpace: {taskParameterDefinitions: [{name: N, type: INT, range: 1-2}]}
        bash: &task {script: 'echo "${BY_TASK-unset} ${BY_EXIT-unset} $INHERITED"; echo openjd_env: BY_TASK=1; echo openjd_unset_env: INHERITED'}
      - {name: B, bash: *task}

symbols:
  options: [-p, Who=a b, -p, Queue=night]
  environments:
    - name: Queue
      parameterDefinitions: [{name: Queue, type: STRING}, {name: Slots, type: INT, default: 3}]
      variables: {QUEUE: "{{Param.Queue}}/{{Param.Slots}}"}
  job:
    parameterDefinitions: [{name: Who, type: STRING}]
    jobEnvironments:
      - {name: J, variables: {WHO: "{{Param.Who}} in {{Job.Name}}", WHERE: "{{Session.WorkingDirectory}}/x", EMPTY: ""}}
    steps:
      - name: S
        let: [twice = Param.Who * 2]
        stepEnvironments:
          - name: E
            variables: {STEP: "{{Step.Name}} {{twice}}"}
            script:
              let: [loud = twice.upper()]
              actions: {onEnter: {command: echo, args: ["{{loud}}"]}, onExit: {command: echo, args: ["{{loud.lower()}}"]}}
        bash: {script: 'echo "$QUEUE|$WHO|$WHERE|$STEP|${EMPTY-unset}|"'}

commands-are-found-on-the-path-of-an-environment:
  job:
    jobEnvironments:
      - name: Tools
        script:
          embeddedFiles: [{name: Tool, type: TEXT, filename: our-tool, runnable: true, data: "#!/bin/sh\necho found\n"}]
          actions: {onEnter: {command: sh, args: [-c, 'echo "openjd_env: PATH=$(dirname {{Env.File.Tool}}):/usr/bin:/bin"']}}
    steps:
      - {name: S, script: {actions: {onRun: {command: our-tool}}}}

a-background-process-serves-the-tasks:
  job:
    jobEnvironments:
      - name: Server
        script:
          actions:
            onEnter: {command: sh, args: [-c, 'sleep 20 >/dev/null 2>&1 & echo $! > pid']}
            onExit: {command: sh, args: [-c, 'kill "$(cat pid)" && echo stopped']}
    steps: [{name: S, bash: {script: 'kill -0 "$(cat pid)" && echo alive'}}]
