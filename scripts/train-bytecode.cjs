// Cuts the saved bytecode of some chunks down to the functions that a run with nothing to do calls, by making such runs
// on a sample project. V8 reads all of a chunk's bytecode at each start, and compiles any other function when it is called.
// Loaded into orch with `node -r`, this same file saves what the run has compiled.

const { execFileSync } = require('node:child_process');
const { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { basename, dirname, join } = require('node:path');
const vm = require('node:vm');

const MAIN = 'from geo import one\n\ndef main():\n    print(one())\n';
const MANIFEST = `[workspace]
channels = ["conda-forge"]
platforms = ["linux-64", "linux-aarch64", "osx-arm64"]

[package]
name = "sample"
version = "0.1.0"
license = "MIT"

[package.run-dependencies]
mojo-compiler = "==1.0.0"

[dependencies]
mojo = ">=1.0.0, <2"

[tasks]
check = { cmd = 'orch test' } # A comment.
`;
/** Nothing that it makes is kept, so it need only answer as a compiler does. */
const COMPILER = `#!/bin/sh
case "$*" in
  --version) echo 'Mojo 1.0.0 (sample)' ;;
  *--print-effective-target*) echo '  --target-cpu sample' ;;
  *) for output; do :; done; echo '#!/bin/sh' >"$output"; chmod +x "$output" ;;
esac
`;
const FILES = {
  '.toolchains/mojo-1.0.0/modular/bin/mojo': COMPILER,
  'members/a/.venv/bin/mojo': COMPILER,
  'pixi.toml': `${MANIFEST}\n[tool.orch]\nmembers = ["members/*"]\ntest.timeout = 60\ntest.files."tests/*".alone = true\n`,
  'members/a/pixi.toml': `${MANIFEST}\n[package.build]\nbackend = { name = "pixi-build-mojo", version = "0.*" }\n`,
  'members/a/main.mojo': MAIN,
  'members/a/bin/tool.mojo': MAIN,
  'members/a/words/__init__.mojo': '',
  'src/geo/__init__.mojo': 'def one() -> Int:\n    return 1\n',
  'examples/show.mojo': MAIN,
  'tests/test_geo.mojo': MAIN,
};

/** `saved` are the files of bytecode to cut down. */
exports.train = (orch, saved) => {
  const folder = mkdtempSync(join(tmpdir(), 'orch-sample-'));
  const env = {
    // No compiler of this machine's is to be found.
    PATH: process.env.PATH.split(':')
      .filter((one) => !existsSync(join(one, 'mojo')))
      .join(':'),
    HOME: folder,
    ORCH_CACHE_DIR: join(folder, '.cache'),
    ORCH_TOOLCHAIN_DIR: join(folder, '.toolchains'),
    ORCH_PIXI: 'off',
  };
  const run = (flags, more) => {
    for (const command of ['build', 'test'])
      execFileSync(process.execPath, [...flags, orch, '--offline', command], {
        cwd: folder,
        env: { ...env, ...more },
        stdio: 'pipe',
      });
  };
  try {
    for (const [path, text] of Object.entries(FILES)) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), text, { mode: 0o755 });
    }
    run([]);
    for (const file of saved) rmSync(file);
    run(['-r', __filename], { SAVED_BYTECODE: JSON.stringify(saved) });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
};

if (process.env.SAVED_BYTECODE) {
  const saved = JSON.parse(process.env.SAVED_BYTECODE);
  vm.Script = class extends vm.Script {
    constructor(code, options) {
      super(code, options);
      const file = saved.find((one) => basename(one) === basename(options.filename));
      const save = () => writeFileSync(file, Buffer.concat([Buffer.from(code), this.createCachedData()]));
      if (file) process.on('exit', save);
    }
  };
}
