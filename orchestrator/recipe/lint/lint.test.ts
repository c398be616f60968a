import { expect } from 'vitest';
import { test } from '../../../tests/rig.ts';
import { lintFile } from './lint.ts';

const HEAD = 'package:\n  name: tide\n  version: 1.0.0\n';
const LIBRARY = 'mojo precompile src/tide -o ${{ PREFIX }}/lib/mojo/tide.mojoc';
const PROGRAM = 'mojo build --target-cpu x86-64-v3 main.mojo -o $PREFIX/bin/tide';
const pin = (args) => `\${{ pin_compatible('mojo-compiler'${args}) }}`;

/** The command is on line 6 and the run requirement on line 11. */
const recipe = (command, host, run) =>
  `${HEAD}build:\n  script:\n    - ${command}\nrequirements:\n  host:\n    - ${host}\n  run:\n    - ${run}\n`;

function lint(project, text, options = {}) {
  project.write({ 'recipe.yaml': text });
  return lintFile(project.path('recipe.yaml'), options).map(({ line, column, rule }) => `${line}:${column} ${rule}`);
}

test('every fault is listed once, in order, also on branches that no platform takes', ({ project }) => {
  const text = `context:
  early: \${{ late }}
  late: 1
${HEAD}build:
  numbr: 1
  skip: [windows, a b]
  script:
    - echo \${{ PREFIX }} \${{ PREFX }} \${{ absent | default(1) }}
    - echo \${#list[@]}
requirements:
  run:
    - if: win
      then:
        - zlib 1.3
        - zlib \${{ late | lowr }}
    - zlib >=\${{ late }},
    - curl  # [linux]
about:
  summary: tide {{ late }}
source:
  url: https://example.org/tide.tgz
  patches: [absent.patch]
`;
  expect(lint(project, text)).toEqual([
    '2:14 undefined-variable',
    '8:3 invalid',
    '9:10 undefined-variable',
    '9:21 invalid',
    '11:30 undefined-variable',
    '12:13 invalid',
    '17:11 invalid',
    '18:27 invalid',
    '19:7 invalid',
    '20:13 no-effect',
    '22:17 no-effect',
    '24:8 no-hash',
    '25:13 missing-file',
  ]);
});

test('names from variants, loops, script variables and `is defined` are known', ({ project }) => {
  project.write({ 'variants.yaml': 'level:\n  - if: win\n    then: 1\n' });
  const text = `${HEAD}build:
  string: \${{ hash }}_\${{ build_number }}
  script:
    env: {MODE: fast}
    content:
      - echo \${{ MODE }} {% for x in [1] %}\${{ x }}\${{ loop.index }}{% endfor %}
      - if: win
        then: echo \${{ level }}
      - if: optional is defined
        then: echo \${{ optional }}
`;
  expect(lint(project, text)).toEqual([]);
});

test('YAML that is broken, or that rattler-build refuses, is a finding', ({ project }) => {
  expect(lint(project, `${HEAD}build:\n\tnumber: 1\n`)).toEqual(['5:1 invalid']);
  expect(lint(project, `${HEAD}requirements:\n  host: &same [a]\n  run: *same\n`)).toEqual(['5:9 yaml-alias']);
});

test('a pin on an output that does not exist is found before a build', ({ project }) => {
  expect(lint(project, `${HEAD}requirements:\n  run:\n    - \${{ pin_subpackage('tdie') }}\n`)).toEqual([
    '6:7 invalid',
  ]);
});

