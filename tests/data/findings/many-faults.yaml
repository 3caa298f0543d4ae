specificationVersion: jobtemplate-2023-09
extensions: [EXPR, FEATURE_BUNDLE_1]
name: "Faults in {{ Param.Scene.stem }}"
parameterDefinitions:
  - {name: Scene, type: PATH}
  - {name: Count, type: INT, default: many}
  - {name: Draft, type: BOOL, defualt: true}
steps:
  - name: Render
    let:
      - broken = Param.Count + 'a'
      - follows = broken * 2
    hostRequirements:
      amounts: [{name: amount.worker.vcpu, min: 8, max: "{{ 2 * 2 }}"}]
      attributes: [{name: attr.worker.os.family, anyOf: [linux, beos]}]
    parameterSpace:
      taskParameterDefinitions:
        - {name: A, type: INT, range: 1-3}
        - {name: B, type: STRING, range: [x, y]}
        - {name: C, type: INT, range: [1, "{{ Task.Param.A }}", two]}
      combination: (A, B) * C
    script:
      actions:
        onRun:
          command: "{{ null }}"
          timeout: 0
          args:
            - "é\"{{ Task.Param.a }} {{ follows + 1 }} {{ 1 + }}"
            - 'it''s {{ Param.Scene.uper() }}'
            - "{{ 1 // 0 if Param.Draft else 2 }}"
            - >-
              folded
              {{ len(Param.Count) }}
      embeddedFiles:
        - name: Run
          type: TEXT
          data: |
            first line
              {{ [f.stem
                  for f in [Session.Workingdirectory]] }} }
