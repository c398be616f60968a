// What orch finds in a project. None of this needs a compiler.

import { mkdirSync, symlinkSync } from 'node:fs';
import { describe, expect } from 'vitest';
import { loadProject } from '../orchestrator/project/project.ts';
import { targetsToBuild } from '../orchestrator/project/select.ts';
import { manifest, test } from './rig.ts';

const MAIN = 'def main():\n    pass\n';
const files = (content, ...paths) => Object.fromEntries(paths.map((path) => [path, content]));

async function listed(project, ...args) {
  const { stdout, stderr, exitCode } = await project.orch('list', '--json', ...args);
  expect(exitCode, stderr).toBe(0);
  return JSON.parse(stdout).targets.map(
    ({ kind, name, path, ships }) => `${kind} ${name} ${path}${ships ? ' ships' : ''}`,
  );
}

describe('layouts', () => {
  test('libraries, programs and tests are found with no configuration, and decoys are not', async ({ project }) => {
    project.write({
      'pixi.toml': manifest(),
      ...files('', 'other/__init__.mojo', 'src/geo/__init__.mojo', 'src/geo/tests.mojo', 'tests/__init__.mojo'),
      ...files(MAIN, 'src/main.mojo', 'examples/01_basic.mojo', 'examples/web/main.mojo', 'benches/sort.mojo'),
      ...files(MAIN, 'tests/test_a.mojo', 'tests/deep/b_test.mojo', 'test/tests_c.mojo', 'src/geo/test_inner.mojo'),
      ...files(MAIN, 'tests/DISABLED_test_x.mojo', 'tests/DISABLED_y_test.mojo', 'playground/test_play.mojo'),
      'tests/test_bare.mojo': 'def test_one() raises:\n    pass\n',
      'tests/test_utils.mojo': 'def test_value(x: Int):\n    pass\n',
      'examples/helper.mojo': '"""\ndef main():\n"""\n',
      'examples/nested/pixi.toml': manifest(),
      'examples/nested/main.mojo': MAIN,
    });
    expect(await listed(project)).toEqual([
      'lib other other ships',
      'lib geo src/geo ships',
      'bin demo src/main.mojo ships',
      'example 01_basic examples/01_basic.mojo',
      'example web examples/web/main.mojo',
      'bench sort benches/sort.mojo',
      ...['src/geo/test_inner', 'test/tests_c', 'tests/deep/b_test', 'tests/test_a', 'tests/test_bare'].map(
        (path) => `test ${path}.mojo ${path}.mojo`,
      ),
    ]);
  });

  test('a src/ that is a package takes the name of its project, or of its folder under packages/', async ({
    project,
  }) => {
    project.write({
      'pyproject.toml': '[project]\nname = "my-lib"\ndependencies = ["mojo==1.2.0"]\n',
      ...files('', 'src/__init__.mojo', 'packages/m-core/src/__init__.mojo'),
      'packages/m-core/test/test_a.mojo': MAIN,
    });
    expect(await listed(project)).toEqual([
      'lib m_core packages/m-core/src ships',
      'lib my_lib src ships',
      'test packages/m-core/test/test_a.mojo packages/m-core/test/test_a.mojo',
    ]);
  });

  test.for([
    ['mojoproject.toml', '[project]\nname = "demo"\n'],
    ['pyproject.toml', '[project]\nname = "demo"\n[tool.pixi.workspace]\nchannels = []\n'],
    ['pyproject.toml', '[project]\nname = "demo"\n'],
    ['pixi.toml', '[workspace]\nchannels = []\n'],
    ['NOTES.md', 'no manifest at all'],
  ])('with %s the root is found from any subfolder', async ([name, content], { project }) => {
    project.write({
      [name]: content,
      'main.mojo': MAIN,
      'src/geo/deep/__init__.mojo': '',
      'src/geo/__init__.mojo': '',
      'examples/web/main.mojo': MAIN,
      'docs/a.md': '',
    });
    const expected = ['lib geo src/geo ships', 'bin demo main.mojo ships', 'example web examples/web/main.mojo'];
    for (const folder of ['.', 'src/geo/deep', 'examples/web', 'docs'])
      expect(await listed(project, '-C', folder)).toEqual(expected);
    expect(project.has('target')).toBe(false);
  });

  test('programs are found in the further usual places, and what is only for developers does not ship', async ({
    project,
  }) => {
    project.write({
      'pixi.toml': manifest(),
      ...files('', 'mojo/geo/__init__.mojo', 'vendor/other/__init__.mojo', 'e2e/fixture/__init__.mojo'),
      ...files(MAIN, 'docs/example.mojo', 'docs/sketch.mojo'),
      ...files(MAIN, 'mojo/tests/test_a.mojo', 'tests/test-b.mojo', 'tests/bench/area.mojo', 'tests/bench_b.mojo'),
      ...files(MAIN, 'apps/web/main.mojo', 'fuzz/parse.mojo', 'setup.mojo', 'src/geo_demo.mojo', 'src/tool.mojo'),
    });
    expect(await listed(project)).toEqual([
      'lib geo mojo/geo ships',
      'bin web apps/web/main.mojo',
      'bin tool src/tool.mojo ships',
      'example example docs/example.mojo',
      'example parse fuzz/parse.mojo',
      'example setup setup.mojo',
      'example geo_demo src/geo_demo.mojo',
      'bench area tests/bench/area.mojo',
      'bench bench_b tests/bench_b.mojo',
      'test mojo/tests/test_a.mojo mojo/tests/test_a.mojo',
      'test tests/test-b.mojo tests/test-b.mojo',
    ]);
    const built = targetsToBuild(loadProject(project.root), project.root, []);
    expect(built.map(({ name }) => name)).toEqual(['geo', 'web', 'tool', 'setup', 'geo_demo']);
    project.remove('mojo');
    project.remove('src');
    expect(await listed(project)).toContain('bin web apps/web/main.mojo ships');
  });

  test('measurements, stress programs and further folders of tests are told by their names', async ({ project }) => {
    project.write({
      'pixi.toml': manifest().replace(/name = ".*"/, 'name = "perf"'),
      ...files(MAIN, 'perf.mojo', 'perfume.mojo', 'memory_usage.mojo', 'parse_perf.mojo'),
      ...files(MAIN, 'tests/stress_queue.mojo', 'tests/make_data.mojo'),
      ...files(MAIN, 'integration_tests/test_a.mojo', 'test-plugin/test_b.mojo', 'test_fixtures/test_c.mojo'),
    });
    expect(await listed(project)).toEqual([
      'bin perf perf.mojo ships',
      'bin perfume perfume.mojo ships',
      'example stress_queue tests/stress_queue.mojo',
      'bench memory_usage memory_usage.mojo',
      'bench parse_perf parse_perf.mojo',
      'test integration_tests/test_a.mojo integration_tests/test_a.mojo',
      'test test-plugin/test_b.mojo test-plugin/test_b.mojo',
    ]);
    const built = targetsToBuild(loadProject(project.root), project.root, []);
    expect(built.map(({ name }) => name)).not.toContain('stress_queue');
  });

  test('projects in packages/ are members of a root that has no code, and any other is named', async ({ project }) => {
    project.write({
      ...files(manifest(), 'pixi.toml', 'examples/a/pixi.toml', 'examples/b/pixi.toml', 'slides/pixi.toml'),
      ...files(MAIN, 'examples/a/main.mojo', 'examples/b/main.mojo'),
      'packages/core/pixi.toml': '[package]\nname = "core"\n',
      'packages/core/src/__init__.mojo': '',
    });
    expect(await listed(project)).toEqual(['lib core packages/core/src ships']);
    const note = /examples\/a, examples\/b have manifests.*members = \["packages\/core", "examples\/\*"\]/s;
    for (const command of ['list', 'test']) expect((await project.orch(command)).stderr).toMatch(note);
    project.write({ 'geo/__init__.mojo': '' });
    expect(loadProject(project.root).targets.map(({ name }) => name)).toEqual(['geo']);
  });

  test('with no manifest, a folder does not belong to a far ancestor', ({ project }) => {
    project.write({
      ...files(MAIN, 'a/src/other/tests/test_a.mojo', 'b/main.mojo'),
      ...files('', 'a/notes/x.md', 'a/src/new/x.md', 'b/notes/today/x.md'),
    });
    mkdirSync(project.path('b/empty'));
    for (const folder of ['a/notes', 'a/src/new', 'b/notes/today', 'b/empty'])
      expect(loadProject(project.path(folder)).root).toBe(project.path(folder));
    mkdirSync(project.path('b/.git'));
    expect(loadProject(project.path('b/notes/today')).root).toBe(project.path('b'));
  });

  test('namesakes get names of their own, in one package and across members', async ({ project }) => {
    project.write({
      'pixi.toml': manifest('[tool.orch]\nmembers = ["a", "b"]'),
      'a/pixi.toml': '[package]\nname = "a"\n',
      'b/pixi.toml': '[package]\nname = "b"\n',
      ...files(MAIN, 'a/examples/show.mojo', 'b/examples/show.mojo', 'examples/x/train.mojo', 'examples/y/Train.mojo'),
    });
    const names = (await listed(project)).map((line) => line.split(' ')[1]);
    expect(names).toEqual(['x/train', 'y/Train', 'a/show', 'b/show']);
    expect(await listed(project, '-C', 'b/examples')).toEqual(['example b/show b/examples/show.mojo']);
    const { stderr, exitCode } = await project.orch('build', 'show');
    expect([exitCode, stderr]).toEqual([2, 'error: "show" could be any of 2 targets\n  name one of: a/show, b/show']);
  });

  test('one entry renames a library, declares a target or excludes a folder', async ({ project }) => {
    project.write({
      'pixi.toml': manifest(`[tool.orch]
exclude = ["examples/old", "nowhere/*"]
targets.shapes.path = "src"
targets.ffi = { path = "capi/exports.mojo", kind = "shared-lib" }
targets.show.ships = true`),
      ...files('', 'src/__init__.mojo', 'capi/exports.mojo'),
      ...files(MAIN, 'examples/show.mojo', 'examples/old/gone.mojo'),
    });
    expect(await listed(project)).toEqual([
      'lib ffi capi/exports.mojo ships',
      'lib shapes src ships',
      'example show examples/show.mojo ships',
    ]);
    expect((await project.orch('list')).stderr).toMatch(
      /pixi.toml:11:1: warning: "nowhere\/\*" in exclude matches nothing/,
    );
  });

  test('a large project is remembered without a trace in it, and edits are still seen', async ({ project }) => {
    project.write({
      'pixi.toml': manifest(),
      ...files(MAIN, ...Array.from({ length: 200 }, (_, index) => `examples/e${index}.mojo`)),
    });
    expect(await listed(project)).toHaveLength(200);
    expect([project.has('target'), project.has('../cache/v1/snapshots')]).toEqual([false, true]);
    project.write({ 'examples/e0.mojo': MAIN.replace('main', 'idle') });
    expect(await listed(project)).toHaveLength(199);
  });

  test('symlink loops end, and a file with the fire extension is pointed out', async ({ project }) => {
    project.write({ 'pixi.toml': manifest(), 'geo/__init__.mojo': '', 'tests/a/test_a.mojo': MAIN, 'main.🔥': MAIN });
    symlinkSync('..', project.path('tests/a/up'));
    symlinkSync('.', project.path('geo/self'));
    symlinkSync('knot', project.path('tests/knot'));
    expect(await listed(project)).toEqual(['lib geo geo ships', 'test tests/a/test_a.mojo tests/a/test_a.mojo']);
    expect((await project.orch('list')).stderr).toContain('main.🔥: warning: the compiler no longer accepts');
  });
});

