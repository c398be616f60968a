// What a quick build compiles after an edit, and when it gives way to the exact one. All with the real compiler.

import { readdirSync } from 'node:fs';
import { expect } from 'vitest';
import { isExact, mojo, reference, run } from './quick-rig.ts';
import { FULL, manifest, type Project, test } from './rig.ts';

const library = (area = 'w * h') => mojo`
  struct Box(Copyable):
      """A rectangle."""

      var w: Int

      def __init__(out self, w: Int):
          self.w = w

      @always_inline
      def area(self, h: Int) -> Int:
          var w = self.w
          return ${area}

  def doubled[n: Int]() -> Int:
      var unused = 0
      return 2 * n
`;

const suite = (body: string) => `from std.testing import TestSuite, assert_equal
from demo import Box, doubled

${body}
def main() raises:
    TestSuite.discover_tests[__functions_in_module()]().run()
`;

const AREA = 'def test_area() raises:\n    assert_equal(Box(2).area(3), 6)\n';
const DOUBLED = 'def test_doubled() raises:\n    assert_equal(doubled[2](), 4)\n';

function start(project: Project, files: Record<string, string>, settings = '') {
  project.write({ 'pixi.toml': manifest(settings), 'src/demo/__init__.mojo': library(), ...files });
}

const why = async (project: Project, name: string) => (await project.orch('why', name)).stdout;

test('an edit compiles only the functions that it affects, and messages follow the lines', async ({ project }) => {
  start(project, { 'tests/test_box.mojo': suite(`${AREA}\n${DOUBLED}`), 'tests/test_other.mojo': suite(AREA) });
  expect(await run(project)).toMatchObject({ exitCode: 0, exact: 0, failures: [] });
  expect((await run(project)).commands).toEqual([]);
  expect((await project.orch('doctor')).stdout).toMatch(/test builds +quick$/m);

  project.write({ 'src/demo/__init__.mojo': library('w + h') });
  expect(await why(project, 'tests/test_box.mojo')).toContain('Box.area in src/demo/__init__.mojo changed');
  const failing = await run(project);
  expect(failing).toMatchObject({ exitCode: 1, quick: ['Box.area'], exact: 0 });
  expect(failing.said[0]?.cases[0].message).toContain('At tests/test_box.mojo:5:17: AssertionError');
  expect(await why(project, 'tests/test_box.mojo')).toContain('Box.area in src/demo/__init__.mojo changed');

  // The two tests change places, and both files gain comments, a docstring and a function that nothing names.
  const moved = AREA.replace(':\n', ':  # why\n    """What."""\n\n');
  project.write({
    'src/demo/__init__.mojo': `# One\n\ndef unnamed():\n    pass\n\n${library('w + h  # two')}`,
    'tests/test_other.mojo': `# Three\n${suite(moved)}`,
  });
  const after = await run(project);
  expect(after.commands).toEqual([]);
  expect(after.said[1]?.cases[0].message).toContain('At tests/test_other.mojo:8:17: AssertionError');
  const expected = await reference(project);
  expect(after.said).toEqual(expected.said);
  expect(after.warnings).toMatchObject([{ line: 20, message: expected.warnings[0].message }]);
  expect(expected.warnings).toMatchObject([{ line: 20 }]);

  // A generic function has no code of its own, so its user is compiled again. So is the entry of the other file, which
  // only imports it, since the compiler checks it there.
  project.write({ 'src/demo/__init__.mojo': library().replace('2 * n', '3 * n') });
  const generic = await run(project);
  expect(generic).toMatchObject({ quick: ['test_doubled and 1 more'], exact: 0 });
  expect(generic.said.flatMap(({ cases }) => cases.map(({ verdict }: { verdict: string }) => verdict))).toEqual([
    'passed',
    'failed',
    'passed',
  ]);
});

test.runIf(FULL)(
  'one test of a file compiles only what it needs, and another checkout compiles only its own edit',
  async ({ project }) => {
    start(project, { 'tests/test_box.mojo': suite(`${AREA}\n${DOUBLED}`) });
    const one = await run(project, 'tests/test_box.mojo::test_doubled');
    expect(one).toMatchObject({ exitCode: 0, exact: 0, quick: [expect.stringMatching(/^test_\w+ and 1 more$/)] });
    expect(await run(project)).toMatchObject({
      exitCode: 0,
      exact: 0,
      quick: [expect.stringMatching(/^Box\.\w+ and 2 more$/)],
    });

    const other = project.sibling('other');
    start(other, { 'tests/test_box.mojo': suite(`${AREA}\n${DOUBLED}`), 'src/demo/__init__.mojo': library('h * w') });
    expect(await run(other)).toMatchObject({ exitCode: 0, exact: 0, quick: ['Box.area'] });
  },
);

const plain = (body: string, before = '') => `from demo import Box\n${before}\ndef main() raises:\n    ${body}\n`;

