// Joins a compile with its compiler and works out its key, reading as little as the last run allows.

import { resolve } from 'node:path';
import type { Table } from '../cache/sealed.ts';
import type { Diagnostic } from '../diagnostic/diagnostic.ts';
import { rememberedKey } from '../engine/executor.ts';
import type { Cost } from '../engine/scheduler.ts';
import { relativeTo, statOf } from '../host/files.ts';
import { Globs } from '../host/glob.ts';
import { MEBIBYTE } from '../host/text.ts';
import type { ProjectContext } from '../project/context.ts';
import type { Project } from '../project/project.ts';
import type { Target } from '../project/target.ts';
import type { Native } from './c/link.ts';
import type { CompileContext } from './context.ts';
import { hasSourceDependencies } from './dependencies/declared.ts';
import { commandOf } from './plan/command.ts';
import type { Compile, Planner } from './plan/compile.ts';
import { linksMore, withLinkVariables } from './plan/linked.ts';
import type { ExtraInputs, Resolution, Resolver } from './plan/resolve.ts';
import { isTargetFlag, wordsOf } from './toolchain/flags.ts';
import type { Toolchain } from './toolchain/toolchain.ts';

const MOST_NAMES = 200;
/** Resolutions that are made for a key, and may not be needed again. Thousands of them would fill the memory. */
const MOST_KEPT = 200;

export const sizeOf = (file: string): number => statOf(file)?.size ?? 0;

