import { appendFileSync, existsSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { REPO, say } from './bench.mjs';
import { CORES, compilerFor, loop } from './loops.mjs';

/** mojox wants a pyproject.toml, and its own environment with the same compiler. It gets a copy of the project. */
function mojox(bench, { version, targets }, files) {
  const venv = join(REPO, `.tools/mojox-${version}`);
  if (!existsSync(join(venv, 'bin/mojox'))) {
    bench.run(['python3', '-m', 'venv', venv]);
    bench.run([join(venv, 'bin/pip'), 'install', '--quiet', 'mojox==0.6.3', `mojo-compiler==${version}`]);
  }
  const cwd = bench.copy(bench.folder, 'for-mojox');
  const packages = targets.filter(({ kind }) => kind === 'lib').map(({ path }) => path);
  writeFileSync(
    join(cwd, 'pyproject.toml'),
    `[project]\nname = "bench"\nversion = "0"\n[tool.mojox]\npackages = ${JSON.stringify(packages)}\n`,
  );
  for (const { kind, path } of bench.orchJson('-C', cwd, 'list').targets)
    if (kind === 'test' && !files.includes(path)) rmSync(join(cwd, path));
  const command = [
    join(venv, 'bin/mojox'),
    'test',
    '--bundle',
    '--profile',
    'release',
    '-D',
    'ASSERT=all',
    '--no-fail-fast',
  ];
  const empty = () => {
    for (const name of ['.mojox', '.cache']) rmSync(join(cwd, name), { recursive: true, force: true });
  };
  return {
    name: 'mojox --bundle --profile release',
    command,
    cwd,
    env: { PATH: `${venv}/bin:${process.env.PATH}` },
    statuses: [0, 1],
    empty,
  };
}

export default function test(bench) {
  const compiler = compilerFor(bench);
  const { mojo, include, version } = compiler;
  const files = bench.orchJson('test', '--list').targets.map(({ path }) => path);
  const flags = [...include, '-D', 'ASSERT=all'];
  const failures = new Map();
  let last;
  let peak = 0;

  const orch = {
    name: 'orch test',
    run() {
      const result = bench.orchWithPeak(['test', '--json'], { statuses: [0, 1] });
      last = result.stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
      failures.set(
        'orch',
        last.filter(({ type, verdict }) => type === 'test-file' && verdict !== 'passed').map(({ path }) => path),
      );
      peak = Math.max(peak, result.peakMb);
      return result;
    },
    empty: () => bench.empty(),
  };
  // The loops share a compiler's cache of their own, which outlives the emptying of orch's.
  const env = { ...compiler.env, MODULAR_CACHE_DIR: join(bench.scratch, 'loop-cache') };
  const shellLoop = (name, jobs) => ({
    name,
    run() {
      const result = bench.run(loop(files, jobs, [mojo, 'run', ...flags, '{}']), { env });
      failures.set('the loop', result.stdout.split('\n').filter(Boolean));
      return result;
    },
    empty: () => rmSync(env.MODULAR_CACHE_DIR, { recursive: true, force: true }),
  });
  const [parallel, serial] = [shellLoop(`mojo run, ${CORES} at a time`, CORES), shellLoop('mojo run, serial', 1)];
  const rivals = bench.wants('mojox') && !version.startsWith('0.') ? [mojox(bench, compiler, files)] : [];

  const cold = [orch, parallel, { ...serial, name: 'mojo run, serial and cold' }, ...rivals];
  bench.compare(
    `Cold: ${files.length} test files`,
    cold.map((one) => ({ ...one, before: one.empty })),
  );
  if (!last) orch.run();
  const summary = last.find(({ type }) => type === 'test-summary');
  say(
    `  ${summary.tests.total} tests; files that fail: ${[...failures].map(([who, paths]) => `${paths.sort().join(' ') || 'none'} under ${who}`).join(', ')}`,
  );

  if (bench.wants(serial.name)) bench.compare('Nothing changed', [orch, serial]);
  if (rivals.length > 0) bench.compare('Nothing changed', [orch, ...rivals], 11);

  // A new declaration, since the compiler's cache sees through a comment.
  let edits = 0;
  const edit = (path) => appendFileSync(join(bench.folder, path), `\n\ndef edited_${++edits}():\n    pass\n`);
  const middling = files.toSorted(
    (a, b) => statSync(join(bench.folder, a)).size - statSync(join(bench.folder, b)).size,
  )[files.length >> 1];
  const before = () => edit(middling);
  const alone = {
    name: 'mojo build of that file',
    command: [mojo, 'build', ...flags, middling, '-o', '../alone'],
    env: compiler.env,
    before,
  };
  bench.compare(`One file edited: ${middling}`, [alone, { ...orch, before }]);
  if (edits > 0) say(`  compiles: ${last.filter(({ type }) => type === 'command').length}`);
  say(`\nPeak memory of orch's own process: ${peak} MB`);
}
