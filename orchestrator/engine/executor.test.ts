import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { manifest, test } from '../../tests/rig.ts';
import { withContext } from '../api/context.ts';
import { digestOf } from '../cache/digest.ts';
import { inputOf } from './action.ts';

function inRun(project, work, options = {}) {
  project.write({ 'pixi.toml': manifest() });
  return withContext({ cwd: project.root, env: project.env, jobs: 1, ...options }, work);
}

/** A builtin that notes its name in `ran`, and writes it to its output. */
const step = (ran, id, { fails, inputs = () => ({}), ...more } = {}) => ({
  id,
  label: id,
  kind: 'step',
  cache: 'machine',
  describe: (needed) => ({
    builtin: 'note 1',
    args: [id],
    inputs: inputs(needed),
    tools: {},
    async run({ stage }) {
      ran.push(id);
      writeFileSync(join(stage(), 'out'), id);
      return { ok: !fails, details: readdirSync(stage()), outputs: { out: join(stage(), 'out') } };
    },
  }),
  ...more,
});

const shell = (script, inputs, more = {}) => ({
  id: 'sh',
  label: 'sh',
  kind: 'step',
  cache: 'machine',
  describe: () => ({
    program: '/bin/sh',
    args: ['-c', script],
    cwd: '.',
    env: {},
    ambient: [process.env],
    inputs,
    tools: {},
    outputs: { out: 'out' },
  }),
  read: ({ exitCode }) => ({ ok: exitCode === 0, details: null }),
  ...more,
});

test('a short step goes first when a long one waits for it, and a failure skips what needs it', async ({ project }) => {
  const ran = [];
  const costing = (ms) => ({ estimate: () => ({ ms }) });
  const a = step(ran, 'a', costing(1));
  const bad = step(ran, 'bad', { fails: true });
  const blocked = step(ran, 'blocked', { needs: [bad] });
  const all = [
    step(ran, 'b', costing(50)),
    step(ran, 'c', { ...costing(100), needs: [a] }),
    step(ran, 'd', { needs: [blocked] }),
  ];
  const ended = await inRun(project, ({ executor }) => Promise.all(all.map((one) => executor.get(one))));
  expect(ran).toEqual(['a', 'c', 'b', 'bad']);
  expect(ended[2]).toMatchObject({ result: 'skipped', detail: 'needs blocked' });
});

test("a key holds the outputs of what it needs, and a deferred action runs only on another's miss", async ({
  project,
}) => {
  const ran = [];
  const get = (first) => {
    const inputs = ([{ outputs }]) => ({ given: inputOf(outputs.out) });
    const deferred = [step(ran, 'late', { cache: 'never' })];
    return inRun(project, ({ executor }) =>
      executor.get(step(ran, 'last', { needs: [step(ran, first)], inputs, deferred })),
    );
  };
  expect(await get('one')).toMatchObject({ result: 'built', details: ['given', 'out'] });
  expect(await get('one')).toMatchObject({ result: 'cached', details: ['given', 'out'] });
  await get('two');
  expect(ran).toEqual(['one', 'late', 'last', 'two', 'late', 'last']);
});

test('a command sees its inputs and nothing else, and its generated text is in its key', async ({ project }) => {
  project.write({ 'a/in': 'in', 'a/other': 'other', '../far': 'far' });
  const copy = (name) => ({ file: project.path(name), digest: digestOf(project.read(name)), as: 'copy' });
  const run = async (text) => {
    const action = shell('{ ls a; cat a/in ../far made; } >out', {
      'a/in': copy('a/in'),
      '../far': copy('../far'),
      made: { text },
    });
    const { result, outputs } = await inRun(project, ({ executor }) => executor.get(action));
    return [result, readFileSync(outputs.out.path, 'utf8')];
  };
  expect([await run('1'), await run('2'), await run('1')]).toEqual([
    ['built', 'in\ninfar1'],
    ['built', 'in\ninfar2'],
    ['cached', 'in\ninfar1'],
  ]);
});

test.for(['copy', 'link'])('a %s that is not what was hashed is used once and not stored', async (as, { project }) => {
  const inputs = { in: { file: project.path('in'), digest: digestOf('old'), as } };
  const results = [];
  for (const content of ['new', 'old', 'old']) {
    project.write({ in: content });
    const { result, outputs } = await inRun(project, ({ executor }) => executor.get(shell('cat in >out', inputs)));
    results.push(`${result} ${readFileSync(outputs.out.path, 'utf8')}`);
  }
  expect(results).toEqual(['built new', 'built old', 'cached old']);
});

test('a dry run runs and writes nothing', async ({ project }) => {
  const ran = [];
  const action = step(ran, 'b', { needs: [step(ran, 'a')] });
  const { result } = await inRun(project, ({ executor }) => executor.get(action), { dryRun: true });
  expect([result, ran, project.has('target'), project.has('../cache')]).toEqual(['would run', [], false, false]);
});

test('a result is not kept if it was made from a deferred one that was not', async ({ project }) => {
  const ran = [];
  project.write({ file: 'now' });
  const moved = () => ({ file: { file: project.path('file'), digest: digestOf('before'), as: 'copy' } });
  for (const _ of [1, 2]) {
    const deferred = [step(ran, 'untrue', { inputs: moved })];
    await inRun(project, ({ executor }) => executor.get(step(ran, 'last', { deferred })));
  }
  expect(ran).toEqual(['untrue', 'last', 'untrue', 'last']);
});
