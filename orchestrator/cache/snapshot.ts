// One consistent view of the files that a run looks at, which remembers what it saw for the next run.
// Whatever is worked out from that view alone can be remembered too, for as long as none of it changes.

import { type Dirent, readFileSync, type Stats } from 'node:fs';
import { OrchError } from '../diagnostic/diagnostic.ts';
import { entriesOf, isFolder, statOf } from '../host/files.ts';
import { checkSize } from '../host/text.ts';
import { digestOf, digestOfFile } from './digest.ts';
import { PRIVATE } from './outputs.ts';
import { readSealed, writeSealed } from './sealed.ts';

export interface Listing {
  readonly files: ReadonlySet<string>;
  readonly folders: ReadonlySet<string>;
  /** Whether any of the folders is a symbolic link. */
  readonly hasLinks: boolean;
}

/** `stamp` is empty where it must not be trusted, and `digest` where there was no file. */
type Sighting = [stamp: string, digest: string, fact?: string];

/** `sources` holds a mark for each Mojo file whose content it rests on. Without it, it rests on them all. */
type Answer = [value: unknown, sources?: string];

interface Stored {
  /** Remembered answers hold only for the code that worked them out. */
  readonly author: string;
  readonly files: [string, Sighting][];
  readonly outputs: [string, Sighting][];
  readonly folders: [string, string][];
  readonly answers: [string, Answer][];
}

/** Only these names are listed, so that an editor's swap file or a log changes nothing. */
const LISTED = /\.(mojo|mojoc|mojopkg|🔥|toml)$/u;

/** Answers for settings that are no longer in use pile up while no file changes. */
const MOST_ANSWERS = 50_000;

export function stampOf(stats: Stats | undefined): string {
  return stats ? `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs} ${stats.ino}` : 'absent';
}

/** A file that changed in the current tick of the file system's clock can change again and keep its stamp. */
export function isSettled({ ctimeMs }: Pick<Stats, 'ctimeMs'>, now: number): boolean {
  return now - ctimeMs > (ctimeMs % 1000 === 0 ? 2000 : 25);
}

/** A `target/` that holds source is also a package or a folder of modules of the user's. */
const isOnlyOutput = (folder: string): boolean =>
  isFolder(`${folder}/${PRIVATE}`) && !entriesOf(`${folder}/target`).some(({ name }) => name.endsWith('.mojo'));

/** Most of a repository's files are in other languages. */
const isWanted = (entry: Dirent): boolean => !entry.isFile() || LISTED.test(entry.name);

export function listFolder(folder: string): Listing {
  const files = new Set<string>();
  const folders = new Set<string>();
  let hasLinks = false;
  for (const entry of entriesOf(folder, isWanted)) {
    const { name } = entry;
    // orch's own folder appears during the first run, which must not count as a change to the project.
    if (name.startsWith('.') || (name === 'target' && isOnlyOutput(folder))) continue;
    const kind = entry.isSymbolicLink() ? statOf(`${folder}/${name}`) : entry;
    if (kind?.isDirectory()) {
      folders.add(name);
      hasLinks ||= kind !== entry;
    } else if (kind?.isFile() && LISTED.test(name)) files.add(name);
  }
  return { files, folders, hasLinks };
}

const summarise = ({ files, folders }: Listing): string => [...files, '', ...folders].join('/');
const namesIn = ({ files, folders }: Listing): Set<string> => new Set([...files, ...folders]);

export class Snapshot {
  readonly #author: string;
  readonly #files: Map<string, Sighting>;
  readonly #outputs: Map<string, Sighting>;
  readonly #folders: Map<string, string>;
  readonly #answers: Map<string, Answer>;
  /** What this run has looked at, with each file's stamp at that time. */
  readonly #seen = new Map<string, string>();
  readonly #listings = new Map<string, Listing>();
  /** Kept so that a step is given the very bytes that were hashed and scanned, whatever has happened since. */
  readonly #bytes = new Map<string, Buffer>();
  readonly #marks = new Map<string, string>();
  #verified = false;
  #dirty = false;

