// The content-addressed store that all checkouts share: blobs named by their digest, and entries named by a key.
// Everything arrives by rename and is checked as it leaves, so damage can only cost a miss.

import { chmodSync, constants, copyFileSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, messageOf } from '../diagnostic/diagnostic.ts';
import type { Emit } from '../engine/events.ts';
import { publish, writeAtomic } from '../host/atomic.ts';
import { isFile } from '../host/files.ts';
import { digestOfFile } from './digest.ts';
import { readSealed, seal } from './sealed.ts';

export interface Blob {
  readonly digest: string;
  readonly size: number;
  readonly executable: boolean;
}

/** What an action made. The action says where each output goes; an entry never names a path to write. */
export interface Entry<Meta = unknown> {
  readonly outputs: Readonly<Record<string, Blob>>;
  readonly meta: Meta;
}

/** A later format gets a folder of its own, so that two versions of orch can share one cache. */
export const STORE_FORMAT = 1;

export function blobOf(file: string): Blob {
  const { size, mode } = statSync(file);
  return { digest: digestOfFile(file), size, executable: (mode & 0o100) !== 0 };
}

/** Copies a file into place if it has the blob's content. A copy, since a user may write to an output. */
export function copyChecked(from: string, to: string, blob: Blob): boolean {
  const damaged = new Error();
  try {
    publish(to, (scratch) => {
      copyFileSync(from, scratch, constants.COPYFILE_FICLONE);
      if (digestOfFile(scratch) !== blob.digest) throw damaged;
      chmodSync(scratch, blob.executable ? 0o755 : 0o644);
    });
    return true;
  } catch (error) {
    if (error === damaged || !isFile(from)) return false;
    throw error;
  }
}

export class Store {
  /** Holds `ac/` and `cas/`, and other folders for orch's own use. */
  readonly folder: string;
  readonly #emit: Emit;
  #warned = false;
  /** Whether this run has added anything, and so may have passed the size limit. */
  grown = false;

  constructor(cacheDir: string, emit: Emit) {
    this.folder = join(cacheDir, `v${STORE_FORMAT}`);
    this.#emit = emit;
  }

  entryPath(key: string): string {
    return `${this.folder}/ac/${key.slice(0, 2)}/${key}`;
  }

  blobPath(digest: string): string {
    return `${this.folder}/cas/${digest.slice(0, 2)}/${digest}`;
  }

  async get<Meta>(key: string): Promise<Entry<Meta> | undefined> {
    const stored = readSealed<{ key: string; entry: Entry<Meta> }>(this.entryPath(key));
    if (stored?.key !== key) return undefined;
    return Object.values(stored.entry.outputs).every(({ digest }) => isFile(this.blobPath(digest)))
      ? stored.entry
      : undefined;
  }

  /** Marks an entry as used, which keeps it from eviction. */
  touch(key: string): void {
    try {
      const now = new Date();
      utimesSync(this.entryPath(key), now, now);
    } catch {
      // It is gone, or the cache is read-only.
    }
  }

  /** False if the blob is gone or damaged. */
  restore(blob: Blob, destination: string): boolean {
    if (copyChecked(this.blobPath(blob.digest), destination, blob)) return true;
    this.#attempt(() => rmSync(this.blobPath(blob.digest), { force: true }));
    return false;
  }

  /** Adds a file's content. Call it for each of an entry's outputs before `put`. */
  add(file: string): Blob {
    const blob = blobOf(file);
    this.#attempt(() => copyChecked(file, this.blobPath(blob.digest), blob));
    return blob;
  }

  put(key: string, entry: Entry): void {
    this.#attempt(() => writeAtomic(this.entryPath(key), seal({ key, entry })));
    this.grown = true;
  }

  /** A cache that cannot be written costs one warning, never the build. */
  #attempt(write: () => void): void {
    try {
      write();
    } catch (error) {
      if (this.#warned) return;
      this.#warned = true;
      this.#emit({
        type: 'diagnostic',
        diagnostic: {
          severity: 'warning',
          message: `cannot write to the cache in ${this.folder} (${codeOf(error) ?? messageOf(error)})`,
          hint: 'results are not kept: free some space there, or set ORCH_CACHE_DIR to a folder that you can write to',
        },
      });
    }
  }
}
