// Staging outputs in the local engine, held against rattler-build wherever that can judge.

import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import {
  essentials,
  installInto,
  makeChannel,
  packaged,
  packagesIn,
  plainManifest,
  unpacked,
  withRattlerBuild,
} from './conda-rig.ts';
import { type Project, test } from './rig.ts';
import { nginx } from './servers.ts';

const UPSTREAM = [
  {
    name: 'libdemo',
    version: '1.4.2',
    files: { 'include/demo.h': 'from libdemo' },
    run_exports: { weak: ['libdemo >=1.4.2,<2'], noarch: ['libdemo'] },
  },
  {
    name: 'maker',
    version: '3.0',
    files: { 'bin/maker': '#!/bin/sh\necho made' },
    run_exports: { strong: ['maker-rt >=3'], weak: ['unwanted'] },
  },
  { name: 'maker-rt', version: '3.1', files: { 'share/maker-rt': '' } },
];

/** Gives the project an active environment that was installed from a local channel. */
async function withEnvironment(project: Project) {
  const upstream = await makeChannel(project, UPSTREAM);
  project.env.CONDA_PREFIX = join(project.sandbox, 'environment');
  await installInto(project, project.env.CONDA_PREFIX, [upstream], ['libdemo', 'maker', 'maker-rt']);
  project.write({ 'pixi.toml': plainManifest(upstream) });
}

const SPLIT = `
recipe: {name: split, version: 2.3.1}
about: {license: MIT, license_file: LICENSE}
build:
  script: mkdir -p $PREFIX/share && echo top > $PREFIX/share/top.txt
outputs:
  - staging: {name: all}
    source: {path: ../src}
    requirements:
      build: [maker]
      host: [libdemo]
    build:
      script:
        - mkdir -p $PREFIX/{bin,lib/pkgconfig,share/doc}
        - maker > built.txt
        - cat $PREFIX/include/demo.h data.txt > $PREFIX/lib/libsplit.so.2
        - ln -s libsplit.so.2 $PREFIX/lib/libsplit.so
        - ln -s $PREFIX/lib/libsplit.so.2 $PREFIX/lib/absolute.so
        - echo "prefix=$PREFIX" > $PREFIX/lib/pkgconfig/split.pc
        - printf 'a\\0%s/lib\\0z' $PREFIX > $PREFIX/lib/blob.bin
        - printf '#!/bin/sh\\ncat %s/lib/libsplit.so' $PREFIX > $PREFIX/bin/split
        - echo $PREFIX > $PREFIX/lib/untouched.txt
        - chmod 755 $PREFIX/bin/split
        - touch $PREFIX/lib/libsplit.la $PREFIX/lib/notes.tmp "$PREFIX/share/doc/naïve ${'long'.repeat(40)}.txt"
  - package: {name: libsplit}
    inherit: all
    build:
      files: {include: [lib/], exclude: ['*.tmp']}
      always_copy_files: ['*.pc']
      post_process: [{files: ['*.pc'], regex: '^(?P<key>prefix)=', replacement: '\${key} = '}]
      prefix_detection: {ignore: [lib/untouched.txt]}
    requirements:
      run_exports: ["\${{ pin_subpackage('libsplit', upper_bound='x.x') }}"]
  - package: {name: split-tools}
    inherit: {from: all, run_exports: false}
    build:
      files: [bin, lib, share/built.txt]
      script: cp built.txt $PREFIX/share/
    requirements:
      host: ["\${{ pin_subpackage('libsplit', exact=True) }}"]
      run: ["\${{ pin_subpackage('libsplit', exact=True) }}"]
    tests:
      - script: ['split | grep "$(cat expected.txt)"', 'test $PKG_VERSION = 2.3.1']
        files: {recipe: [expected.txt]}
      - package_contents: {bin: [split], lib: {not_exists: [split]}}
  - package: {name: split-picky}
    inherit: all
    build: {files: [share/doc]}
    requirements:
      host: [libdemo]
      run: ["\${{ pin_compatible('libdemo', lower_bound='x.x', upper_bound='x.x') }}"]
      ignore_run_exports: {by_name: [libdemo], from_package: [maker]}
  - package: {name: split-data}
    inherit: null
    source: {path: ../src}
    build: {noarch: generic}
    requirements: {host: [libdemo]}
`;

