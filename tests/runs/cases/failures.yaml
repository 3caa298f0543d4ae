job-on-enter:
  status: 1
  options: [-p, Failing=enter J2]
  job: &job
    parameterDefinitions: [{name: Failing, type: STRING}]
    jobEnvironments:
      - name: J1
        variables: {FAILING: "{{Param.Failing}}"}
        script:
          actions:
            onEnter: {command: sh, args: [-c, &act 'echo "$0"; test "$0" != "$FAILING" || exit 7', enter J1]}
            onExit: {command: sh, args: [-c, *act, exit J1]}
      - {name: J2, script: {actions: {onEnter: {command: sh, args: [-c, *act, enter J2]}, onExit: {command: sh, args: [-c, *act, exit J2]}}}}
    steps:
      - name: A
        stepEnvironments:
          - {name: A1, script: {actions: {onEnter: {command: sh, args: [-c, *act, enter A1]}, onExit: {command: sh, args: [-c, *act, exit A1]}}}}
          - {name: A2, script: {actions: {onEnter: {command: sh, args: [-c, *act, enter A2]}, onExit: {command: sh, args: [-c, *act, exit A2]}}}}
        parameterSpace: {taskParameterDefinitions: [{name: N, type: INT, range: 1-3}]}
        script: {actions: {onRun: {command: sh, args: [-c, *act, "task {{Task.Param.N}}"]}}}
      - &later {name: Later, bash: {script: echo later}}
step-on-enter: {status: 1, options: [-p, Failing=enter A1], job: *job}
task: {status: 1, options: [-p, Failing=task 2], job: *job}
step-on-exit: {status: 1, options: [-p, Failing=exit A2], job: *job}
job-on-exit: {status: 1, options: [-p, Failing=exit J2], job: *job}

no-such-command:
  differs:
    reason: openjd starts a command through a shell, which complains. jobexpr uses none, and reports on standard error.
    openjd: [enter, "SESSION/FILES.sh: 5: exec: no-such-command: not found", exit, status 1]
    jobexpr: [enter, exit, status 1]
  status: 1
  job:
    jobEnvironments: &around
      - {name: E, script: {actions: {onEnter: {command: echo, args: [enter]}, onExit: {command: echo, args: [exit]}}}}
    steps: [{name: S, script: {actions: {onRun: {command: no-such-command}}}}, *later]

killed-by-a-signal:
  status: 1
  job:
    jobEnvironments: *around
    steps: [{name: S, bash: {script: 'echo before; kill -KILL $$'}}, *later]

expression-fails-in-a-task:
  status: 1
  job:
    jobEnvironments: *around
    steps:
      - name: S
        parameterSpace: {taskParameterDefinitions: [{name: N, type: INT, range: [2, 0, 1]}]}
        bash: {script: "echo {{ 6 // Task.Param.N }}"}

timeout-terminates-without-notice:
  status: 1
  job:
    jobEnvironments: *around
    steps:
      - {name: S, bash: {timeout: 1, script: &polite 'trap "echo notified; exit 0" TERM; echo started; sleep 20 & wait; echo finished'}}
      - *later

timeout-notifies:
  status: 1
  job:
    jobEnvironments: *around
    steps:
      - {name: S, bash: {timeout: 1, cancelation: {mode: NOTIFY_THEN_TERMINATE, notifyPeriodInSeconds: 2}, script: *polite}}
      - *later

notice-is-ignored:
  status: 1
  job:
    jobEnvironments: *around
    steps:
      - name: S
        bash:
          timeout: 1
          cancelation: {mode: NOTIFY_THEN_TERMINATE, notifyPeriodInSeconds: 1}
          script: |
            trap 'echo notified; grep -c NotifyEnd cancel_info.json' TERM
            (trap '' TERM; sleep 20) &
            wait; wait; echo finished

timeouts-of-an-environment:
  status: 1
  job:
    jobEnvironments:
      - name: E
        script:
          actions:
            onEnter: {command: sh, args: [-c, *polite], timeout: 1}
            onExit: {command: sh, args: [-c, *polite], timeout: 1, cancelation: {mode: TERMINATE}}
    steps: [*later]

interrupt-notifies:
  differs:
    reason: &signal jobexpr exits with 128 plus the signal's number, so that a caller can tell this from a failed task.
    openjd: [enter, started, notified, exit, status 1]
    jobexpr: [enter, started, notified, exit, status 130]
  status: 1
  signal: SIGINT
  job:
    jobEnvironments: *around
    steps:
      - {name: S, bash: {cancelation: {mode: NOTIFY_THEN_TERMINATE, notifyPeriodInSeconds: 2}, script: *polite}}
      - *later

termination-terminates:
  differs:
    reason: *signal
    openjd: [enter, started, exit, status 1]
    jobexpr: [enter, started, exit, status 143]
  status: 1
  signal: SIGTERM
  job:
    jobEnvironments: *around
    steps: [{name: S, bash: {script: *polite}}, *later]
