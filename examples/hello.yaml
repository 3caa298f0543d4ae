# A job that any Unix machine can run: jobexpr run examples/hello.yaml
specificationVersion: jobtemplate-2023-09
name: Hello
jobEnvironments:
  - name: Language
    script:
      actions:
        onEnter: {command: echo, args: ["openjd_env: GREETING=Hello"]}
steps:
  - name: Greet
    parameterSpace:
      taskParameterDefinitions:
        - {name: Name, type: STRING, range: [farm, world]}
    script:
      actions:
        onRun: {command: "{{Task.File.Greet}}", args: ["{{Task.Param.Name}}"], timeout: 10}
      embeddedFiles:
        - name: Greet
          type: TEXT
          filename: greet.sh
          runnable: true
          data: |
            #!/bin/sh
            echo "$GREETING, $1"
