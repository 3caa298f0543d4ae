arguments-that-a-shell-would-mangle:
  job:
    steps:
      - name: S
        script:
          actions:
            onRun:
              command: printf
              args: ['<%s>\n', a  b, '', '*', '~', $HOME, $(echo x), '`echo x`', a;b, a|b, '> x', '#', "it's", '"', \, é😀, "{{ ['x y', 'z'] }}", "{{ null }}"]

output:
  job:
    steps:
      - {name: Streams, bash: {script: 'echo out; echo err >&2; echo; printf "  a\tb  \n"; printf "no newline"'}}
      - {name: NoInput, bash: {script: 'wc -c'}}

dependency-order:
  job: &dependent
    steps:
      - {name: Publish, dependencies: [{dependsOn: Encode}, {dependsOn: Render}], bash: &name {script: "echo {{Step.Name}}"}}
      - {name: Encode, dependencies: [{dependsOn: Render}], bash: *name}
      - {name: Alone, bash: *name}
      - {name: Render, bash: *name}

one-step-runs-without-its-dependencies: {options: [--step, Encode], job: *dependent}

combination:
  job: &space
    steps:
      - name: S
        parameterSpace:
          taskParameterDefinitions:
            - {name: A, type: INT, range: "1-5:4"}
            - {name: B, type: STRING, range: [x, y]}
            - {name: C, type: FLOAT, range: ["0.5", "2.50"]}
          combination: (B, C) * A
        bash: {script: "echo {{Task.Param.A}} {{Task.Param.B}} {{Task.Param.C}}"}

one-task: {options: [--step, S, --task-param, A=5, --task-param, B=x, --task-param, C=0.5], job: *space}

chunks:
  job:
    extensions: [FEATURE_BUNDLE_1, TASK_CHUNKING]
    steps:
      - name: Contiguous
        parameterSpace:
          taskParameterDefinitions:
            - {name: F, type: "CHUNK[INT]", range: "1-14,20", chunks: {defaultTaskCount: 4, rangeConstraint: CONTIGUOUS}}
        bash: &chunk {script: "echo {{Task.Param.F}}"}
      - name: Noncontiguous
        parameterSpace:
          taskParameterDefinitions:
            - {name: F, type: "CHUNK[INT]", range: "1-3,5-9:2,20,22,23", chunks: {defaultTaskCount: 3, rangeConstraint: NONCONTIGUOUS}}
        bash: *chunk

uneven-noncontiguous-chunks:
  differs:
    reason: The specification leaves the split open. jobexpr follows the Rust reference, as `expand` does.
    openjd: [1-4, 5-7, 8-11, 12-14, status 0]
    jobexpr: [1-4, 5-8, 9-11, 12-14, status 0]
  job:
    extensions: [FEATURE_BUNDLE_1, TASK_CHUNKING]
    steps:
      - name: S
        parameterSpace:
          taskParameterDefinitions:
            - {name: F, type: "CHUNK[INT]", range: 1-14, chunks: {defaultTaskCount: 4, rangeConstraint: NONCONTIGUOUS}}
        bash: *chunk

simple-actions:
  job:
    steps:
      - {name: Bash, bash: {let: [n = 6 * 7], script: 'echo "{{n}} $# $1 ${0##*.}"', args: [a b, "{{n}}"]}}
      - {name: Python, python: {script: "import sys; print(sys.argv[0][-3:], sys.argv[1:])", args: [a b]}}
