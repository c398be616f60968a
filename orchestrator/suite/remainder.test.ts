import { expect, test } from 'vitest';
import { outlineOf } from '../mojo/imports/outline.ts';
import { remainder } from './remainder.ts';

const left = (...lines) => remainder(lines.join('\n'), outlineOf(lines.join('\n'))).split('\n');

test('the code of the tests that a suite discovers is dropped, and all else keeps its line', () => {
  const main = 'def main(): TestSuite.discover_tests[__functions_in_module()]().run()';
  const kept = ['import x', 'def helper(): a()', 'def test_b() -> Int: return 1', 'def test_c[n: Int](): a()'];
  expect(left('def test_a(): a()', ...kept, main)).toEqual(['def test_a(): pass', ...kept, 'def mai_(): pass']);
});

test('a test that a plain main never calls is left to be checked', () => {
  expect(left('def test_a(): a()', 'def test_b(): b()', 'def main(): test_a()')).toEqual([
    'def test_a(): pass',
    'def test_b(): b()',
    'def mai_(): pass',
  ]);
});

test('a function with an import inside stays whole', () => {
  const kept = ['def test_a():', '    from x import unused'];
  expect(left(...kept, 'def main(): test_a()')).toEqual([...kept, 'def mai_(): pass']);
});

test('decorators and docstrings stay', () => {
  const header = ['@no_inline', 'def test_a() raises -> None:', '    """One:', '    two."""'];
  const bare = ['def test_b():', '    """Nothing else."""'];
  expect(left(...header, '    a()', '    b()', ...bare, 'def main(): test_a(); test_b()')).toEqual([
    ...[...header, '    pass', ''],
    ...[...bare, 'def mai_(): pass'],
  ]);
});
