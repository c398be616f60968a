# Every key of a recipe with one package.
schema_version: 1
context:
  name: Tide-Tables
  version: 1.10
  major: ${{ (version | split('.'))[0] | int }}
  quoted: "${{ major }}"
  tag: v${{ version }}
  joined: ${{ major }}${{ major }}
  fast: true
  extras: [moon, 2, "3", false]
  digest: 0F1E2D3C4B5A69788796A5B4C3D2E1F00F1E2D3C4B5A69788796A5B4C3D2E1F0
package:
  name: ${{ name | lower }}
  version: ${{ version }}
source:
  - git: https://Example.org/tides.git
    tag: ${{ tag }}
    depth: 1
    lfs: true
    submodules: false
    patches:
      - fix.patch
      - ${{ SRC_DIR }}/vendored.patch
      - if: osx
        then: darwin.patch
  - git: git@example.org:tides/data.git
    branch: main
    expected_commit: abc123
    target_directory: data
  - if: linux
    then:
      url:
        - https://example.org/a ${{ version }}.tar.gz
        - https://mirror.example.org
      sha256: ${{ digest }}
      file_name: a.tar.gz
    else:
      - url: https://example.org/b.zip
        md5: 0f1e2d3c4b5a69788796a5b4c3d2e1f0
  - path: ../local
    use_gitignore: false
    filter:
      include: [src/]
      exclude: ["*.tmp"]
build:
  number: ${{ major + 2 }}
  string: tides_${{ hash }}_${{ build_number }}
  skip:
    - win
    - not_defined_anywhere
  script:
    interpreter: bash
    env:
      LEVEL: ${{ 3 if fast else 0 }}
      DROPPED: ${{ "x" if win }}
      GREETING: ${{ env.get("ORACLE_GREETING") }}
    secrets: [TOKEN]
    cwd: work
    content:
      - mojo precompile src/tides -o ${{ PREFIX }}/lib/mojo/tides.mojoc
      - if: unix
        then:
          - if: arm64
            then: echo arm
            else: echo other
  files:
    include: [lib/]
    exclude: ["lib/*.a"]
  always_copy_files: [etc/tides.conf]
  always_include_files: [lib/shared]
  merge_build_and_host_envs: ${{ linux }}
  python:
    entry_points: ["tides=tides.cli:main"]
    skip_pyc_compilation: ["*.py"]
    version_independent: true
  dynamic_linking:
    rpaths: [lib/, lib/tides]
    binary_relocation: ["bin/*"]
    missing_dso_allowlist: ["libcuda*"]
    rpath_allowlist: [/opt/lib]
    overlinking_behavior: error
    overdepending_behavior: ignore
  variant:
    down_prioritize_variant: -1
  prefix_detection:
    force_file_type:
      text: [bin/launcher]
    ignore: true
    ignore_binary_files: true
  post_process:
    - files: ["*.pc"]
      regex: "/opt/\\w+"
      replacement: $$PREFIX
requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ${{ cdt('libx11-devel') if linux }}
  host:
    - mojo-compiler =1.2.0
  run:
    - ${{ pin_compatible('mojo-compiler', exact=True) }}
    - if: linux
      then: __glibc >=2.34
      else: __osx >= 13
  run_constraints:
    - ${{ pin_compatible('zlib', lower_bound=None, upper_bound='x.x') }}
  run_exports:
    strong:
      - ${{ pin_subpackage(name | lower, lower_bound='1.2', build='tides*') }}
    weak_constraints: [moon <3]
  ignore_run_exports:
    by_name: [libgcc]
    from_package:
      - ${{ compiler('cxx') }}
tests:
  - script: tides --help
  - script:
      file: check.py
    requirements:
      run: [mojo =1.2.0]
    files:
      source: [tests/]
      recipe: [check.py]
  - package_contents:
      bin: [tides]
      files:
        exists: [lib/mojo/tides.mojoc]
        not_exists: ["*.o"]
      strict: true
  - if: unix
    then:
      - python:
          imports: tides
          pip_check: false
          python_version: ["3.12.*"]
      - perl:
          uses: [Tides]
      - r:
          libraries: [tides]
      - ruby:
          requires: [tides]
  - downstream: harbour
about:
  homepage: https://example.org
  repository: https://example.org/${{ name }}
  license: MIT OR Apache-2.0
  license_file:
    - LICENSE
    - ${{ PREFIX }}/share/NOTICE
  summary: " Tides for ${{ extras | join('/') }} "
  description: |
    Two lines
    of text.
extra:
  maintainers: [someone]
  nested:
    count: 3
    ratio: 1.5
    flag: true
    nothing:
    derived: ${{ tag }}
