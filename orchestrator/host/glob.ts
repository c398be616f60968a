// What a list of paths and globs means. One matcher, which takes a path name by name, answers both "does this path
// match?" and "what matches on disk?", so the two cannot disagree.

import { realpathSync } from 'node:fs';
import { posix } from 'node:path';
import type picomatch from 'picomatch';
import { OrchError } from '../diagnostic/diagnostic.ts';
import { entriesOf, isFolder, isWithin, statOf } from './files.ts';

/** `settings`: docs/settings.md. `members`: the same for folders, always from the manifest. `task`: pixi's rules. */
export type GlobRules = 'settings' | 'members' | 'task';

/** A pattern, after the folder that it is relative to. */
export type Located = readonly [folder: string, pattern: string];

export const isGlob = (pattern: string): boolean => /[*?[{]|[@+!]\(/.test(pattern);

const MOST_ALTERNATIVES = 4096;
const ANY_DEPTH = '**';
/** No wildcard enters these on disk. Nor does one enter `target`, or every build would change what it matches. */
const TOOL_FOLDERS = new Set(['.git', '.pixi', '.venv', '.orch']);

/** One reading of a pattern, from the root of the file system. */
interface CompiledPattern {
  /** The pattern's index. */
  readonly index: number;
  readonly parts: readonly Part[];
  /** Whether all below a matching folder matches too. */
  readonly below: boolean;
  /** Whether that includes hidden files. */
  readonly dot: boolean;
}

/** A name, or a test of one. */
type Part = string | { readonly text: string; readonly accepts: (name: string) => boolean };

/** How many of a reading's parts a path has used up. One more than all of them means that it is below a match. */
type Progress = readonly [reading: CompiledPattern, used: number];

const isAnyDepth = (part: Part | undefined): boolean => typeof part === 'object' && part.text === ANY_DEPTH;

/** `{a,b/c}.o` gives `a.o` and `b/c.o`. */
function alternativesOf(pattern: string): string[] {
  const done = new Set<string>();
  const pending = [pattern];
  for (const text of pending) {
    const group = /(?<!\\)\{((?:[^{}]|\{[^{},]*\})*)\}/g;
    const found = [...text.matchAll(group)].find(([, inside]) => inside?.includes(','));
    if (!found) done.add(text);
    else if (pending.length > 2 * MOST_ALTERNATIVES)
      throw new OrchError(`"${pattern}" has too many alternatives`, { hint: 'use * in place of some of the braces' });
    else {
      const [before, after] = [text.slice(0, found.index), text.slice(found.index + found[0].length)];
      for (const choice of (found[1] as string).split(',')) pending.push(before + choice + after);
    }
  }
  return [...done];
}

function partOf(text: string, dot: boolean): Part {
  if (!isGlob(text) && !text.includes('\\')) return text;
  if (text === '*' || text === ANY_DEPTH) return { text, accepts: (name) => dot || !name.startsWith('.') };
  // Most runs have no other pattern, and start sooner without the library.
  const matches = (require('picomatch') as typeof picomatch)(text, { dot, nonegate: true });
  // A file may be named `data[1].txt`.
  return { text, accepts: (name) => name === text || matches(name) };
}

const namesOf = (path: string): string[] => path.split('/').filter((name) => name !== '' && name !== '.');

/** A leading slash stands for the manifest's folder. What cannot be there may be an absolute path as well. */
function mayBeAbsolute(folder: string, pattern: string): boolean {
  const [first = '', second = '*'] = namesOf(pattern);
  if (!pattern.startsWith('/') || isGlob(first) || /^\*+$/.test(second)) return isWithin(folder, pattern);
  return isWithin(folder, pattern) || !statOf(posix.join(folder, first));
}

function readingsOf([folder, given]: Located, index: number, rules: GlobRules, dot: boolean): CompiledPattern[] {
  const negated = given.startsWith('!');
  const pattern = given.slice(Number(negated));
  const reading = (base: string, names: readonly string[], below: boolean): CompiledPattern => {
    const up = names.lastIndexOf('..') + 1;
    const start = namesOf(posix.join(base, ...names.slice(0, up)));
    // pixi enters a hidden folder only if the whole pattern matches it.
    const hidden = (at: number): boolean => dot && (rules !== 'task' || negated || up + at === names.length - 1);
    return { index, parts: [...start, ...names.slice(up).map((name, at) => partOf(name, hidden(at)))], below, dot };
  };
  const texts = new Set([...alternativesOf(pattern), ...(statOf(posix.join(folder, pattern)) ? [pattern] : [])]);
  return [...texts].flatMap((text) => {
    const names = namesOf(posix.normalize(text));
    const bare =
      rules === 'task' ? isGlob(pattern) && !pattern.replace(/^\.\//, '').includes('/') : !pattern.includes('/');
    // To pixi, a folder that a wildcard matches is not enough.
    const below =
      rules !== 'task' || negated || text.endsWith('/') || !isGlob(text) || isFolder(posix.join(folder, text));
    return [
      reading(folder, names, below),
      ...(mayBeAbsolute(folder, text) ? [reading('/', names, below)] : []),
      ...(bare && rules !== 'members' && names.length > 0 && text !== '..'
        ? [reading(folder, [ANY_DEPTH, ...names], rules === 'task' && negated)]
        : []),
    ];
  });
}

/** pixi's wildcards match hidden files, unless a pattern asks for everything or names something hidden. */
function matchesHidden(patterns: readonly Located[], rules: GlobRules): boolean {
  if (rules !== 'task') return rules === 'settings';
  return !patterns.some(([, text]) => /^(\.\/)?(\*\*(\/\*)?|\.)?$|^(?!!)(.*\/)?\.[^./]/.test(text));
}

/** A pattern that starts with `!` takes away from those before it. */
export class Globs {
  readonly #patterns: readonly Located[];
  readonly #rules: GlobRules;
  readonly #start: readonly Progress[];

  constructor(patterns: readonly Located[], rules: GlobRules = 'settings') {
    this.#patterns = patterns;
    this.#rules = rules;
    const dot = matchesHidden(patterns, rules);
    const readings = patterns.flatMap((pattern, index) =>
      readingsOf(pattern, index, rules, dot || (rules === 'task' && this.#takesAway(index))),
    );
    this.#start = closed(readings.map((reading) => [reading, 0]));
  }

  static in(folder: string, patterns: readonly string[] = [], rules?: GlobRules): Globs {
    return new Globs(
      patterns.map((pattern) => [folder, pattern]),
      rules,
    );
  }

  /** `path` is absolute, and need not exist. */
  matches(path: string): boolean {
    return this.#accepts(this.#reach(path));
  }

  /** The patterns that match a path, in order, those with `!` included. */
  matching(path: string): string[] {
    if (this.#patterns.length === 0) return [];
    const indexes = new Set(
      this.#reach(path)
        .filter(isComplete)
        .map(([{ index }]) => index),
    );
    return this.#patterns.flatMap(([, pattern], index) => (indexes.has(index) ? [pattern] : []));
  }

  /** The files that match, absolute and sorted. */
  files(): string[] {
    return this.#expand(false);
  }

  /** The folders that match, without those that are only below one. */
  folders(): string[] {
    return this.#expand(true);
  }

  #takesAway(index: number): boolean {
    return this.#patterns[index]?.[1].startsWith('!') === true;
  }

  #reach(path: string): readonly Progress[] {
    if (this.#start.length === 0) return [];
    return namesOf(path).reduce((state, name) => advanced(state, name), this.#start);
  }

  #accepts(state: readonly Progress[]): boolean {
    const last = state.filter(isComplete).reduce((most, [{ index }]) => Math.max(most, index), -1);
    return last >= 0 && !this.#takesAway(last);
  }

  /** Whether a folder is entered only by a pattern that spells its name. */
  #isAvoided(folder: string, name: string): boolean {
    if (name !== 'target') return TOOL_FOLDERS.has(name) || (name === 'node_modules' && this.#rules === 'members');
    return (
      this.#rules === 'members' || this.#patterns.some(([top]) => top === folder) || isFolder(`${folder}/target/.orch`)
    );
  }

  /** Follows links, but never round a loop. */
  #expand(wantsFolders: boolean): string[] {
    const found: string[] = [];
    const visit = (folder: string, state: readonly Progress[], links: readonly string[]): void => {
      const open = state.filter(([reading, used]) => used < reading.parts.length || (reading.below && !wantsFolders));
      const next = open.flatMap(([{ index, parts }, used]) => (this.#takesAway(index) ? [] : [parts[used]]));
      const named = new Set(next.filter((part) => typeof part === 'string'));
      const listed = next.some((part) => typeof part !== 'string') ? entriesOf(folder || '/') : [];
      const entries = new Map(listed.map((entry) => [entry.name, entry]));
      for (const name of new Set([...named, ...entries.keys()])) {
        const [path, entry] = [`${folder}/${name}`, entries.get(name)];
        const kind = entry && !entry.isSymbolicLink() ? entry : statOf(path);
        if (!kind?.isDirectory()) {
          if (!wantsFolders && kind?.isFile() && this.#accepts(advanced(state, name))) found.push(path);
          continue;
        }
        const link = entry?.isSymbolicLink() ? realpathSync.native(path) : undefined;
        const here = link === undefined ? [] : [realpathSync.native(folder || '/')];
        const loops = link !== undefined && [...links, ...here].some((above) => isWithin(link, above));
        const spelt = ([{ index, parts }, used]: Progress): boolean => this.#takesAway(index) || parts[used] === name;
        const inside = advanced(loops || this.#isAvoided(folder, name) ? state.filter(spelt) : state, name);
        const exact = inside.filter(([{ index, parts }, used]) => used <= parts.length || this.#takesAway(index));
        if (wantsFolders && this.#accepts(exact)) found.push(path);
        visit(path, inside, [...links, ...here]);
      }
    };
    visit('', this.#start, []);
    return found.sort();
  }
}

const isComplete = ([{ parts }, used]: Progress): boolean => used >= parts.length;

/** Adds what `**` reaches by standing for no name at all, and drops repeats. */
function closed(state: readonly Progress[]): Progress[] {
  const all: Progress[] = [];
  for (const [reading, first] of state) {
    for (let used = first; used === first || isAnyDepth(reading.parts[used - 1]); used++) {
      // The states of one reading are next to one another, and in order.
      const last = all.at(-1);
      if (last?.[0] !== reading || last[1] < used) all.push([reading, used]);
    }
  }
  return all;
}

function advanced(state: readonly Progress[], name: string): Progress[] {
  return closed(
    state.flatMap(([reading, used]): Progress[] => {
      const part = reading.parts[used];
      if (part === undefined)
        return reading.below && (reading.dot || name[0] !== '.') ? [[reading, reading.parts.length + 1]] : [];
      if (typeof part === 'string' ? part !== name : !part.accepts(name)) return [];
      return [[reading, isAnyDepth(part) ? used : used + 1]];
    }),
  );
}
