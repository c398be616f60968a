// orch must render what rattler-build's engine renders, field for field, and refuse what that refuses.

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect } from 'vitest';
import { ours, theirs } from './render-oracle.ts';
import { test } from './rig.ts';

const RECIPES = join(import.meta.dirname, 'recipes');
const HEAD = 'package: {name: a, version: "1"}\n';

/** Renders one recipe for each case, and compares `pick` of the results. Returns how many were not refused. */
async function compare(project, cases, recipeOf, pick = (recipe) => recipe) {
  const jobs = cases.map((item, index) => {
    project.write({ [`${index}/recipe.yaml`]: recipeOf(item) });
    return { recipe: project.path(`${index}/recipe.yaml`), platform: 'linux-64' };
  });
  const [expected, actual] = [await theirs(jobs), ours(jobs)];
  const shown = (result) => (result === 'refused' ? result : result.map(pick));
  const rows = cases.map((item, index) => ({ item, theirs: shown(expected[index]), ours: shown(actual[index]) }));
  const different = rows.filter((row) => !isDeepStrictEqual(row.theirs, row.ours));
  expect(different.map((row) => JSON.stringify(row))).toEqual([]);
  return expected.filter((result) => result !== 'refused').length;
}

const lines = (strings) =>
  strings.raw[0]
    .trim()
    .replaceAll('$\\{', '${')
    .split(/\s*\n\s*|\s+§\s+/);

test.for(readdirSync(RECIPES))('the recipe "%s" renders as in rattler-build on every platform', async (name) => {
  const jobs = ['linux-64', 'linux-aarch64', 'osx-arm64'].map((platform) => ({
    recipe: join(RECIPES, name, 'recipe.yaml'),
    platform,
  }));
  const expected = await theirs(jobs);
  expect(expected).not.toContain('refused');
  expect(ours(jobs)).toEqual(expected);
});

test('a variant file that is named overrides the one beside the recipe', async ({ project }) => {
  project.write({ 'more.yaml': 'python: ["3.13"]\nbackend: [cpu]\nzip_keys: []\n' });
  const job = { recipe: join(RECIPES, 'variants/recipe.yaml'), platform: 'linux-64' };
  const jobs = [{ ...job, variants: [project.path('more.yaml')] }];
  const [expected] = await theirs(jobs);
  expect(expected).toHaveLength(2);
  expect(ours(jobs)).toEqual([expected]);
});

const CONTEXT = 'context: {v: 1.10.2, n: 7, t: true, l: [b, A, c, a], e: ""}\n';
const template = (text) => `${CONTEXT}${HEAD}about: {summary: ${JSON.stringify(`<${text}>`)}}\n`;
const expression = (text) => template(`\${{ ${text} }}`);
const summary = (recipe) => recipe.about.summary;

