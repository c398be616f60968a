// What the comparison with rattler-build in tests/ cannot show: the typed stage, the places of errors, and the limits.

import { join } from 'node:path';
import fc from 'fast-check';
import { expect } from 'vitest';
import { REPO, test } from '../../tests/rig.ts';
import { OrchError } from '../diagnostic/diagnostic.ts';
import { parseDocument, readDocument } from './document.ts';
import { lintRecipe } from './lint/lint.ts';
import { renderRecipe } from './render.ts';
import { scriptBody } from './script.ts';

const HEAD = 'package:\n  name: a\n  version: 1.10\n';
const options = { targetPlatform: 'linux-64', env: { ORACLE_GREETING: 'hello' } };
const render = (text, file = '/nowhere/recipe.yaml') => renderRecipe(parseDocument(text, file), options);
const sample = (name) => readDocument(join(REPO, 'tests/recipes', name, 'recipe.yaml'));

function fault(work) {
  try {
    work();
  } catch (error) {
    if (!(error instanceof OrchError)) throw error;
    const { line, column, message, hint } = error.diagnostic;
    return `${line}:${column} ${message} | ${hint}`;
  }
  return 'no fault';
}

test('a skipped recipe has no outputs', () => {
  expect(render(`${HEAD}build:\n  skip: [osx, linux and x86_64]\n`)).toEqual([]);
  expect(render(`${HEAD}build:\n  skip: osx\n`)).toMatchObject([{ package: { version: '1.10' } }]);
});

test('an output knows its hash input, and the variant of each sibling that goes with it', () => {
  const outputs = renderRecipe(sample('split'), options);
  const programs = outputs.filter((output) => output.package.name === 'harbour-cli');
  const libraries = outputs.filter((output) => output.package.name === 'libharbour').map(({ build }) => build.string);
  expect(libraries).toEqual([expect.stringMatching(/^mojo11_/), expect.stringMatching(/^mojo12_/)]);
  expect(programs.map(({ subpackages }) => subpackages.libharbour.buildString)).toEqual(libraries);
  expect(programs[0].hash.input).toBe(`{"libharbour": "0.3.1 ${libraries[0]}", "target_platform": "linux-64"}`);
});

test("a staging output has its own variant, and its commands are evaluated with the build's variables", () => {
  const [{ inherit }] = renderRecipe(sample('staged'), options);
  expect(inherit.from.variant).toEqual({ level: 3, mojo_compiler: '1.1.0', target_platform: 'linux-64' });
  expect(inherit.from.expand(inherit.from.build.script.content[0], {})).toContain('-O3 main.mojo');

  const [output] = render(`context: {n: x}\n${HEAD}build:\n  script: cp \${{ n }} \${{ PREFIX }}\n`);
  const [command] = output.build.script.content;
  expect(output.expand(command, { PREFIX: '/p' })).toBe('cp x /p');
  expect(fault(() => output.expand(command, {}))).toMatch(/^6:27 undefined variable "PREFIX"/);
});

test('a script is its commands, the file that it names, or build.sh', ({ project }) => {
  project.write({ 'build.sh': '', 'make.py': '' });
  const body = (script) => scriptBody(render(`${HEAD}build: {${script}}\n`)[0].build.script, project.root);
  expect(body('')).toEqual({ file: project.path('build.sh'), interpreter: 'bash' });
  expect(body('script: make.py')).toEqual({ file: project.path('make.py'), interpreter: 'python' });
  expect(body('script: {content: make.py}')).toEqual({ commands: ['make.py'], interpreter: 'bash' });
  expect(body('script: make all')).toEqual({ commands: ['make all'], interpreter: 'bash' });
  expect(() => body('script: {file: absent.sh}')).toThrow('does not exist');
});

const outputs = (...lines) => `recipe: {version: 1}\noutputs:\n${lines.map((line) => `  - ${line}\n`).join('')}`;

test.for([
  [`${HEAD}build:\n\tnumber: 1\n`, /^5:1 a tab is used as indentation/],
  [`${HEAD}build:\n  number: 1\n  number: 2\n`, /^6:3 duplicate key "number" .* line 5/],
  [`${HEAD}---\na: 1\n`, /^4:1 a second YAML document/],
  [`{% set v = 1 %}\n${HEAD}`, /^1:1 a Jinja statement .*orch recipe convert/],
  [HEAD.replaceAll('\n', '\r'), /^1:9 .* CR alone/],
  [HEAD.replace('name: ', 'name:\u00a0'), /^2:8 this is a no-break space/],
  [`\`\`\`yaml\n${HEAD}`, /^1:1 .* code fence/],
  ['', /this is not a recipe/],
  ['package:\n  name: a\n  version: {{ v }}\n', /^3:3 .* with the dollar sign/],
  [`${HEAD}biuld: {}\n`, /^4:1 unknown key "biuld" .* did you mean "build"/],
  [`${HEAD}cache:\n  build: {}\n`, /^4:1 unknown key "cache".*- staging:.*inherit: /s],
  [`${HEAD}build:\n  steps: []\n`, /^5:3 .*--experimental/],
  [`context: {version: 1}\n${HEAD}about:\n  summary: "a \\" \${{ verison }}"\n`, /^6:22 .* did you mean "version"/],
  [`${HEAD}about:\n  summary: |\n    x\n    \${{ 'x' ~ x }}\n`, /^7:15 undefined variable "x"/],
  [`${HEAD}about:\n  summary: \${{ 'a'.upper() }}\n`, /^5:16 .* write `\| upper`/],
  [`${HEAD}requirements:\n  run:\n    - mojo 1.0\n`, /^6:7 .* write ==1.0 or 1.0.\*/],
  [outputs('{package: {name: a}, inherit: biuld}', 'staging: {name: build}'), /^3:35 .* did you mean "build"/],
  [
    outputs('{package: {name: a}, requirements: {host: [b]}}', '{package: {name: b}, requirements: {host: [a]}}'),
    /^3:22 .* a -> b -> a/,
  ],
])('a fault has its line, column and remedy: %j', ([text, expected]) => {
  expect(fault(() => render(text))).toMatch(expected);
});

