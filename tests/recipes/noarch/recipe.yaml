package:
  name: ripple
  version: 0.1
build:
  noarch: ${{ "python" if unix }}
  script:
    content: pip install .
requirements:
  host: [python, pip]
  run: [python, __unix]
