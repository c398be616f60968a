// Activating a project's pixi environment. ORCH_TEST_PIXI runs these with the real pixi in place of the stand-in.

import { join } from 'node:path';
import { expect } from 'vitest';
import { platform } from '../orchestrator/host/platform.ts';
import { installPixi, workspace } from './pixi-rig.ts';
import { manifest, ORCH, type Project, TOOLCHAINS, test } from './rig.ts';

const TASKS = `[activation]
scripts = ["setup.sh"]
env = { GREETING = "hello $WHO" }
[feature.dev.target.unix.activation.env]
GREETING = "hello developer"
[environments]
dev = ["dev"]
[tasks]
greet = "echo $GREETING $FROM_SCRIPT"
prefix = "echo $CONDA_PREFIX"
path = "echo $PATH"
clean = { cmd = "echo $PATH $GREETING $WHO", clean-env = true }
nested = "'${process.execPath}' '${ORCH}' run prefix"
`;

function setUp(project: Project, extra = '') {
  project.write({
    'pixi.toml': workspace(project, TASKS + extra),
    'setup.sh': '. "$PIXI_PROJECT_ROOT/more.sh"\n',
    'more.sh': 'export FROM_SCRIPT=1\n',
  });
  project.env.WHO = 'you';
}

async function run(project: Project, ...args: string[]) {
  const { exitCode, stdout, stderr } = await project.orch('run', ...args);
  expect(exitCode, String(stderr)).toBe(0);
  return stdout;
}

test('pixi is started once, and again only after a change', async ({ project }) => {
  setUp(project);
  const starts = installPixi(project);
  expect(await run(project, 'greet')).toBe('hello you 1');
  expect(starts()).toEqual([`shell-hook --json --manifest-path ${project.path('pixi.toml')} --environment default`]);

  setUp(project);
  Object.assign(project.env, { UNRELATED: '1', PATH: `${project.env.PATH}:/more` });
  expect(await run(project, 'path')).toBe(`${project.path('.pixi/envs/default/bin')}:${project.env.PATH}`);
  expect(await run(project, 'clean')).toBe(`${project.path('.pixi/envs/default/bin')} hello you`);
  expect(starts()).toEqual([]);

  const changes: [() => unknown, string][] = [
    [() => setUp(project, '# edited'), 'hello you 1'],
    [() => project.write({ 'pixi.lock': `${project.read('pixi.lock')}\n` }), 'hello you 1'],
    [() => project.remove('.pixi'), 'hello you 1'],
    [() => project.write({ 'more.sh': 'export FROM_SCRIPT=2\n' }), 'hello you 2'],
    [() => Object.assign(project.env, { WHO: 'me', FROM_SCRIPT: '2' }), 'hello me 2'],
    // pixi did not mention it last time, since it had that value already.
    [() => Object.assign(project.env, { FROM_SCRIPT: undefined }), 'hello me 2'],
  ];
  for (const [change, greeting] of changes) {
    change();
    expect(await run(project, 'greet')).toBe(greeting);
    expect(starts(), String(change)).toHaveLength(1);
  }
});

test('-e picks an environment, and inside one pixi is not started', async ({ project }) => {
  setUp(project);
  const starts = installPixi(project);
  expect(await run(project, '-e', 'dev', 'greet')).toBe('hello developer 1');
  expect(await run(project, '-e', 'dev', 'nested')).toBe(project.path('.pixi/envs/dev'));
  expect(starts()).toHaveLength(1);

  const active = { PIXI_PROJECT_ROOT: project.root, PIXI_ENVIRONMENT_NAME: 'dev', CONDA_PREFIX: '/active' };
  Object.assign(project.env, active);
  expect(await run(project, 'prefix')).toBe('/active');
  expect(await run(project, '-e', 'default', 'prefix')).toBe(project.path('.pixi/envs/default'));
  project.env.PIXI_PROJECT_ROOT = project.sandbox;
  expect(await run(project, 'prefix')).toBe(project.path('.pixi/envs/default'));
});