describe('pixi-build-mojo', () => {
  const backend = (config = '') =>
    `[package]\nname = "my-app"\n[package.build]\nbackend = { name = "pixi-build-mojo", version = "*" }\n${config}`;
  const both = { 'main.mojo': MAIN, 'my_app/__init__.mojo': '', 'tools/x.mojo': MAIN };
  const twoBins = '[package.build.config]\nbins = [{}, { name = "x", path = "tools/x.mojo" }]\n';

  test.for([
    ['', ['bin my_app main.mojo']],
    ['[package.build.config.pkg]\nname = "other"', ['lib other my_app']],
    ['[package.build.configuration.pkg]', ['lib my_app my_app']],
    ['[package.build.config]\nbins = []', ['lib my_app my_app']],
    [twoBins, ['bin my_app main.mojo', 'bin x tools/x.mojo']],
    ['[package.build.config]\nbins = [{}]\npkg = {}', ['lib my_app my_app', 'bin my_app main.mojo']],
    [`${twoBins}[package.build.target.unix.config]\nbins = [{ name = "x" }]`, ['bin x tools/x.mojo']],
    [
      `${twoBins}[package.build.target.win-64.config]\nbins = [{ name = "x" }]`,
      ['bin my_app main.mojo', 'bin x tools/x.mojo'],
    ],
  ])('ships by its rule: %j', async ([config, expected], { project }) => {
    project.write({ 'pixi.toml': backend(config), ...both });
    expect((await listed(project)).filter((line) => line.endsWith(' ships'))).toEqual(
      expected.map((line) => `${line} ships`),
    );
  });

  test.for([
    ['bins = [{}]', 'Could not find main.mojo for configured binary'],
    ['bins = [{ path = "a.mojo" }, { path = "b.mojo" }]', 'Binary configuration 2 is missing a name.'],
    ['bins = [{ path = "a.mojo" }, { name = "b" }]', 'Binary configuration b is missing a path.'],
    ['bins = [{ path = "a.mojo" }, { name = "my_app", path = "b.mojo" }]', 'Binary name has been used twice: my_app'],
    ['pkg = {}', 'Could not find valid package path for my_app'],
    ['bins = [{ name = "../x", path = "a.mojo" }]', '"../x" cannot be a target\'s name'],
  ])('refuses %s', async ([config, message], { project }) => {
    project.write({ 'pixi.toml': backend(`[package.build.config]\n${config}`) });
    expect(await project.orch('list')).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining(`pixi.toml:6:1: error: ${message}`),
    });
  });

  test('having nothing to ship stops only what ships', async ({ project }) => {
    project.write({ 'pixi.toml': backend(), 'src/geo/__init__.mojo': '' });
    expect(await listed(project)).toEqual(['lib geo src/geo']);
    expect(await project.orch('build', '--prefix', 'out')).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining('No bin or pkg configuration detected.'),
    });
  });
});