test('expressions mean what they mean in rattler-build', async ({ project }) => {
  const cases = lines`
    n + 1 § n - 9 § n * 2 § n / 2 § n / 7 § n // 2 § -n // 2 § -n % 3 § 2 ** 3 ** 2 § -2 ** 2 § 1.5 + 1 § 1e3 § 0x1f
    1_000 § n // 0 § 7.5 // 2 § 7.5 % 2 § t + 1 § v + 1 § v + 'x' § v ~ n ~ t § 1 + 2 ~ 3 § 'ab' * 2 § l + [1] § [1] * 2
    t § none § None § l § {'b': 1, 'a': [none, 1.0]} § (1, 2) § (1,) § ('a') § 'a' "b" § 'a\nb\u00e9' § 'a\qb' § '}}'
    n == 7 § n == '7' § n == 7.0 § t == 1 § v > 2 § v < '1.9' § 1 < n < 5 § 1 < n <= 7 § l < ['c'] § t > 0 § t < 5
    'A' in l § 'z' not in l § 10 in v § 'a' in {'a': 1} § 1 in n § not e § not n == 7 § e or 'x' § n and v § e and nope
    'y' if t else 'n' § 'y' if e § ('y' if e) ~ 'z' § ('y' if e) | default('d') § 'a' if e else 'b' if t else 'c'
    nope § nope or 1 § not nope § nope == 1 § nope.x § nope | default('d') § nope | lower § nope is defined
    e | default('d') § e | default('d', true) § nope | default § none | default(1) § nope | default(none) § nope | int
    v[0] § v[-1] § v[99] § v[99] | default('d') § v[:4] § v[2:] § v[::-1] § v[1:-1:2] § v[4:1:-1] § l[1:3] § l.0 § l[]
    v.split('.') § v.upper() § {'a': 1}.a § {'a': 1}['b'] § n[0] § n() § v | nope § v is nope § v | float § v | string
    v | split('.') § v | split('.', 1) § ' a  b c' | split § ' a  b c' | split(none, 1) § n | split('.') § v | split('')
    v | replace('.', '') § n | replace(7, 8) § v | replace('', '-') § v | replace('.') § 'Ab' | upper § t | lower
    '12' | int § '1.9' | int § v | int § t | int § none | int § -3 | abs § v | abs § e | bool § 'false' | bool
    l | first § l | last § v | first § [] | first § l | length § 'é' | length § n | length § none | length § v | list
    l | join § l | join('-') § [1, t] | join(', ') § l | min § l | max § [2, 10] | max § l | reverse | list § v | reverse
    l | sort § l | sort(reverse=true) § l | sort(case_sensitive=true) § l | unique § l | unique(case_sensitive=true)
    ' a ' | trim § '..a.' | trim('.') § '..' | trim('.') § v | version_to_buildstring § '3.12.* *_cpython' | version_to_buildstring
    n is odd § n is not even § n is number § v is string § l is sequence § v is sequence § t is boolean § t is true
    none is none § 1.0 is float § n is integer § n is eq 7 § n is ge(8) § 'a' is in l § v is startingwith '1.' § v is endingwith('2')
    match(v, '>=1.9') § match(v, '1.10.*') § match(v, '<1|>2') § match('3.12.* *_cpython', '==3.12') § match(nope, '>1')
    match('1.0.0b1', '1.0.0.*') § match('1.10', '1.1.*') § match('1', '1.0.*') § match('1.0', '1.0.0.1.*') § match('1.2a', '1.2.*')
    match('0.26.2.0', '=0.26.2') § match('1.0.0.dev5', '<1.0.0') § match('1.0.0b2', '=1.0.0b1') § match('1.0.0', '=1.0.0b1')
    match(v, '1.10') § match('?', '>1') § match(v, '~=1.10.0') § match(n, '=7') § match('1.0.0b2', '>=1.0.0') § cmp(v, '>1')
    compiler('c') § compiler('mojo') § stdlib('c') § compiler() § cdt('a 1.*') § is_linux(target_platform) § is_unix('win-64')
    is_osx('nowhere') § linux § linux64 § osx § osxarm64 § x86_64 § x86 § aarch64 § win § unix § host_platform § SHLIB_EXT
    env.get('ORACLE_GREETING') § env.get('ORACLE_ABSENT') § env.get('ORACLE_ABSENT', default='d') § env.get('ORACLE_ABSENT', 'd')
    env.exists('ORACLE_ABSENT') § env.exists('constructor') § load_from_file('x') § constructor § l.length § hash § range(2)
    pin_subpackage('a') § pin_compatible('a', exact=False) § pin_compatible('a', max_pin='x') § pin_compatible('a b')
    pin_compatible('a', exact=True, upper_bound='x') § pin_compatible('a', upper_bound=None) § pin_compatible('a', 'x')
    pin_compatible('a', lower_bound=n) § 1 + § (1 § 1 2 § a && b § 'open`;
  expect(await compare(project, cases, expression, summary)).toBeGreaterThan(120);
});

test('statements, comments and white space control work as in rattler-build', async ({ project }) => {
  const cases = lines`
    $\{{ n }}{% if e %}a{% elif t %}b{% else %}c{% endif %} § $\{{ n }}{% if t %}open § $\{{ n }}{% endif %}
    {% for x in l %}$\{{ loop.index }}$\{{ x }}$\{{ ',' if not loop.last }}{% endfor %}
    {% for x in l if x != 'c' %}$\{{ x }}{% endfor %} § {% for x in [] %}$\{{ x }}{% else %}none{% endfor %}
    {% for a, b in [[1, 2]] %}$\{{ b }}$\{{ a }}{% endfor %} § {% set n = n + 1 %}$\{{ n }}
    {% if t %}{% set x = 1 %}{% endif %}$\{{ x }} § {% for y in l %}{% set x = 1 %}{% endfor %}$\{{ x }}
    a $\{{- n -}} b § $\{{ n }} {#- gone -#} b § $\{{ n }} $\{#list[@]} § {% raw %}$\{{ n }}{% endraw %}
    {{ n }} $\{{ n }} § {% if t %}no template without an expression{% endif %} § $\{{ n § $$\{{ n }}`;
  expect(await compare(project, cases, template, summary)).toBeGreaterThan(12);
});

test('random expressions mean what they mean in rattler-build', async ({ project }) => {
  const atom = fc.constantFrom('n', 'v', 't', 'e', 'l', '0', '2', "'a'", 'false', 'nope');
  const operator = fc.constantFrom('+', '-', '~', '//', '%', '==', '!=', '<', '>=', 'and', 'or', 'in', 'if');
  const filter = fc.constantFrom('lower', 'default(3)', 'bool', 'length', 'first', 'int');
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 2 },
      atom,
      fc.tuple(tie('tree'), operator, tie('tree')).map((parts) => parts.join(' ')),
      fc.tuple(tie('tree'), filter).map(([subject, name]) => `(${subject}) | ${name}`),
      tie('tree').map((operand) => `(not ${operand})`),
    ),
  }));
  const cases = [...new Set(fc.sample(tree, { seed: 6, numRuns: 600 }))];
  expect(await compare(project, cases, expression, summary)).toBeGreaterThan(100);
});

