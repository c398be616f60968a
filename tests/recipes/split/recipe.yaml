# Outputs that are written out of order, pin one another and inherit from the top level.
context:
  version: 0.3.1
recipe:
  name: harbour-suite
  version: ${{ version }}
source:
  path: .
build:
  number: 2
  script: top.sh
  dynamic_linking:
    rpaths: [lib/top]
tests:
  - script: echo every output
about:
  license: MIT
  summary: Shared summary
outputs:
  - package:
      name: harbour
    build:
      noarch: generic
    requirements:
      run:
        - ${{ pin_subpackage('harbour-cli', exact=True) }}
        - harbour-docs
  - package:
      name: harbour-cli
    build:
      number: 0
      script: [echo one, echo two]
    requirements:
      host:
        - ${{ pin_subpackage('libharbour', exact=True) }}
      run:
        - ${{ pin_subpackage('libharbour', upper_bound='x.x') }}
    about:
      summary: The programs
  - package:
      name: harbour-docs
      version: "2024.01"
    source:
      path: docs
      target_directory: docs
    requirements:
      run: [harbour]
  - package:
      name: libharbour
    build:
      string: mojo${{ mojo | version_to_buildstring }}_h${{ hash }}_${{ build_number }}
      dynamic_linking:
        binary_relocation: false
    requirements:
      host: [mojo]
      run_exports:
        - ${{ pin_subpackage('libharbour', exact=True) }}
  - package:
      name: harbour-metal
    build:
      skip: not osx
