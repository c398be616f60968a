// Where a recipe's sources come from, and that none of them gets out of its folder.

import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { makeChannel, packaged, plainManifest, unpacked, withRattlerBuild } from './conda-rig.ts';
import { type Project, PYTHON, test } from './rig.ts';

/** Its package holds the whole work folder, less what rattler-build keeps there. */
function copying(project: Project, source: string, channel?: string) {
  const script = 'rm -rf .git */.git */.ok .source_info.json build_env.sh conda_build.*; cp -R . $PREFIX/';
  project.write({
    'pixi.toml': plainManifest(channel),
    'recipe/recipe.yaml': `package: {name: one, version: "1"}\nbuild: {script: '${script}'}\nsource: ${source}`,
  });
}

async function filesOf(project: Project, ...args: string[]) {
  const { exitCode, stderr } = await packaged(project, ...args);
  expect(exitCode, stderr).toBe(0);
  return (await unpacked(project)).one.files;
}

async function committed(project: Project, files: Record<string, string>, tag: string) {
  project.write(files);
  const identity = '-c user.name=Test -c user.email=test@example.invalid -c commit.gpgsign=false';
  const script = `git init -q -b main && git add -A && git ${identity} commit -qm x && git ${identity} tag -am x ${tag} && git rev-parse HEAD`;
  return String((await project.exec('sh', ['-c', script], { reject: true })).stdout);
}

const sha256 = (file: string) => createHash('sha256').update(readFileSync(file)).digest('hex');

test.for(['local', 'rattler-build'])('%s takes from a path only what belongs to it', async (engine, { project }) => {
  withRattlerBuild(project);
  copying(project, '{path: .., filter: {exclude: [recipe, pixi.toml, "*.gitignore"]}}', await makeChannel(project));
  project.write({
    '.gitignore': '*.log\n/build/\n',
    'sub/.gitignore': '!kept.log\n',
    ...Object.fromEntries(
      ['a.log', 'build/x', 'sub/kept.log', 'sub/build/y', 'target/x', '.pixi/x', 'src/target/t.mojo'].map((name) => [
        name,
        '',
      ]),
    ),
  });
  symlinkSync('sub/kept.log', project.path('link'));
  expect(Object.keys(await filesOf(project, '--engine', engine))).toEqual([
    'link',
    'src/target/t.mojo',
    'sub/build/y',
    'sub/kept.log',
  ]);
  project.write({ 'a.log': 'more' });
  expect((await packaged(project, '--engine', engine)).steps).toEqual({ one: 'cached' });
  project.write({ 'sub/kept.log': 'more' });
  expect(await filesOf(project, '--engine', engine)).toMatchObject({ 'sub/kept.log': 'more' });
});

test('a git source follows its branch, keeps to its tag, and gives way to --source', async ({ project }) => {
  const remote = project.sibling('remote');
  const first = await committed(remote, { file: 'one' }, 'v1');
  copying(project, '{git: ../../remote, branch: main}');
  expect(await filesOf(project)).toEqual({ file: 'one' });
  await committed(remote, { file: 'two' }, 'v2');
  expect(await filesOf(project)).toEqual({ file: 'two' });

  const upstream = await makeChannel(project);
  copying(
    project,
    `[{git: ../../remote, tag: v1, depth: 1, target_directory: a}, {git: "file://${remote.root}", rev: ${first}, target_directory: b}]`,
    upstream,
  );
  expect(await filesOf(project)).toEqual({ 'a/file': 'one', 'b/file': 'one' });
  remote.write({ file: 'edited' });
  withRattlerBuild(project);
  for (const engine of ['local', 'rattler-build'])
    expect(await filesOf(project, '--source', '../remote', '--engine', engine)).toEqual({
      'a/file': 'edited',
      'b/file': 'one',
    });

  copying(project, `{git: ../../remote, tag: v2, expected_commit: ${first}}`);
  expect(await packaged(project)).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining(`the recipe expects ${first}`),
  });
  copying(project, '{git: ../../remote, tag: v3}');
  expect(await packaged(project)).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('has no refs/tags/v3'),
  });
});

