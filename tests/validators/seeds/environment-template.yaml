specificationVersion: environment-2023-09
parameterDefinitions: [{name: Packages, type: STRING, default: blender}]
environment:
  name: Packages
  description: Installs packages.
  variables: {PACKAGES: "{{Param.Packages}}"}
  script: {actions: {onEnter: {command: install, args: ["{{Param.Packages}}"]}}}
