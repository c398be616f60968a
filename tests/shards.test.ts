// `orch test --shard` and the timings file.

import { expect } from 'vitest';
import type { Project } from './rig.ts';
import { program, test } from './standin.ts';

const suite = (count: number, imports = (_: number) => '') =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`tests/test_${n}.mojo`, program(imports(n))]));
const timings = (files: object) => JSON.stringify({ version: 1, files });

async function listed(project: Project, shard: string, ...args: string[]): Promise<string[]> {
  const { stdout } = await project.orch('test', '--list', '--json', '--shard', shard, ...args);
  return JSON.parse(`${stdout}`).targets.map(({ path }) => path);
}
const split = (project: Project, count: number, ...args: string[]) =>
  Promise.all(Array.from({ length: count }, (_, index) => listed(project, `${index + 1}/${count}`, ...args)));

test('machines with different histories run each file exactly once between them', async ({ project }) => {
  const files = { ...suite(5), 'tests/test_0.mojo': program('# run: sleep 0.3') };
  const cold = project.sibling('elsewhere');
  cold.env.ORCH_CACHE_DIR = `${project.sandbox}/other-cache`;
  project.write(files);
  await project.orch('test');
  project.write({ 'tests/test_new.mojo': program() });
  cold.write({ ...files, 'tests/test_new.mojo': program(), 'pixi.toml': project.read('pixi.toml') });

  const ran: string[] = [];
  for (const [index, machine] of [project, cold].entries()) {
    expect(await machine.orch('test', '--shard', `${index + 1}/2`, '--junit', 'out.xml')).toMatchObject({
      exitCode: 0,
    });
    const paths = [...machine.read('out.xml').matchAll(/classname="(.*?)"/g)].map((match) => match[1]);
    expect(paths).toHaveLength(3);
    ran.push(...paths);
  }
  expect(ran.sort()).toEqual([...Object.keys(files), 'tests/test_new.mojo']);
});

test('timings balance the shards by compile and run time, and a file that they lack still runs', async ({
  project,
}) => {
  const known = suite(40);
  const times = Object.fromEntries(
    Object.keys(known).map((path, n) => {
      const ms = Math.round(90_000 / (n + 1));
      return [path, n % 2 ? { compileMs: ms, runMs: 10 } : { compileMs: 10, runMs: ms }];
    }),
  );
  const gone = { 'tests/test_gone.mojo': { runMs: 1e7 } };
  project.write({ ...known, 'tests/test_new.mojo': program(), 'orch-timings.json': timings({ ...times, ...gone }) });
  const shards = await split(project, 4);
  expect(shards.flat().sort()).toEqual([...Object.keys(known), 'tests/test_new.mojo'].sort());
  const cost = (paths: string[]) =>
    paths.reduce((sum, path) => sum + (times[path] ? times[path].compileMs + times[path].runMs : 0), 0);
  expect(Math.max(...shards.map(cost))).toBeLessThan((1.15 * cost(Object.keys(known))) / 4);
});

test('files that import the same module share a shard, and listing needs no compiler', async ({ project }) => {
  project.env.ORCH_MOJO = '/no/such/mojo';
  project.write(
    suite(8, (n) => `from std.testing import assert_true\nfrom geo.${n % 3 && n < 6 ? 'lines' : 'arcs'} import f${n}`),
  );
  const numbers = (await split(project, 2)).map((paths) => paths.map((path) => /\d/.exec(path)?.[0]).join(''));
  expect(numbers.sort()).toEqual(['0367', '1245']);
});

test('a shard with no files passes, and still writes its report', async ({ project, compiler }) => {
  project.write(suite(1));
  const { exitCode, stderr } = await project.orch('test', '--shard', '2/2', '--junit', 'out.xml');
  expect(exitCode).toBe(0);
  expect(stderr).toContain('shard 2/2 has 0 of the 1 test files');
  expect(project.read('out.xml')).toContain('tests="0"');
  expect(compiler.compiled()).toEqual([]);
});

test('saved timings add up over shards, outlast cache hits and forget deleted files', async ({ project }) => {
  project.write({ ...suite(3), 'tests/test_0.mojo': program('# run: sleep 0.2') });
  const saved = () => JSON.parse(project.read('t.json')).files;
  for (const shard of ['1/2', '2/2']) await project.orch('test', '--shard', shard, '--save-timings', 't.json');
  const first = saved();
  expect(Object.keys(first)).toEqual(Object.keys(suite(3)));
  expect(first['tests/test_0.mojo'].runMs).toBeGreaterThanOrEqual(200);
  expect(first['tests/test_0.mojo'].compileMs).toBeGreaterThan(0);

  project.remove('tests/test_2.mojo');
  await project.orch('test', '--save-timings', 't.json');
  expect(Object.keys(saved())).toEqual(Object.keys(suite(2)));
  expect(saved()['tests/test_0.mojo'].compileMs).toBe(first['tests/test_0.mojo'].compileMs);
});

test('several timings files merge, however they were saved and whatever form an accent has', async ({ project }) => {
  const slow = 'tests/test_caf\u00e9.mojo';
  const quick = Object.fromEntries(Object.keys(suite(4)).map((path) => [path, { runMs: 10 }]));
  project.write({
    ...suite(4),
    [slow]: program(),
    'a.json': `\ufeff${timings(quick)}\r\n`,
    'b.json': Buffer.from(`\ufeff${timings({ [slow.normalize('NFD')]: { runMs: 9000 } })}`, 'utf16le'),
  });
  expect(await split(project, 2, '--timings', 'a.json', '--timings', 'b.json')).toContainEqual([slow]);
});

test.for([
  [['--shard', '0/2'], '', 'not a shard'],
  [['--shard', '3/2'], '', 'not a shard'],
  [['--shard', 'two'], '', 'not a shard'],
  [['--shard', '1/2', '--timings', 'absent.json'], '', 'absent.json: error: no such file'],
  [['--shard', '1/2', '--timings', 't.json'], '{"version": 1,\n<<<<<<< HEAD', 't.json:2:1: error'],
  [['--shard', '1/2', '--timings', 't.json'], '{"version": 2, "files": {}}', 'not a timings file of version 1'],
  [['--shard', '1/2', '--timings', 't.json'], timings({ 'a.mojo': { runMs: -1 } }), 'the timing of a.mojo is wrong'],
  [['--timings', 't.json'], timings({}), 'there is no --shard'],
  [['--save-timings', 't.json'], '{"name": "precious"}', 'not a timings file'],
] as const)('%j is refused before anything runs', async ([args, text, message], { project, compiler }) => {
  project.write({ ...suite(2), 't.json': text });
  expect(await project.orch('test', ...args)).toMatchObject({ exitCode: 2, stderr: expect.stringContaining(message) });
  expect(project.read('t.json')).toBe(text);
  expect(compiler.compiled()).toEqual([]);
});
