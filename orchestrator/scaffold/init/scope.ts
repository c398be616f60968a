// What a shell would make of a word, as far as that can be told from the task and the project's files.

import { resolve } from 'node:path';
import { globSync } from 'tinyglobby';
import { commandsIn, type Piece, type Word } from '../../host/commands.ts';
import { isFolder, isWithin } from '../../host/files.ts';

/** Stands in a word for a part that only running the task would tell. */
export const UNKNOWN = '\0';
export const isKnown = (word: string): boolean => !word.includes(UNKNOWN);

const SEARCH = {
  ignore: ['**/node_modules/**', '**/target/**'],
  onlyFiles: false,
  expandDirectories: false,
  followSymbolicLinks: false,
};

export class Scope {
  cwd: string;
  readonly variables: Map<string, string>;
  /** Set whenever a word comes from a glob or from `find`. */
  matched = false;
  readonly #root: string;

  /** Nothing outside `root` is searched. */
  constructor(root: string, cwd: string, env: Readonly<Record<string, string>>) {
    this.#root = root;
    this.cwd = cwd;
    // orch fills the environment's path in when it compiles.
    const given = { PIXI_PROJECT_ROOT: root, POE_ROOT: root, CONDA_PREFIX: '$CONDA_PREFIX' };
    this.variables = new Map(Object.entries({ ...env, ...given }));
  }

  expand(word: Word): string[] {
    const [only] = word.length === 1 && !word[0]?.quoted ? word : [];
    if (only && 'substitution' in only) {
      const [inner] = commandsIn(only.substitution);
      const isPlain = inner?.words.flat().every((piece) => !('substitution' in piece));
      const files = inner && isPlain && this.listing(inner.words.flatMap((one) => this.expand(one)));
      this.matched ||= Boolean(files);
      if (files) return files;
    }
    const joined = word.map((piece) => this.#valueOf(piece)).join('');
    if (only && 'variable' in only) return joined.split(/\s+/).filter(Boolean);
    const isPattern =
      isKnown(joined) && word.some((piece) => 'text' in piece && !piece.quoted && /[*?]/.test(piece.text));
    const files = isPattern ? this.#glob(joined, this.cwd) : [];
    this.matched ||= files.length > 0;
    return files.length > 0 ? files : [joined];
  }

  /** The files that `find` or `ls` would print. A search with any condition but one name is not followed. */
  listing([program, ...args]: readonly string[]): string[] | undefined {
    if (!args.every(isKnown)) return undefined;
    if (program === 'ls') return args.filter((word) => !word.startsWith('-'));
    const own = args.includes('-exec') ? args.slice(0, args.indexOf('-exec')) : args;
    const options = own.filter((word) => word.startsWith('-'));
    const conditions = options.filter((option) => option !== '-type' && !option.startsWith('-print'));
    if (program !== 'find' || conditions.join() !== '-name' || own.includes('!')) return undefined;
    const name = own[own.indexOf('-name') + 1];
    const folders = own.slice(0, own.indexOf(options[0] ?? '')).map((folder) => resolve(this.cwd, folder));
    return folders.flatMap((folder) => this.#glob(`**/${name}`, folder).map((file) => resolve(folder, file)));
  }

  #valueOf(piece: Piece): string {
    if ('text' in piece) return piece.text;
    if ('substitution' in piece) return piece.substitution === 'pwd' ? this.cwd : UNKNOWN;
    return piece.variable === 'PWD' ? this.cwd : (this.variables.get(piece.variable) ?? UNKNOWN);
  }

  #glob(pattern: string, cwd: string): string[] {
    const fixed = resolve(cwd, pattern.replace(/[^/]*[*?].*/s, ''));
    return isWithin(this.#root, fixed) && isFolder(fixed) ? globSync(pattern, { ...SEARCH, cwd }).sort() : [];
  }
}
