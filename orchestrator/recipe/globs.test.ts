import { expect, test } from 'vitest';
import { anyOf } from './globs.ts';

test.for([
  ['lib', ['lib', 'lib/a/b'], ['lib64/a', 'x/lib']],
  ['./lib/', ['lib/a'], ['lib']],
  ['*.so', ['a.so', 'lib/deep/a.so'], ['a.so.1', 'axso']],
  ['**/a?c', ['abc', 'x/y/abc'], ['xabc', 'ac']],
  ['lib/**/x', ['lib/x', 'lib/a/b/x'], ['libx']],
  ['{bin,lib{,64}}/[a-c][!0-9]', ['bin/ax', 'lib64/cy'], ['lib/a1', 'lib/dx']],
  ['a+(b),\\*$', ['a+(b),*$'], ['a+(b),x$', 'ab']],
  ['.', ['anything/at/all'], []],
] as const)('%s', ([glob, matching, others]) => {
  expect([...matching, ...others].filter(anyOf([glob]))).toEqual(matching);
});

test('a pattern that is not closed is an error', () => {
  expect(() => anyOf(['lib/{a,b'])).toThrow('is not a valid pattern');
});
