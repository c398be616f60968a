import fc from 'fast-check';
import { expect } from 'vitest';
import { test } from '../../../tests/rig.ts';
import { Snapshot } from '../../cache/snapshot.ts';
import { SearchPath } from '../../mojo/imports/search.ts';
import { Sources } from '../../mojo/imports/sources.ts';
import { tokenize } from '../../mojo/imports/tokens.ts';
import { dialectOf } from '../../mojo/toolchain/dialect.ts';
import { batchesOf } from './batches.ts';
import { parseFile } from './definitions.ts';
import { stage } from './stage.ts';
import { Unsupported } from './statements.ts';
import { Units } from './units.ts';

const dialect = dialectOf('1.2.0');

/** Undefined is the fall-back. */
function plan(root: string, text: string) {
  const sources = new Sources(new Snapshot());
  const search = new SearchPath(sources.snapshot, dialect, []);
  const around = { sources, search, dialect, cwd: root, installed: [], isRead: () => true, precompiled: '' };
  try {
    const all = new Units(around, { direct: new Set(), implied: new Set(), accompanied: new Set() });
    const units = [...all.needs({ name: 'a', file: `${root}/a.mojo`, text, wants: undefined }).units];
    const staged = batchesOf(all, units, 2).map((batch) => stage(all, batch, root, dialect, ''));
    const functions = units.flatMap(({ kind, items }) => (kind === 'function' ? [items[0]?.name] : []));
    return { staged, units, functions, keys: Object.assign({}, ...staged.map(({ keys }) => keys)) };
  } catch (error) {
    if (error instanceof Unsupported) return undefined;
    throw error;
  }
}

const SAMPLE = `"""A module."""
from std.testing import (
    assert_true,  # why
)

comptime SIZE = twice(2)

@fieldwise_init
struct Box(Copyable):
    var n: Int
    """A field."""

    @always_inline
    def add(mut self, var text: String = "#", *, by: Int = 1) raises -> Int:
        """Adds."""
        self.n += by + \\
            SIZE
        return t"{ {'a': self.n} }# {by}".byte_length()

def twice(n: Int) -> Int:
    var code = """
def decoy():  # not code

"""
    return n * 2

def each[n: Int](): print(n)

def main() raises:
    var box = Box(1)
    assert_true(box.add() > twice(1))
    each[1]()
`;

const FRAGMENTS = [
  ...'()[]{}"\'`#\\:;@*,.=\n\t\r \0é',
  '"""',
  't"',
  '\n    ',
  'def ',
  'struct ',
  'import ',
  'source_location',
  '->',
];
const mutated = fc
  .array(fc.tuple(fc.nat(SAMPLE.length), fc.nat(6), fc.constantFrom('', ...FRAGMENTS)), { minLength: 1, maxLength: 4 })
  .map((edits) => edits.reduce((text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut), SAMPLE));
const soup = fc
  .array(fc.constantFrom(...FRAGMENTS, 'main', 'x', 'def main():\n    x\n'))
  .map((parts) => parts.join(''));

const wordsOf = (text: string) =>
  tokenize(text).map((token) => (token.end ? text.slice(token.start, token.end) : token.text));

