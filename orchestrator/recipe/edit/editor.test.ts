import { describe, expect, test } from 'vitest';
import { RecipeEditor } from './api.ts';

const edit = (text) => RecipeEditor.parse(text);

const RECIPE = `# yaml-language-server: $schema=schema.json
package:
  name: geo
  version: 1.10

requirements:
  run:
    - zlib >=1.2  # for archives
    - if: linux
      then:
        - first
        - second
        - third

about:
  license: 'MIT'
`;

describe('values', () => {
  test('are read by pointer or dotted path, and 1.10 stays 1.10', () => {
    const recipe = edit(RECIPE);
    expect(recipe.get('/package/version')).toBe('1.10');
    expect(recipe.get('requirements.run[1].then.2')).toBe('third');
    expect(edit('a/b: {"~": [3, true, ~, "4"]}').get('/a~1b/~0')).toEqual([3, true, null, '4']);
    expect(recipe.has('/package/constructor')).toBe(false);
    expect(() => recipe.get('/package/verison')).toThrow(
      expect.objectContaining({ suggestion: 'version', diagnostic: expect.objectContaining({ line: 2 }) }),
    );
  });

  test.each([
    ["a: 'x'  # why", "it's", "a: 'it''s'  # why"],
    ['a: "x"', 'y', 'a: "y"'],
    ['a: 1.9', '1.10', 'a: 1.10'],
    ['a: x', '1.10', 'a: "1.10"'],
    ['a:   # why\nb: 1', 'x', 'a: x   # why\nb: 1'],
    ['a: |\n      old\nb: 1', 'new\n', 'a: |\n      new\nb: 1'],
    ['a: [x]', ['y', 'z'], 'a: [y, z]'],
    ['a: x # why\n', { b: ['c'] }, 'a: # why\n  b:\n    - c\n'],
    ['a: &n x\nb: *n', 'y', 'a: &n y\nb: *n'],
  ])('keep their style: %j', (before, value, after) => {
    expect(edit(before).set('/a', value).text).toBe(after);
  });

  test('a new section stands in its usual place, in the style of the file', () => {
    const text = 'package:\n    name: a\n\nsource:\n- path: .\n\nabout:\n    summary: b\n';
    expect(edit(text).set('/requirements/run/-', 'c').text).toBe(
      text.replace('about:', 'requirements:\n    run:\n    - c\n\nabout:'),
    );
    expect(edit('').set('a.b', 1).text).toBe('a:\n  b: 1\n');
  });

  test.each([
    ['a: [x, y]', { op: 'add', path: '/a/1', value: '${{ z }}' }, 'a: [x, "${{ z }}", y]'],
    ['a: [x, y]', { op: 'remove', path: '/a/1' }, 'a: [x]'],
    ['a: {x: 1}', { op: 'add', path: '/a/y', value: 2 }, 'a: {x: 1, y: 2}'],
    ['a: [\n  x # one\n ]', { op: 'add', path: '/a/-', value: 'y' }, 'a: [\n  x, # one\n  y\n ]'],
    [
      "a:\n  # c\n  - 'x' # one\n  - y\nb: {}",
      { op: 'move', from: '/a/0', path: '/b/z' },
      "a:\n  # c\n  - y\nb:\n  z: 'x' # one",
    ],
  ])('are patched in place: %j', (before, operation, after) => {
    expect(edit(before).patch(operation).text).toBe(after);
  });

  test.each([
    [{ op: 'test', path: '/package/name', value: 'other' }, 'is "geo", not "other"'],
    [{ op: 'add', path: '/missing/key', value: 1 }, 'no key named "missing"'],
    [{ op: 'add', path: '/requirements/run/3', value: 1 }, 'there is no /requirements/run/3'],
    [{ op: 'replace', path: '/requirements/run/01', value: 1 }, 'there is no'],
    [{ op: 'replace', path: '/package/name' }, 'no "value"'],
    [{ op: 'move', from: '/package', path: '/package/inner' }, 'into itself'],
    [{ op: 'remove', path: 'package' }, 'not a JSON pointer'],
    [{ op: 'merge', path: '' }, 'no operation named "merge"'],
  ])('a patch that fails changes nothing: %j', (operation, message) => {
    const recipe = edit(RECIPE);
    expect(() => recipe.patch([{ op: 'remove', path: '/about' }, operation])).toThrow(message);
    expect(recipe.changed).toBe(false);
  });

  test('an alias is read through, but never edited through or orphaned', () => {
    const recipe = edit('a: &n [x]\nb: *n\n');
    expect(recipe.get('/b/0')).toBe('x');
    expect(() => recipe.set('/b/0', 'y')).toThrow('is an alias');
    expect(() => recipe.unset('/a')).toThrow('anchor that is in use');
  });

  test('are found, as are keys and comments', () => {
    const recipe = edit(RECIPE);
    expect(recipe.find(/^(first|third)$/).map(({ line }) => line)).toEqual([11, 13]);
    expect(recipe.find('licen', 'keys')).toEqual([{ path: '/about/license', line: 16, value: 'MIT' }]);
    expect(recipe.find('archives', 'comments')).toMatchObject([{ path: '/requirements/run/0' }]);
  });
});

