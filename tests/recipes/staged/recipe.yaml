# One build, split into packages, beside a second staging output and a package that uses neither.
recipe:
  name: buoy
  version: 1.0.0
source:
  - path: .
build:
  script: echo for those that inherit from the top level
outputs:
  - staging:
      name: buoy-build
    source:
      - path: vendor
        target_directory: vendor
    requirements:
      build: [mojo-compiler]
      ignore_run_exports:
        by_name: [libgcc]
    build:
      script:
        - mojo build -O${{ level }} main.mojo -o $PREFIX/bin/buoy
  - staging:
      name: buoy-data
  - package:
      name: buoy
    inherit: buoy-build
    build:
      files: [bin/]
  - package:
      name: buoy-headers
    inherit:
      from: buoy-build
      run_exports: false
    build:
      noarch: generic
      files:
        exclude: [bin/]
    requirements:
      run:
        - ${{ pin_subpackage('buoy', exact=True) }}
  - package:
      name: buoy-charts
    inherit: buoy-data
    build:
      script:
        env:
          ONLY: variables
  - package:
      name: buoy-notes
    inherit: null
