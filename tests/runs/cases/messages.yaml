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
          actions: {onEnter: {command: sh, args: [-c, 'cat {{Env.File.Lines}}; echo openjd_env: H=stderr >&2; printf "openjd_env: I=crlf\r\nopenjd_env: J=last"']}}
    steps:
      - {name: S, bash: {script: 'printf "%q\n" "$A" "${B-unset}" "$C" "$D" "$E" "$_f1" "${G-unset}" "$H" "$I" "$J" "${INHERITED-unset}"'}}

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

redaction-asked-for-by-a-task:
  job:
    extensions: [FEATURE_BUNDLE_1, REDACTED_ENV_VARS]
    steps:
      - {name: A, bash: {script: 'echo openjd_redacted_env: A=swordfish; echo swordfish'}}
      - {name: B, bash: {script: 'echo "${A-unset} swordfish"'}}
