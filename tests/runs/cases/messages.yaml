spellings-that-set-a-variable:
  job:
    jobEnvironments:
      - name: E
        script:
          embeddedFiles:
            - name: Lines
              type: TEXT
              data: |
                openjd_env: A=x=y
                openjd_env: B=
                openjd_env:    C= padded
                openjd_env: "D=two\nlines \u00e9"
                openjd_env: E="quoted"
                openjd_env: _f1=$HOME
                openjd_environment: G=1
                say openjd_env: G=1
                openjd_unset_env:   INHERITED
          actions: {onEnter: {command: sh, args: [-c, 'cat {{Env.File.Lines}}; echo openjd_env: H=stderr >&2; printf "openjd_env: I=last"']}}
    steps:
      - {name: S, bash: {script: 'printf "%q\n" "$A" "${B-unset}" "$C" "$D" "$E" "$_f1" "${G-unset}" "$H" "$I" "${INHERITED-unset}"'}}

carriage-return:
  differs:
    reason: Both leave it out of the value. jobexpr passes the line on as it was printed.
    openjd: ["openjd_env: A=b", "1", status 0]
    jobexpr: ["openjd_env: A=b\r", "1", status 0]
  job:
    jobEnvironments: [{name: E, script: {actions: {onEnter: {command: printf, args: ['openjd_env: A=b\r\n']}}}}]
    steps: [{name: S, bash: {script: 'echo "${#A}"'}}]

misspelled-in-a-task:
  status: 1
  options: [-p, "Line=openjd_env A=1"]
  job: &task-line
    parameterDefinitions: [{name: Line, type: STRING}]
    steps: [{name: S, bash: {script: 'echo "{{Param.Line}}"; sleep 1'}}]
no-value-in-a-task: {options: [-p, "Line=openjd_env: A"], job: *task-line}

no-space-after-the-colon:
  status: 1
  options: [-p, "Line=openjd_env:A=1"]
  job: &one-line
    parameterDefinitions: [{name: Line, type: STRING}]
    jobEnvironments:
      - name: E
        script:
          actions:
            onEnter: {command: sh, args: [-c, 'echo "$0"; sleep 1', "{{Param.Line.replace('~', ' ')}}"]}
            onExit: {command: echo, args: [exit]}
    steps:
      - {name: S, bash: {script: 'echo "task ${A-unset}"'}}
capital-letters: {status: 1, options: [-p, "Line=OPENJD_ENV: A=1"], job: *one-line}
leading-space: {status: 1, options: [-p, "Line=~openjd_env: A=1"], job: *one-line}
no-value: {status: 1, options: [-p, "Line=openjd_env: A"], job: *one-line}
bad-name: {status: 1, options: [-p, "Line=openjd_env: 1A=1"], job: *one-line}
bad-name-to-unset: {status: 1, options: [-p, "Line=openjd_unset_env: A=1"], job: *one-line}

progress-status-and-fail-decide-nothing:
  job:
    steps:
      - name: S
        bash:
          script: |
            printf 'openjd_%s\n' 'progress: 50' 'progress: 101' 'progress: half' 'status: busy' 'fail: not really' 'status:' 'other: 1'

redaction:
  job: &secret
    extensions: [FEATURE_BUNDLE_1, REDACTED_ENV_VARS]
    steps:
      - name: Inside
        stepEnvironments:
          - name: E
            script:
              actions:
                onEnter: {command: printf, args: ['%s\n', 'openjd_redacted_env: A=swordfish', 'openjd_redacted_env: B=fishcake', 'at once: swordfish']}
        bash: {script: 'echo "${#A} <$A> <$B>"; echo "swordfishcake, swordfishswordfish, sword" >&2'}
      - {name: After, bash: {script: 'echo "${A-unset} swordfish"'}}

redaction-without-the-extension:
  job: {<<: *secret, extensions: [FEATURE_BUNDLE_1]}

redaction-of-several-lines:
  job:
    extensions: [FEATURE_BUNDLE_1, REDACTED_ENV_VARS]
    jobEnvironments:
      - {name: E, script: {actions: {onEnter: {command: printf, args: ['%s\n', 'openjd_redacted_env: "KEY=first\nmiddle\nlast"']}}}}
    steps:
      - {name: S, bash: {script: 'echo "${#KEY}"; echo "<$KEY>"'}}

redaction-of-a-traced-command:
  differs:
    reason: A shell's trace shows the secret before it is declared. jobexpr hides it there too.
    openjd: ["+ echo openjd_redacted_env: A=swordfish", "openjd_redacted_env: A=********", status 0]
    jobexpr: ["+ echo openjd_redacted_env: A=********", "openjd_redacted_env: A=********", status 0]
  job:
    extensions: [FEATURE_BUNDLE_1, REDACTED_ENV_VARS]
    steps: [{name: S, bash: {script: 'set -x; echo openjd_redacted_env: A=swordfish'}}]

redaction-asked-for-by-a-task:
  job:
    extensions: [FEATURE_BUNDLE_1, REDACTED_ENV_VARS]
    steps:
      - {name: A, bash: {script: 'echo openjd_redacted_env: A=swordfish; echo swordfish'}}
      - {name: B, bash: {script: 'echo "${A-unset} swordfish"'}}
