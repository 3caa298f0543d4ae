# Clips x audio tracks: text work on a string parameter that changes with every task.
specificationVersion: jobtemplate-2023-09
extensions: [EXPR]
name: Dubs
parameterDefinitions:
  - {name: Clips, type: RANGE_EXPR, default: 1-40000}
  - {name: Library, type: PATH, default: "s3://studio/library/nature"}
  - name: Tracks
    type: "LIST[STRING]"
    default:
      - en-US/Main Dialogue
      - en-GB/Audio Description
      - fr-FR/Main Dialogue
      - fr-CA/Main Dialogue
      - de-DE/Main Dialogue Surround
      - es-MX/Director Commentary
      - pt-BR/Main Dialogue
      - ja-JP/Main Dialogue Surround
      - ko-KR/Audio Description
      - it-IT/Music And Effects Surround
steps:
  - name: Mux
    parameterSpace:
      taskParameterDefinitions:
        - {name: Clip, type: INT, range: "{{ Param.Clips }}"}
        - {name: Track, type: STRING, range: "{{ Param.Tracks }}"}
    script:
      let:
        - locale = Task.Param.Track.split('/')[0]
        - title = Task.Param.Track.split('/')[1]
        - slug = title.lower().replace(' ', '-')
        - clip = 'clip' + zfill(Task.Param.Clip, 5)
      actions:
        onRun:
          command: ffmpeg
          args:
            - -i
            - "{{ Param.Library / clip / locale / (slug + '.wav') }}"
            - -ac
            - "{{ 6 if title.endswith('Surround') else 2 }}"
            - -metadata
            - "language={{ locale[:2] }}"
            - -metadata
            - "title={{ title.removesuffix(' Surround') }} ({{ locale[3:] }})"
            - "{{ ['-disposition:a', 'visual_impaired'] if 'Description' in title else null }}"
            - "{{ Param.Library / 'out' / [clip, locale.replace('-', '_').upper(), slug, 'm4a'].join('.') }}"
