// Turns a word of a task's command into arguments: braces, variables, substitutions, splitting and wildcards.

import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { entriesOf, isFolder } from '../../host/files.ts';
import { type State, variable } from './state.ts';
import { type Script, ScriptError, type Word } from './syntax.ts';

/** Runs a script and returns what it printed. */
export type Substitute = (script: Script) => Promise<string>;

/** One argument, as text and as a pattern in which quoted wildcards are bracketed. */
interface Field {
  text: string;
  pattern: string;
  wild: boolean;
}

const WILDCARD = /[*?[]/;

function withoutBraces(word: Word): Word[] {
  let words: Word[] = [[]];
  for (const part of word) {
    const endings = part.kind === 'braces' ? part.choices.flatMap(withoutBraces) : [[part]];
    words = words.flatMap((start) => endings.map((ending) => [...start, ...ending]));
  }
  return words;
}

/** As in pixi, it ignores case, and only a dot matches the dot that starts a name. */
function namePattern(part: string): RegExp {
  const source = part.replace(/\[(!?)(.[^\]]*)\]|\*+|./gsu, (token, not: string, set: string | undefined) => {
    if (set !== undefined) return `[${not && '^'}${set.replace(/[\\[\]^]/g, '\\$&')}]`;
    return token[0] === '*' ? '.*' : token === '?' ? '.' : token.replace(/[\\^$.+()[\]{}|]/, '\\$&');
  });
  try {
    return new RegExp(`^${part.startsWith('.') ? '' : '(?!\\.)'}${source}$`, 'isu');
  } catch {
    // A range that runs backwards matches nothing.
    return /(?!)/;
  }
}

/** `path` is empty or ends in a slash. */
function* matches(state: State, path: string, [part = '', ...rest]: readonly string[]): Generator<string> {
  const full = (name: string): string => resolve(state.cwd, path + name);
  const onward = (name: string): Iterable<string> => {
    if (rest.length === 0) return existsSync(full(name)) ? [path + name] : [];
    return isFolder(full(name)) ? matches(state, `${path}${name}/`, rest) : [];
  };
  if (!WILDCARD.test(part)) return yield* onward(part);
  const pattern = namePattern(part);
  const entries = entriesOf(full('')).filter(({ name }) => pattern.test(name));
  if (part !== '**' || !state.options.has('globstar')) {
    for (const { name } of entries) yield* onward(name);
    return;
  }
  if (rest.length > 0) yield* matches(state, path, rest);
  for (const { name } of entries.filter((entry) => entry.isDirectory())) {
    if (rest.length === 0) yield path + name;
    yield* matches(state, `${path}${name}/`, [part, ...rest]);
  }
}

function globbed({ text, pattern, wild }: Field, state: State): string[] {
  if (!wild) return [text];
  const root = pattern.startsWith('/') ? '/' : '';
  const found = [...matches(state, root, pattern.slice(root.length).split('/'))];
  const order = (path: string): string => path.replaceAll('/', '\0');
  found.sort((a, b) => (order(a) < order(b) ? -1 : 1));
  if (found.length > 0) return found.map((path) => path.replace(/^(\.\/)+|\/$/g, ''));
  if (state.options.has('failglob')) throw new ScriptError(`nothing matches ${text}`);
  return state.options.has('nullglob') ? [] : [text];
}

async function valueOfPart(part: Word[number], state: State, substitute: Substitute): Promise<string> {
  if (part.kind === 'text') return part.text;
  if (part.kind === 'variable') return variable(state, part.name);
  if (part.kind === 'output') return (await substitute(part.script)).replace(/[ \t\r\n]+/g, ' ').trim();
  let text = '';
  for (const inner of part.kind === 'quoted' ? part.parts : []) text += await valueOfPart(inner, state, substitute);
  return text;
}

export async function expand(words: readonly Word[], state: State, substitute: Substitute): Promise<string[]> {
  const fields: Field[] = [];
  for (const word of words.flatMap(withoutBraces)) {
    let field: Field | undefined;
    for (const part of word) {
      const value = await valueOfPart(part, state, substitute);
      const quoted = part.kind === 'quoted';
      const pieces = quoted || part.kind === 'text' ? [value] : value.split(' ').filter(Boolean);
      for (const [index, piece] of pieces.entries()) {
        if (!field || index > 0) {
          field = { text: '', pattern: '', wild: false };
          fields.push(field);
        }
        field.text += piece;
        field.pattern += quoted ? piece.replace(/[*?[\]]/g, '[$&]') : piece;
        field.wild ||= !quoted && WILDCARD.test(piece);
      }
    }
  }
  return fields.flatMap((field) => globbed(field, state));
}
