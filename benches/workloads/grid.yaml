# A grid search over four short axes: floats, and settings written as an embedded JSON file.
specificationVersion: jobtemplate-2023-09
extensions: [EXPR]
name: Grid
parameterDefinitions:
  - {name: Experiment, type: STRING, default: 'birdsong "small" model'}
  - {name: Dataset, type: PATH, default: "s3://example-datasets/birdsong/v4"}
  - {name: Checkpoints, type: PATH, default: "s3://example-runs/birdsong"}
  - {name: BaseRate, type: FLOAT, default: 0.0003}
  - {name: BatchSizes, type: "LIST[INT]", default: [8, 16, 24, 32, 48, 64, 96, 128, 192, 256]}
  - {name: Augment, type: "LIST[STRING]", default: [mixup, time_shift]}
  - {name: MixedPrecision, type: BOOL, default: true}
steps:
  - name: Train
    parameterSpace:
      taskParameterDefinitions:
        - {name: Rate, type: FLOAT, range: "{{ [Param.BaseRate * k for k in range(1, 101)] }}"}
        - {name: Batch, type: INT, range: "{{ Param.BatchSizes }}"}
        - {name: Optimizer, type: STRING, range: [adamw, sgd, lion, adafactor, rmsprop]}
        - {name: Seed, type: INT, range: 1-20}
    script:
      let:
        - run = [Task.Param.Optimizer, 'lr' + string(Task.Param.Rate), 'b' + string(Task.Param.Batch), 's' + string(Task.Param.Seed)].join('-')
      actions:
        onRun:
          command: torchrun
          args: [--standalone, train.py, --config, "{{ Task.File.Config }}", "{{ '--amp' if Param.MixedPrecision else null }}"]
      embeddedFiles:
        - name: Config
          type: TEXT
          filename: config.json
          data: |
            {
              "experiment": {{ repr_json(Param.Experiment) }},
              "train": {{ repr_json(Param.Dataset / 'train') }},
              "save_to": {{ repr_json(Param.Checkpoints / run) }},
              "augment": {{ repr_json(Param.Augment) }},
              "accumulate": {{ max(1, 128 // Task.Param.Batch) }},
              "optimizer": {"name": "{{ Task.Param.Optimizer }}", "rate": {{ Task.Param.Rate }}, "momentum": {{ repr_json(0.9) if Task.Param.Optimizer == 'sgd' else 'null' }} },
              "seed": {{ Task.Param.Seed }}
            }
