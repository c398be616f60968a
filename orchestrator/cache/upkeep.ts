// Measures, trims and checks the store. Safe beside a running build, for which a removed entry is only a miss.

import { appendFileSync, rmSync } from 'node:fs';
import { isAbandoned, writeAtomic } from '../host/atomic.ts';
import { contentOf, entriesOf, statOf } from '../host/files.ts';
import { digestOfFile, isDigest } from './digest.ts';
import type { Entry } from './entry.ts';
import { readSealed } from './sealed.ts';
import { SNAPSHOTS, type Store } from './store.ts';

export interface Usage {
  readonly entries: number;
  readonly blobs: number;
  readonly bytes: number;
}

interface Item {
  readonly name: string;
  readonly path: string;
  readonly size: number;
  readonly usedMs: number;
}

/** A blob is written just before the entry that names it. */
const NEWBORN_MS = 60_000;
/** A run that is killed adds to the store and not to the estimate of its size. */
const MOST_UNMEASURED_RUNS = 100;
const TRIMMED_SHARE = 0.9;
const SNAPSHOT_LIFE_MS = 7 * 24 * 60 * 60 * 1000;

function items(store: Store, part: 'ac' | 'cas', wanted: (name: string) => boolean = isDigest): Item[] {
  const folder = `${store.folder}/${part}`;
  return entriesOf(folder).flatMap((shard) =>
    entriesOf(`${folder}/${shard.name}`).flatMap(({ name }) => {
      const path = `${folder}/${shard.name}/${name}`;
      const stats = wanted(name) ? statOf(path) : undefined;
      return stats?.isFile() ? [{ name, path, size: stats.size, usedMs: stats.mtimeMs }] : [];
    }),
  );
}

function tally(entries: readonly Item[], blobs: readonly Item[]): Usage {
  const bytes = [...entries, ...blobs].reduce((sum, { size }) => sum + size, 0);
  return { entries: entries.length, blobs: blobs.length, bytes };
}

/** Undefined for a damaged entry. */
function blobsOf({ name, path }: Item): string[] | undefined {
  const stored = readSealed<{ key: string; entry: Entry }>(path);
  return stored?.key === name ? Object.values(stored.entry.outputs).map(({ digest }) => digest) : undefined;
}

function remove(entries: readonly Item[], blobs: readonly Item[], dryRun: boolean): Usage {
  if (!dryRun) for (const { path } of [...entries, ...blobs]) rmSync(path, { force: true });
  return tally(entries, blobs);
}

function forgetSnapshots(store: Store, olderThanMs: number): void {
  for (const { name } of entriesOf(`${store.folder}/${SNAPSHOTS}`)) {
    const path = `${store.folder}/${SNAPSHOTS}/${name}`;
    if (Date.now() - (statOf(path)?.mtimeMs ?? 0) >= olderThanMs) rmSync(path, { force: true });
  }
}

export function usage(store: Store): Usage {
  return tally(items(store, 'ac'), items(store, 'cas'));
}

/** Keeps the most recently used entries that fit in `maxBytes`. Returns what went. */
export function prune(store: Store, maxBytes: number, dryRun = false): Usage {
  const blobs = new Map(items(store, 'cas').map((blob) => [blob.name, blob]));
  const kept = new Set<string>();
  const named = new Set<string>();
  const evicted: Item[] = [];
  let bytes = 0;
  for (const entry of items(store, 'ac').sort((a, b) => b.usedMs - a.usedMs)) {
    const digests = blobsOf(entry);
    for (const digest of digests ?? []) named.add(digest);
    const whole = digests?.every((digest) => blobs.has(digest));
    const fresh = whole ? [...new Set(digests)].filter((digest) => !kept.has(digest)) : [];
    if (whole) bytes += fresh.reduce((sum, digest) => sum + (blobs.get(digest)?.size ?? 0), entry.size);
    if (whole && bytes <= maxBytes) for (const digest of fresh) kept.add(digest);
    else evicted.push(entry);
  }
  const unused = [...blobs.values()].filter(
    ({ name, usedMs }) => !kept.has(name) && (maxBytes === 0 || named.has(name) || Date.now() - usedMs > NEWBORN_MS),
  );
  remove(items(store, 'ac', isAbandoned), items(store, 'cas', isAbandoned), dryRun);
  if (!dryRun) forgetSnapshots(store, maxBytes === 0 ? 0 : SNAPSHOT_LIFE_MS);
  return remove(evicted, unused, dryRun);
}

/**
 * Holds the store to its limit after a run. Measuring a large store takes longer than an edit, so a file keeps the last
 * measurement and a line for what each run has added since. A trim leaves room for further runs.
 */
export function trim(store: Store, maxBytes: number): void {
  const file = `${store.folder}/size`;
  try {
    const lines = contentOf(file)?.trim().split('\n') ?? [];
    const estimate = lines.reduce((sum, line) => sum + Number(line || Number.NaN), store.grown);
    if (lines.length > 0 && lines.length < MOST_UNMEASURED_RUNS && estimate <= maxBytes) {
      appendFileSync(file, `${store.grown}\n`);
      return;
    }
    const [{ bytes }, aim] = [usage(store), TRIMMED_SHARE * maxBytes];
    writeAtomic(file, `${bytes - (bytes > maxBytes ? prune(store, aim).bytes : 0)}\n`);
  } catch {
    // A cache that cannot be written has been reported already.
  }
}

/** Re-reads everything, and removes what is damaged. Returns that. */
export function verify(store: Store, dryRun = false): Usage {
  const sound = new Set<string>();
  const damaged: Item[] = [];
  // Entries first: the blobs of any entry seen here were written before it.
  const entries = items(store, 'ac');
  for (const blob of items(store, 'cas')) {
    try {
      if (digestOfFile(blob.path) === blob.name) sound.add(blob.name);
      else damaged.push(blob);
    } catch {
      damaged.push(blob);
    }
  }
  const broken = entries.filter((entry) => !blobsOf(entry)?.every((digest) => sound.has(digest)));
  return remove(broken, damaged, dryRun);
}
