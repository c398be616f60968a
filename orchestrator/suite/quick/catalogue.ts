// The objects that earlier runs compiled, here or on other machines, and which of them holds each unit as it is now.

import * as z from 'zod/mini';
import { digestOf } from '../../cache/digest.ts';
import type { Table } from '../../cache/sealed.ts';
import type { Action } from '../../engine/action.ts';
import type { CompileContext } from '../../mojo/context.ts';
import { append } from '../../mojo/imports/scope.ts';
import { OUTPUT } from '../../mojo/plan/command.ts';
import type { PreparedCompile } from '../../mojo/prepare.ts';
import { rowsIn } from './batches.ts';
import type { CompiledObject } from './objects.ts';
import type { QuickRecords } from './records.ts';
import type { Steps } from './steps.ts';
import type { Corrections, Unit, Units } from './units.ts';

const CORRECTIONS = ['direct', 'implied', 'accompanied'] as const satisfies readonly (keyof Corrections)[];

const byKind = <T>(make: (kind: keyof Corrections) => T): Record<keyof Corrections, T> =>
  Object.fromEntries(CORRECTIONS.map((kind) => [kind, make(kind)])) as Record<keyof Corrections, T>;

const LISTING = z.object({
  /** Keys in the store, the newest first. */
  objects: z.array(z.string().check(z.regex(/^[0-9a-f]{64}$/))),
  direct: z.array(z.string()),
  implied: z.array(z.string()),
  accompanied: z.optional(z.array(z.string())),
});

type Listing = z.infer<typeof LISTING>;

/** Objects that no program uses are kept for an edit that is made again, or a branch that is returned to. */
const MOST_SPARE = 16;
const MOST_CORRECTIONS = 2000;
/** With more small objects than this in a program, the smallest are compiled again as one. */
const MOST_PATCHES = 16;
const LARGEST_PATCH_ROWS = 2000;
/** A fold runs beside the compile of an edit, and should take no longer. */
const FOLD_ROWS = 200;

export class Catalogue {
  readonly corrections: Corrections = byKind(() => new Set());
  /** The newest first. */
  readonly objects: CompiledObject[] = [];
  readonly #context: CompileContext;
  readonly #steps: Steps;
  readonly #records: QuickRecords;
  readonly #table: Table<Listing>;
  readonly #asked = new Set<string>();

  constructor(context: CompileContext, steps: Steps, records: QuickRecords) {
    this.#context = context;
    this.#steps = steps;
    this.#records = records;
    this.#table = context.table('quick-objects');
  }

  /** Loads this checkout's objects, and those that any other used for these tests. */
  async open(tests: readonly PreparedCompile[]): Promise<void> {
    const { executor } = this.#context;
    const shared = tests.map(async (test) => {
      const [same, similar] = this.#listings(test);
      const found =
        (await executor.find(same)) ?? (this.#records.of(test).program ? undefined : await executor.find(similar));
      return found?.details;
    });
    const listings = [this.#table.get(this.#steps.basis), ...(await Promise.all(shared))].flatMap((one) => one ?? []);
    for (const listing of listings)
      for (const kind of CORRECTIONS) for (const id of listing[kind] ?? []) this.corrections[kind].add(id);
    const keys = [...new Set(listings.flatMap(({ objects }) => objects))].filter((key) => !this.#asked.has(key));
    for (const key of keys) this.#asked.add(key);
    for (const found of await Promise.all(keys.map((key) => executor.find(this.#steps.stored(key)))))
      if (found?.details) this.objects.push({ ...found.details, key: found.key, file: found.outputs[OUTPUT] });
  }

  add(object: CompiledObject): void {
    this.objects.unshift(object);
    if (object.key) this.#asked.add(object.key);
  }

  /** The newest object that holds any version of a unit. */
  lastOf({ id }: Pick<Unit, 'id'>): CompiledObject | undefined {
    return this.objects.find(({ keys }) => id in keys);
  }

  /** Leaves out the units that no object holds. Objects that hold many come first, so that few are needed. */
  owners(all: Units, units: ReadonlySet<Unit>): Map<Unit, CompiledObject> {
    const byId = new Map([...units].map((unit) => [unit.id, unit]));
    const holdings = this.objects.map((object) => ({
      object,
      held: Object.entries(object.keys).flatMap(([id, key]) => {
        const unit = byId.get(id);
        return unit && all.key(unit, object) === key ? [unit] : [];
      }),
    }));
    const owners = new Map<Unit, CompiledObject>();
    for (const { object, held } of holdings.sort((a, b) => b.held.length - a.held.length))
      for (const unit of held) if (!owners.has(unit)) owners.set(unit, object);
    return owners;
  }

  /** Tells other checkouts which objects a test file is made of. */
  async share(test: PreparedCompile, objects: readonly string[]): Promise<void> {
    const listing = this.#listing(objects);
    for (const action of this.#listings(test))
      await this.#context.executor.file(action, { result: 'done', outputs: {}, ms: 0, key: test.key }, listing);
  }

  save(): void {
    const used = new Set([...this.#records.all].flatMap(({ program }) => program?.objects ?? []));
    const keys = [...new Set(this.objects.flatMap(({ key }) => key ?? []))];
    const spare = new Set(keys.filter((key) => !used.has(key)).slice(0, MOST_SPARE));
    this.#table.set(this.#steps.basis, this.#listing(keys.filter((key) => used.has(key) || spare.has(key))));
  }

  #listing(objects: readonly string[]): Listing {
    return { objects: [...objects], ...byKind((kind) => [...this.corrections[kind]].slice(-MOST_CORRECTIONS)) };
  }

  /** One is for the test file with all that it reads, and one for the file itself, whatever its libraries hold. */
  #listings({ key, compile }: PreparedCompile): [same: Action<Listing>, similar: Action<Listing>] {
    const under = (name: string): Action<Listing> => ({
      id: `objects:${compile.id}`,
      label: compile.label,
      kind: 'objects',
      transient: true,
      cache: 'shared',
      isSound: (details) => LISTING.safeParse(details).success,
      describe: () => ({
        builtin: 'objects 1',
        inputs: {},
        args: [this.#steps.basis, name],
        tools: {},
        run: async () => ({ ok: false, details: this.#listing([]) }),
      }),
    });
    return [under(key), under(digestOf(`${compile.id} ${this.#context.snapshot.digest(compile.source)}`))];
  }
}

/** The units to compile again as one object, so that a program's objects do not grow in number with the edits. */
export function toFold(all: Units, owners: ReadonlyMap<Unit, CompiledObject>): Unit[] {
  const patches = new Map<CompiledObject, Unit[]>();
  for (const [unit, object] of owners)
    if (object.file && !object.inPlace && object.opened.length === 0) append(patches, object, unit);
  if (patches.size <= MOST_PATCHES) return [];
  const small = [...patches.values()]
    .map((units) => ({ units, rows: rowsIn(all, units) }))
    .filter(({ rows }) => rows < LARGEST_PATCH_ROWS)
    .sort((a, b) => a.rows - b.rows);
  if (small.length <= MOST_PATCHES) return [];
  let total = 0;
  return small
    .filter(({ rows }, index) => {
      total += rows;
      return index < 2 || total <= FOLD_ROWS;
    })
    .flatMap(({ units }) => units);
}