const range = (count) => Array.from({ length: count }, (_, index) => index);
const summary = (template) => `${HEAD}about:\n  summary: "${template}"\n`;
const doubling = (first, next) =>
  `context:\n  v0: ${first}\n${range(80)
    .map((i) => `  v${i + 1}: \${{ ${next(`v${i}`)} }}\n`)
    .join('')}${HEAD}`;

test.for([
  ['size', `#${'x'.repeat(1024 * 1024)}`, 'over the limit of 1 MiB'],
  ['nesting', `a: ${'['.repeat(100_000)}`, 'nested more than 64 levels'],
  ['nesting by indentation', `a:\n${'- '.repeat(100_000)}x`, 'nested more than 64 levels'],
  [
    'aliases',
    `a0: &a0 [x]\n${range(30)
      .map((i) => `a${i + 1}: &a${i + 1} [*a${i}, *a${i}]\n`)
      .join('')}`,
    'YAML nodes',
  ],
  ['an alias of itself', 'a: &a [*a]', 'inside its own anchor'],
  ['parentheses', summary(`\${{ ${'('.repeat(500)}1${')'.repeat(500)} }}`), 'nested more than 64 levels'],
  ['a long expression', summary(`\${{ ${'not '.repeat(50_000)}1 }}`), 'over 2000 tokens'],
  ['statements', summary(`${'{% if 1 %}'.repeat(5000)}\${{ 1 }}`), 'nested more than 64 levels'],
  ['repetition', summary("${{ 'x' * 10 ** 12 }}"), 'a value of over'],
  ['doubling text', doubling('xx', (name) => `${name} ~ ${name}`), 'a value of over'],
  ['doubling lists', doubling('[x]', (name) => `[${name}, ${name}]`), 'a value of over'],
  ['powers', summary('${{ 9 ** 99 ** 99 }}'), 'cannot compute'],
  ['loops', summary(`${"{% for x in 'x' * 999 %}".repeat(4)}\${{ '' }}${'{% endfor %}'.repeat(4)}`), 'steps'],
])('the limit on %s refuses', ([, text, message]) => {
  expect(fault(() => render(text))).toContain(message);
});

test('variants are counted before they are made, and only those that are used', ({ project }) => {
  project.write({
    'variants.yaml': range(40)
      .map((i) => `k${i}: [1, 2, 3, 4]\n`)
      .join(''),
  });
  const using = (count) => () =>
    render(
      summary(
        range(count)
          .map((i) => `\${{ k${i} }}`)
          .join(''),
      ),
      project.path('recipe.yaml'),
    );
  expect(using(3)()).toHaveLength(64);
  expect(using(40)).toThrow('more than 1024 variants');
});

test('zipped keys of different lengths are refused in the variant file', ({ project }) => {
  project.write({ 'variants.yaml': 'a: [1, 2]\nb: [1]\nzip_keys:\n  - [a, b]\n' });
  expect(fault(() => render(HEAD, project.path('recipe.yaml')))).toMatch(/^4:9 .* a has 2, b has 1/);
});

test('a damaged recipe renders or gets a diagnostic, and never a crash', () => {
  const documents = ['kitchen-sink', 'split', 'staged'].map(sample);
  const piece = fc.constantFrom(
    '',
    '\n',
    ': ',
    '- ',
    '[',
    '{',
    '}}',
    '${{',
    '"',
    '*',
    '&a ',
    '? ',
    '|',
    '{%',
    '~',
    '(',
  );
  const damage = fc.tuple(fc.constantFrom(...documents), fc.nat(1000), fc.nat(12), piece);
  fc.assert(
    fc.property(damage, ([{ text, file }, permille, length, inserted]) => {
      const at = Math.floor((text.length * permille) / 1000);
      const damaged = text.slice(0, at) + inserted + text.slice(at + length);
      const refused = fault(() => render(damaged, file)) !== 'no fault';
      let errors = 1;
      fault(() => {
        const findings = lintRecipe(parseDocument(damaged, file), { ...options, platforms: ['linux-64'] });
        errors = findings.filter(({ rule }) => rule === 'invalid' || rule === 'undefined-variable').length;
      });
      // Whatever render refuses, lint reports.
      if (refused) expect(errors).toBeGreaterThan(0);
    }),
    { seed: 6, numRuns: 150 },
  );
});
