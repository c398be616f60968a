package:
  name: drift
  version: 1!2.0.post1+local
requirements:
  build:
    - ${{ compiler('fortran') }}
  host: [perl, r-base, level, greeting]
