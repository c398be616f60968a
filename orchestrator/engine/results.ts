// Where actions' results are kept: the latest of each id in this checkout, and all of them in a store.
// Only the executor uses it.

import { rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { digestOf } from '../cache/digest.ts';
import type { Blob, Entry } from '../cache/entry.ts';
import type { Outputs } from '../cache/outputs.ts';
import { Table } from '../cache/sealed.ts';
import type { Snapshot } from '../cache/snapshot.ts';
import { blobOf, copyChecked, Store } from '../cache/store.ts';
import { entriesOf, isExecutable, isFile, isTaken, isWithin, statOf } from '../host/files.ts';
import type { Action, ActionResult, OutputFile } from './action.ts';
import type { Emit } from './events.ts';

/** What an entry holds beside its files. */
export interface Meta<D> {
  readonly details: D;
  readonly discovered?: Readonly<Record<string, string>> | undefined;
}

type Latest = Table<{ readonly key: string; readonly entry: Entry<Meta<unknown>> }>;

export interface Checkout {
  readonly root: string;
  readonly outputs: Outputs;
  readonly snapshot: Snapshot;
}

/** For the results that stay in one checkout. An output over half of it is made again rather than kept. */
export const CHECKOUT_STORE_BYTES = 2 ** 30;
/** Another run in this checkout may have made a file that it has not recorded yet. */
const SPARED_MS = 60 * 60 * 1000;

function isMeta(meta: unknown): meta is Meta<unknown> {
  if (typeof meta !== 'object' || meta === null) return false;
  const { discovered = {} } = meta as Meta<unknown>;
  return typeof discovered === 'object' && discovered !== null && !Object.keys(discovered).join().includes('\0');
}

export class Results {
  readonly #checkout: Checkout;
  readonly #machine: Store;
  readonly #own: Store;
  readonly #dryRun: boolean;
  /** By action id. With these an output that is in place needs nothing from a store. */
  readonly #latest: Latest;
  /** The same for the actions that work on the user's files. It is read and written at once, under their locks. */
  readonly #latestInPlace: Latest;
  /** Holds the outputs that have no destination of their own, each named by its digest. */
  readonly #folder: string;
  #added = false;

  constructor(checkout: Checkout, store: Store, emit: Emit, dryRun: boolean) {
    const { state } = checkout.outputs;
    this.#checkout = checkout;
    this.#machine = store;
    // Given no remote, whatever the settings: a task may read and write anything.
    this.#own = new Store(join(state, 'task-outputs'), emit);
    this.#dryRun = dryRun;
    this.#latest = new Table(join(state, 'results'));
    this.#latestInPlace = new Table(join(state, 'task-results'));
    this.#folder = join(state, 'programs');
  }

  /** An action that works on the user's files excludes every other of its id, and any other only its own key. */
  lockFor({ id, cache }: Action<unknown>, key: string): string {
    if (cache !== 'checkout') return join(this.#machine.folder, 'locks', key);
    this.#checkout.outputs.prepare();
    return join(this.#checkout.outputs.state, 'locks', digestOf(id));
  }

  /** Puts a stored result in place, if there is one that still holds. A dry run only looks. */
  async find<D>(action: Action<D>, key: string): Promise<ActionResult<D> | undefined> {
    if (action.cache === 'never' || action.force) return undefined;
    // Another run may have done the step, or begun it, since the table was read.
    if (action.cache === 'checkout') this.#latestInPlace.refresh();
    const latest = this.#latestOf(action).get(action.id);
    const isSound = ({ outputs, meta }: Entry): boolean => isMeta(meta) && !!action.isSound?.(meta.details, outputs);
    const remote = action.cache === 'shared' && action.isSound ? isSound : undefined;
    return (
      (latest?.key === key ? this.#take(action, key, latest.entry as Entry<Meta<D>>, false) : undefined) ??
      this.#take(action, key, await this.#storeOf(action).get<Meta<D>>(key, remote), true)
    );
  }

  /** The discovered files of an id's latest result that have changed since. */
  changedSinceLatest(action: Action<unknown>): string[] {
    return this.#changed(this.#latestOf(action).get(action.id)?.entry.meta);
  }

  /** Call before an action works on the user's files: what it leaves if it is killed must not pass for a result. */
  forget(action: Action<unknown>): void {
    this.#latestInPlace.set(action.id, undefined);
    this.#latestInPlace.save();
  }

  /** Copies new outputs, by name, to their destinations, and into the store if they are to be kept. */
  place(action: Action<unknown>, files: Readonly<Record<string, string>>, keep: boolean): Record<string, OutputFile> {
    const placed = Object.entries(files).map(([name, file]): [string, OutputFile] => {
      const blob = keep ? this.#storeOf(action).add(file) : blobOf(file);
      return [name, this.move(action, name, { path: file, blob })];
    });
    return Object.fromEntries(placed);
  }

  /** Copies one output to where an action wants it. */
  move(action: Action<unknown>, name: string, { path, blob }: OutputFile): OutputFile {
    const output = { path: this.#destination(action, name, blob), blob };
    if (output.path !== path && !this.#isInPlace(output)) copyChecked(path, this.#claim(output.path), blob);
    this.#added = true;
    return output;
  }

  /** Stores a result whose files `place` has kept. */
  keep<D>(action: Action<D>, key: string, outputs: Readonly<Record<string, OutputFile>>, meta: Meta<D>): void {
    const blobs = Object.entries(outputs).map(([name, { blob }]) => [name, blob]);
    const entry = { outputs: Object.fromEntries(blobs), meta };
    // With no outputs, what a step did to the user's files cannot be brought back, so only its last run counts.
    if (action.cache !== 'checkout' || blobs.length > 0) this.#storeOf(action).put(key, entry);
    if (action.cache === 'shared') this.#machine.share(key);
    this.#remember(action, key, entry);
  }

  /** Whether an id's latest result has this key, with every output in place. */
  isCurrent(action: Action<unknown>, key: string, outputs: Readonly<Record<string, OutputFile>>): boolean {
    return (
      this.#latestOf(action).get(action.id)?.key === key &&
      Object.values(outputs).every((output) => this.#isInPlace(output))
    );
  }

  async close(): Promise<void> {
    if (this.#dryRun || !this.#checkout.outputs.exists) return;
    this.#latest.save();
    if (this.#own.grown) (await import('../cache/upkeep.ts')).trim(this.#own, CHECKOUT_STORE_BYTES);
    if (!this.#added) return;
    const inUse = new Set(
      [...this.#latest.rows.values()].flatMap(({ entry }) => Object.values(entry.outputs).map(({ digest }) => digest)),
    );
    for (const { name } of entriesOf(this.#folder)) {
      const path = join(this.#folder, name);
      if (inUse.has(name) || Date.now() - (statOf(path)?.mtimeMs ?? 0) <= SPARED_MS) continue;
      rmSync(path, { force: true });
      this.#checkout.snapshot.forgetOutput(path);
    }
  }

  #latestOf({ cache }: Action<unknown>): Latest {
    return cache === 'checkout' ? this.#latestInPlace : this.#latest;
  }

  #storeOf({ cache }: Action<unknown>): Store {
    return cache === 'checkout' ? this.#own : this.#machine;
  }

  #changed(meta: Meta<unknown> | undefined): string[] {
    const { root, snapshot } = this.#checkout;
    const all = Object.entries(meta?.discovered ?? {});
    return all.flatMap(([name, digest]) => (snapshot.digest(resolve(root, name)) === digest ? [] : [name]));
  }

  #take<D>(
    action: Action<D>,
    key: string,
    entry: Entry<Meta<D>> | undefined,
    stored: boolean,
  ): ActionResult<D> | undefined {
    if (!entry || action.accepts?.(entry.meta.details, entry.outputs) === false) return undefined;
    if (this.#changed(entry.meta).length > 0) return undefined;
    const outputs: Record<string, OutputFile> = {};
    for (const [name, blob] of Object.entries(entry.outputs))
      outputs[name] = { path: this.#destination(action, name, blob), blob };
    const missing = Object.values(outputs).filter((output) => !this.#isInPlace(output));
    const inPlace = action.cache === 'checkout';
    // The user's own tree gets a stored file only where there is none.
    if (missing.length > 0 && (!stored || (inPlace && missing.some(({ path }) => isTaken(path))))) return undefined;
    if (!this.#dryRun) {
      const store = this.#storeOf(action);
      if (!missing.every(({ path, blob }) => store.restore(blob, inPlace ? path : this.#claim(path)))) return undefined;
      store.touch(key);
      if (action.cache === 'shared') store.share(key);
      if (stored) this.#remember(action, key, entry);
    }
    const detail = inPlace && missing.length > 0 ? 'restored' : undefined;
    return { result: 'cached', detail, key, outputs, ms: 0, ...entry.meta };
  }

  #remember(action: Action<unknown>, key: string, entry: Entry<Meta<unknown>>): void {
    if (action.proxy || action.transient) return;
    this.#checkout.outputs.prepare();
    this.#latestOf(action).set(action.id, { key, entry });
    this.#latestInPlace.save();
  }

  #destination(action: Action<unknown>, name: string, blob: Blob): string {
    return action.destination?.(name, blob) ?? join(this.#folder, blob.digest);
  }

  /** A file whose content is in the store is orch's too, even if the list of what orch made has been deleted. */
  #claim(path: string): string {
    const { outputs, snapshot } = this.#checkout;
    if (!isWithin(outputs.folder, path)) return path;
    return outputs.claim(path, () => isFile(this.#machine.blobPath(snapshot.outputDigest(path) ?? 'none')));
  }

  #isInPlace({ path, blob }: OutputFile): boolean {
    return this.#checkout.snapshot.outputDigest(path) === blob.digest && (!blob.executable || isExecutable(path));
  }
}