test("any text gives the fall-back, or files in which every line of the user's is as they wrote it", ({ project }) => {
  let rewritten = 0;
  const property = fc.property(fc.oneof({ arbitrary: mutated, weight: 5 }, { arbitrary: soup, weight: 1 }), (text) => {
    const planned = plan(project.root, text);
    if (!planned) return;
    rewritten++;
    const rows = text.split('\n');
    for (const { modules, texts, crowded } of planned.staged) {
      for (const [path, { lines }] of crowded.length > 0 ? [] : modules) {
        // No string or bracket may have come to swallow what follows it.
        expect(wordsOf(`${texts.get(path)}end`).slice(-2)).toEqual(['', 'end']);
        for (const [at, { text: line, from }] of lines.entries()) {
          const row = from?.[0].rows[from[1]];
          if (row === undefined) continue;
          expect(rows[row]?.startsWith(line)).toBe(true);
          expect(rows[row]?.slice(line.length)).toMatch(/^\s*(#.*)?$/s);
          if (path === 'a.mojo' && from?.[0].id.endsWith('b')) expect(at).toBe(row);
        }
      }
    }
  });
  fc.assert(property, { seed: 13, numRuns: process.env.ORCH_CHECK_FULL ? 20_000 : 1500 });
  expect(rewritten).toBeGreaterThan(100);
});

test('comments, docstrings, blank lines and order change no key, and the text of a string does', ({ project }) => {
  const keys = (text: string) => plan(project.root, text)?.keys;
  const [head = '', rest = ''] = SAMPLE.split(/(?=def main)/);
  const same = [
    SAMPLE.replace('# why', '').replace('"""Adds."""', '# Adds.\n'),
    SAMPLE.replace('    return n * 2', '\n  # Odd.\n    return n * 2   '),
    `${head.replace('comptime SIZE', `${rest}\ncomptime SIZE`)}`,
  ];
  expect(Object.keys(keys(SAMPLE))).toHaveLength(4);
  for (const text of same) expect(keys(text)).toEqual(keys(SAMPLE));
  for (const text of [
    SAMPLE.replace('# not code', '# code'),
    SAMPLE.replace('code\n\n', 'code\n'),
    SAMPLE.replace('}# {', '}#  {'),
  ])
    expect(keys(text)).not.toEqual(keys(SAMPLE));
});

// Mojo 1.2.0 refuses a module with any of these, even if nothing uses the function.
test.for([
  'x = 1 ? 2',
  'x = é',
  'x = 0x',
  'x = 09',
  'x = 1 \\ 2',
  'x = "\\d"',
  'x = "\\x1"',
  'x = t"{a"',
  'pass\n\tpass',
  'pass\nfrom a import unused',
  'pass\nstruct unused:\n    pass',
  'pass\ndef if():\n    pass',
])('a file with %j in an unused function is left to the compiler', (statement) => {
  expect(() => parseFile(`def unused():\n    ${statement}\n`)).toThrow(Unsupported);
});

test('usual numbers and escapes are accepted', () => {
  const values =
    '0, 00, 1_000, 0xFF, 0o17, 0b01, 1.05, 1.5e-03, 2E9, .5, 1., a != b, `é ?`, r"\\d", "é\\0\\033\\x1b\\u00e9\\\\d"';
  expect(parseFile(`comptime x = (${values})\n`).definitions).toHaveLength(1);
});

test("a constructor that a struct's own constant calls is expected to run in the compiler", ({ project }) => {
  const text =
    'struct S:\n    comptime ONE = Self(1)\n    def __init__(out self, n: Int):\n        pass\ndef main():\n    _ = S.ONE\n';
  const texts = plan(project.root, text)?.staged.flatMap(({ texts }) => [...texts.values()]);
  expect(texts?.join()).toMatch(/def __init__\(out self, n: Int\):\n {8}pass/);
});

const TRAITS = `trait T:
    def size(self) -> Int:
        ...
    def used(self):
        print(1)
    def spare(self):
        print(2)
struct S(T):
    def size(self) -> Int:
        pass
def use():
    S().used()
def main():
    pass
`;

test.for([
  [
    'the header of a method that only a trait asks for',
    ['size(self) -> Int:\n        pass', 'size(self):\n        pass'],
    ['check', 'function size'],
  ],
  [
    'the loss of that method',
    ['size(self) -> Int:\n        pass', 'other(self):\n        pass'],
    ['check', 'function other'],
  ],
  ['a default method that nothing names', ['print(2)', 'print(3)'], ['check']],
  ['a default method that is named', ['print(1)', 'print(3)'], ['check', 'function use']],
  ['the loss of a default body', ['print(2)', '...'], ['check', 'function size', 'function use']],
])('%s changes only the keys that it must', ([, [from, to], changed], { project }) => {
  const [before, after] = [TRAITS, TRAITS.replace(from, to)].map((text) => plan(project.root, text));
  const differing = after?.units.filter(({ id }) => before?.keys[id] !== after.keys[id]);
  expect(
    differing?.map(({ kind, items }) => (kind === 'function' ? `function ${items[0]?.name}` : kind)).sort(),
  ).toEqual(changed);
});

test('only a function with a fixed signature is called through the table', ({ project }) => {
  const fixed = ['a(x: Int, /, *, y: Int = 1)', 'b(out x: String)', 'c[O: ImmOrigin](x: Span[Byte, O])', 'd(*x: Int)'];
  const open = [
    'e[n: Int]()',
    'f(x: StringSlice)',
    'g(x: Span[Byte, _])',
    'h(x: Some[Writer])',
    'i(ref x: Int)',
    'j(x: Alias)',
    'k(**x: Int)',
  ];
  const text = `comptime Alias = SIMD[DType.int8]\n${[...fixed, ...open, 'main()'].map((header) => `def ${header}:\n    pass\n`).join('')}`;
  expect(plan(project.root, text)?.functions).toEqual(['a', 'b', 'c', 'd']);
});

test.for([
  ['brackets', '['.repeat(300_000)],
  ['fields', `comptime x = t"${'{a}'.repeat(100_000)}"`],
  ['comments', '#\n'.repeat(300_000)],
  ['hashes in strings', `comptime x = ${'"#" '.repeat(100_000)}`],
  ['arguments', `def f(${'a: Int, '.repeat(100_000)}):\n    pass\n`],
  ['names in an import', `from a import (${'b, '.repeat(100_000)}`],
  ['spaces', `comptime x = ${' '.repeat(500_000)}1`],
])('a file of very many %s is read to its end or refused', ([, text = '']) => {
  // Time that grew with the square of the size would take hours, and so meet the test's timeout.
  let outcome: unknown;
  try {
    outcome = parseFile(text).rows.length;
  } catch (error) {
    outcome = error instanceof Unsupported;
  }
  expect([true, text.split('\n').length]).toContain(outcome);
});
