specificationVersion: jobtemplate-2023-09
name: Hosts
parameterDefinitions: [{name: Pool, type: STRING, default: fast}]
steps:
  - name: Render
    hostRequirements:
      amounts:
        - {name: amount.worker.vcpu, min: 2, max: 16}
        - {name: "studio:amount.licences", min: 0.5}
      attributes:
        - {name: attr.worker.os.family, anyOf: [linux, macos]}
        - {name: attr.worker.cpu.arch, allOf: [x86_64]}
        - {name: attr.pool, anyOf: ["{{Param.Pool}}"], allOf: [near, big-disk]}
    script: {actions: {onRun: {command: render}}}
