# One build, split into two packages: the library for Mojo programmers, and the programs for everyone.

context:
  version: "0.1.0"
  mojo_version: "==1.2.0"
  cpu: ${{ 'apple-m1' if arm64 else 'neoverse-n1' if aarch64 else 'x86-64-v3' }}

recipe:
  name: cmdline
  version: ${{ version }}

about:
  license: MIT
  license_file: LICENSE

outputs:
  - staging:
      name: cmdline-build
    source:
      path: ..
    requirements:
      build:
        - mojo-compiler ${{ mojo_version }}
    build:
      script:
        - mkdir -p $PREFIX/bin $PREFIX/lib/mojo
        - mojo precompile src/cmdline -o $PREFIX/lib/mojo/cmdline.mojoc
        - mojo build --target-cpu ${{ cpu }} -I $PREFIX/lib/mojo bin/mgit.mojo -o $PREFIX/bin/mgit
        - mojo build --target-cpu ${{ cpu }} -I $PREFIX/lib/mojo bin/mgrep.mojo -o $PREFIX/bin/mgrep

  - package:
      name: cmdline
    inherit: cmdline-build
    build:
      files:
        - lib/mojo/
    requirements:
      run:
        - mojo-compiler ${{ mojo_version }}
    tests:
      - package_contents:
          files:
            - lib/mojo/cmdline.mojoc
          strict: true
    about:
      summary: A small argument parser

  - package:
      name: cmdline-tools
    inherit: cmdline-build
    build:
      files:
        - bin/
    requirements:
      run:
        - mojo-compiler ${{ mojo_version }}
      run_constraints:
        - ${{ pin_subpackage('cmdline', exact=True) }}
    tests:
      - package_contents:
          bin:
            - mgit
            - mgrep
      - script:
          - mgit --help
          - echo needle > haystack.txt
          - mgrep needle haystack.txt
    about:
      summary: mgit and mgrep, built on cmdline