test("--frozen and --locked pass through, and pixi's errors are shown as its own", async ({ project }) => {
  setUp(project);
  const starts = installPixi(project);
  await run(project, 'greet');
  await run(project, 'greet', '--locked');
  expect(starts()).toHaveLength(1);

  setUp(project, '[dependencies]\nno-such-package = "*"');
  await run(project, 'greet', '--frozen');
  expect(starts()).toEqual([expect.stringMatching(/ --frozen$/)]);
  const locked = await project.orch('run', 'greet', '--locked');
  expect(locked).toMatchObject({
    exitCode: 2,
    stdout: '',
    stderr: expect.stringMatching(/^pixi \| .*not up-to-date/m),
  });
  const { exitCode, stderr } = await project.orch('run', 'greet');
  expect(exitCode).toBe(2);
  expect(stderr).toMatch(/^pixi \| .*No candidates[\s\S]*pixi could not activate the environment "default"/m);
});

test('--offline and --dry-run install nothing', async ({ project }) => {
  setUp(project, 'cached = { cmd = "true", inputs = ["setup.sh"] }');
  const starts = installPixi(project);
  await run(project, 'cached', '--dry-run');
  expect(project.has('target')).toBe(false);
  expect(await run(project, 'greet', '--offline')).toBe('hello you 1');
  expect([starts(), project.has('.pixi')]).toEqual([[], false]);
  await run(project, 'greet');
  setUp(project, '[dependencies]\nno-such-package = "*"');
  expect(await run(project, 'prefix', '--offline')).toBe(project.path('.pixi/envs/default'));
  expect(starts().at(-1)).toMatch(/ --frozen --no-install$/);
});

test('without pixi, what needs its prefix is left out of the activation, with a warning', async ({ project }) => {
  setUp(project);
  project.write({ 'setup.sh': 'export FROM_SCRIPT=$CONDA_PREFIX/lib\n' });
  expect(await project.orch('run', 'greet')).toMatchObject({
    stdout: 'hello you',
    stderr: expect.stringContaining('leaves out setup.sh'),
  });
  project.env.ORCH_PIXI = '/nowhere/pixi';
  expect(await project.orch('run', 'greet')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('ORCH_PIXI'),
  });
});

test('a nightly lock needs pixi; with it, only a change to a local dependency starts pixi again', async ({
  project,
}) => {
  // Has the compiler installed that the stand-in's environment links to.
  const plain = project.sibling('plain');
  plain.write({ 'pixi.toml': manifest('[tasks]\nversion = "mojo --version"') });
  await run(plain, 'version');

  project.write({
    'pixi.toml': workspace(
      project,
      `[package.build]
backend = { name = "pixi-build-mojo", version = "*" }
[dependencies]
mojo = "*"
demo = { path = "." }
dep = { path = "../dep" }
[tasks]
hi = "echo hi"`,
    ),
    'pixi.lock': `environments:
  default:
    packages:
    - conda: file:///nightly/${platform.subdir}/mojo-compiler-1.3.0.dev2026121005-release.conda
packages:
`,
    'demo/__init__.mojo': 'comptime A = 1\n',
  });
  const dep = project.sibling('dep');
  dep.write({ 'dep/__init__.mojo': '' });
  const without = await project.orch('build');
  expect(without).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('a nightly, which only pixi') });

  // The real pixi would need a channel with the compiler and the backend.
  const starts = installPixi(project, '');
  project.env.STAND_IN_PACKAGE = join(TOOLCHAINS, 'mojo-1.2.0/modular');
  expect(await project.orch('build')).toMatchObject({ exitCode: 0 });
  expect(starts()).toHaveLength(1);

  project.write({ 'demo/__init__.mojo': 'comptime A = 2\n' });
  expect(await project.orch('build')).toMatchObject({ exitCode: 0, stdout: expect.stringContaining('built') });
  expect(starts()).toHaveLength(0);
  // A task may use the installed copy of the project, which a compile never does.
  await run(project, 'hi');
  await run(project, 'hi');
  expect(starts()).toHaveLength(1);

  dep.write({ 'dep/__init__.mojo': 'comptime B = 1\n' });
  await project.orch('build');
  expect(starts()).toHaveLength(1);
});

test('with ORCH_MOJO, a compile starts no pixi and still gets [activation]', async ({ project }) => {
  setUp(project);
  const starts = installPixi(project);
  const wrapper = '#!/bin/sh\necho "$GREETING" > "$PIXI_PROJECT_ROOT/seen"; echo Mojo 1.2.0\n';
  project.write({ wrapper, 'demo/__init__.mojo': '' }, 0o755);
  project.env.ORCH_MOJO = project.path('wrapper');
  await project.orch('build', '--dry-run');
  expect([project.read('seen'), starts()]).toEqual(['hello you\n', []]);
});
