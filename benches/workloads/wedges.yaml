# Shots x frames x seeds without the EXPR extension: values are only put into text.
specificationVersion: jobtemplate-2023-09
name: Wedges
parameterDefinitions:
  - {name: Frames, type: STRING, default: 1001-6000}
  - {name: Project, type: STRING, default: /projects/storm/fx}
  - {name: Cache, type: STRING, default: /cache/storm/ocean}
  - {name: Substeps, type: INT, default: 4}
steps:
  - name: Simulate
    parameterSpace:
      taskParameterDefinitions:
        - {name: Shot, type: STRING, range: [sh010, sh020, sh035, sh040, sh110]}
        - {name: Frame, type: INT, range: "{{Param.Frames}}"}
        - {name: Wind, type: FLOAT, range: [2.5, 7.5, 12.25, 20.5]}
        - {name: Seed, type: INT, range: 1-8}
    script:
      actions:
        onRun:
          command: hython
          args:
            - "{{Param.Project}}/{{Task.Param.Shot}}/ocean.hip"
            - --frame
            - "{{Task.Param.Frame}}"
            - "--set=wind={{Task.Param.Wind}},seed={{Task.Param.Seed}},substeps={{Param.Substeps}}"
            - --output
            - "{{Param.Cache}}/{{Task.Param.Shot}}/w{{Task.Param.Wind}}_s{{Task.Param.Seed}}/ocean.{{Task.Param.Frame}}.bgeo"
