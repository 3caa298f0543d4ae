embedded-files:
  job:
    jobEnvironments:
      - name: E
        script:
          embeddedFiles: [{name: Note, type: TEXT, data: "note of {{Job.Name}}\n"}]
          actions:
            onEnter: {command: sh, args: [-c, 'cat "$0"; echo spoiled > "$0"', "{{Env.File.Note}}"]}
            onExit: {command: cat, args: ["{{Env.File.Note}}"]}
    steps:
      - name: S
        parameterSpace: {taskParameterDefinitions: [{name: Word, type: STRING, range: [a long first word, é]}]}
        script:
          embeddedFiles:
            - {name: Data, type: TEXT, filename: my data.txt, data: "{{Task.Param.Word}}\n"}
            - name: Run
              type: TEXT
              runnable: true
              data: |
                #!/bin/sh
                data='{{Task.File.Data}}'
                basename "$data"; cat "$data"; echo spoiled >> "$data"
                stat -c %a "$0" "$data"
          actions: {onRun: {command: "{{Task.File.Run}}"}}

line-endings:
  job:
    steps:
      - name: S
        script:
          embeddedFiles:
            - {name: Default, type: TEXT, data: &mixed "a\nb\r\nc\rd"}
            - {name: Auto, type: TEXT, endOfLine: AUTO, data: *mixed}
            - {name: Lf, type: TEXT, endOfLine: LF, data: *mixed}
            - {name: Crlf, type: TEXT, endOfLine: CRLF, data: *mixed}
          actions:
            onRun:
              command: sh
              args: [-c, 'for file; do od -An -c "$file"; done', sh, "{{Task.File.Default}}", "{{Task.File.Auto}}", "{{Task.File.Lf}}", "{{Task.File.Crlf}}"]

working-directory:
  job:
    jobEnvironments:
      - {name: E, script: {actions: {onEnter: {command: sh, args: [-c, 'echo enter > log']}, onExit: {command: cat, args: [log]}}}}
    steps:
      - name: A
        bash:
          script: |
            pwd; echo "$OPENJD_SESSION_WORKING_DIR {{Session.WorkingDirectory}}"; stat -c %a .
            echo A >> log
            printf '#!/bin/sh\necho B >> log\n' > made; chmod +x made
      - {name: B, script: {actions: {onRun: {command: ./made}}}}

path-mapping:
  options:
    - --path-mapping-rules
    - >-
      {"version": "pathmapping-1.0", "path_mapping_rules": [
      {"source_path_format": "POSIX", "source_path": "/mnt/show/shots", "destination_path": "/fast"},
      {"source_path_format": "WINDOWS", "source_path": "Z:\\show", "destination_path": "/z"},
      {"source_path_format": "POSIX", "source_path": "/mnt", "destination_path": "/local"}]}
    - -p
    - Scene=/mnt/show/scene.blend
  job:
    parameterDefinitions: [{name: Scene, type: PATH}]
    steps:
      - name: Paths
        parameterSpace: {taskParameterDefinitions: [{name: In, type: PATH, range: [/mnt/show/shots/1, /mntx/1, 'z:\show\a\b']}]}
        script:
          actions:
            onRun: {command: echo, args: ["{{Param.Scene}}", "{{RawParam.Scene}}", "{{Task.Param.In}}", "{{Task.RawParam.In}}"]}
      - &rules
        name: Rules
        bash: {script: "echo {{Session.HasPathMappingRules}}; python3 -m json.tool --sort-keys --compact {{Session.PathMappingRulesFile}}"}

no-path-mapping:
  differs:
    reason: The specification allows both. With the empty list, a reader needs no special case.
    openjd: ["false", "{}", status 0]
    jobexpr: ["false", '{"path_mapping_rules":[],"version":"pathmapping-1.0"}', status 0]
  job: {steps: [*rules]}
