context:
  version: "0.1.0"

package:
  name: orch
  version: ${{ version }}

source:
  path: ..

build:
  number: 0
  noarch: generic
  script:
    - npm ci --include=dev --ignore-scripts --no-audit --no-fund
    - node_modules/.bin/rolldown --config
    - mkdir -p "$PREFIX/bin" "$PREFIX/lib/orch"
    - cp -R dist package.json "$PREFIX/lib/orch/"
    # The launcher names its own Node.js, so that it works where the environment is not active.
    - echo '#!/bin/sh' > "$PREFIX/bin/orch"
    - printf 'exec "%s/bin/node" "%s/lib/orch/dist/orch.cjs" "$@"\n' "$PREFIX" "$PREFIX" >> "$PREFIX/bin/orch"
    - chmod +x "$PREFIX/bin/orch"

requirements:
  build:
    - nodejs >=20.19
  run:
    - __unix
    - nodejs >=20.12

tests:
  - package_contents:
      bin:
        - orch
      files:
        - lib/orch/dist/orch.cjs
  - script:
      - orch --version | grep -F ${{ version }}
      - mkdir sample
      - printf 'def main():\n    pass\n' > sample/main.mojo
      - orch -C sample list | grep -F main.mojo

about:
  license: MIT
  license_file: LICENSE
  summary: The build tool for Mojo, with parallel, cached builds, tests and conda packages
