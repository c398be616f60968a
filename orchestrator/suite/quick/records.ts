// What this checkout remembers of each test file's quick build, and the rules for when a file is built exactly.
// A run with nothing to compile loads only this.

import { join, resolve } from 'node:path';
import type { Blob } from '../../cache/entry.ts';
import { readSealed, type Table } from '../../cache/sealed.ts';
import type { Diagnostic } from '../../diagnostic/diagnostic.ts';
import type { TestCase } from '../../engine/events.ts';
import { isExecutable } from '../../host/files.ts';
import type { Product } from '../../mojo/compile.ts';
import { runtimeOf } from '../../mojo/compiler.ts';
import type { CompileContext } from '../../mojo/context.ts';
import type { Alias } from '../../mojo/plan/paths.ts';
import type { PreparedCompile } from '../../mojo/prepare.ts';
import { isBad } from '../verdicts.ts';

/** How the lines of one staged file lead to the user's: from each line in `shifts` on, add the number beside it. */
export interface Move extends Pick<Alias, 'from' | 'to'> {
  readonly shifts: readonly (readonly [line: number, shift: number])[];
  readonly length: number;
}

export interface QuickProgram {
  /** The key of the test file's exact compile, which this stands in for. */
  readonly key: string;
  /** Stands for the code that it runs. Moving that code, or editing a comment, leaves this as it is. */
  readonly code: string;
  /** Whether it holds all of the file's tests. */
  readonly whole: boolean;
  readonly blob: Blob;
  readonly member: string;
  readonly runtime: string;
  /** The name of the file that holds its moves. */
  readonly moves: string;
  readonly warnings: readonly Diagnostic[];
  /** Name -> digest of what the linker read from outside the project. */
  readonly discovered: Readonly<Record<string, string>>;
  /** The keys of its objects in the store. */
  readonly objects: readonly string[];
  /** For `orch why`. */
  readonly reason: string;
}

export interface QuickRecord {
  readonly program?: QuickProgram | undefined;
  /** After a quick compile that failed, the file's key, and after a second its own digest. It is built exactly until that changes. */
  readonly avoided?: string | undefined;
  /** Why it was last left to the exact build. */
  readonly reason?: string | undefined;
  /** Whether all of the file has ever passed in a quick build. */
  readonly passed?: boolean;
  /** The tests that were last seen to fail in a quick build and an exact one alike. */
  readonly confirmed?: readonly string[];
  /** Set where a quick build and an exact one gave different verdicts. */
  readonly disagreed?: boolean;
  /** Set where running unoptimised costs more than it saves: that run's time, and the first optimised run's since. */
  readonly slow?: { readonly quickMs: number; readonly exactMs?: number } | undefined;
  /** A run time that optimising was seen not to cut by enough, as where a test sleeps. */
  readonly toleratedMs?: number;
}

/** Any other flag, such as `-O`, `-g` or `--sanitize`, asks for code that the quick build does not make. */
const HARMLESS_FLAG =
  /^(-D|-Xlinker|--(target-cpu|target-features|march|mcpu|mtune|num-threads|disable-warnings|Wno-error))$/;
/** The share of an unoptimised run that optimising is expected to save. */
const SAVED = 1 - 1 / 3.6;

/** Less than any compile, which spares most runs from working out what one would take. */
const SHORT_MS = 3000;

export const quickFolder = ({ outputs }: CompileContext): string => join(outputs.state, 'quick');

function aliasOf({ from, to, shifts, length }: Move): Alias {
  return {
    from,
    to,
    // Most files are never named in any output.
    get lines() {
      let at = 0;
      return Array.from({ length }, (_, index): [number, number] => {
        while ((shifts[at + 1]?.[0] ?? Infinity) <= index + 1) at++;
        return [index + 1 + (shifts[at]?.[1] ?? 0), 0];
      });
    },
  };
}

const badNames = (cases: readonly TestCase[]): string[] =>
  cases.filter(({ verdict }) => isBad(verdict)).map(({ name }) => name);

export class QuickRecords {
  readonly #context: CompileContext;
  readonly #table: Table<QuickRecord>;
  readonly #aliases = new Map<string, Alias[] | undefined>();
  readonly #products = new WeakSet<Product>();

  constructor(context: CompileContext) {
    this.#context = context;
    this.#table = context.table('quick-tests');
  }

  get all(): Iterable<QuickRecord> {
    return this.#table.rows.values();
  }

