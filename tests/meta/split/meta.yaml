{% set version = "2.0" %}
package:
  name: geo
  version: {{ version }}

source:
  - git_url: https://example.org/linux.git  # [linux]
  - git_url: https://example.org/osx.git    # [osx]
    git_rev: v{{ version }}

build:
  number: 1

requirements:
  build:
    - make
  run:
    - {{ pin_subpackage("libgeo", exact=True) }}

test:
  commands:
    - geo --help

outputs:
  # The library.
  - name: libgeo
    files:
      - lib/*
    build:
      run_exports:
        strong:
          - {{ pin_subpackage("libgeo", min_pin="x") }}
{% for language in ["de", "fr"] %}
  - name: geo-{{ language }}
    version: 0.1
    script: install.sh
    requirements:
      - gettext
{% endfor %}
{% if osx %}
  - name: geo-app
    files:
      - Applications
{% endif %}