/** What the compiler or the linker may have meant by the names and paths in its errors. */
function namesIn(diagnostics: readonly Diagnostic[]): string[] {
  const errors = diagnostics
    .filter(({ severity }) => severity === 'error')
    .flatMap((one) => [one, ...(one.notes ?? [])]);
  const words = errors.flatMap(({ file, message }) =>
    file
      ? (message.match(/(?<=')[^'\s]+(?=')/g) ?? []).flatMap((name) => name.split('.'))
      : message.split(/[\s,:'`()]+/),
  );
  return [...new Set(words)].filter((word) => word !== '' && !word.includes('\0')).slice(0, MOST_NAMES);
}

export class PreparedCompile {
  readonly target: Target;
  readonly compile: Compile;
  readonly resolver: Resolver;
  /** Undefined where it is all Mojo. */
  readonly native: Native | undefined;
  /** By compile id, the names that a compile was found to need although no import seemed to say so. */
  readonly #hints: Table<readonly string[]>;
  #extras: ExtraInputs;
  #key: string | undefined;
  #resolution: Resolution | undefined;

  constructor(
    context: ProjectContext,
    target: Target,
    compile: Compile,
    resolver: Resolver,
    extras: Omit<ExtraInputs, 'hints'>,
    native?: Native,
  ) {
    this.native = native;
    this.target = target;
    this.compile = compile;
    this.resolver = resolver;
    this.#hints = context.table('hints');
    this.#extras = { ...extras, hints: this.#hints.get(compile.id) ?? [] };
  }

  /** Of the command that compiles it by itself. */
  get key(): string {
    const { resolver, compile } = this;
    const question = (): string => JSON.stringify([resolver.basis, compile, this.#extras]);
    let resolved = this.#resolution;
    const resolution = (): Resolution => (resolved ??= resolver.resolve(compile, this.#extras));
    this.#key ??= rememberedKey(
      resolver.sources.snapshot,
      question(),
      () => commandOf(resolver, compile, resolution()).command,
      () => [...resolution().inputs, ...resolution().reads.files.keys(), ...resolution().reads.consulted],
    );
    if (resolver.resolutions <= MOST_KEPT) this.#resolution = resolved;
    return this.#key;
  }

  get toolchain(): Toolchain {
    return this.resolver.toolchain;
  }

  /** The name of the CPU that it is compiled for. */
  get cpu(): string | undefined {
    return this.#extras.cpu?.split('\n')[0];
  }

  get resolution(): Resolution {
    this.#resolution ??= this.resolver.resolve(this.compile, this.#extras);
    return this.#resolution;
  }

  /** The source files that it reads, besides a program's own. */
  get imported(): string[] {
    return [...this.resolution.reads.files.keys()].filter(
      (file) => file !== this.compile.source && file.endsWith('.mojo'),
    );
  }

  /** For a first compile. A program pays mostly for the code that its own file calls. */
  get guess(): Cost {
    const imported = this.imported.reduce((sum, file) => sum + sizeOf(file), 0);
    if (this.compile.mode === 'library') return { ms: 1000 + imported / 200, peakBytes: 300 * MEBIBYTE };
    return { ms: 3000 + imported / 60 + sizeOf(this.compile.source) / 5, peakBytes: 650 * MEBIBYTE };
  }

  moved(): boolean {
    return this.resolver.moved(this.compile, this.#extras, this.resolution);
  }

  /** Reads more, if a failed compile names anything that the project has and the staged tree lacked. */
  widen(errors: readonly Diagnostic[]): boolean {
    const before = this.#extras;
    const adds = (names: readonly string[]): boolean => {
      const { inputs, roots, folders } = this.resolver.resolve(this.compile, {
        ...before,
        hints: [...before.hints, ...names],
      });
      const now = this.resolution;
      return (
        inputs.length > now.inputs.length || roots.length > now.roots.length || folders.length > now.folders.length
      );
    };
    const names = namesIn(errors).filter((name) => !before.hints.includes(name));
    const useful = adds(names) ? names.filter((name) => adds([name])) : [];
    if (useful.length === 0) return false;
    this.#extras = { ...before, hints: [...before.hints, ...useful] };
    this.#key = undefined;
    this.#resolution = undefined;
    return true;
  }

  /** Call once it has compiled, so that later runs start from what `widen` found. */
  rememberHints(): void {
    const { hints } = this.#extras;
    if (hints.length > 0) this.#hints.set(this.compile.id, hints);
  }

  /** The imports that lead to an input, which is named from the project's root. */
  trace(input: string): string | undefined {
    const { root } = this.resolver;
    const { files } = this.resolution.reads;
    const trail: string[] = [];
    for (let file = files.get(resolve(root, input)); file; file = files.get(file))
      trail.unshift(relativeTo(root, file));
    return trail.length > 0 ? `imported through ${trail.join(' -> ')}` : undefined;
  }
}

function expandGlobs(context: CompileContext, patterns: Compile['extraInputs']): string[] {
  const globs = new Globs(patterns);
  const files = globs.files();
  context.sentinels.push(() => globs.files().join() !== files.join());
  return files;
}

/** Has the compiler read other text than the user's, as coverage does. */
export interface Rewriter {
  resolver(toolchain: Toolchain): Resolver;
  /** Adds what that text needs. */
  adjust(compile: Compile, toolchain: Toolchain): Promise<Compile>;
}

function hasC({ packages, targets }: Project): boolean {
  return packages.some(({ settings }) => settings.c || settings.test?.c) || targets.some(({ settings }) => settings.c);
}

/**
 * `adjust` changes a target's compile before its key is taken. A target's C is compiled here, since the objects'
 * digests are part of that key.
 */
export async function prepareAll(
  context: CompileContext,
  planner: Planner,
  targets: readonly Target[],
  adjust: (compile: Compile, target: Target) => Compile = (compile) => compile,
  rewriter?: Rewriter,
): Promise<PreparedCompile[]> {
  const expansions = new Map<string, string[]>();
  const prepared: (() => Promise<PreparedCompile>)[] = [];
  const usesC = hasC(context.project);
  for (const target of targets) {
    const toolchain = await context.toolchain(target.package, undefined, target.mojo);
    let compile = adjust(planner.compile(target, toolchain.env), target);
    if (toolchain.origin !== 'pixi' && hasSourceDependencies(context.project, context.options.environment)) {
      const { withDependencies } = await import('./dependencies/libraries.ts');
      compile = await withDependencies(context, target.package, context.resolver(toolchain), compile);
    }
    if (rewriter) compile = await rewriter.adjust(compile, toolchain);
    const globs = JSON.stringify(compile.extraInputs);
    if (!expansions.has(globs))
      expansions.set(globs, compile.extraInputs.length > 0 ? expandGlobs(context, compile.extraInputs) : []);
    // A precompiled library holds no machine code.
    const cpu =
      compile.mode === 'library' ? undefined : await toolchain.target(wordsOf(compile.flags.filter(isTargetFlag)));
    const resolver = (rewriter ?? context).resolver(toolchain);
    const extras = { cpu, extraFiles: expansions.get(globs) ?? [] };
    prepared.push(async () => {
      const isNative =
        !compile.verb && (usesC || linksMore(withLinkVariables(compile.flags, { ...toolchain.env, ...compile.env })));
      const builds = isNative ? (await import('./c/link.ts')).nativeBuildsOf(context) : undefined;
      const added = await builds?.add(target, compile, resolver);
      return new PreparedCompile(context, target, added?.compile ?? compile, resolver, extras, added?.native);
    });
  }
  return Promise.all(prepared.map((finish) => finish()));
}
