// The local engine on recipes with shell scripts, held against rattler-build wherever that can judge.

import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import {
  essentials,
  installInto,
  makeChannel,
  packaged,
  packagesIn,
  plainManifest,
  SUBDIR,
  unpacked,
  withoutRattlerBuild,
  withRattlerBuild,
} from './conda-rig.ts';
import { linuxTest, manifest, type Project, test } from './rig.ts';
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

const single = (script: string, rest = '') =>
  `package: {name: one, version: "1.0"}\nbuild:\n  script: |\n    ${script.replaceAll('\n', '\n    ')}\n${rest}`;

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

test('a source that is edited during the build is not cached', async ({ project }) => {
  const script = `cp input $PREFIX\ngrep -q new input || echo new > ${project.path('src/input')}`;
  project.write({
    'pixi.toml': plainManifest(),
    'recipe/recipe.yaml': single(script, 'source: {path: ../src}'),
    'src/input': 'old',
  });
  expect((await packaged(project)).stderr).toContain('changed during the build');
  project.write({ 'src/input': 'old' });
  expect((await packaged(project)).steps).toEqual({ one: 'built' });
});

test('independent outputs run side by side', async ({ project }) => {
  const meet = (own: string, other: string) =>
    `  - package: {name: ${own}, version: "1"}\n    build: {script: 'touch $PREFIX/${own} ${project.sandbox}/${own}; for i in $(seq 600); do test -e ${project.sandbox}/${other} && exit; sleep 0.1; done; false'}\n`;
  project.write({
    'pixi.toml': plainManifest(),
    'recipe.yaml': `outputs:\n${meet('left', 'right')}${meet('right', 'left')}`,
  });
  const { exitCode, stdout } = await project.orch('package', '-j', '2');
  expect(exitCode).toBe(0);
  expect(stdout).toMatch(/left-1-h\w+\.conda.*built.*wall time.*target\/conda\/.*\/right-1-h\w+\.conda$/s);
});

test('a package that fails its tests stays out of the channel, with those that need it', async ({ project }) => {
  const recipe = (check: string) => `outputs:
  - package: {name: core, version: "1"}
    source: {path: src}
    build: {script: cp * $PREFIX}
    tests: [${check}]
  - package: {name: extra, version: "1"}
    requirements: {run: [core]}
  - package: {name: apart, version: "1"}
    build: {script: touch $PREFIX/apart}`;
  project.write({
    'pixi.toml': plainManifest(),
    'src/a': '',
    'src/b': '',
    'recipe.yaml': recipe('script: test -e $PREFIX/c'),
  });
  for (const _ of [1, 2]) {
    const failed = await packaged(project);
    expect(failed).toMatchObject({ exitCode: 1, steps: { 'tests of core': 'failed' } });
    expect(failed.stderr).toMatch(/the test of core failed with status 1.*test -e \$PREFIX\/c.*extra is held back/s);
  }
  expect(packagesIn(project.path('target/conda')).map((name) => name.replace(/-1-.*/, ''))).toEqual([
    `${SUBDIR}/apart`,
  ]);
  expect(await project.orch('publish', '../out')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('did not succeed'),
  });

  project.write({ 'recipe.yaml': recipe('package_contents: {files: [a, c], strict: true}') });
  expect((await packaged(project)).stderr).toMatch(/nothing matches c\s+b is not listed/);
  project.write({ 'recipe.yaml': recipe(`script: test ! -e $PREFIX/apart -a ! -e ${project.path('veto')}`) });
  const { packages } = await packaged(project);
  expect(packages).toHaveLength(3);
  project.write({ veto: '' });
  expect(await project.orch('package', '--test', packages[0].path)).toMatchObject({ exitCode: 1 });
  project.write({ 'cut.conda': readFileSync(packages[0].path).subarray(0, 200) });
  expect(await project.orch('package', '--test', 'cut.conda')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('not a conda package'),
  });
});

test('a failing script is shown at its line, and its secrets are not', async ({ project }) => {
  const recipe = `package: {name: one, version: "1"}
build:
  script:
    secrets: [PHRASE]
    content:
      - echo "got $PHRASE, $(printf %s "$PHRASE" | wc -c | xargs) long, and \${OTHER:-nothing else}"
      - ls $PREFIX/missing
`;
  Object.assign(project.env, { PHRASE: 'open sesame', OTHER: 'leak' });
  project.write({ 'pixi.toml': plainManifest(), 'recipe.yaml': recipe });
  for (const flag of ['-v', '-q']) {
    const { exitCode, stderr } = await project.orch('package', flag);
    expect(exitCode).toBe(1);
    expect(stderr).toContain('got ********, 11 long, and nothing else');
    expect(stderr).toMatch(/recipe.yaml:7/);
  }
});

test('under SOURCE_DATE_EPOCH the same files give the same bytes, wherever they are built', async ({ project }) => {
  const digests = [];
  for (const name of ['here', 'else where']) {
    const copy = project.sibling(name);
    copy.write({ 'pixi.toml': plainManifest(), 'recipe.yaml': single('echo $PREFIX > $PREFIX/b; touch $PREFIX/a') });
    Object.assign(copy.env, {
      SOURCE_DATE_EPOCH: '1700000000',
      ORCH_CACHE_DIR: copy.path(`../cache ${name}`),
      TZ: name === 'here' ? 'UTC' : 'Asia/Tokyo',
      TMPDIR: name === 'here' ? project.sandbox : copy.root,
    });
    const { packages } = await packaged(copy);
    expect(packages[0].result).toBe('built');
    digests.push(packages[0].sha256);
    expect((await unpacked(copy)).one.index.timestamp).toBe(1700000000000);
  }
  expect(digests[0]).toBe(digests[1]);
});

