// A project's `target/` folder. It may hold other things, cargo's for one, so orch notes what it makes there.

import { appendFileSync, existsSync, lstatSync, mkdirSync, rmdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isAbandoned, scratchName } from '../host/atomic.ts';
import { contentOf, entriesOf, isWithin, relativeTo } from '../host/files.ts';

/** All of this folder is orch's. */
export const PRIVATE = 'target/.orch';

export class Outputs {
  readonly folder: string;
  /** Where state is kept, in a folder named for its format. */
  readonly state: string;
  readonly #private: string;
  /** One JSON string a line, written before the file that it names. */
  readonly #register: string;
  #claimed: Set<string> | undefined;

  constructor(root: string) {
    this.folder = join(root, 'target');
    this.#private = join(root, PRIVATE);
    this.state = join(this.#private, 'v1');
    this.#register = join(this.state, 'made');
  }

  get exists(): boolean {
    return existsSync(this.state);
  }

  /** Makes the folder, and clears away what killed runs left in it. */
  prepare(): void {
    if (this.#claimed) return;
    mkdirSync(this.state, { recursive: true });
    this.#claimed = new Set(this.#made());
    const ignore = join(this.folder, '.gitignore');
    if (!existsSync(ignore)) writeFileSync(this.claim(ignore), '*\n');
    for (const path of this.#leftovers([...this.#claimed])) rmSync(path, { recursive: true, force: true });
  }

  /** Call before writing a file under `target/`, or a folder of which all is orch's. Returns the path. */
  claim(path: string): string {
    this.prepare();
    if (isWithin(this.folder, path) && !isWithin(this.#private, path) && !this.#claimed?.has(path)) {
      appendFileSync(this.#register, `\n${JSON.stringify(relativeTo(this.folder, path))}`);
      this.#claimed?.add(path);
    }
    return path;
  }

  /** Removes an output that is out of date, if orch made it. */
  withdraw(path: string): void {
    this.prepare();
    if (this.#claimed?.has(path)) rmSync(path, { force: true });
  }

  /** Lends a new folder on the same file system as the outputs. */
  async withScratch<T>(work: (folder: string) => Promise<T>): Promise<T> {
    this.prepare();
    const folder = join(this.#private, scratchName());
    mkdirSync(folder);
    try {
      return await work(folder);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }

  /** Removes what orch made, and the folders that this leaves empty. Returns the paths. */
  clean(dryRun = false): string[] {
    const made = this.#made();
    const present = [...made, ...this.#leftovers(made), this.#private].filter((path) =>
      lstatSync(path, { throwIfNoEntry: false }),
    );
    if (dryRun) return present;
    for (const path of present) rmSync(path, { recursive: true, force: true });
    for (const path of [...made, this.#private]) {
      try {
        for (let folder = dirname(path); isWithin(this.folder, folder); folder = dirname(folder)) rmdirSync(folder);
      } catch {
        // It holds something else, or is gone already.
      }
    }
    this.#claimed = undefined;
    return present;
  }

  /** The scratch files and folders of runs that were killed. */
  #leftovers(made: readonly string[]): string[] {
    return [...new Set([...made.map(dirname), this.#private, this.state])].flatMap((folder) =>
      entriesOf(folder).flatMap(({ name }) => (isAbandoned(name) ? [join(folder, name)] : [])),
    );
  }

  #made(): string[] {
    const paths = (contentOf(this.#register) ?? '').split('\n').flatMap((line) => {
      try {
        return [join(this.folder, JSON.parse(line))];
      } catch {
        return [];
      }
    });
    return [...new Set(paths)].filter((path) => isWithin(this.folder, dirname(path)) && !path.endsWith('/'));
  }
}
