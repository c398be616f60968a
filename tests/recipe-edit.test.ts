import { chmodSync, readFileSync, statSync } from 'node:fs';
import { expect } from 'vitest';
import { encodeText } from '../orchestrator/host/text.ts';
import { theirs } from './render-oracle.ts';
import { ORCH, test } from './rig.ts';
import { git } from './upstream.ts';

const RECIPE = `context:
  version: "0.9"  # é

package:
  name: geo
  version: \${{ version }}

build:
  number: 0

requirements:
  run:
    - zlib
`;

test('a recipe is edited command by command into one that rattler-build reads as meant', async ({ project }) => {
  project.write({ 'conda.recipe/recipe.yml': RECIPE });
  for (const args of [
    ['var', 'version', '1.10'],
    ['set', 'build.number', '2'],
    ['add', 'mojo-compiler ==1.0.0', '-s', 'run', '-s', 'host', '--if', 'linux'],
    ['condition', '/requirements/run/1', 'osx', '--join', 'or'],
    ['comment', '/requirements/host', 'to compile'],
    ['remove', 'zlib'],
  ]) {
    expect(await project.orch('recipe', ...args)).toMatchObject({ exitCode: 0, stdout: '' });
  }
  const [[rendered]] = await theirs([{ recipe: project.path('conda.recipe/recipe.yml'), platform: 'osx-arm64' }]);
  expect(rendered).toMatchObject({ package: { version: '1.10' }, build: { number: 2 } });
  expect(rendered.requirements).toEqual({ run: ['mojo-compiler ==1.0.0'] });
  expect((await project.orch('recipe', 'get', '/package/version', '--resolve')).stdout).toBe('1.10');
  expect((await project.orch('recipe', 'find', 'compile', '--in', 'comments')).stdout).toBe(
    '/requirements/host\tto compile',
  );
  expect(await project.orch('recipe', 'find', 'zlib', '--json')).toMatchObject({ exitCode: 1, stdout: '[]' });
});

test.for([
  { name: 'utf-8', bom: true },
  { name: 'utf-16le', bom: true },
  { name: 'utf-16be', bom: false },
])('a file keeps its encoding, line ends and mode: $name', async (encoding, { project }) => {
  const encoded = (text) => encodeText(text.replaceAll('\n', '\r\n'), encoding);
  project.write({ 'recipe.yaml': encoded(RECIPE) });
  chmodSync(project.path('recipe.yaml'), 0o640);
  await project.orch('recipe', 'add', 'bzip2');
  expect(readFileSync(project.path('recipe.yaml'))).toEqual(encoded(`${RECIPE}    - bzip2\n`));
  expect(statSync(project.path('recipe.yaml')).mode & 0o777).toBe(0o640);
});

test('--dry-run prints a diff that git applies, and `diff --json` a patch that `patch` applies', async ({
  project,
}) => {
  project.write({ 'recipe.yaml': RECIPE, 'old/recipe.yaml': RECIPE });
  git(project.root, 'init', '-q');
  git(project.root, 'add', '.');
  git(project.root, 'commit', '-qm', 'first');
  const { stdout } = await project.orch('recipe', 'set', '/about/tags', '["a", 1.10]', '--dry-run');
  expect(project.read('recipe.yaml')).toBe(RECIPE);
  await project.exec('git', ['apply'], { input: `${stdout}\n` });
  const edited = `${RECIPE}\nabout:\n  tags:\n    - a\n    - "1.10"\n`;
  expect(project.read('recipe.yaml')).toBe(edited);

  const patch = await project.orch('recipe', 'diff', '--json', '--exit-code');
  expect(patch.exitCode).toBe(1);
  const input = patch.stdout.replaceAll('  ', '\t');
  await project.exec(process.execPath, [ORCH, 'recipe', 'patch', '-', '-r', 'old'], { input });
  expect(project.read('old/recipe.yaml')).toBe(edited);
  expect(await project.orch('recipe', 'diff', 'old', '--exit-code')).toMatchObject({ exitCode: 0, stdout: '' });
});

test('bad input is refused with its place, and nothing is written', async ({ project }) => {
  project.write({
    'recipe.yaml': RECIPE,
    'old/meta.yaml': 'package:\n  name: {{ x }}\n',
    'twice.yaml': 'a: 1\na: 2\n',
  });
  for (const [args, message] of [
    [['add', 'bzip2', 'xz 5'], 'write ==5 or 5.*'],
    [['set', '/a', 'b', '-r', 'old'], 'orch recipe convert'],
    [['set', '/a', 'b', '-r', 'twice.yaml'], 'twice.yaml:2:1: error: duplicate key "a"'],
    [['patch', '[{"op": "remove", "path": "/build"}, {"op": "remove", "path": "/pakage"}]'], 'did you mean "package"?'],
  ]) {
    expect(await project.orch('recipe', ...args)).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining(message),
    });
  }
  expect(project.read('recipe.yaml')).toBe(RECIPE);
});