test('a URL is downloaded once, checked against its hash, unpacked and patched', async ({ project }) => {
  const served = project.sibling('served');
  served.write({ 'top/text': 'a\nb\nc\n', 'top/gone': 'x\n' });
  const made = 'for kind in gz xz bz2; do tar caf s.tar.$kind top; done; "$0" -m zipfile -c s.zip top';
  await served.exec('sh', ['-c', made, PYTHON], { reject: true });
  const requests: string[] = [];
  const server = createServer(({ url = '' }, response) => {
    requests.push(url);
    response.writeHead(served.has(url) ? 200 : 404).end(served.has(url) ? readFileSync(served.path(url)) : '');
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const base = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const source = (name: string, rest: string) =>
    `{url: ["${base}/absent/${name}", "${base}/${name}"], sha256: ${sha256(served.path(name))}, ${rest}}`;
  project.write({
    'recipe/fix.patch':
      '--- a/text\n+++ b/text\n@@ -1,3 +1,3 @@\n a\n-b\n+é\n c\n--- /dev/null\n+++ b/new/file\n@@ -0,0 +1 @@\n+new\n--- a/gone\n+++ /dev/null\n@@ -1 +0,0 @@\n-x\n',
  });
  const others = ['s.tar.xz', 's.tar.bz2', 's.zip'].map((name) =>
    source(name, `target_directory: ${name}, filter: [text]`),
  );
  copying(project, `[${[source('s.tar.gz', 'patches: [fix.patch]'), ...others]}]`);
  const plain = 'a\nb\nc\n';
  expect(await filesOf(project)).toEqual({
    text: 'a\né\nc\n',
    'new/file': 'new\n',
    's.tar.xz/text': plain,
    's.tar.bz2/text': plain,
    's.zip/text': plain,
  });
  project.write({ 'recipe/fix.patch': '--- a/text\n+++ b/text\n@@ -1 +1 @@\n-z\n+y\n' });
  expect(await packaged(project, '--offline')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('does not apply to text'),
  });
  expect(requests).toHaveLength(8);

  copying(project, `{url: "${base}/s.zip", sha256: ${'a'.repeat(64)}}`);
  expect((await packaged(project, '--offline')).stderr).toContain('--offline forbids fetching');
  expect(await packaged(project)).toMatchObject({
    exitCode: 1,
    packages: [],
    stderr: expect.stringContaining(`is ${sha256(served.path('s.zip'))}`),
  });
});

const ESCAPES = `
import io, sys, tarfile, zipfile
outside = sys.argv[1]
def tar(name, *members):
    with tarfile.open(name, "w") as archive:
        for path, kind, link in members:
            info = tarfile.TarInfo(path)
            info.type, info.linkname = kind, link
            archive.addfile(info, io.BytesIO())
up = "../" * 12 + outside[1:]
tar("up.tar", (up + "/file", tarfile.REGTYPE, ""))
tar("absolute.tar", (outside + "/file", tarfile.REGTYPE, ""))
tar("through.tar", ("door", tarfile.SYMTYPE, outside), ("door/file", tarfile.REGTYPE, ""))
tar("hard.tar", ("door", tarfile.LNKTYPE, outside + "/kept"))
tar("door.tar", ("door", tarfile.SYMTYPE, outside))
with zipfile.ZipFile("up.zip", "w") as archive:
    archive.writestr(up + "/file", "")
`;

test('no source writes outside its folder', async ({ project }) => {
  const outside = project.sibling('outside');
  outside.write({ kept: 'kept' });
  await project.exec(PYTHON, ['-c', ESCAPES, outside.root], { reject: true });
  project.write({ file: '', 'recipe/out.patch': '--- /dev/null\n+++ b/door/file\n@@ -0,0 +1 @@\n+x\n' });
  const sources = [
    ...['up.tar', 'absolute.tar', 'through.tar', 'hard.tar', 'up.zip'].map((name) => `{path: ../${name}}`),
    '[{path: ../door.tar}, {path: ../file, target_directory: door}]',
    '{path: ../door.tar, patches: [out.patch]}',
    `{path: ../file, file_name: ${outside.root}/file}`,
  ];
  const outputs = sources.map((source, n) => `  - package: {name: p${n}, version: "1"}\n    source: ${source}\n`);
  project.write({ 'pixi.toml': plainManifest(), 'recipe/recipe.yaml': `outputs:\n${outputs.join('')}` });
  const { exitCode, steps } = await packaged(project);
  expect({ exitCode, results: Object.values(steps) }).toEqual({ exitCode: 1, results: sources.map(() => 'failed') });
  expect(existsSync(join(outside.root, 'file'))).toBe(false);
});