test.for([
  ['mojo-compiler ==1.2.0', 'mojo-compiler ==1.2.0', []],
  ['mojo-compiler =1.2.0', 'mojo =1.2.0', []],
  ['mojo-compiler >=1.1.0,<1.1.1', 'mojo-compiler >=1.1.0,<1.1.1', []],
  ['mojo-compiler >=1.1', pin(', exact=True'), []],
  ['mojo-compiler >=1.1', pin(", lower_bound='x.x.x', upper_bound='x.x.x'"), []],
  ['mojo-compiler ==1.2.0', pin(''), ['11:7 loose-compiler']],
  ['mojo-compiler ==1.2.0', pin(", upper_bound='x.x'"), ['11:7 loose-compiler']],
  ['mojo-compiler ==1.2.0', 'mojo-compiler 1.2.*', ['11:7 loose-compiler']],
  ['mojo-compiler ==1.2.0', 'mojo-compiler', ['11:7 loose-compiler']],
  ['mojo-compiler ==1.2.0', 'mojo-compiler ==1.1.0', ['11:7 loose-compiler']],
  ['mojo-compiler >=1.1', 'mojo-compiler ==1.2.0', ['11:7 loose-compiler']],
  ['mojo-compiler ==1.2.0', 'zlib', ['6:7 loose-compiler']],
])('a library built with %s that runs with %s', ([host, run, expected], { project }) => {
  expect(lint(project, recipe(LIBRARY, host, run))).toEqual(expected);
});

test.for([
  [PROGRAM, 'mojo-compiler', []],
  [PROGRAM, 'max', []],
  [PROGRAM, 'zlib', ['6:7 no-runtime']],
  ['cd src && mojo build main.mojo -o "${PREFIX}/bin/tide"', 'mojo', ['6:17 host-cpu']],
  ['mojo build --target-cpu=native main.mojo -o $PREFIX/bin/tide', 'mojo', ['6:7 host-cpu']],
  ['mojo build main.mojo && cp main $PREFIX/bin', 'zlib', ['6:7 no-runtime', '6:7 host-cpu']],
  ['CPU="--target-cpu x86-64-v3"; mojo build $CPU main.mojo -o $PREFIX/bin/tide', 'mojo', []],
  ["mojo build ${{ '--target-cpu x86-64-v3' if x86_64 }} main.mojo -o $PREFIX/bin/tide", 'mojo', ['6:7 host-cpu']],
  ['mojo build generate.mojo -o generate && ./generate', 'zlib', []],
  ['echo mojo build main.mojo -o $PREFIX/bin/tide', 'zlib', []],
  ['grep "mojo build main.mojo -o $PREFIX/bin/tide" log', 'zlib', []],
  ['mojo build -D "A=a;b" --target-cpu x86-64-v3 main.mojo -o "$PREFIX/bin/a b"', 'zlib', ['6:7 no-runtime']],
  ['bash -ec "mojo build main.mojo -o $PREFIX/bin/tide"', 'mojo', ['6:16 host-cpu']],
  ['echo "$(mojo build main.mojo -o $PREFIX/bin/tide)"', 'mojo', ['6:12 host-cpu']],
])('the program of `%s` that runs with %s', ([command, run, expected], { project }) => {
  expect(lint(project, recipe(command, 'mojo-compiler', run))).toEqual(expected);
});

test.for([
  ['package', 'mojopkg', '=0.26.2', []],
  ['package', 'mojopkg', '==1.0.0b1', []],
  ['package', 'mojopkg', '==1.0.0', ['6:7 deprecated-command']],
  ['package', 'mojoc', '==1.2.0', ['6:7 deprecated-command']],
  ['package', 'mojopkg', '==1.1.0', ['6:7 library-format']],
  ['package', 'mojopkg', '>=0.26', ['6:7 library-format']],
  ['precompile', 'mojopkg', '==1.2.0', ['6:7 library-format']],
  ['precompile', 'mojoc', '<1.0.0a0', ['6:7 library-format']],
])('`mojo %s` to .%s with the compiler %s', ([command, extension, version, expected], { project }) => {
  const line = `mojo ${command} tide -o $PREFIX/lib/mojo/tide.${extension}`;
  expect(lint(project, recipe(line, `mojo-compiler ${version}`, pin(', exact=True')))).toEqual(expected);
});

test('a call in build.sh is found on its own line there', ({ project }) => {
  project.write({
    'build.sh': '# mojo build old.mojo -o $PREFIX/bin/old\n  mojo build main.mojo \\\n -o $PREFIX/bin/a\n',
  });
  expect(lint(project, `${HEAD}requirements: {run: [mojo]}\n`)).toEqual(['2:3 no-compiler', '2:3 host-cpu']);
  expect(lintFile(project.path('recipe.yaml'))[0].file).toBe(project.path('build.sh'));
});