test("errors are those of the user's own text, in code that nothing calls too", async ({ project }) => {
  start(project, {
    'tests/test_fine.mojo': plain('print(Box(2).area(3))'),
    'tests/test_body.mojo': plain('pass', 'def helper() -> Int:\n    return "text"\n'),
    'tests/test_generic.mojo': plain('pass', 'def helper[n: Int]():\n    missing()\n'),
    'tests/test_import.mojo': plain('pass', 'from demo import absent\n'),
    'tests/test_inlined.mojo': plain(
      'print(f(2))',
      '@always_inline\ndef f(n: Int) -> Int:\n    return f(n - 1) if n else 0\n',
    ),
  });
  const { said, events } = await run(project);
  expect(said.map(({ verdict }) => verdict)).toEqual([
    'did not compile',
    'passed',
    ...Array(3).fill('did not compile'),
  ]);
  expect(JSON.stringify(events.filter(({ type }) => type === 'diagnostic' || type === 'test-file'))).not.toMatch(
    /orch[-_](quick|table)/,
  );
  if (FULL) expect(said).toEqual((await reference(project)).said);
});

test("a library's bad import is held only against the files that use it", async ({ project }) => {
  start(project, {
    'src/demo/__init__.mojo': `from std.math import absent, sqrt\n${library('w + sqrt(h)')}\ndef uses():\n    absent()\n`,
    'tests/test_fine.mojo': plain('print(Box(2).area(9))'),
    'tests/test_uses.mojo': plain('uses()', 'from demo import uses\n'),
  });
  const { said, commands } = await run(project);
  expect(said).toMatchObject([{ output: '5\n' }, { verdict: 'did not compile' }]);
  const exact = commands.filter(isExact);
  expect(exact.map((argv) => argv[2])).toEqual(['tests/test_uses.mojo']);
});

test('a first failure and every crash are confirmed exactly, and the exact verdict stands', async ({ project }) => {
  // Only an optimising build turns this recursion into a loop, which needs no stack.
  const deep = 'def down(n: Int) -> Int:\n    return 0 if n == 0 else down(n - 1)\n';
  start(project, {
    'tests/test_deep.mojo': plain('print(down(10_000_000 * Box(1).area(1)))', deep),
    'tests/test_fails.mojo': plain('raise Error(Box(2).area(3))'),
  });
  const first = await run(project);
  expect(first.said.map(({ verdict }) => verdict)).toEqual(['passed', 'failed']);
  expect(first.exact).toBeGreaterThan(0);
  expect((await run(project)).commands).toEqual([]);

  project.write({ 'src/demo/__init__.mojo': library('h * w') });
  expect(await why(project, 'tests/test_deep.mojo')).toContain(
    'it is built exactly, because a quick build gave other verdicts',
  );
  // Its failure is known to be real.
  expect(await run(project, 'tests/test_fails.mojo')).toMatchObject({ exitCode: 1, quick: ['Box.area'], exact: 0 });
});

test.for([
  ['--exact', '', ['--exact']],
  ['quick = false', '[tool.orch.test]\nquick = false\n', []],
  ['an -O flag', '[tool.orch.test]\nflags = ["-O2"]\n', []],
] as const)('%s takes the exact way', async ([, settings, args], { project }) => {
  start(project, { 'tests/test_a.mojo': plain('pass') }, settings);
  // The compile need not end to show which it is.
  const { commands } = await run(project, '--compile-timeout', '0.001', ...args);
  expect(commands.map((argv) => argv.slice(1, 3))).toEqual([['build', 'tests/test_a.mojo']]);
});

test.runIf(FULL)('a program is made of few objects after many edits', { timeout: 900_000 }, async ({ project }) => {
  const count = 24;
  const text = (edited: number) =>
    Array.from({ length: count }, (_, n) => `def f${n}() -> Int:\n    return ${n < edited ? 2 : 1}\n`).join('');
  const calls = Array.from({ length: count }, (_, n) => `f${n}()`).join(' + ');
  start(project, { 'tests/test_a.mojo': `from demo import *\n\ndef main():\n    print(${calls})\n` });
  for (let edited = 0; edited <= count; edited++) {
    project.write({ 'src/demo/__init__.mojo': text(edited) });
    const { output, exact, commands } = await run(project);
    expect({ output, exact }).toEqual({ output: `${count + edited}\n`, exact: 0 });
    expect(commands.at(-1)?.filter((word) => word.endsWith('.o')).length).toBeLessThanOrEqual(18);
  }
  expect(readdirSync(project.path('target/.orch/v1/quick')).length).toBeLessThanOrEqual(14);
});

test.runIf(FULL)(
  'a slow file is optimised after its next edit, but only while that makes it faster',
  async ({ project }) => {
    const sleeps = (mark: number) => ({
      'tests/test_a.mojo': plain(`sleep(8.0 + ${mark} / 100)`, 'from std.time import sleep\n'),
    });
    start(project, sleeps(0));
    const exact = [(await run(project)).exact, (await run(project)).exact];
    for (const mark of [1, 2, 3]) {
      project.write(sleeps(mark));
      exact.push((await run(project)).exact);
    }
    expect(exact).toEqual([0, 0, 1, 0, 0]);
  },
);
