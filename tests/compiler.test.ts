// Building and testing with the real compiler, in its oldest and newest supported versions.

import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { FULL, manifest, TOOLCHAINS, test } from './rig.ts';

const VERSIONS = FULL ? ['0.26.2.0', '1.0.0', '1.1.0', '1.2.0'] : ['0.26.2.0', '1.2.0'];
const home = (version) => join(TOOLCHAINS, `mojo-${version}/modular`);

const SUITE = 'def main() raises:\n    TestSuite.discover_tests[__functions_in_module()]().run()\n';
const FAKE = String.raw`print("\nRunning 1 tests for tests/test_fake.mojo \n    PASS [ 0.1 ] test_a\n--------\nSummary [ 0.1 ] 1 tests run: 1 passed , 0 failed , 0 skipped \n")`;
const TWIN =
  'from std.testing import assert_equal\nfrom helper import two\ndef main() raises:\n    assert_equal(two(), 3)\n';

const HARD_CASES = {
  'src/__init__.mojo': 'def one() -> Int:\n    return 1\n',
  'src/test_within.mojo': 'from .zero import zero\ndef test_relative():\n    _ = zero()\n',
  'src/zero.mojo': 'def zero() -> Int:\n    return 0\n',
  'tests/helper.mojo': 'from demo import one\ndef two() -> Int:\n    return one() + 1\n',
  // One base name in two folders, byte for byte the same, with a helper from the folder above.
  'tests/a/test_twin.mojo': TWIN,
  'tests/b/test_twin.mojo': TWIN,
  'tests/pkg/__init__.mojo': '',
  'tests/pkg/test_inside.mojo': TWIN.replace('3', '4'),
  'tests/test_no-identifier.mojo': `def main():\n    ${FAKE.replace('test_fake', 'test_no-identifier')}\n`,
  'tests/test_unused_import.mojo': 'from demo import nothing\ndef main():\n    pass\n',
  'tests/test_uncalled.mojo': 'struct S:\n    def m(self) -> Int:\n        return "text"\ndef main():\n    pass\n',
  'tests/test_fake.mojo': `from std.testing import TestSuite, assert_true
def test_a() raises:
    ${FAKE}
    assert_true(False, "first\\n    PASS [ 0.1 ] test_b")
def test_b() raises:
    pass
${SUITE}`,
  'tests/test_rough.mojo': `from std.os import abort
from std.sys import exit
from std.time import sleep
def test_fine():
    pass
def test_aborts() raises:
    abort("on purpose")
def test_hangs() raises:
    sleep(600.0)
def test_leaves() raises:
    exit(0)
`,
};

async function results(project, ...args) {
  const { stdout, stderr } = await project.orch('test', '--json', ...args);
  const events = stdout.split('\n').map((line) => JSON.parse(line));
  const files = events.filter(({ type }) => type === 'test-file').sort((a, b) => (a.path < b.path ? -1 : 1));
  return {
    text: stdout + stderr,
    built: events.filter(({ type, result }) => type === 'finished' && result === 'built').map(({ kind }) => kind),
    cases: files.flatMap(({ path, cases }) => cases.map(({ name, verdict }) => `${path} ${name}: ${verdict}`)),
    files: files.map(({ path, cases, output }) => ({
      path,
      output,
      cases: cases.map(({ ms, reproduce, ...rest }) => rest),
    })),
  };
}

