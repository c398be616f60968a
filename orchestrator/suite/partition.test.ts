import { expect, test } from 'vitest';
import { partition } from './partition.ts';

const part = (name, ms, ...files) => ({ name, ms, bytes: ms, shared: new Map(files.map((file) => [file, 100])) });
const names = (groups) =>
  groups
    .map(({ parts }) =>
      parts
        .map(({ name }) => name)
        .sort()
        .join(''),
    )
    .sort();

test('files that share code go together', () => {
  const parts = [
    part('a', 12, 'x'),
    part('b', 11, 'y'),
    part('c', 10, 'y'),
    part('d', 9, 'y'),
    part('e', 8, 'x'),
    part('f', 7, 'x'),
  ];
  expect(names(partition(parts, { jobs: 2, bytes: 1000 }))).toEqual(['aef', 'bcd']);
});

test('a slow file is balanced against several quick ones', () => {
  const parts = [part('a', 90), part('b', 30), part('c', 30), part('d', 30)];
  expect(names(partition(parts, { jobs: 2, bytes: 1000 }))).toEqual(['a', 'bcd']);
});

test('little memory makes more bundles, in whole rounds of the jobs', () => {
  const parts = Array.from({ length: 12 }, (_, index) => part(String(index), 10));
  expect([1000, 50, 25].map((bytes) => partition(parts, { jobs: 2, bytes }).length)).toEqual([2, 4, 6]);
});