  /** `path` is where an earlier snapshot was saved. */
  constructor(path?: string, author = '') {
    const stored = path === undefined ? undefined : readSealed<Stored>(path);
    const kept = stored?.author === author ? stored : undefined;
    this.#author = author;
    this.#files = new Map(kept?.files);
    this.#outputs = new Map(kept?.outputs);
    this.#folders = new Map(kept?.folders);
    this.#answers = new Map(kept?.answers);
  }

  /** The files that have changed since this run looked at them, and what has come or gone in the folders it listed. */
  changes(): string[] {
    const relisted = [...this.#listings].filter(([folder]) => this.relisted(folder));
    const cameOrWent = relisted.flatMap(([folder, before]) => {
      const [was, is] = [namesIn(before), namesIn(listFolder(folder))];
      const names = [...was, ...is].filter((name) => !(was.has(name) && is.has(name)));
      return names.length > 0 ? names.map((name) => `${folder}/${name}`) : [folder];
    });
    return [...[...this.#seen.keys()].filter((file) => this.moved(file)), ...cameOrWent];
  }

  /** Whether a folder holds other names now than when this run first listed it. */
  relisted(folder: string): boolean {
    return summarise(listFolder(folder)) !== summarise(this.list(folder));
  }

  list(folder: string): Listing {
    let listing = this.#listings.get(folder);
    if (listing) return listing;
    listing = listFolder(folder);
    this.#listings.set(folder, listing);
    const [before, now] = [this.#folders.get(folder), summarise(listing)];
    if (before !== now) {
      if (before !== undefined) this.#answers.clear();
      this.#folders.set(folder, now);
      this.#dirty = true;
    }
    return listing;
  }

  /** Of an input's content when this run first looked; undefined if there was no such file. */
  digest(file: string): string | undefined {
    return this.#look(file)[1] || undefined;
  }

  /** Of a file that orch writes, as it is now. */
  outputDigest(file: string): string | undefined {
    const before = this.#outputs.get(file);
    const now = this.#sight(file, statOf(file), before);
    if (now !== before) this.#outputs.set(file, now);
    return now[1] || undefined;
  }

  /** Call it for an output that has been removed, so that the snapshot does not grow with every edit. */
  forgetOutput(file: string): void {
    if (this.#outputs.delete(file)) this.#dirty = true;
  }

  /** An input's bytes, the same all through a run. If they are not those that `digest` saw, `moved` says so. */
  read(file: string, maxBytes: number): Buffer {
    const held = this.#bytes.get(file);
    if (held) return held;
    checkSize(file, statOf(file)?.size ?? 0, maxBytes);
    const [, digest] = this.#look(file);
    let bytes = Buffer.alloc(0);
    try {
      bytes = readFileSync(file);
    } catch {
      // It has just gone, which the comparison below notices.
    }
    if (digest && digestOf(bytes) !== digest) {
      this.#seen.set(file, 'moved');
      this.#files.set(file, ['', 'moved']);
    }
    this.#bytes.set(file, bytes);
    return bytes;
  }

  /** What `read` has given for a file, if it was asked. */
  held(file: string): Buffer | undefined {
    return this.#bytes.get(file);
  }

  /** One line about a file's content, kept until that changes. */
  fact(file: string, maxBytes: number, find: () => string): string {
    if (!this.#seen.has(file) && !this.#files.has(file)) checkSize(file, statOf(file)?.size ?? 0, maxBytes);
    const sighting = this.#look(file);
    if (sighting[2] === undefined) {
      sighting[2] = find();
      this.#dirty = true;
    }
    return sighting[2];
  }

  /** Whether a file may have held anything else since this run first looked at it, even for a moment. */
  moved(file: string): boolean {
    const [trusted, digest] = this.#look(file);
    const stats = statOf(file);
    if (stampOf(stats) !== this.#seen.get(file)) return true;
    return !trusted && this.#sight(file, stats, undefined)[1] !== digest;
  }

  /**
   * Remembers an answer that depends on nothing but the question and on what this snapshot shows. `sources` is called
   * after `work`, and names all the Mojo files whose content mattered, so that the answer outlives an edit of any other.
   */
  answer<T>(question: string, work: () => T, sources?: () => Iterable<string>): T {
    this.#verify();
    const key = digestOf(question).slice(0, 32);
    if (!this.#answers.has(key)) {
      if (this.#answers.size >= MOST_ANSWERS) this.#answers.clear();
      const value = work();
      const marks = sources && [...new Set(sources())].map((file) => this.#markOf(file)).join('');
      this.#answers.set(key, marks === undefined ? [value] : [value, marks]);
      this.#dirty = true;
    }
    return this.#answers.get(key)?.[0] as T;
  }

  /** How many files it knows. */
  get size(): number {
    return this.#files.size;
  }

  save(path: string): void {
    if (!this.#dirty) return;
    this.#dirty = false;
    writeSealed(path, {
      author: this.#author,
      files: [...this.#files],
      outputs: [...this.#outputs].filter(([, [, digest]]) => digest),
      folders: [...this.#folders],
      answers: [...this.#answers],
    } satisfies Stored);
  }

  /** Looks again at all that the remembered answers may rest on. A difference drops those that it concerns. */
  #verify(): void {
    if (this.#verified) return;
    this.#verified = true;
    const files = [...this.#files.keys()].filter((file) => !this.#seen.has(file));
    const folders = [...this.#folders.keys()].filter((folder) => !this.#listings.has(folder));
    const standing = (): boolean => this.#answers.size > 0;
    for (const file of files) if (standing()) this.#look(file);
    for (const folder of folders) if (standing()) this.list(folder);
    if (standing()) return;
    // With no answer left to vouch for, what is gone can be forgotten.
    for (const file of files) if (!statOf(file)) this.#files.delete(file);
    for (const folder of folders) if (!this.#listings.has(folder)) this.#folders.delete(folder);
  }

  /** Short, since thousands of answers each hold dozens. Two files with one mark only cost an answer its life. */
  #markOf(file: string): string {
    const mark = this.#marks.get(file) ?? ` ${digestOf(file).slice(0, 5)}`;
    this.#marks.set(file, mark);
    return mark;
  }

  /** Those that rest on a Mojo file that was `edited`, or all. */
  #dropAnswers(edited: string | undefined): void {
    const mark = edited && this.#markOf(edited);
    for (const [key, [, sources]] of this.#answers)
      if (!mark || (sources?.includes(mark) ?? true)) this.#answers.delete(key);
  }

  #look(file: string): Sighting {
    const before = this.#files.get(file);
    if (before && this.#seen.has(file)) return before;
    const stats = statOf(file);
    const stamp = stampOf(stats);
    this.#seen.set(file, stamp);
    if (before?.[0] === stamp) return before;
    const now = this.#sight(file, stats, before);
    if (before && before[1] !== now[1])
      this.#dropAnswers(before[1] && now[1] && file.endsWith('.mojo') ? file : undefined);
    this.#files.set(file, now);
    return now;
  }

  #sight(file: string, stats: Stats | undefined, before: Sighting | undefined): Sighting {
    const stamp = stampOf(stats);
    if (before?.[0] === stamp) return before;
    this.#dirty = true;
    if (!stats?.isFile()) return [stamp, ''];
    const trusted = isSettled(stats, Date.now()) ? stamp : '';
    try {
      const digest = digestOfFile(file);
      return before?.[1] === digest && before[2] !== undefined ? [trusted, digest, before[2]] : [trusted, digest];
    } catch (error) {
      if (!statOf(file)) return ['', ''];
      throw new OrchError(`cannot read this file (${(error as NodeJS.ErrnoException).code})`, {
        file,
        hint: 'check its permissions',
      });
    }
  }
}
