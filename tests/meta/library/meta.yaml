# Header: stays on top.

{% set name = "Geo-Kit" %}
{% set version = "1.10.2" %}  # the release
{% set major, minor = version.split(".")[:2] %}
{% set ending = "so" %}     # [linux]
{% set ending = "dylib" %}  # [osx]
{% set flags = "-O2" %}
{% set flags = flags + " -fPIC" %}  # [linux]

package:
  name: {{ name.lower() }}
  version: {{ version }}

source:
  # One archive for each system.
  url: https://example.org/{{ "%s.%s" % (major, minor) }}/linux.tar.gz  # [linux]
  sha256: aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa  # [linux]
  url: https://example.org/{{ "{}-{}".format(name[0], version) }}/osx.tar.gz  # [osx]
  sha256: bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb  # [osx]
  fn: geo.tar.gz
  folder: src
  patches:
    - arm.patch  # [arm64] only there

build:
  number: 2  # [linux]
  number: 5  # [osx]
  string: geo_{{ PKG_BUILDNUM }}
  skip: True  # [win or py<38]
  script: |
    make FLAGS="{{ flags }}"
    strip libgeo.{{ ending }}  # [linux]
    echo {{ PKG_VERSION }}
  script_env:
    - MODE=fast
  entry_points:
    - geo = geo:main
  missing_dso_whitelist:  # [linux]
    - "*/libm.so"
  run_exports:
    - {{ pin_subpackage(name|lower, max_pin="x.x") }}
  ignore_run_exports:
    - zlib
  preserve_egg_dir: true

requirements:
  build:
    - {{ compiler('c') }}
    {% if linux and x86 %}
    - nasm
    {% elif osx %}
    - cctools
    {% else %}
    - yasm
    {% endif %}
  host:
    - python
    - zlib 1.3
    - blas 1.0 openblas
    - cuda  # [with_cuda]
  run:
    {# Jinja's own kind of comment. #}
    - geo-data {{ version }}
    - tomli >=1.1.*  # [py<=310]
    - typing  # [py27]
  run_constrained:
    - proj >= 9, <10

test:
  imports:
    - geo
  requires:
    - pip
  {% set tools = [
    "near",
    # it's slow
    "far",  # [linux]
  ] %}
  commands:
    - pip check
    {% for kind in ["point", "line"] %}
    - geo {{ kind }} {{ loop.index }}  # [unix]
    {% endfor %}
    - geo {{ " ".join(tools) }}

about:
  home: https://example.org
  dev_url: {{ load_setup_py_data().get("url") }}
  license: Apache 2.0 or GPLv3+
  license_file: {{ environ["RECIPE_DIR"] }}/LICENSE
  summary: "Points: and lines for {% if linux %}GNU{% else %}BSD{% endif %}"

extra:
  recipe-maintainers:
    - geo-team