test('each output of a staging build answers for the files that it takes, with its siblings', ({ project }) => {
  const text = (programs) => `recipe: {version: 1}
outputs:
  - staging: {name: all}
    requirements: {host: [mojo-compiler ==1.2.0]}
    build:
      script:
        - ${LIBRARY}
        - ${PROGRAM}
  - package: {name: libtide}
    inherit: all
    build: {files: [lib/]}
    requirements: {run: [mojo-compiler ==1.2.0]}
  - package: {name: tide}
    inherit: all
    ${programs}
`;
  expect(lint(project, text('build: {files: [bin]}\n    requirements: {run: [libtide]}'))).toEqual([]);
  expect(lint(project, text('build: {files: [bin], noarch: generic}'))).toEqual([
    '8:11 no-runtime',
    '8:11 noarch-binary',
  ]);
});

test('a licence file is looked for beside the recipe and in the sources that can be seen', ({ project }) => {
  const text = (source) => `${HEAD}source: {${source}}\nabout:\n  license_file: LICENSE*\n`;
  const manifest = { file: project.path('pixi.toml'), name: 'tide', version: '1.0.0' };
  project.write({ 'src/a.mojo': '' });
  expect(lint(project, text('path: src'))).toEqual(['6:17 missing-license']);
  expect(lint(project, text('git: https://example.org/tide'))).toEqual([]);
  expect(lint(project, text('git: https://example.org/tide'), { manifest })).toEqual(['6:17 missing-license']);
  project.write({ 'src/LICENSE.md': '' });
  expect(lint(project, text('path: src'))).toEqual([]);
  expect(lint(project, text('path: src, target_directory: inner'))).toEqual(['6:17 missing-license']);
  expect(lint(project, `${HEAD}about:\n  license: MIT\n`)).toEqual(['5:12 no-license']);
});

test.for([
  ['(MIT OR Zlib) AND Apache-2.0 WITH LLVM-exception', []],
  ['LicenseRef-Mine', []],
  ['GPL-3.0', ['5:12 invalid']],
  ['mit', ['5:12 invalid']],
])('the licence %s is checked against the SPDX list', ([license, expected], { project }) => {
  expect(lint(project, `${HEAD}about:\n  license: ${license}\n  license_file: recipe.yaml\n`)).toEqual(expected);
});

test("a version that is not the manifest's is shown where it is defined", ({ project }) => {
  const text = 'context:\n  version: 1.10\npackage:\n  name: tide\n  version: ${{ version }}\n';
  const against = (version) =>
    lint(project, text, { manifest: { file: project.path('pixi.toml'), name: 'tide', version } });
  expect(against('1.1')).toEqual(['2:12 version-mismatch']);
  expect(against('1.10.0')).toEqual([]);
});

test("in a repository of many recipes, none is held to the workspace's version", ({ project }) => {
  const manifest = { file: project.path('pixi.toml'), name: 'shelf', version: '0.1.0' };
  const files = {
    'a/recipe.yaml': '{git: ../a.git}',
    'b/recipe.yaml': '{path: ..}',
    'recipe/recipe.yaml': '{path: ..}',
  };
  for (const [name, source] of Object.entries(files))
    project.write({ [name]: `package: {name: geo, version: 2.5.0}\nsource: ${source}\n` });
  const rules = (name) => lintFile(project.path(name), { manifest }).map(({ rule }) => rule);
  expect(Object.keys(files).map(rules)).toEqual([[], [], ['version-mismatch']]);
});

test('a licence may be in a folder that the script makes', ({ project }) => {
  const text = (pattern) =>
    `package: {name: a, version: "1"}\nbuild: {script: collect --to notices}\nabout: {license_file: "${pattern}"}\n`;
  expect(lint(project, text('notices/**/*'))).toEqual([]);
  expect(lint(project, text('notices/*').replace('collect --to notices', 'collect >notices/all'))).toEqual([]);
  expect(lint(project, text('others/**/*'))).toEqual([expect.stringContaining('missing-license')]);
});