describe('bad input', () => {
  test.for([
    ['[tool.orch]\ntest.exlude = []', /pixi.toml:11:6: error: no setting named "exlude".*did you mean "exclude"/s],
    [
      '[tool.orch.test]\ntimeout = "5"',
      /pixi.toml:11:1: error: tool.orch.test.timeout has a wrong value.*expected a number/s,
    ],
    ['[tool.orch.targets.dmeo]\nflags = []', /pixi.toml:10:20: error: no target named "dmeo".*did you mean "demo"/s],
    ['[tool.orch]\nmembers = ["gone"]', /pixi.toml:11:1: error: the member "gone" matches no folder/],
    ['[tool.orch.targets.x]\npath = "x.mojo"', /pixi.toml:11:1: error: x.mojo is not a file/],
    ['[tasks]\ntest = "oops', /pixi.toml:11:\d+: error: invalid TOML/],
    [`# ${'x'.repeat(1024 * 1024)}`, /pixi.toml: error: this file has \d+ bytes, over the limit of 1 MiB/],
  ])('case %# names the place and the remedy', async ([extra, expected], { project }) => {
    project.write({ 'pixi.toml': manifest(extra), 'main.mojo': MAIN });
    expect(await project.orch('list')).toMatchObject({ exitCode: 2, stderr: expect.stringMatching(expected) });
  });

  test('a project name that is empty or looks like a path still gives plain file names', async ({ project }) => {
    for (const [name, expected] of [
      ['', 'demo'],
      ['../up', '_._up'],
    ]) {
      project.write({ 'pixi.toml': `[workspace]\nname = "${name}"`, 'src/__init__.mojo': '' });
      expect(await listed(project)).toEqual([`lib ${expected} src ships`]);
    }
  });

  test('an oversized source file is refused', async ({ project }) => {
    project.write({ 'pixi.toml': manifest(), 'main.mojo': Buffer.alloc(17 * 1024 * 1024, '#') });
    expect(await project.orch('list')).toMatchObject({
      exitCode: 2,
      stderr: expect.stringMatching(/main.mojo: error: .* 16 MiB/),
    });
  });

  test('a misspelt target or profile gets the nearest match', async ({ project }) => {
    project.write({ 'pixi.toml': manifest(), 'examples/mgit.mojo': MAIN });
    expect(await project.orch('build', 'mgti')).toMatchObject({
      exitCode: 2,
      stderr: expect.stringMatching(/no target named "mgti"\n {2}did you mean "mgit"\?/),
    });
    project.env.ORCH_MOJO = 'no-such-compiler';
    expect(await project.orch('build', '--profile', 'debgu')).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining('did you mean "debug"?'),
    });
  });

  test('a byte-order mark, CRLF and UTF-16 change nothing', async ({ project }) => {
    const text = manifest('[tool.orch.targets."形状"]\npath = "src"').replaceAll('\n', '\r\n');
    const little = Buffer.from(`\ufeff${text}`, 'utf16le');
    for (const content of [`\ufeff${text}`, little, Buffer.from(little).swap16(), little.subarray(2)]) {
      project.write({ 'pixi.toml': content, 'src/__init__.mojo': '' });
      expect(await listed(project)).toEqual(['lib 形状 src ships']);
    }
  });
});
