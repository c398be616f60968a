import { chmodSync, cpSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { manifest, type Project, test } from './rig.ts';

const UGLY = 'def main( ):\n  print( 1+2 )\n';
const NEAT = 'def main():\n    print(1 + 2)\n';
const LONG = `def main():\n    print("${'a'.repeat(40)}", "${'b'.repeat(40)}")\n`;

async function results(project: Project, ...args: string[]) {
  const { stdout } = await project.orch('fmt', '--json', ...args);
  return Object.fromEntries(JSON.parse(`${stdout}`).files.map(({ path, result }) => [path, result]));
}

test('a check writes nothing, and then fmt replaces just the files that differ', async ({ project }) => {
  project.write({ 'pixi.toml': manifest(), 'main.mojo': UGLY, 'tools/-né at.mojo': NEAT });
  chmodSync(project.path('main.mojo'), 0o750);
  const inode = (name: string) => statSync(project.path(name)).ino;
  const [ugly, neat] = [inode('main.mojo'), inode('tools/-né at.mojo')];

  expect(await project.orch('fmt', '--check')).toMatchObject({ exitCode: 1, stdout: 'unformatted main.mojo' });
  expect((await project.orch('fmt', '--dry-run')).stdout).toContain('-  print( 1+2 )\n+def main():');
  expect(project.read('main.mojo')).toBe(UGLY);
  expect(readdirSync(project.root).sort()).toEqual(['main.mojo', 'pixi.toml', 'tools']);

  expect(await project.orch('fmt')).toMatchObject({ exitCode: 0, stdout: 'formatted main.mojo' });
  expect(project.read('main.mojo')).toBe(NEAT);
  expect(statSync(project.path('main.mojo')).mode & 0o777).toBe(0o750);
  expect(inode('main.mojo')).not.toBe(ugly);
  expect(inode('tools/-né at.mojo')).toBe(neat);
});

test('files known to be formatted start no formatter, until they or the settings change', async ({ project }) => {
  project.write({ 'pixi.toml': manifest('[tool.orch]\nfmt.line-length = 100\n'), 'main.mojo': LONG });
  expect((await project.orch('fmt', '--check', '-v')).stderr).toContain('mblack');
  const again = await project.orch('fmt', '--check', '-v');
  expect(again).toMatchObject({ exitCode: 0, stderr: '1 file: nothing to change' });
  project.write({ 'pixi.toml': manifest() });
  expect(await results(project, '--check')).toEqual({ 'main.mojo': 'unformatted' });
});

test.for(['1.2.0', '0.26.2.0'])('gives the bytes that `mojo format` %s gives', async (version, { project }) => {
  const files = {
    'long.mojo': `${LONG}    print('${'word '.repeat(30)}')\n`,
    'crlf.mojo': `\ufeff${UGLY.replaceAll('\n', '\r\n')}`,
    'skipped.mojo': UGLY,
  };
  project.write({
    ...files,
    'pixi.toml': manifest('', version),
    'pyproject.toml': '[tool.black]\nline-length = 60\nforce-exclude = "^/skipped"\n',
  });
  const twin = project.sibling('twin');
  cpSync(project.root, twin.root, { recursive: true });
  expect((await project.orch('fmt')).exitCode).toBe(0);

  const toolchains = `${project.env.ORCH_TOOLCHAIN_DIR}`;
  const [home, formatter] = [join(toolchains, `mojo-${version}/modular`), join(toolchains, `formatter-${version}`)];
  Object.assign(twin.env, {
    MODULAR_MOJO_MAX_PACKAGE_ROOT: home,
    MODULAR_MOJO_MAX_MBLACK_PATH: join(formatter, 'bin/mblack'),
    MBLACK_CACHE_DIR: join(project.sandbox, 'mblack'),
    PYTHONPATH: formatter,
  });
  await twin.exec(join(home, 'bin/mojo'), ['format', ...Object.keys(files)], { reject: true });
  for (const name of Object.keys(files))
    expect(readFileSync(project.path(name))).toEqual(readFileSync(twin.path(name)));
  expect(project.read('crlf.mojo')).toBe(`\ufeff${NEAT.replaceAll('\n', '\r\n')}`);
  expect(project.read('skipped.mojo')).toBe(UGLY);
});

test("leaves alone what is not the project's own, unless it is named", async ({ project }) => {
  const others = ['gen/a', 'src/b.gen', 'vendor/c', 'src/table', 'nested/d', '.pixi/e', 'target/f'];
  project.write({
    'pixi.toml': manifest('[tool.orch]\nexclude = ["vendor"]\nfmt.exclude = ["table.mojo"]\n'),
    '.gitignore': '/gen/\n*.gen.mojo\n',
    'src/.gitignore': '!kept.gen.mojo\n',
    'nested/pixi.toml': manifest(),
    ...Object.fromEntries(
      [...others, 'src/kept.gen', 'build/script', '../outside'].map((name) => [`${name}.mojo`, UGLY]),
    ),
  });
  symlinkSync('../outside.mojo', project.path('link.mojo'));
  expect(await results(project)).toEqual({ 'build/script.mojo': 'formatted', 'src/kept.gen.mojo': 'formatted' });
  expect(await results(project, 'gen/a.mojo', 'link.mojo')).toEqual({
    'gen/a.mojo': 'formatted',
    '../outside.mojo': 'formatted',
  });
  expect(lstatSync(project.path('link.mojo')).isSymbolicLink()).toBe(true);
});

test('a file that does not parse is shown and kept, and the others are formatted', async ({ project }) => {
  const broken = 'def f( ):\n    return 1 +* 2 )\n';
  project.write({ 'pixi.toml': manifest(), 'a.mojo': broken, 'b.mojo': UGLY });
  const { exitCode, stderr } = await project.orch('fmt');
  expect(exitCode).toBe(1);
  expect(stderr).toMatch(/^a\.mojo:2:\d+: error: the formatter cannot parse this/m);
  expect([project.read('a.mojo'), project.read('b.mojo')]).toEqual([broken, NEAT]);
});

// The stand-ins below make faults that mblack does not make on demand.
test('a formatter that dies halfway loses nothing', async ({ project }) => {
  project.write({ 'pixi.toml': manifest(), 'main.mojo': UGLY });
  project.write({ '../mblack': '#!/bin/sh\nfor file; do :; done\necho "def ma" > "$file"\nkill -9 $$\n' }, 0o755);
  project.env.MODULAR_MOJO_MAX_MBLACK_PATH = project.path('../mblack');
  expect(await project.orch('fmt')).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('SIGKILL') });
  expect(project.read('main.mojo')).toBe(UGLY);
});

test('an edit that is saved during formatting is kept', async ({ project }) => {
  project.write({ 'pixi.toml': manifest(), 'main.mojo': UGLY });
  project.write(
    { '../mblack': '#!/bin/sh\nfor file; do :; done\necho pass > "$file"\necho "# edited" >> "$EDITED"\n' },
    0o755,
  );
  Object.assign(project.env, {
    MODULAR_MOJO_MAX_MBLACK_PATH: project.path('../mblack'),
    EDITED: project.path('main.mojo'),
  });
  expect(await project.orch('fmt')).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('changed while') });
  expect(project.read('main.mojo')).toBe(`${UGLY}# edited\n`);
});

test('--offline forbids installing the formatter', async ({ project }) => {
  project.write({ 'pixi.toml': manifest(), 'main.mojo': NEAT });
  await project.orch('fmt');
  project.env.ORCH_MOJO = `${project.env.ORCH_TOOLCHAIN_DIR}/mojo-1.2.0/modular/bin/mojo`;
  project.env.ORCH_TOOLCHAIN_DIR = join(project.sandbox, 'empty');
  expect(await project.orch('fmt', '--offline')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('the formatter for Mojo 1.2.0 is not installed'),
  });
});
