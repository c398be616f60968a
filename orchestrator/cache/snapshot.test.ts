import { expect } from 'vitest';
import { test } from '../../tests/rig.ts';
import { isSettled, Snapshot } from './snapshot.ts';

test('a stamp is trusted only once the clock has moved on, by more where it counts whole seconds', () => {
  expect([
    isSettled({ ctimeMs: 1000.5 }, 1004),
    isSettled({ ctimeMs: 1000.5 }, 1100),
    isSettled({ ctimeMs: 1000 }, 2500),
  ]).toEqual([false, true, false]);
});

test('an answer is dropped when a file changes, also where a run that asked nothing saw the change first', ({
  project,
}) => {
  const [state, file] = [project.path('state'), project.path('a.mojo')];
  let worked = 0;
  const run = (work) => {
    const snapshot = new Snapshot(state);
    const result = work(snapshot);
    snapshot.save(state);
    return result;
  };
  const ask = () => run((snapshot) => snapshot.answer('q', () => `${++worked} ${snapshot.read(file, 99)}`));
  project.write({ 'a.mojo': 'one' });
  expect([ask(), ask()]).toEqual(['1 one', '1 one']);
  project.write({ 'a.mojo': 'two' });
  run((snapshot) => snapshot.digest(file));
  expect(ask()).toBe('2 two');
});

test('an answer that names its sources outlives an edit of another Mojo file, and nothing else', ({ project }) => {
  const state = project.path('state');
  const files = ['a.mojo', 'b.mojo', 'data.o'].map((name) => project.path(name));
  let worked = 0;
  const ask = (change = {}) => {
    project.write(change);
    const snapshot = new Snapshot(state);
    const work = () => {
      for (const file of files) snapshot.digest(file);
      return ++worked;
    };
    const answer = snapshot.answer('q', work, () => files.slice(0, 1));
    snapshot.save(state);
    return answer;
  };
  expect([
    ask({ 'a.mojo': '1', 'b.mojo': '1', 'data.o': '1' }),
    ask({ 'b.mojo': '2' }),
    ask({ 'a.mojo': '2' }),
    ask({ 'data.o': '2' }),
  ]).toEqual([1, 1, 2, 3]);
  project.remove('b.mojo');
  expect(ask()).toBe(4);
});

test('an output that is forgotten leaves the saved snapshot', ({ project }) => {
  project.write({ out: 'made' });
  const [state, out] = [project.path('state'), project.path('out')];
  const first = new Snapshot();
  first.outputDigest(out);
  first.save(state);
  expect(project.read('state')).toContain(out);
  const second = new Snapshot(state);
  second.forgetOutput(out);
  second.save(state);
  expect(project.read('state')).not.toContain(out);
});
