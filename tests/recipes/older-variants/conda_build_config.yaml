fortran_compiler_version: # [linux]
  - 13 # [linux and x86_64]
  - 14 # [aarch64]
perl:
  - 5.32.1
  - 5.10 # [target_platform.startswith("osx")]
r_base:
  - 4.4 # an ordinary comment
level:
  - 1 # [unknown_selector]
greeting:
  - spoken # [os.environ.get("ORACLE_GREETING", "") == "hello"]
  - silent # [os.environ.get("ORACLE_ABSENT") == "hello"]
pin_run_as_build:
  perl:
    max_pin: x.x
