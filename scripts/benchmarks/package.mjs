import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { NODE, ORCH, REPO, say } from './bench.mjs';
import { compilerFor } from './loops.mjs';

const PYTHON = join(REPO, '.tools/venv/bin/python');
const PACKAGE = [...ORCH, 'package'];

/** The arguments and variables that make orch run rattler-build, offline, with the same compiler and its cache. */
function rattlerBuild(bench) {
  const { mojo, version } = compilerFor(bench);
  bench.run([join(REPO, 'scripts/setup-tests')]);
  const [folder, programs] = ['channel', 'programs'].map((name) => join(bench.scratch, name));
  const compiler = { home: dirname(dirname(mojo)), version, cache: bench.env.MODULAR_CACHE_DIR };
  const made = spawnSync(PYTHON, [join(REPO, 'tests/conda-oracle.py'), 'channel'], {
    input: JSON.stringify({ folder, compiler }),
  });
  if (made.status !== 0) throw new Error(`cannot package the compiler:\n${made.stderr}`);
  const installed = bench.run(['sh', '-c', 'command -v rattler-build || true']).stdout.trim();
  const command = installed ? `"${installed}"` : `"${PYTHON}" "${join(REPO, 'tests/rattler-build.py')}"`;
  mkdirSync(programs);
  // A build id would put the time in every path, and so keep the compiler's cache cold.
  const script = `#!/bin/sh\nexec ${command} "$@" --no-build-id\n`;
  writeFileSync(join(programs, 'rattler-build'), script, { mode: 0o755 });
  const env = { PATH: programs + delimiter + bench.env.PATH, RATTLER_CACHE_DIR: join(bench.scratch, 'caches/rattler') };
  const flags = ['--engine', 'rattler-build', '-c', folder, '--output-dir', join(bench.scratch, 'theirs')];
  // Only its own step is timed, and none of orch's.
  return () => {
    const lines = bench
      .run([...PACKAGE, ...flags, '--force', '--json'], { env })
      .stdout.trim()
      .split('\n');
    return lines
      .map((line) => JSON.parse(line))
      .find(({ type, id }) => type === 'finished' && id.startsWith('rattler-build'));
  };
}

function memory(bench) {
  say("\norch's peak memory while it stages, packages and tests a payload, half of which is random");
  for (const megabytes of [100, 1000]) {
    const cwd = join(bench.scratch, 'payload');
    mkdirSync(cwd);
    const fill = (device) => `head -c ${megabytes * 500_000} /dev/${device} > $PREFIX/${device}`;
    const outputs = [
      { staging: { name: 'all' }, build: { script: [fill('urandom'), fill('zero')] } },
      { package: { name: 'payload', version: '1' }, inherit: 'all', tests: [{ script: 'test -s $PREFIX/zero' }] },
    ];
    writeFileSync(join(cwd, 'recipe.yaml'), JSON.stringify({ outputs }));
    const { peakMb, ms } = bench.orchWithPeak(['package'], { cwd });
    say(`  ${`${megabytes} MB`.padEnd(34)}${`${peakMb} MB`.padStart(9)}${`${(ms / 1000).toFixed(1)} s`.padStart(10)}`);
    rmSync(cwd, { recursive: true });
  }
}

export default function packaging(bench) {
  const unchanged = (title) => {
    if (!bench.wants(title)) return;
    bench.run(PACKAGE);
    bench.compare(title, [NODE, { name: 'orch package', command: PACKAGE }], 21);
  };
  const theirs = bench.wants('rattler-build') && rattlerBuild(bench);
  const recipes = ['recipe.yaml', 'recipe', 'conda.recipe'].map((name) => join(bench.folder, name));
  if (recipes.some(existsSync)) unchanged('Nothing to package, with the recipe');
  for (const path of recipes) rmSync(path, { recursive: true, force: true });
  unchanged('Nothing to package, with no recipe');
  if (theirs) {
    bench.run(PACKAGE);
    theirs();
    const contenders = [
      { name: 'orch package --force', command: [...PACKAGE, '--force'] },
      { name: 'rattler-build', run: theirs },
    ];
    bench.compare('Packaging with outputs built and the compiler warm', contenders);
  }
  if (bench.wants('memory')) memory(bench);
}
