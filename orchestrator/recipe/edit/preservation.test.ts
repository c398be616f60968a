// Properties of edits on generated files. The generator knows each entry's lines, and so which bytes must stay.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { RecipeEditor } from './editor.ts';

const RUNS = { seed: 6, numRuns: 400 };

const SCALARS = [
  'plain',
  '"two: words"',
  "'it''s'",
  '7',
  'true',
  '${{ x }}-y',
  '[a,  "b"]',
  '{k: v, l: w}',
  '[]',
  'é😀',
  '',
];

/** Writes a file in a random style. `pick(n)` gives a number below n. */
function generate(pick) {
  const lines = [];
  const entries = [];
  const [indent, listIndent] = [[2, 4, 1][pick(3)], [0, 2, 4][pick(3)]];
  const comment = () => ['', '', ' # note', '   #note: "x"', '  '][pick(5)];
  const collection = (path, column, isList, opening) => {
    const count = 1 + pick(3);
    for (let index = 0; index < count; index++) {
      const shared = index === 0 && opening;
      if (!shared && pick(4) === 0) lines.push(pick(2) ? '' : `${' '.repeat(column)}# about the next`);
      const step = isList ? index : `key${index}`;
      const head = `${shared || ' '.repeat(column)}${isList ? '-' : `${step}:`}`;
      const entry = { path: [...path, step], first: lines.length, alone: count === 1 };
      const kind = pick(path.length < 3 ? 8 : 5);
      if (kind < 3) lines.push(`${head}${' '.repeat(1 + pick(2))}${SCALARS[pick(SCALARS.length)]}${comment()}`);
      else if (kind === 3) {
        const margin = ' '.repeat(column + 2);
        lines.push(`${head} ${['|', '|-', '>'][pick(3)]}${comment()}`, `${margin}one`, '', `${margin}# two`);
      } else if (kind === 4) {
        const margin = ' '.repeat(column + 2);
        lines.push(`${head} [`, `${margin}a,${comment()}`, `${margin}b${pick(2) ? ',' : ''}${comment()}`, `${margin}]`);
      } else if (isList && pick(3)) collection(entry.path, column + 2, kind === 5, `${head} `);
      else {
        lines.push(head + comment());
        collection(entry.path, column + (kind === 5 && !isList ? listIndent : indent), kind === 5);
      }
      entries.push({ ...entry, last: lines.length - 1 });
    }
  };
  collection([], 0, false);
  const eol = pick(2) ? '\n' : '\r\n';
  return { lines, entries, eol, text: lines.join(eol) + (pick(4) ? eol : '') };
}

const files = fc.array(fc.nat(839), { minLength: 200, maxLength: 200 }).map((numbers) => {
  let at = 0;
  return generate((below) => numbers[at++ % numbers.length] % below);
});

const texts = fc.oneof(
  fc.string({ unit: 'binary', maxLength: 6 }),
  fc.string({ unit: fc.constantFrom(...'ab \n\t#:-"\'\\[]{},|>&*!%\r\u0085\u2028'), maxLength: 8 }),
  fc.constantFrom('1.10', 'true', 'null', '~', '007', '1e3', '- x', '---', 'a\nb\n', '${{ a }}', '__proto__'),
);
const { value: values } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(texts, fc.nat(99), fc.boolean(), fc.constant(null)),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.array(fc.tuple(texts, tie('value')), { maxLength: 3 }).map(Object.fromEntries),
  ),
}));

const pointer = (path) => path.map((step) => `/${step}`).join('');
const holderOf = (data, path) => path.slice(0, -1).reduce((node, step) => node[step], data);
const plain = (data) =>
  JSON.stringify(data, (_, value) =>
    value && typeof value === 'object' && !Array.isArray(value) ? Object.entries(value).sort() : value,
  );

