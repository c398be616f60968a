// Which jobs a project gets. The workflow that runs them is in ci-workflow.test.ts.

import { expect } from 'vitest';
import { jobMatrix } from '../orchestrator/ci/matrix.ts';
import { loadProject } from '../orchestrator/project/project.ts';
import { readDocument } from '../orchestrator/recipe/document.ts';
import { renderRecipe } from '../orchestrator/recipe/render.ts';
import { manifest, type Project, test } from './rig.ts';

const MAIN = 'def main():\n    pass\n';
const SOURCES = { 'main.mojo': MAIN, 'tests/test_a.mojo': MAIN };
const on = (platforms: string, extra = '') => manifest(extra).replace(/platforms = .*/, `platforms = [${platforms}]`);

function plan(project: Project, files: Record<string, string>, shards?: number) {
  project.write(files);
  const notes: string[] = [];
  const jobs = jobMatrix(loadProject(project.root), { shards, env: {}, report: ({ message }) => notes.push(message) });
  const doing = jobs.map((job) => `${job.name}: ${['build', 'test', 'package'].filter((step) => job[step]).join(' ')}`);
  expect(new Set(jobs.map(({ id }) => id)).size).toBe(jobs.length);
  return { jobs, notes, doing };
}

test('each platform gets its runner and its shards, and one that Mojo lacks is named', async ({ project }) => {
  project.write({ ...SOURCES, 'pixi.toml': on('"linux-64", "win-64", "linux-aarch64", "osx-64", "osx-arm64"') });
  project.env.ORCH_MOJO = '/no/such/mojo';
  const { stdout, stderr, exitCode } = await project.orch('ci', 'matrix', '--shards', '2');
  expect(exitCode).toBe(0);
  expect(stdout).not.toContain('\n');
  expect(stderr).toMatch(/pixi.toml:5:1: warning: Mojo does not run on win-64.*not run on osx-64/s);
  const { include } = JSON.parse(`${stdout}`);
  expect(include.map(({ runner, shard }) => `${runner} ${shard}`)).toEqual(
    ['ubuntu-24.04', 'ubuntu-24.04-arm', 'macos-15'].flatMap((runner) => [`${runner} 1/2`, `${runner} 2/2`]),
  );
  expect(include.slice(0, 2)).toEqual([
    {
      name: 'linux-64 1-of-2',
      id: 'linux-64-1-of-2',
      platform: 'linux-64',
      runner: 'ubuntu-24.04',
      environment: 'default',
      mojo: '1.2.0',
      setup: 'pypi',
      install: '',
      shard: '1/2',
      variant: '',
      source: '',
      build: true,
      test: true,
      package: true,
    },
    expect.objectContaining({ build: false, test: true, package: false }),
  ]);
  expect(project.has('target')).toBe(false);
});

test('each environment with Mojo gets jobs where its features allow, and one of them packages', ({ project }) => {
  const { jobs, notes, doing } = plan(project, {
    ...SOURCES,
    'pixi.toml': `[workspace]
platforms = [{ name = "gpu", platform = "linux-64", cuda = "12" }, "linux-64", "osx-arm64"]
[feature.old]
platforms = ["gpu"]
dependencies = { mojo = "1.0.*" }
[feature.new.dependencies]
mojo = "==1.2.0"
zlib = "*"
[feature.docs.dependencies]
mkdocs = "*"
[environments]
new = ["new"]
old = { features = ["old"] }
docs = ["docs"]
`,
  });
  expect(doing).toEqual([
    'linux-64 new: build test package',
    'linux-64 old: build test',
    'osx-arm64 new: build test package',
  ]);
  expect(jobs.slice(0, 2)).toMatchObject([
    { mojo: '1.2.0', setup: 'pixi' },
    { mojo: '1.0.*', setup: 'pypi' },
  ]);
  expect(notes).toEqual([expect.stringContaining('"default" has no Mojo'), expect.stringContaining('"docs" has no')]);
});

test('settings choose Mojo versions, shards and runners', ({ project }) => {
  const settings = 'mojo = ["1.0.0", "1.2.*"]\nshards = 2\npackage = false\nrunners.linux-64 = "big"';
  const { jobs } = plan(project, { ...SOURCES, 'pixi.toml': on('"linux-64"', `[tool.orch.ci]\n${settings}`) });
  expect(jobs.map(({ install, shard, runner, package: packs }) => `${install} ${shard} ${runner} ${packs}`)).toEqual(
    ['1.0.0 1/2', '1.0.0 2/2', '1.2.* 1/2', '1.2.* 2/2'].map((job) => `mojo-compiler==${job} big false`),
  );
  expect(jobs[2].id).toMatch(/^[\w.-]+$/);
});

