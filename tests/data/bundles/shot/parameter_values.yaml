parameterValues:
  - {name: Scene, value: scenes/a.blend}
  - {name: Frames, value: 1-3}
  - {name: CondaPackages, value: blender}
  - {name: "deadline:priority", value: 50}
