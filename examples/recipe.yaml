name: release
context:
  branch: main
  skip-tests: false
steps:
  - id: test
    command: cargo test
    output: report
    condition: not skip-tests
  - id: publish
    command: cargo publish
    condition: >
      (branch == 'main' or branch.startswith('release/'))
      and 'FAILED' not in report