describe.for(VERSIONS)('Mojo %s', (version) => {
  test('a library under another root finds a module that lies beside the package of a test', async ({ project }) => {
    project.write({
      'pixi.toml': manifest('', version),
      'near/__init__.mojo': 'def one() -> Int:\n    return 1\n',
      'src/far/__init__.mojo': 'from near import one\ndef two() -> Int:\n    return one() + 1\n',
      'tests/__init__.mojo': '',
      'tests/test_far.mojo': 'from far import two\ndef main():\n    print(two())\n',
    });
    expect((await results(project, '--no-bundle')).files).toMatchObject([{ output: '2\n' }]);
  });

  test('builds a library, a program and a shared library, in a folder with an awkward name', async ({
    project: first,
  }) => {
    const project = first.sibling('my 项目, v2');
    project.write({
      'pixi.toml': manifest(
        '[tool.orch]\nflags = ["-j", "1"]\ntargets.ffi = { path = "c/ffi.mojo", kind = "shared-lib", flags = ["--num-threads", "2"] }',
        version,
      ),
      'src/geo/__init__.mojo': 'from std.math import tan\ndef slope(x: Float64) -> Int:\n    return Int(tan(x))\n',
      'src/geo/test_inside.mojo': 'def main():\n    pass\n',
      'main.mojo':
        'from std.sys import argv\nfrom geo import slope\ndef main():\n    print(slope(Float64(len(argv()))))\n',
      'c/ffi.mojo': '@export\ndef answer() -> Int32:\n    return 42\n',
    });
    const library = `target/release/lib/mojo/geo.${version.startsWith('0.') ? 'mojopkg' : 'mojoc'}`;
    expect(await project.orch('build')).toMatchObject({ exitCode: 0 });
    expect(await project.exec('target/release/bin/demo')).toMatchObject({ stdout: '1' });
    expect(project.has(`target/release/lib/libffi.${process.platform === 'darwin' ? 'dylib' : 'so'}`)).toBe(true);

    // The library, once installed, must not stand in for its edited source.
    const installed = join(project.sandbox, 'installed');
    cpSync(project.path(library), join(installed, library.split('/').at(-1)));
    const standard = `std.${library.split('.').at(-1)}`;
    symlinkSync(join(home(version), 'lib/mojo', standard), join(installed, standard));
    project.env.MODULAR_MOJO_MAX_IMPORT_PATH = installed;
    project.write({
      'src/geo/__init__.mojo': 'def slope(x: Float64) -> Int:\n    var é = 1; return missing\n'.replace('é', '`é`'),
    });
    expect((await project.orch('build', 'demo')).stderr).toContain(
      "src/geo/__init__.mojo:2:25: error: use of unknown declaration 'missing'",
    );
  });

  test.runIf(FULL || version === '1.2.0')(
    'gives every hard case of bundling the verdict, message and path that it has alone',
    {
      timeout: 900_000,
    },
    async ({ project }) => {
      project.write({
        'pixi.toml': manifest('[tool.orch.test.files."test_rough.mojo"]\ntimeout = 3', version),
        ...HARD_CASES,
      });
      const bundled = await results(project, '--exact', '-j1');
      expect(bundled.built).toEqual(['bundle']);
      expect(bundled.cases).toEqual([
        'src/test_within.mojo test_relative: passed',
        'tests/a/test_twin.mojo test_twin: failed',
        'tests/b/test_twin.mojo test_twin: failed',
        'tests/pkg/test_inside.mojo test_inside: failed',
        'tests/test_fake.mojo test_a: failed',
        'tests/test_fake.mojo test_b: passed',
        'tests/test_no-identifier.mojo test_no-identifier: passed',
        'tests/test_rough.mojo test_fine: passed',
        'tests/test_rough.mojo test_aborts: crashed',
        'tests/test_rough.mojo test_hangs: timed out',
        'tests/test_rough.mojo test_leaves: failed',
        'tests/test_uncalled.mojo test_uncalled: did not compile',
        'tests/test_unused_import.mojo test_unused_import: did not compile',
      ]);
      for (const { path, cases } of bundled.files.slice(1, 5)) {
        expect(cases[0]).toMatchObject({
          file: project.path(path),
          line: 4,
          message: expect.stringContaining(`At ${path}:4:`),
        });
      }
      expect(JSON.stringify(bundled.files)).not.toMatch(/\.orch|orch_/);
      expect(
        (await results(project, 'tests/test_fake.mojo::test_b', 'tests/test_rough.mojo', '-k', 'test_b', '-k', 'FINE'))
          .cases,
      ).toEqual(['tests/test_fake.mojo test_b: passed', 'tests/test_rough.mojo test_fine: passed']);

      // A second checkout gets its programs from the first, with no trace of the first in what they print.
      const second = project.sibling('second');
      second.write({ 'pixi.toml': project.read('pixi.toml'), ...HARD_CASES });
      const shared = await results(second, 'tests/a', 'tests/pkg');
      expect([shared.built, shared.cases.length, shared.text.includes(project.root)]).toEqual([[], 2, false]);

      const alone = await results(project, '--no-bundle');
      expect(alone.built).toEqual(Array(7).fill('test'));
      expect(alone.files).toEqual(bundled.files);

      if (!FULL) return;
      const quick = project.sibling('quick');
      quick.env.ORCH_CACHE_DIR = join(project.sandbox, 'empty');
      quick.write({ 'pixi.toml': project.read('pixi.toml'), ...HARD_CASES });
      const { files } = await results(quick);
      expect(JSON.parse(JSON.stringify(files).replaceAll(quick.root, project.root))).toEqual(alone.files);
    },
  );
});

test("a line that moves is reported at its new place, although the compiler's own cache would not notice", async ({
  project,
}) => {
  for (const line of [3, 4]) {
    project.write({
      'pixi.toml': manifest(),
      'main.mojo': `${'\n'.repeat(line - 3)}from std.testing import assert_true\ndef main() raises:\n    assert_true(False)\n`,
    });
    expect((await project.orch('run', 'demo')).stderr).toContain(`At main.mojo:${line}:16`);
  }
});

test.runIf(FULL)(
  '--doc runs the code blocks of the README and of docstrings, with errors at their own lines',
  async ({ project }) => {
    const fence = '```';
    project.write({
      'pixi.toml': manifest(),
      'geo/__init__.mojo': `def one() -> Int:\n    """One.\n\n    ${fence}mojo\n    %# from std.testing import assert_equal\n    from geo import one\n    assert_equal(one(), 2)\n    ${fence}\n    """\n    return 1\n`,
      'README.md': `# Geo\n\n${fence}mojo\nfrom geo import one\nprint(one())\n${fence}\n\n${fence}mojo\nprint(nope)\n${fence}\n\n${fence}mojo ignore\n...\n${fence}\n`,
    });
    const { stdout, stderr } = await project.orch('test', '--doc', '-j1');
    expect(stderr).toContain("README.md:9:7: error: use of unknown declaration 'nope'\n  print(nope)\n        ^");
    expect(stdout).toMatch(/at geo\/__init__.mojo:7:17\n +assert_equal\(one\(\), 2\)\n +\^\n +AssertionError/);
    expect(stdout).toContain('2 tests: 1 passed, 1 failed; 1 file did not compile');
  },
);
