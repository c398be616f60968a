# Each way in which a variant key comes to be used, or not.
context:
  accelerated: ${{ backend != 'cpu' }}
  shadowed: mine
package:
  name: swell
  version: "2.0"
build:
  number: 4
  script:
    - if: win
      then: echo ${{ only_on_windows }}
    - echo ${{ shadowed }}
  variant:
    use_keys: [forced]
    ignore_keys: [ignored]
requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ stdlib('c') }}
    - ${{ 'hidden-' ~ 'tool' }}
  host:
    - python
    - numpy
    - mojo-compiler
    - ignored
    - pinned >=1
    - if: accelerated and match(python, '>=3.10')
      then: driver ${{ driver }}.*
  run:
    - only-at-run-time
