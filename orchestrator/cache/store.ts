// The content-addressed store that all checkouts share: blobs named by their digest, and entries named by a key.
// Everything arrives by rename and is checked as it leaves, so damage can only cost a miss.

import { chmodSync, constants, copyFileSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, messageOf } from '../diagnostic/diagnostic.ts';
import type { Emit } from '../engine/events.ts';
import { publish, writeAtomic } from '../host/atomic.ts';
import { isFile } from '../host/files.ts';
import { digestOfFile } from './digest.ts';
import { type Blob, type Entry, STORE_FORMAT, type Stored } from './entry.ts';
import type { Remote, RemoteOptions } from './remote.ts';
import { readSealed, seal } from './sealed.ts';

/** The folder for what is remembered of projects that have no `target/`. */
export const SNAPSHOTS = 'snapshots';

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
  readonly #remoteOptions: RemoteOptions | undefined;
  #remote: Promise<Remote | undefined> | undefined;
  #warned = false;
  /** At least as many bytes as this run has added, by which it may have passed the size limit. */
  grown = 0;

  constructor(cacheDir: string, emit: Emit, remote?: RemoteOptions) {
    this.folder = join(cacheDir, `v${STORE_FORMAT}`);
    this.#emit = emit;
    this.#remoteOptions = remote?.env.ORCH_REMOTE_CACHE ? remote : undefined;
  }

  entryPath(key: string): string {
    return `${this.folder}/ac/${key.slice(0, 2)}/${key}`;
  }

  blobPath(digest: string): string {
    return `${this.folder}/cas/${digest.slice(0, 2)}/${digest}`;
  }

  /** An entry in this machine's store, if all of its blobs are there too. */
  read<Meta>(key: string): Stored<Meta> | undefined {
    const stored = readSealed<Stored<Meta>>(this.entryPath(key));
    if (stored?.key !== key) return undefined;
    return Object.values(stored.entry.outputs).every(({ digest }) => isFile(this.blobPath(digest)))
      ? stored
      : undefined;
  }

  /** The remote cache is asked too where `isSound` is given, which must check all that the caller relies on. */
  async get<Meta>(key: string, isSound?: (entry: Entry) => boolean): Promise<Entry<Meta> | undefined> {
    const local = this.read<Meta>(key)?.entry;
    if (local || !isSound) return local;
    return (await (await this.#connect())?.fetch(key, isSound)) as Entry<Meta> | undefined;
  }

  /** Sends an entry to the remote cache in the background, if there is one and it lacks the entry. */
  share(key: string): void {
    void this.#connect()?.then((remote) => remote?.offer(key));
  }

  /** Gives uploads a bounded time to finish, which `signal` cuts short. */
  async close(signal?: AbortSignal): Promise<void> {
    await (await this.#remote)?.close(signal);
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

  put(key: string, entry: Entry, servers?: readonly string[]): void {
    const text = seal({ key, entry, servers } satisfies Stored<unknown>);
    this.#attempt(() => writeAtomic(this.entryPath(key), text));
    this.grown += Object.values(entry.outputs).reduce((sum, { size }) => sum + size, Buffer.byteLength(text));
  }

  /** A cache that cannot be written costs one warning, never the build. */
  cannotWrite(error: unknown): void {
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

  #attempt(write: () => void): void {
    try {
      write();
    } catch (error) {
      this.cannotWrite(error);
    }
  }

  #connect(): Promise<Remote | undefined> | undefined {
    const options = this.#remoteOptions;
    if (options) this.#remote ??= import('./remote.ts').then(({ Remote }) => Remote.open(this, options, this.#emit));
    return this.#remote;
  }
}
