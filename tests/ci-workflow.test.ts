// `orch ci init`, and the workflow that it writes.

import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { globSync } from 'tinyglobby';
import { expect } from 'vitest';
import { parse } from 'yaml';
import { platform } from '../orchestrator/host/platform.ts';
import { manifest, type Project, REPO } from './rig.ts';
import { program, test } from './standin.ts';
import { runJob } from './workflow.ts';

const WORKFLOW = '.github/workflows/orch.yml';
const FROM = ['--from', 'git+https://example.invalid/orch.git#v1'];

async function commitAll(project: Project) {
  const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.invalid', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '--all'], [...identity, 'commit', '-m', 'all']])
    await project.exec('git', args, { reject: true });
}

test('its shell steps build, test and package a fresh clone', async ({ project }) => {
  const here = "it's here";
  project.remove('pixi.toml');
  project.write({
    [`${here}/pixi.toml`]: manifest().replace(/platforms = .*/, `platforms = ["${platform.subdir}"]`),
    [`${here}/main.mojo`]: program('# say: hello'),
    [`${here}/tests/test_a.mojo`]: program(),
    [`${here}/tests/test_b.mojo`]: program(),
    [`${here}/variants.yaml`]: 'flavour: [plain, "it\'s $(spicy)"]\n',
    [`${here}/recipe.yaml`]: `package: {name: demo, version: "1.0"}
source: {git: "file:///no/such/repository", tag: v1}
build:
  script:
    env: {FLAVOUR: "\${{ flavour }}"}
    content: cp "${here}/main.mojo" "$PREFIX/"
`,
  });
  await project.exec('git', ['init']);
  expect(await project.orch('-C', here, 'ci', 'init', '--shards', '2')).toMatchObject({ exitCode: 0 });
  await commitAll(project);
  const workflow = parse(project.read('.github/workflows/orch-it-s-here.yml'));

  const { include } = JSON.parse((await runJob(project, workflow, 'plan')).outputs.matrix);
  expect(include).toHaveLength(3);
  const [tested, packages]: string[][] = [[], []];
  for (const matrix of include) {
    const { actions } = await runJob(project, workflow, 'build', matrix);
    const files = (step: string, below = '') =>
      globSync(`${actions.get(step)?.path ?? '/none'}${below}`, { absolute: true });
    const reports = files('Upload the JUnit report').map((file) => readFileSync(file, 'utf8'));
    tested.push(...[...reports.join().matchAll(/classname="(.*?)"/g)].map((match) => match[1]));
    packages.push(...files('Upload the packages').map((file) => basename(file)));
    if (matrix.test) expect(files("Save orch's cache", '/v1/ac/**')).not.toEqual([]);
  }
  expect(tested.sort()).toEqual(['tests/test_a.mojo', 'tests/test_b.mojo']);
  expect(packages).toEqual([expect.stringMatching(/^demo-1.0-/), expect.stringMatching(/^demo-1.0-/)]);
  expect(packages[0]).not.toBe(packages[1]);
});

test("it and this repository's own workflow have least privileges and pinned actions", async ({ project }) => {
  await project.orch('ci', 'init', ...FROM);
  for (const file of [project.path(WORKFLOW), join(REPO, '.github/workflows/check.yml')]) {
    const { permissions, jobs } = parse(readFileSync(file, 'utf8'));
    expect(permissions).toEqual({ contents: 'read' });
    for (const job of Object.values(jobs)) {
      expect(job.permissions ?? {}).toEqual({});
      expect(JSON.stringify(job.env ?? {})).not.toContain('secrets');
      for (const step of job.steps) {
        if (step.run) expect(step.run).not.toContain('${{');
        else expect(step.uses).toMatch(/@[0-9a-f]{40}$/);
        if (step.uses?.includes('/checkout@')) expect(step.with['persist-credentials']).toBe(false);
      }
    }
  }
});

test('it is rewritten until it is edited, and then only by force', async ({ project }) => {
  expect((await project.orch('ci', 'init', '--dry-run', ...FROM)).stdout).toContain('orch ci matrix');
  expect(project.has('.github')).toBe(false);
  await project.orch('ci', 'init', ...FROM);
  project.write({ [WORKFLOW]: project.read(WORKFLOW).replaceAll('\n', '\r\n') });
  expect((await project.orch('ci', 'init', ...FROM)).stderr).toContain('up to date');
  await project.orch('ci', 'init', '--shards', '3', ...FROM);
  expect(project.read(WORKFLOW)).toContain('orch ci matrix --shards 3');

  const edited = project.read(WORKFLOW).replace('timeout-minutes: 90', 'timeout-minutes: 30');
  project.write({ [WORKFLOW]: edited });
  expect(await project.orch('ci', 'init')).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('--force') });
  expect(project.read(WORKFLOW)).toBe(edited);
  expect(project.has('.github/orch.tgz')).toBe(false);
  await project.orch('ci', 'init', '--force', ...FROM);
  expect(project.read(WORKFLOW)).toContain('timeout-minutes: 90');
});

test("the copy of orch is the same each time, and replaces nobody's file", async ({ project }) => {
  project.write({ '.github/orch.tgz': 'mine' });
  expect(await project.orch('ci', 'init')).toMatchObject({ exitCode: 2 });
  expect(project.read('.github/orch.tgz')).toBe('mine');
  await project.exec('git', ['init']);
  project.write({ '.gitignore': '*.tgz\n' });
  expect((await project.orch('ci', 'init', '--force')).stderr).toContain('orch.tgz: warning: git ignores this file');
  const { files } = JSON.parse(`${(await project.orch('ci', 'init', '--json')).stdout}`);
  expect(files.map(({ state }) => state)).toEqual(['unchanged', 'unchanged']);
});

test.for([
  ['git+https://ada:s3cret@example.invalid/orch.git', 'holds credentials'],
  ['orch', 'neither a URL nor in this repository'],
  ['https://example.invalid/${{ github.token }}', 'as an expression'],
])('--from %s is refused', async ([from, message], { project }) => {
  const { exitCode, stderr } = await project.orch('ci', 'init', '--from', from);
  expect([exitCode, stderr]).toEqual([2, expect.stringContaining(message)]);
  expect(stderr).not.toContain('s3cret');
  expect(project.has('.github')).toBe(false);
});
