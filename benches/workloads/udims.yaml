# Texture maps x UDIM tiles: splitting and joining strings, path edits and nested conditions.
specificationVersion: jobtemplate-2023-09
extensions: [EXPR]
name: Udims
parameterDefinitions:
  - {name: SourceDir, type: PATH, default: "s3://studio/assets/dragon/textures/src"}
  - {name: Udims, type: RANGE_EXPR, default: 1001-2000}
  - {name: Parts, type: "LIST[STRING]", default: [body, head, wing, tail, claw]}
  - {name: Variants, type: "LIST[STRING]", default: [clean, wet, burnt, old, young]}
  - {name: Maps, type: "LIST[STRING]", default: [BaseColor.png, Roughness.tif, Normal.tif, Height.exr]}
steps:
  - name: MakeTx
    let:
      - surfaces = flatten([[p + '_' + v for v in Param.Variants] for p in Param.Parts])
    parameterSpace:
      taskParameterDefinitions:
        - {name: Map, type: STRING, range: "{{ sorted(flatten([[s + '_' + m for m in Param.Maps] for s in surfaces])) }}"}
        - {name: Udim, type: INT, range: "{{ Param.Udims }}"}
    script:
      let:
        - pieces = Task.Param.Map.rsplit('.', 1)
        - source = Param.SourceDir / [pieces[0], string(Task.Param.Udim), pieces[1]].join('.')
        - is_colour = pieces[0].endswith('Color') and pieces[1] != 'exr'
        - u = (Task.Param.Udim - 1001) % 10
        - v = (Task.Param.Udim - 1001) // 10
      actions:
        onRun:
          command: maketx
          args:
            - "{{ source }}"
            - "{{ ['--colorconvert', 'sRGB', 'ACEScg'] if is_colour else null }}"
            - -d
            - "{{ 'float' if source.suffix == '.exr' else 'half' if is_colour else 'uint16' }}"
            - --sattrib
            - tile
            - "u{{ u }}_v{{ v }}"
            - -o
            - "{{ Param.SourceDir.with_name('tx') / source.with_suffix('.tx').name }}"