test('random versions match constraints as in rattler-build', async ({ project }) => {
  const segment = fc.constantFrom('0', '0', '1', '1', '10', '0b1', '1a', 'dev1', 'post1');
  const version = fc.array(segment, { maxLength: 3 }).map((rest) => ['1', ...rest].join('.'));
  const form = fc.constantFrom('=V', '=V', '!=V.*', '~=V', '==V', '!=V', '>V', '<=V', '(<V|>1.1),!=1');
  const call = fc.tuple(version, form, version).map(([a, spec, b]) => `match('${a}', '${spec.replace('V', b)}')`);
  const cases = [...new Set(fc.sample(call, { seed: 6, numRuns: 500 }))];
  expect(await compare(project, cases, expression, summary)).toBe(cases.length);
});

test('specs are accepted and spelt as in rattler-build', async ({ project }) => {
  const cases = lines`
    a § A_b.c § a * § a 1.0 § a 1.* § a 1* § a=1.0 § a =1.0.0b1 § a ==1.0 § a==1.0=x § a = 1 § a >= 1 , < 2 § a>1|<0.5
    a ~=1.2 § a !=1.* § a >=1.* § a =1.* § a ==1.* § a >=2024.01 § a >=1.0RC1 § a >=1_2 § a >=1-2 § a >=1!2+x § a >=v1
    a (>1|<0.5),!=3 § a (>1,<2)|3.* § a ((>1)) § a (>1 § a >1, § a >>1 § a => 1 § a >= § a ^1.0 § a 1.*.2 § a >=1..2
    a * x_* § a ==1 h1_0 § a 1.0 h1_0 § a >=1 <2 § a ==1 x y § a ==1 x.y § a 1.*_x § a b § >=1 § a/b § a* § a >=1 # why
    forge::a § forge::a >=1 § forge/linux-64::a § a[version=">=1,<2"] § a[build=x*] § a >=1[build_number=3]
    a[build_number=">=3", license=MIT] § a >=1[version="<2"] § a[nope=1] § a[ § a[extras=[x]] § a {{ v }} § a; if linux`;
  const recipeOf = (spec) => `${HEAD}requirements: {run: [${JSON.stringify(spec)}]}\n`;
  expect(await compare(project, cases, recipeOf, (recipe) => recipe.requirements.run)).toBeGreaterThan(25);
});

test('the shapes that a key may take are those of rattler-build', async ({ project }) => {
  const cases = lines`
    build: § build: {} § build: [] § build: {number: -1} § build: {number: x} § build: {number: "3"} § build: {number: }
    build: {script: } § build: {script: []} § build: {script: {}} § build: {script: {file: a.nu, content: b}} § build: {noarch: true}
    build: {script: {content: []}} § build: {noarch: } § build: {files: a} § build: {files: {}} § build: {string: x} § build: {flags: [a]}
    build: {steps: [{run: a}]} § build: {skip: false} § build: {dynamic_linking: {binary_relocation: []}} § build: {nope: 1}
    build: {prefix_detection: {ignore: []}} § build: {dynamic_linking: {overlinking_behavior: warn}} § build: {script: {env: {a-b: c}}}
    requirements: § requirements: {host: } § requirements: {host: a} § requirements: {run_exports: } § requirements: {run: [[a]]}
    requirements: {run: [{if: linux}]} § requirements: {run: [{if: nope, then: a}]} § requirements: {run: [{if: win, then: "a 1"}]}
    requirements: {run: [{if: "$\{{ linux }}", then: a}]} § requirements: {run: [{if: linux, then: }]} § requirements: {run: [""]}
    requirements: {host: {if: linux, then: a}} § requirements: {run: ["$\{{ pin_subpackage('b', exact=True) }}"]}
    source: § source: [] § source: {git: a, rev: b, tag: c} § source: {url: nowhere} § source: {url: "https://a.org", sha256: 12}
    source: {git: ../a, rev: head} § source: {path: ., git: a} § source: {url: []} § source: {nope: 1}
    tests: § tests: [] § tests: {script: a} § tests: [{script: []}] § tests: [{python: {}}] § tests: [{package_contents: {}}]
    about: § about: {homepage: nowhere} § about: {summary: } § about: {license_file: []} § about: {license: Apache 2.0}
    about: {license: "(MIT OR Zlib) AND Apache-2.0 WITH LLVM-exception"} § about: {license: LicenseRef-Mine} § about: {license: MIT/X}
    extra: § extra: {a: [1, "1", 1.10, ~, x]} § context: § context: {a-b: 1} § context: {a: {b: 1}} § context: {a: , b: 010, c: TRUE}
    context: {a: "$\{{ b }}", b: 1} § context: {a: ["$\{{ 1 }}"]} § schema_version: 2 § $schema: x § cache: {} § outputs: []
    requirements: {host: ~} § requirements: {ignore_run_exports: {by_name: }} § tests: [{script: a, requirements: {run: }}]
    requirements: {host: null} § about: {license: MIT or Zlib} § about: {license: } § extra: {a: !!str 1}`;
  expect(await compare(project, cases, (line) => `${HEAD}${line}\n`)).toBeGreaterThan(20);
});