  of({ compile }: PreparedCompile): QuickRecord {
    return this.#table.get(compile.id) ?? {};
  }

  update(test: PreparedCompile, change: QuickRecord): void {
    this.#table.set(test.compile.id, { ...this.of(test), ...change });
  }

  /** Whether its settings, its flags and its past allow a quick build. */
  allows(test: PreparedCompile): boolean {
    const { target, compile, toolchain } = test;
    const { quick } = target.test;
    if (quick === false || target.example) return false;
    if (!toolchain.home || !toolchain.dialect.generates || !compile.flags.every(({ name }) => HARMLESS_FLAG.test(name)))
      return false;
    const { disagreed, slow, avoided, program } = this.of(test);
    if (avoided && [test.key, this.#context.snapshot.digest(compile.source)].includes(avoided)) return false;
    return !disagreed && (quick === true || !slow || program?.key === test.key);
  }

  /** The program of the file as it is now, if there is one in place. */
  find(test: PreparedCompile): Product | undefined {
    const { program } = this.of(test);
    return program?.whole && program.key === test.key ? this.productOf(test, program) : undefined;
  }

  /** Undefined if a part of it is gone, or if what it was linked with has changed. */
  productOf(test: PreparedCompile, program: QuickProgram): Product | undefined {
    const { snapshot, project } = this.#context;
    const { blob, member, runtime, moves, warnings, discovered } = program;
    const folder = quickFolder(this.#context);
    const path = join(folder, blob.digest);
    if (runtime !== runtimeOf(test) || snapshot.outputDigest(path) !== blob.digest || !isExecutable(path))
      return undefined;
    if (Object.entries(discovered).some(([name, digest]) => snapshot.digest(resolve(project.root, name)) !== digest))
      return undefined;
    const aliases = this.#aliases.get(moves) ?? readSealed<Move[]>(join(folder, moves))?.map(aliasOf);
    this.#aliases.set(moves, aliases);
    const product = aliases && { path, blob, details: { member, runtime, diagnostics: warnings, aliases } };
    if (product) this.#products.add(product);
    return product;
  }

  isQuick(product: Product): boolean {
    return this.#products.has(product);
  }

  /** Whether the verdicts of a quick build stand without an exact one. Unoptimised code can round and crash differently. */
  trusts(test: PreparedCompile, cases: readonly TestCase[]): boolean {
    if (cases.some(({ verdict }) => verdict === 'crashed' || verdict === 'timed out')) return false;
    const { passed, confirmed = [] } = this.of(test);
    return passed || badNames(cases).every((name) => confirmed.includes(name));
  }

  /** Notes a run of all the file's tests whose verdicts stand. */
  ran(test: PreparedCompile, product: Product, cases: readonly TestCase[], ms: number): void {
    const { slow, toleratedMs = 0 } = this.of(test);
    if (this.isQuick(product)) {
      if (badNames(cases).length === 0) this.update(test, { passed: true });
      if (ms > Math.max(SHORT_MS, 2 * toleratedMs) && ms * SAVED > test.guess.ms)
        this.update(test, { slow: { quickMs: ms }, reason: 'it runs too slowly unoptimised' });
    } else if (slow) {
      const { exactMs = ms } = slow;
      const quickMs = (slow.quickMs * ms) / exactMs;
      const isWorthIt = quickMs - ms > test.guess.ms;
      this.update(
        test,
        isWorthIt ? { slow: { ...slow, exactMs } } : { slow: undefined, toleratedMs: quickMs, reason: undefined },
      );
    }
  }

  /** Notes how the exact build's verdicts compared with the doubted ones. */
  compared(test: PreparedCompile, quick: readonly TestCase[], exact: readonly TestCase[], whole: boolean): void {
    const verdicts = (cases: readonly TestCase[]): string =>
      cases
        .map(({ name, verdict }) => `${name} ${verdict}`)
        .sort()
        .join();
    const confirmed = [...new Set([...(this.of(test).confirmed ?? []), ...badNames(exact)])];
    // Without a program here, a run with no edit finds the exact one.
    this.update(test, { program: undefined, confirmed });
    // A program of some tests alone crashes if the file runs the others too, which says nothing of a whole one.
    const differs =
      verdicts(quick) !== verdicts(exact) && (whole || !quick.some(({ verdict }) => verdict === 'crashed'));
    if (differs) this.update(test, { disagreed: true, reason: 'a quick build gave other verdicts' });
  }
}
