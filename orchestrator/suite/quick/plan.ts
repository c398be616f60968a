// Compiles the units that some test files need and no object holds, correcting forecasts until the compiler agrees.

import { setImmediate } from 'node:timers/promises';
import { digestOf } from '../../cache/digest.ts';
import { succeeded } from '../../engine/events.ts';
import type { CompileContext } from '../../mojo/context.ts';
import { OUTPUT } from '../../mojo/plan/command.ts';
import { type PreparedCompile, sizeOf } from '../../mojo/prepare.ts';
import type { Family } from '../families.ts';
import { type Batch, batchesOf } from './batches.ts';
import { type Catalogue, toFold } from './catalogue.ts';
import { type Change, changesIn } from './changes.ts';
import { type Blame, blame, mayBeUnused } from './failures.ts';
import { type ImportContext, labelOf, type Module } from './modules.ts';
import type { CompiledObject } from './objects.ts';
import { versionOf } from './pieces.ts';
import { type Staged, stage } from './stage.ts';
import { Unsupported } from './statements.ts';
import type { Steps } from './steps.ts';
import { type Needs, type TestSource, type Unit, Units } from './units.ts';

/** Why a test file is left to the exact build. */
export interface Refusal {
  readonly reason: string;
  /** Set where a compile failed: the corrections to make if the exact build shows that nothing uses the broken code. */
  readonly unused?: readonly string[];
}

export interface PlanOptions {
  readonly context: CompileContext;
  readonly family: Family;
  readonly steps: Steps;
  readonly catalogue: Catalogue;
  readonly signal: AbortSignal;
}

interface RunningBatch {
  /** As the code was divided when it started. */
  readonly all: Units;
  readonly batch: Batch;
  readonly staged: Staged;
  /** Aborts once no test file is left that needs it. */
  readonly unwanted: AbortController;
}

/** Besides one for each file that is refused, since the compiler may stop at the first mistake. */
const MOST_ROUNDS = 12;
/** How many files are tried for an early start. */
const EARLY_FILES = 5;

function importContextOf(family: Family, tests: readonly PreparedCompile[]): ImportContext {
  const [{ resolver, resolution, compile, toolchain }] = tests as [PreparedCompile];
  const { sources } = resolver;
  const read = new Set(tests.flatMap((test) => [...test.resolution.sources]));
  const precompiled = [...read].filter((file) => !file.endsWith('.mojo')).map((file) => sources.snapshot.digest(file));
  return {
    sources,
    search: resolver.search([...resolution.installed, ...family.roots]),
    dialect: toolchain.dialect,
    cwd: compile.cwd,
    installed: resolution.importPath,
    isRead: (file) => read.has(file),
    precompiled: digestOf(precompiled.sort().join()),
  };
}

function labelFor({ units }: Batch): string {
  const { items, kind, module } = units.find((unit) => unit.kind !== 'conformance') ?? (units[0] as Unit);
  const first = kind !== 'entry' && kind !== 'check' && items[0] ? labelOf(items[0]) : module.name.join('.');
  return `${kind === 'check' || kind === 'conformance' ? 'check of ' : ''}${first}${units.length > 1 ? ` and ${units.length - 1} more` : ''}`;
}

export class Plan {
  all: Units;
  readonly needs = new Map<PreparedCompile, Needs>();
  readonly refused = new Map<PreparedCompile, Refusal>();
  owners = new Map<Unit, CompiledObject>();
  /** By id, for each unit that had no object at first. */
  readonly changes = new Map<string, Change[]>();
  /** The time that its compiles took together. */
  ms = 0;
  readonly #options: PlanOptions;
  readonly #sources: ReadonlyMap<PreparedCompile, TestSource>;
  readonly #around: ImportContext;
  readonly #running = new Map<RunningBatch, Promise<void>>();
  /** The modules of a compile that crashed. Each is compiled by itself, so that only the cause is left to the exact build. */
  readonly #apart = new Set<Module>();
  #cancelled = false;
  #onStart = (): void => {};