describe('dependencies', () => {
  const run = (recipe) => recipe.dependencies({ section: 'run' }).map(({ spec, condition }) => [spec, condition]);

  test('a duplicate is replaced, kept, doubled or refused', () => {
    expect(edit(RECIPE).addDependency('ZLib >=2').text).toBe(RECIPE.replace('zlib >=1.2', 'ZLib >=2'));
    expect(edit(RECIPE).addDependency('zlib', { onDuplicate: 'keep' }).changed).toBe(false);
    expect(run(edit(RECIPE).addDependency('zlib', { onDuplicate: 'both' })).at(-1)).toEqual(['zlib', undefined]);
    expect(() => edit(RECIPE).addDependency('zlib', { onDuplicate: 'error' })).toThrow('already has "zlib >=1.2"');
  });

  test('one under another condition is no duplicate, unless the conditions are joined', () => {
    expect(run(edit(RECIPE).addDependency('third >=2', { condition: 'osx' })).slice(-2)).toEqual([
      ['third', 'linux'],
      ['third >=2', 'osx'],
    ]);
    expect(run(edit(RECIPE).addDependency('third >=2', { condition: 'osx', join: 'or' })).slice(-2)).toEqual([
      ['second', 'linux'],
      ['third >=2', 'linux or osx'],
    ]);
  });

  test('a conditional goes with its last dependency', () => {
    const recipe = edit(RECIPE);
    for (const name of ['second', 'first', 'third']) recipe.removeDependency(name);
    expect(recipe.text).toBe(RECIPE.replace(/ {4}- if: linux.*third\n/s, ''));
    const both = 'requirements:\n  run:\n    - if: osx\n      then: a\n      else: b\n';
    expect(run(edit(both).removeDependency('a'))).toEqual([['b', 'not osx']]);
    expect(() => recipe.removeDependency('zlip')).toThrow(expect.objectContaining({ suggestion: 'zlib' }));
  });

  test('outputs and pins are known by their names, with variables filled in', () => {
    const recipe = edit(`context: {name: geo}
outputs:
  - package:
      name: \${{ name }}-cli
    requirements:
      run:
        - \${{ pin_subpackage(name) }}
    tests:
      - script: geo --help
  - package: {name: geo}
`);
    expect(() => recipe.addDependency('zlib')).toThrow('several outputs');
    recipe.addDependency('jq', { output: 'geo-cli', section: 'test' }).removeDependency('geo', { output: 'geo-cli' });
    expect(recipe.dependencies()).toMatchObject([{ name: 'jq', path: '/outputs/0/tests/0/requirements/run/0' }]);
  });

  test('a bad spec or condition is refused', () => {
    expect(() => edit(RECIPE).addDependency('zlib 1.2')).toThrow('has no operator');
    expect(() => edit(RECIPE).addDependency('zlib', { condition: 'linux &&' })).toThrow('is not a condition');
  });
});

