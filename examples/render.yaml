# Renders a shot in chunks of frames for each camera, then makes a review movie of each camera.
specificationVersion: jobtemplate-2023-09
extensions: [EXPR, TASK_CHUNKING]
name: "Render {{ path(RawParam.Scene).stem }}"
parameterDefinitions:
  - {name: Scene, type: PATH, default: "s3://studio/show/sh040/light_v012.blend"}
  - {name: Out, type: PATH, default: "s3://studio/renders/sh040"}
  - {name: Frames, type: RANGE_EXPR, default: 1001-1048}
  - {name: Cameras, type: "LIST[STRING]", default: [left, right]}
  - {name: Quality, type: STRING, default: final, allowedValues: [draft, final]}
  - {name: Fps, type: FLOAT, default: 23.976}
steps:
  - name: Render
    hostRequirements:
      amounts: [{name: amount.worker.vcpu, min: 8}]
    parameterSpace:
      taskParameterDefinitions:
        - {name: Camera, type: STRING, range: "{{ Param.Cameras }}"}
        - name: Frames
          type: CHUNK[INT]
          range: "{{ Param.Frames }}"
          chunks: {defaultTaskCount: 24, rangeConstraint: CONTIGUOUS}
    script:
      actions:
        onRun:
          command: blender
          args:
            - --background
            - "{{ Param.Scene }}"
            - "--camera={{ Task.Param.Camera }}"
            - "--output={{ Param.Out / Task.Param.Camera / (Param.Scene.stem + '.####.exr') }}"
            - "--frames={{ min(Task.Param.Frames) }}..{{ max(Task.Param.Frames) }}"
            - "{{ ['--samples', '512'] if Param.Quality == 'final' else null }}"
          timeout: 7200
  - name: Review
    dependencies: [{dependsOn: Render}]
    parameterSpace:
      taskParameterDefinitions:
        - {name: Camera, type: STRING, range: "{{ Param.Cameras }}"}
    script:
      let:
        - images = Param.Out / Task.Param.Camera / Param.Scene.stem
      actions:
        onRun: {command: bash, args: ["{{ Task.File.Encode }}"]}
      embeddedFiles:
        - name: Encode
          type: TEXT
          filename: encode.sh
          data: |
            set -euo pipefail
            ffmpeg -framerate {{ Param.Fps }} -start_number {{ Param.Frames[0] }} -i {{ repr_sh(images) }}.%04d.exr \
              {{ repr_sh(Param.Out / (Task.Param.Camera + '.mov')) }}