linuxTest('binaries find their libraries in any prefix, whatever room the linker left', async ({ project }) => {
  const script = `mkdir $PREFIX/{bin,lib}
cc -shared -fPIC answer.c -o $PREFIX/lib/libanswer.so
link="cc main.c -L$PREFIX/lib -lanswer"
$link -Wl,-rpath,$SRC_DIR/lib -o $PREFIX/bin/long
$link -Wl,-rpath,/x -o $PREFIX/bin/short
env -u LD_RUN_PATH $link -no-pie -o $PREFIX/bin/none
chmod 555 $PREFIX/bin/none`;
  project.write({
    'pixi.toml': plainManifest(),
    'recipe.yaml': single(script, 'source: {path: src}'),
    // The linker lets this symbol's name share the end of the search path.
    'src/answer.c': 'int lib(void) { return 42; }',
    'src/main.c': 'int lib(void); int main(void) { return lib(); }',
  });
  const { exitCode, stderr } = await packaged(project);
  expect(exitCode, stderr).toBe(0);
  const prefix = join(project.sandbox, 'prefix');
  await installInto(project, prefix, [project.path('target/conda')], ['one']);
  for (const name of ['long', 'short', 'none']) {
    const file = join(prefix, 'bin', name);
    expect(await project.exec(file), name).toMatchObject({ exitCode: 42 });
    const described = await project.exec('readelf', ['-dlSW', file]);
    expect(described).toMatchObject({ stderr: '', stdout: expect.stringContaining('rpath: [$ORIGIN/../lib]') });
    expect(readFileSync(file, 'latin1')).not.toContain('orch-build');
  }
});

test("the project's compiler meets a requirement that its version fits", async ({ project }) => {
  withoutRattlerBuild(project);
  const requiring = (spec: string) =>
    single(
      'mojo --version > $PREFIX/version',
      `requirements:\n  host: ["${spec}"]\n  run: ["\${{ pin_compatible('mojo-compiler', exact=True) }}"]`,
    );
  project.write({ 'pixi.toml': manifest(), 'recipe.yaml': requiring('mojo >=1.1,<2') });
  await packaged(project);
  expect((await unpacked(project)).one).toMatchObject({
    index: { depends: ['mojo-compiler ==1.2.0'] },
    files: { version: expect.stringMatching(/^Mojo 1\.2\.0/) },
  });
  project.write({ 'recipe.yaml': requiring('mojo-compiler <1.1') });
  const refused = await packaged(project);
  expect(refused.exitCode).toBe(2);
  expect(refused.stderr).toMatch(
    /needs rattler-build: one requires mojo-compiler <1.1, and the project's compiler is 1.2.0/,
  );
});

test.for([
  ['requirements: {host: [zlib]}', /recipe.yaml:5:.*requires zlib, which is not in the project's environment/],
  ['requirements: {run: [zlib]}\ntests: [script: "true"]', /one requires zlib/],
  ['tests: [python: {imports: [os]}]', /does not have `python` tests/],
  ['  noarch: python', /does not have Python packages/],
  ['  dynamic_linking: {overlinking_behavior: error}', /overlinking_behavior/],
  ['source: {git: ../x, lfs: true}', /Git LFS/],
  ['  flags: [fast]', /needs --v3/],
] as const)('%s is never ignored', async ([rest, reason], { project }) => {
  withoutRattlerBuild(project);
  project.write({ 'pixi.toml': plainManifest(), 'recipe.yaml': single('true', rest) });
  expect(await project.orch('package')).toMatchObject({ exitCode: 2, stderr: expect.stringMatching(reason) });
});

test('members are packaged in order, and never against an older copy of one another', async ({ project }) => {
  const recipe = (name: string, script: string, host = '') =>
    `package: {name: ${name}, version: "1"}\nsource: {path: .}\nbuild: {script: ${script}}\nrequirements: {host: [${host}]}`;
  project.write({
    'pixi.toml': plainManifest(await makeChannel(project), '[tool.orch]\nmembers = ["app", "core", "idle"]'),
    'app/recipe.yaml': recipe('app', 'cp $PREFIX/value $PREFIX/seen', 'core'),
    'core/recipe.yaml': recipe('core', 'cp value $PREFIX'),
    'idle/README.md': '',
  });
  withRattlerBuild(project);
  for (const engine of ['local', 'rattler-build']) {
    for (const value of [`${engine} 1`, `${engine} 2`]) {
      project.write({ 'core/value': value });
      const { packages, stderr } = await packaged(project, '--engine', engine);
      expect(
        packages.map((one) => one.engine),
        stderr,
      ).toEqual([engine, engine]);
      expect((await unpacked(project)).app.files).toEqual({ seen: value });
    }
  }
  rmSync(project.path('target/conda/noarch/repodata.json'));
  expect(new Set(Object.values((await packaged(project, '--engine', 'rattler-build')).steps))).toEqual(
    new Set(['cached']),
  );
  expect(project.has('target/conda/noarch/repodata.json')).toBe(true);
  await project.orch('clean');
  expect(project.has('target')).toBe(false);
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