describe('conditions', () => {
  test('wrap an item with its comment, join with brackets, and come off without a trace', () => {
    const recipe = edit(RECIPE).setCondition('/requirements/run/0', 'linux or osx');
    expect(recipe.text).toContain('    - if: linux or osx\n      then: zlib >=1.2  # for archives\n');
    recipe.setCondition('/requirements/run/0', 'x86_64', { join: 'and' });
    expect(recipe.condition('/requirements/run/0/then')).toBe('(linux or osx) and x86_64');
    expect(recipe.setCondition('/requirements/run/0', undefined).text).toBe(RECIPE);
  });

  test('an item leaves a shared branch without changing the order', () => {
    const recipe = edit(RECIPE).setCondition('/requirements/run/1/then/1', 'osx');
    expect(recipe.dependencies().map(({ name, condition }) => `${name} ${condition}`)).toEqual([
      'zlib undefined',
      'first linux',
      'second osx',
      'third linux',
    ]);
  });

  test.each([
    ['noarch: generic', {}, 'noarch: ${{ "generic" if osx }}'],
    ['number: 1', { otherwise: 0 }, 'number: ${{ 1 if osx else 0 }}'],
    ['summary: a ${{ b | upper }}', {}, 'summary: ${{ "a " ~ b | upper if osx }}'],
    ['script: |\n  a\n  b\n', {}, 'script:\n  - if: osx\n    then: |\n      a\n      b\n'],
    ['source:\n  path: .\n', {}, 'source:\n  - if: osx\n    then:\n      path: .\n'],
    ['run:\n  - a\n  - b\n', {}, 'run:\n  - if: osx\n    then:\n      - a\n      - b\n'],
  ])('a key takes one too: %j', (before, options, after) => {
    const [key] = before.split(':');
    const recipe = edit(before).setCondition(key, 'osx', options);
    expect([recipe.text, recipe.condition(key)]).toEqual([after, 'osx']);
    expect(recipe.setCondition(key, undefined).condition(key)).toBeUndefined();
  });

  test('nothing is lost or made invalid', () => {
    expect(() => edit('a:\n- {if: x, then: b, else: c}').setCondition('/a/0', undefined)).toThrow('would be lost');
    expect(() => edit('context:\n  a: b').setCondition('/context/a', 'osx')).toThrow('needs a value');
    expect(() => edit('outputs:\n- package: {}').setCondition('/outputs/0', 'osx')).toThrow('can be skipped');
  });
});

describe('variables and comments', () => {
  test('a first variable makes `context`, below the comments at the top', () => {
    const recipe = edit(RECIPE).setVariable('tag', 'v${{ base }}').setVariable('base', '2');
    expect(recipe.text).toBe(RECIPE.replace('package:', 'context:\n  base: "2"\n  tag: v${{ base }}\n\npackage:'));
    expect(recipe.variables({ resolve: true })).toEqual({ base: '2', tag: 'v2' });
    expect(() => recipe.removeVariable('base')).toThrow('still used at /context/tag');
    expect(recipe.removeVariable('tag').removeVariable('base').text).toBe(RECIPE);
  });

  test('uses are found in templates, conditions and skips, not in text', () => {
    const recipe = edit('build: {skip: [gpu], script: [gpu, {if: not gpu, then: "${{ \'gpu\' }}"}, "${{ gpu }}"]}');
    expect(recipe.usesOf('gpu').map(({ path }) => path)).toEqual([
      '/build/skip/0',
      '/build/script/1/if',
      '/build/script/2',
    ]);
  });

  test('comments are replaced and removed, and stay comments', () => {
    const recipe = edit(RECIPE).setComment('/about/license', 'one\nkey: two', 'above');
    expect(recipe.text).toContain("about:\n  # one\n  # key: two\n  license: 'MIT'");
    expect(recipe.setComment('/about/license', undefined, 'above').text).toBe(RECIPE);
    expect(recipe.setComment('/requirements/run/0', 'new').text).toBe(RECIPE.replace('for archives', 'new'));
    expect(() => recipe.setComment('/about', 'a\nb: c')).toThrow('has one line');
    expect(() => recipe.setComment('/about', 'a\rb: c')).toThrow('control characters');
  });
});