/** Checks the new data with an ordinary YAML reader, and that all lines outside `first` to `last` are untouched. */
function expectEdit(file, editor, data, first, last) {
  expect(plain(parse(editor.text))).toBe(plain(data));
  const before = file.lines.slice(0, first).join(file.eol);
  const after = file.text
    .split(file.eol)
    .slice(last + 1)
    .join(file.eol);
  expect(editor.text.slice(0, before.length)).toBe(before);
  expect(editor.text.slice(editor.text.length - after.length)).toBe(after);
  if (file.text.includes('\r\n')) expect(editor.text).not.toMatch(/(?<!\r)\n/);
}

test('setting a value changes only the lines of its entry', () => {
  fc.assert(
    fc.property(files, fc.nat(), values, (file, index, value) => {
      const { path, first, last } = file.entries[index % file.entries.length];
      const data = parse(file.text);
      holderOf(data, path)[path.at(-1)] = value;
      expectEdit(file, RecipeEditor.parse(file.text).set(path, value), data, first, last);
    }),
    RUNS,
  );
});

test('removing an entry takes out only its lines', () => {
  fc.assert(
    fc.property(files, fc.nat(), (file, index) => {
      const { path, first, last, alone } = file.entries[index % file.entries.length];
      const data = parse(file.text);
      const holder = holderOf(data, path);
      if (Array.isArray(holder)) holder.splice(path.at(-1), 1);
      else delete holder[path.at(-1)];
      const editor = RecipeEditor.parse(file.text).patch({ op: 'remove', path: pointer(path) });
      const parent = file.entries.find((entry) => pointer(entry.path) === pointer(path.slice(0, -1)));
      // The holder of a last entry becomes [] or {}, and a section takes its blank line along.
      const from = alone && parent ? parent.first : first - Number(path.length === 1 && file.lines[first - 1] === '');
      const opensFile = pointer(path) === '/key0' && file.lines[last + 1] === '';
      // The entry after one that shared a dash's line moves up to that dash.
      const sharesLine = parent?.first === first && !alone;
      expectEdit(file, editor, data, from, last + Number(sharesLine || opensFile));
    }),
    RUNS,
  );
});

test('adding an entry and removing it again gives back every byte', () => {
  fc.assert(
    fc.property(files, fc.nat(), values, (file, index, value) => {
      const { path } = file.entries[index % file.entries.length];
      const added = typeof path.at(-1) === 'number' ? path : [...path.slice(0, -1), 'fresh'];
      const data = parse(file.text);
      const holder = holderOf(data, path);
      if (Array.isArray(holder)) holder.splice(path.at(-1), 0, value);
      else holder.fresh = value;
      const editor = RecipeEditor.parse(file.text).patch({ op: 'add', path: pointer(added), value });
      expect(plain(parse(editor.text))).toBe(plain(data));
      expect(editor.patch({ op: 'remove', path: pointer(added) }).text).toBe(file.text);
    }),
    RUNS,
  );
});

test('a copy has the value of its source, wherever it goes', () => {
  fc.assert(
    fc.property(files, fc.nat(), fc.nat(), (file, one, other) => {
      const [from, to] = [one, other].map((index) => file.entries[index % file.entries.length].path);
      const editor = RecipeEditor.parse(file.text);
      const value = editor.get(from);
      expect(editor.patch({ op: 'copy', from: pointer(from), path: pointer(to) }).get(to)).toEqual(value);
    }),
    RUNS,
  );
});

test('the patch between two files turns one into the other, inside brackets too', () => {
  fc.assert(
    fc.property(files, files, (one, other) => {
      const [editor, goal] = [RecipeEditor.parse(one.text), RecipeEditor.parse(other.text)];
      expect(plain(parse(editor.patch(editor.patchTo(goal)).text))).toBe(plain(parse(other.text)));
    }),
    { ...RUNS, numRuns: RUNS.numRuns / 4 },
  );
});

test('a comment changes no data and only the lines of its entry', () => {
  fc.assert(
    fc.property(files, fc.nat(), (file, index) => {
      const { path, first, last } = file.entries[index % file.entries.length];
      const editor = RecipeEditor.parse(file.text).setComment(path, 'a: "b" # c');
      expectEdit(file, editor, parse(file.text), first, last);
      expect(editor.comment(path)).toBe('a: "b" # c');
    }),
    RUNS,
  );
});
