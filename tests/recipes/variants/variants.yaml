backend: [gpu, cpu]
driver: [12]
shadowed: [theirs, other]
only_on_windows: [true]
forced: ["7"]
ignored: [1, 2]
pinned: ["1", "2"]
only_at_run_time: ["1", "2"]
hidden_tool: ["5"]
mojo-compiler:
  - ${{ "1.2.0" if linux }}
  - if: osx
    then: ["1.1.0", "1.2.0"]
python: [3.9, 3.10]
numpy: [1.26.4, 2.1]
c_compiler_version: [">=13"]
c_stdlib:
  - if: linux
    then: sysroot
    else: macosx_deployment_target
c_stdlib_version: [2.28]
MACOSX_DEPLOYMENT_TARGET: ["13.0"]
CPU_COUNT: [2]
CFLAGS: [-O2]
channel_targets: [harbour main]
zip_keys:
  - [python, numpy]
