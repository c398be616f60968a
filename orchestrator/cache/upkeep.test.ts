import { existsSync, writeFileSync } from 'node:fs';
import { expect } from 'vitest';
import { test } from '../../tests/rig.ts';
import { digestOf } from './digest.ts';
import { Store } from './store.ts';
import { trim, usage } from './upkeep.ts';

const LIMIT = 100_000;

/** One run, which adds a result of about 10 kB. */
function run(project, number: number, trims = true) {
  const store = new Store(project.path('cache'), () => {});
  writeFileSync(project.path('out'), String(number).padEnd(10_000));
  store.put(digestOf(String(number)), { outputs: { out: store.add(project.path('out')) }, meta: {} });
  if (trims) trim(store, LIMIT);
  return store;
}

test.for([undefined, '', 'junk'])(
  'the store never ends a run above its limit, with %j for its size',
  (text, { project }) => {
    for (let number = 0; number < 30; number++) {
      const store = run(project, number);
      expect(usage(store).bytes).toBeLessThanOrEqual(LIMIT);
      expect(existsSync(store.entryPath(digestOf(String(number))))).toBe(true);
      if (text !== undefined) writeFileSync(`${store.folder}/size`, text);
    }
  },
);

test('the store is not measured after each run, but is in the end', ({ project }) => {
  run(project, 0);
  for (let number = 1; number < 20; number++) run(project, number, false);
  const store = run(project, 20);
  expect(usage(store).entries).toBe(21);
  store.grown = 1;
  for (let count = 0; count < 100; count++) trim(store, LIMIT);
  expect(usage(store).entries).toBe(8);
});