  constructor(options: PlanOptions, sources: ReadonlyMap<PreparedCompile, TestSource>) {
    this.#options = options;
    this.#sources = sources;
    this.#around = importContextOf(options.family, [...sources.keys()]);
    this.all = new Units(this.#around, options.catalogue.corrections);
  }

  /** Finds what is missing, and compiles nothing. */
  examine(): void {
    this.#survey();
    this.#noteChanges();
  }

  /**
   * Afterwards each test in `needs` has an owner for every unit. False if it was cancelled. What a failed compile held is
   * planned again at once, while the others go on. `meanwhile` is called if an early start leaves time for it.
   */
  async complete(meanwhile = (): void => {}): Promise<boolean> {
    const { catalogue } = this.#options;
    await this.#startEarly();
    this.examine();
    if (this.#running.size > 0 && this.#missing().every((unit) => this.#isRunning(unit))) meanwhile();
    if (this.changes.size > 0) this.#start(toFold(this.all, this.owners), 1);
    for (let round = 0; ; ) {
      const waiting = this.#cancelled ? [] : this.#missing().filter((unit) => !this.#isRunning(unit));
      if (waiting.length === 0 && this.#running.size === 0) return !this.#cancelled;
      if (waiting.length === 0) await Promise.race(this.#running.values());
      else if (round++ < MOST_ROUNDS + this.refused.size)
        this.#start(waiting, round > 1 ? this.#freeJobs() : undefined);
      else this.#refuse(waiting, { reason: 'the compiler kept asking for more', unused: [] });

      const all = this.all.corrected(catalogue.corrections);
      if (all !== this.all || this.needs.size + this.refused.size > this.#sources.size) {
        this.all = all;
        this.#survey();
        for (const { batch, unwanted } of this.#running.keys())
          if (this.#usersOf(batch.units).length === 0) unwanted.abort();
      } else if (waiting.length === 0) this.owners = catalogue.owners(all, this.#needed());
    }
  }

  /** The first test file that needs an edited library function is enough to compile it, while the others are planned. */
  async #startEarly(): Promise<void> {
    const { catalogue } = this.#options;
    if (catalogue.objects.length === 0 || this.#sources.size < 2) return;
    const smallest = [...this.#sources].sort(([, a], [, b]) => sizeOf(a.file) - sizeOf(b.file)).slice(0, EARLY_FILES);
    for (const source of smallest) {
      this.#survey([source]);
      const missing = this.#missing();
      if (missing.length === 0) continue;
      const own = this.needs.get(source[0])?.entry.module;
      const { accompanied } = catalogue.corrections;
      if (missing.some((unit) => unit.module === own || !catalogue.lastOf(unit) || accompanied.has(unit.id))) return;
      this.#noteChanges();
      this.#start(missing);
      return this.#underWay();
    }
  }

  /** Call it straight after `#start`. Until a compiler is at work, computing in this process would hold it up. */
  async #underWay(): Promise<void> {
    if (this.#running.size === 0) return;
    await Promise.race([new Promise<void>((resolve) => (this.#onStart = resolve)), ...this.#running.values()]);
    await setImmediate();
  }

  /** What a failed compile held is not divided further while others keep the cores busy: each part repeats shared work. */
  #freeJobs(): number {
    const busy = [...this.#running.keys()].filter(({ batch }) => batch.units[0]?.kind !== 'check');
    return Math.max(1, this.#options.context.scheduler.jobs - busy.length);
  }

  #noteChanges(): void {
    for (const unit of this.#missing()) this.changes.set(unit.id, changesIn(this.all, this.#options.catalogue, unit));
  }

  #survey(sources: Iterable<readonly [PreparedCompile, TestSource]> = this.#sources): void {
    this.needs.clear();
    for (const [test, source] of sources) {
      if (this.refused.has(test)) continue;
      try {
        this.needs.set(test, this.all.needs(source));
      } catch (error) {
        if (!(error instanceof Unsupported)) throw error;
        this.refused.set(test, { reason: error.message });
      }
    }
    this.owners = this.#options.catalogue.owners(this.all, this.#needed());
  }

  #needed(): Set<Unit> {
    const needed = new Set<Unit>();
    for (const { units } of this.needs.values()) for (const unit of units) needed.add(unit);
    return needed;
  }

  #missing(): Unit[] {
    return [...this.#needed()].filter((unit) => !this.owners.has(unit));
  }

  #isRunning(unit: Unit): boolean {
    return [...this.#running.keys()].some(
      ({ batch, staged, unwanted }) =>
        unit.id in staged.keys && !unwanted.signal.aborted && staged.keys[unit.id] === this.all.key(unit, batch),
    );
  }

  /** The units may be from before a correction. */
  #usersOf(units: readonly Unit[]): PreparedCompile[] {
    const ids = new Set(units.map(({ id }) => id));
    return [...this.needs].filter(([, needs]) => [...needs.units].some(({ id }) => ids.has(id))).map(([test]) => test);
  }

  #refuse(units: readonly Unit[], refusal: Refusal): void {
    for (const test of this.#usersOf(units)) this.refused.set(test, refusal);
  }

  #withCompany(units: readonly Unit[]): Unit[] {
    const { accompanied } = this.#options.catalogue.corrections;
    const modules = new Set(units.filter(({ id }) => accompanied.has(id)).map(({ module }) => module));
    const company =
      modules.size > 0
        ? [...this.#needed()].filter(({ kind, module }) => kind === 'function' && modules.has(module))
        : [];
    return [...new Set([...units, ...company])];
  }

  /** The compiler can deadlock on generic functions that call one another, depending on which of them it meets first. */
  #regroup(units: readonly Unit[], reason: string): void {
    const { accompanied } = this.#options.catalogue.corrections;
    const isFirst = units.some(({ id }) => !accompanied.has(id));
    for (const { id } of units) accompanied.add(id);
    if (!isFirst || this.#withCompany(units).length === units.length) this.#refuse(units, { reason });
  }

  #start(waiting: readonly Unit[], jobs = this.#options.context.scheduler.jobs): void {
    const { steps, catalogue } = this.#options;
    const { all } = this;
    const { cwd, dialect } = this.#around;
    const compiles: RunningBatch[] = [];
    let units = waiting;
    try {
      for (const batch of batchesOf(all, this.#withCompany(waiting), jobs, this.#apart)) {
        units = batch.units;
        compiles.push({
          all,
          batch,
          staged: stage(all, batch, cwd, dialect, steps.basis),
          unwanted: new AbortController(),
        });
      }
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      this.#refuse(units, { reason: error.message });
      return;
    }
    const crowded = compiles.flatMap(({ staged }) => staged.crowded);
    for (const { id } of crowded) catalogue.corrections.direct.add(id);
    for (const compile of crowded.length > 0 ? [] : compiles) {
      const running = this.#compile(compile).then(() => void this.#running.delete(compile));
      // It is awaited in `complete`, unless another has thrown first.
      running.catch(() => {});
      this.#running.set(compile, running);
    }
  }

  async #compile({ all, batch, staged, unwanted }: RunningBatch): Promise<void> {
    const { context, steps, catalogue } = this.#options;
    const signal = AbortSignal.any([this.#options.signal, unwanted.signal]);
    const label = labelFor(batch);
    const users = this.#usersOf(batch.units);
    const outdated = (): boolean => users.some((test) => test.moved());
    const onStart = (): void => this.#onStart();
    const compiled = await context.executor.get(steps.compile(label, batch, staged, { signal, outdated, onStart }));
    const made =
      compiled.outputs[OUTPUT] && (await context.executor.get(steps.generate(label, batch, staged, compiled, signal)));
    const { result, detail: reason = 'it did not compile' } = made ?? compiled;
    const modules = new Set(batch.units.map(({ module }) => module));
    this.ms += compiled.ms + (made?.ms ?? 0);
    if (result === 'cancelled') this.#cancelled ||= this.#options.signal.aborted || !unwanted.signal.aborted;
    else if (made?.details && succeeded(made))
      catalogue.add({ ...made.details, key: made.key, file: made.outputs[OUTPUT] });
    else if (compiled.details?.fault === 'deadlocked') this.#regroup(batch.units, reason);
    else if (compiled.details?.fault === 'crashed' && modules.size > 1) for (const one of modules) this.#apart.add(one);
    else if (made || compiled.details?.fault) this.#refuse(batch.units, { reason, unused: [] });
    else {
      const fault = blame(all, batch, staged, compiled.details?.diagnostics ?? [], catalogue.corrections);
      if (all.corrected(catalogue.corrections) === all) this.#excuse(all, fault, reason);
    }
  }

  /**
   * A name in code need not be a call, so a library function that fails may be one that nothing uses. One that has never
   * compiled is tried as a direct call. One that has is most likely an edit with a mistake, which the exact build reports.
   */
  #excuse(all: Units, fault: Blame, reason: string): void {
    const { catalogue } = this.#options;
    const tests = new Set([...this.needs.values()].map(({ entry }) => entry.module));
    const suspects = mayBeUnused(all, fault, this.#needed(), tests);
    const unused = suspects.map((item) => versionOf(all.pieces.body(item)));
    if (unused.length === 0 || suspects.some((item) => catalogue.lastOf(item)))
      this.#refuse(fault.units, { reason, unused });
    else for (const version of unused) catalogue.corrections.direct.add(version);
  }
}
