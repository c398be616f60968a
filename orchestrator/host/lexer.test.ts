import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseScript } from '../pixi/shell/syntax.ts';
import { commandsIn } from './commands.ts';
import { commandLine, readWords, splitWords } from './shell.ts';

const text = (characters: string) => fc.string({ unit: fc.constantFrom(...characters), maxLength: 12 });

test('a quoted line is read back as its words', () => {
  const holds = (words: string[]) => void expect(splitWords(commandLine(words))).toEqual(words);
  fc.assert(fc.property(fc.array(text('a é"\'\\$`#;\n\t\r')), holds), { seed: 1, numRuns: 300 });
});

test('words are split and unquoted as by sh', () => {
  const lines = fc.sample(text('ab  "\'\\#'), { seed: 1, numRuns: 600 }).map((line) => `${line}z`);
  const closed = lines.filter((line) => !readWords(line).open);
  const script = closed.map((line) => `printf '[%s]' start ${line}\necho`).join('\n');
  const ours = closed.map((line) => readWords(`start ${line}`).words.map((word) => `[${word.text}]`));
  expect(closed.length).toBeGreaterThan(200);
  expect(execFileSync('sh', { input: script, encoding: 'utf8' })).toBe(ours.map((one) => `${one.join('')}\n`).join(''));
});

test('a comment is one only where it is asked for, and an open quote has its place', () => {
  expect(splitWords('a #b')).toEqual(['a', '#b']);
  expect(readWords('a #b\n "c d')).toEqual({
    words: [
      { text: 'a', offset: 0 },
      { text: 'c d', offset: 6 },
    ],
    open: { quote: '"', offset: 6 },
    unfinished: true,
  });
});

// Each would take minutes in quadratic time.
test.for(['#\n', '\\\n', '"a"', '$a', '1', '${', '{{', '{}', ' '])('a long run of %j is read', (unit) => {
  const line = `a ${unit.repeat(50_000)}`;
  expect(readWords(line).words[0]?.text).toBe('a');
  expect(commandsIn(line)[0]?.words[0]).toEqual([{ text: 'a', quoted: false }]);
  if (unit.endsWith('{')) expect(() => parseScript(line)).toThrow('too deeply nested');
  else expect(parseScript(line)).toHaveLength(1);
});