test.for([
  ['a lock file', { 'pixi.lock': 'version: 6\n' }, 'pixi'],
  [
    'the nightly channel',
    { 'pixi.toml': manifest().replace('conda-forge', 'https://conda.modular.com/max-nightly') },
    'pixi',
  ],
  ['its own word', { 'pixi.lock': '', 'pixi.toml': manifest('[tool.orch.ci]\nsetup = "pypi"') }, 'pypi'],
] as const)('a project with %s is set up as it should be', ([, files, setup], { project }) => {
  expect(plan(project, { ...SOURCES, 'pixi.toml': manifest(), ...files }).jobs[0].setup).toBe(setup);
});

test('a project that lists no platforms gets all three, and one without tests no shards', ({ project }) => {
  const files = { 'main.mojo': MAIN, 'pyproject.toml': '[project]\nname = "demo"\ndependencies = ["mojo==1.1.0"]\n' };
  const { doing, jobs } = plan(project, files, 4);
  expect(doing).toEqual(['linux-64', 'linux-aarch64', 'osx-arm64'].map((name) => `${name}: build package`));
  expect(jobs[0]).toMatchObject({ mojo: '1.1.0', setup: 'pypi' });
});

test('a workspace that lists none gets those that all of its members have', ({ project }) => {
  const { doing } = plan(project, {
    'pixi.toml': '[tool.orch]\nmembers = ["a", "b"]\n',
    'a/pixi.toml': manifest(),
    'a/tests/test_a.mojo': MAIN,
    'b/pixi.toml': on('"linux-64", "linux-aarch64"').replace('demo', 'other'),
  });
  expect(doing).toEqual(['linux-64: build test']);
});

const recipe = (build: string) =>
  `package:\n  name: demo\n  version: "1"\nbuild:\n${build}\nrequirements:\n  host:\n    - zlib\n    - python\n`;

test('each variant that is built is packaged once, with zipped keys kept in step', ({ project }) => {
  const { doing, jobs } = plan(project, {
    ...SOURCES,
    'pixi.toml': manifest(),
    'recipe.yaml': recipe('  skip: osx and python == "3.9"'),
    'variants.yaml':
      'python: ["3.9", 3.10]\nnumpy: ["1", "2"]\nzlib: ["1.3"]\nunused: [a, b]\nzip_keys: [[python, numpy]]\n',
  });
  expect(doing).toEqual([
    'linux-64 numpy=1 python=3.9: build test package',
    'linux-64 package numpy=2 python=3.10: package',
    'osx-arm64 numpy=2 python=3.10: build test package',
  ]);
  const builds = (...variantFiles: string[]) =>
    renderRecipe(readDocument(project.path('recipe.yaml')), { targetPlatform: 'linux-64', variantFiles }).map(
      ({ build }) => build.string,
    );
  project.write({ 'first.yaml': jobs[0].variant, 'second.yaml': jobs[1].variant });
  expect([...builds(project.path('first.yaml')), ...builds(project.path('second.yaml'))].sort()).toEqual(
    builds().sort(),
  );
});

test.for(['  noarch: generic', '  skip: osx'])(
  'a recipe with "%s" is packaged on one platform',
  (build, { project }) => {
    const { doing } = plan(project, { ...SOURCES, 'pixi.toml': manifest(), 'recipe.yaml': recipe(build) });
    expect(doing).toEqual(['linux-64: build test package', 'osx-arm64: build test']);
  },
);

test("the manifest's variants count too", ({ project }) => {
  const variants = '[workspace.target.linux-64.build-variants]\nzlib = ["1.2", "1.3"]';
  const { jobs } = plan(project, { ...SOURCES, 'pixi.toml': manifest(variants), 'recipe.yaml': recipe('  number: 0') });
  expect(jobs.map(({ variant }) => variant)).toEqual(['{"zlib":["1.2"]}', '{"zlib":["1.3"]}', '']);
});

test.for([
  ['{git: "https://example.invalid/demo.git"}', SOURCES, '.'],
  ['[{path: .}, {git: "https://example.invalid/vendored.git"}]', SOURCES, ''],
  ['{git: "https://example.invalid/upstream.git"}', {}, ''],
] as const)(
  "the checkout replaces a source only if that is the project's own (%#)",
  ([source, files, used], { project }) => {
    const text = `${recipe('  number: 0')}source: ${source}\n`;
    expect(plan(project, { ...files, 'pixi.toml': manifest(), 'recipe.yaml': text }).jobs[0].source).toBe(used);
  },
);

test.for([
  [on('"win-64"'), 1, 'Mojo runs on none of the platforms'],
  [manifest(), 200, 'this makes 400 jobs'],
  [manifest('[tool.orch.ci]\nenvironments = ["defualt"]'), 1, 'no environment named "defualt"'],
  [manifest('[tool.orch.ci]\nmojo = ["1.2 --pre"]'), 1, 'tool.orch.ci.mojo.0 has a wrong value'],
  [manifest('[tool.orch.ci]\nshards = 1.5'), 1, 'tool.orch.ci.shards has a wrong value'],
] as const)('what cannot make a matrix is an error (%#)', ([text, shards, message], { project }) => {
  expect(() => plan(project, { ...SOURCES, 'pixi.toml': text }, shards)).toThrow(message);
});