test('a staged recipe is split as rattler-build splits it', async ({ project: outer }) => {
  const project = outer.sibling('with space/it');
  await withEnvironment(project);
  project.write({
    'recipe/recipe.yaml': SPLIT,
    'recipe/expected.txt': 'data',
    'src/data.txt': ' data',
    'src/LICENSE': 'free',
  });
  const local = await packaged(project);
  expect(local.exitCode, local.stderr).toBe(0);
  const ours = await unpacked(project);
  expect(ours.libsplit.files).toMatchObject({
    'lib/libsplit.so.2': 'from libdemo data',
    'lib/absolute.so': '-> libsplit.so.2',
  });
  expect(ours.libsplit.index.depends).toEqual(['maker-rt >=3', 'libdemo >=1.4.2,<2']);
  expect(ours['split-tools'].files['share/built.txt']).toBe('made\n');
  expect(ours['split-picky'].index.depends).toEqual(['libdemo >=1.4,<1.5.0a0']);
  expect(ours['split-data']).toMatchObject({
    index: { subdir: 'noarch', depends: ['libdemo'] },
    files: { 'share/top.txt': 'top\n' },
  });

  withRattlerBuild(project);
  const other = await packaged(project, '--engine', 'rattler-build', '--output-dir', 'theirs');
  expect(other.exitCode, other.stderr).toBe(0);
  const theirs = await unpacked(project, 'theirs');
  expect(essentials(ours)).toEqual(essentials(theirs));
  for (const { libsplit } of [ours, theirs]) expect(libsplit.files['lib/pkgconfig/split.pc']).toMatch(/^prefix = \//);
  expect(await project.orch('package', '--test', `theirs/${theirs['split-tools'].file}`)).toMatchObject({
    exitCode: 0,
  });

  const prefix = join(project.sandbox, 'installed');
  await installInto(
    project,
    prefix,
    [project.path('target/conda'), join(project.sandbox, 'upstream')],
    ['split-tools'],
  );
  expect(await project.exec(join(prefix, 'bin/split'))).toMatchObject({ stdout: 'from libdemo data' });
  expect(readFileSync(join(prefix, 'lib/blob.bin'), 'latin1').split(/\0+/)).toEqual(['a', `${prefix}/lib`, 'z']);
});

const CHAIN = `
recipe: {name: chain, version: "1"}
outputs:
  - staging: {name: first}
    source: {path: ../src}
    build:
      script:
        - mkdir $PREFIX/share && echo "$(cat input) \${{ flavour }}" > $PREFIX/share/first
        - echo $PWD > where && ln -s $PWD/where link
  - staging: {name: second}
    inherit: first
    build:
      script: [test "$(cat link)" = $PWD, cp $PREFIX/share/first $PREFIX/share/second]
  - package: {name: base}
    inherit: second
    build: {script: 'echo $RANDOM$RANDOM > $PREFIX/share/base', number: 4}
    about: {summary: shared}
  - package: {name: heir}
    inherit: base
    build: {files: [share/base]}
  - package: {name: user}
    requirements: {host: [base]}
    build: {script: 'cp $PREFIX/share/second $PREFIX/share/user'}
`;

test('chains of staging run once for each variant, and again only when their inputs change', async ({ project }) => {
  project.write({
    'pixi.toml': plainManifest(undefined, '[workspace.build-variants]\nflavour = ["hot", "mild"]'),
    'recipe/recipe.yaml': CHAIN,
    'src/input': 'one',
  });
  expect(await packaged(project, '--dry-run')).toMatchObject({ exitCode: 0, steps: { base: 'would run' } });
  expect(project.has('target')).toBe(false);
  const { events, stderr, exitCode } = await packaged(project);
  expect(exitCode, stderr).toBe(0);
  const staged = events.filter(({ type, kind }) => type === 'started' && kind === 'staging').map(({ label }) => label);
  expect(staged.sort()).toEqual(
    ['base', 'first', 'second'].flatMap((name) => [`${name} [flavour=hot]`, `${name} [flavour=mild]`]),
  );
  const all = Object.values(await unpacked(project));
  const named = (name: string) => all.filter(({ index }) => index.name === name);
  expect(
    named('base')
      .map(({ files }) => files['share/second'])
      .sort(),
  ).toEqual(['one hot\n', 'one mild\n']);
  expect(named('heir').map(({ files }) => files['share/base'])).toEqual(
    named('base').map(({ files }) => files['share/base']),
  );
  expect(named('heir')[0]).toMatchObject({ index: { build_number: 4 }, about: { summary: 'shared' } });

  expect(new Set(Object.values((await packaged(project)).steps))).toEqual(new Set(['cached']));
  project.write({ 'recipe/recipe.yaml': CHAIN.replace('shared', 'reworded'), 'recipe/notes.md': 'unread' });
  expect((await packaged(project)).steps).toMatchObject({ 'second [flavour=hot]': 'cached', base: 'built' });

  project.write({ 'src/input': 'two' });
  expect((await packaged(project)).steps).toMatchObject({ 'first [flavour=hot]': 'built', user: 'built' });
  expect((await unpacked(project)).user.files).toEqual({ 'share/user': expect.stringMatching(/^two /) });
  expect((await packaged(project, '--force')).steps).toMatchObject({ 'first [flavour=hot]': 'built' });

  const copy = project.sibling('copy');
  cpSync(project.root, copy.root, { recursive: true, filter: (path) => !path.endsWith('/target') });
  const shared = await packaged(copy);
  expect(new Set(Object.values(shared.steps))).toEqual(new Set(['cached']));
  expect(packagesIn(copy.path('target/conda'))).toHaveLength(5);
});

test('what a script reads through RECIPE_DIR is an input', async ({ project }) => {
  const staged = `outputs:
  - staging: {name: all}
    source: {path: ../src}
    build: {script: sh make.sh}
  - package: {name: one, version: "1"}
    inherit: all
    build: {script: cp $RECIPE_DIR/../outside $PREFIX}`;
  project.write({
    'pixi.toml': plainManifest(),
    'recipe/recipe.yaml': staged,
    'src/make.sh': 'cp $RECIPE_DIR/beside $PREFIX',
  });
  for (const [beside, outside] of [
    ['1', '1'],
    ['2', '1'],
    ['2', '2'],
  ]) {
    project.write({ 'recipe/beside': beside, outside });
    await packaged(project);
    expect((await unpacked(project)).one.files).toEqual({ beside, outside });
  }
});

test('another machine gets staging and packages from the remote cache', async ({ project }) => {
  project.env.ORCH_REMOTE_CACHE = (await nginx(project.sandbox)).url;
  const recipe = `outputs:
  - {staging: {name: all}, build: {script: 'echo $PREFIX > $PREFIX/where'}}
  - {package: {name: kept, version: "1"}, inherit: all}`;
  project.write({ 'pixi.toml': plainManifest(), 'recipe.yaml': recipe });
  const [first] = (await packaged(project)).packages;
  const other = project.sibling('other');
  other.env.ORCH_CACHE_DIR = other.path('../empty');
  other.write({ 'pixi.toml': plainManifest(), 'recipe.yaml': recipe });
  expect((await packaged(other)).packages).toMatchObject([{ result: 'cached', sha256: first.sha256 }]);
  other.write({ 'recipe.yaml': recipe.replace('kept', 'renamed') });
  expect((await packaged(other)).steps).toEqual({ all: 'cached', renamed: 'built' });
  expect((await unpacked(other)).renamed.paths.where.file_mode).toBe('text');
});
