// The actions of a quick build: source to bitcode, bitcode to an object, and objects to a program.

import { join } from 'node:path';
import { digestOf } from '../../cache/digest.ts';
import { PRIVATE } from '../../cache/outputs.ts';
import {
  type Action,
  type ActionResult,
  type Command,
  type Completion,
  inputOf,
  type OutputFile,
} from '../../engine/action.ts';
import type { Job } from '../../engine/scheduler.ts';
import { firstIn, relativeTo } from '../../host/files.ts';
import { platform } from '../../host/platform.ts';
import { MEBIBYTE } from '../../host/text.ts';
import { compilerAction } from '../../mojo/compiler.ts';
import type { CompileContext } from '../../mojo/context.ts';
import type { Details } from '../../mojo/details.ts';
import { CommandBuilder, type CompilerCommand, HUGE_PAGES, OUTPUT } from '../../mojo/plan/command.ts';
import { askLinker, DEPENDENCY_FILE } from '../../mojo/plan/linked.ts';
import type { PreparedCompile } from '../../mojo/prepare.ts';
import { requireLinker } from '../../mojo/toolchain/find.ts';
import { type Flag, parseFlags, suitsLibrary, wordsOf } from '../../mojo/toolchain/flags.ts';
import type { Toolchain } from '../../mojo/toolchain/toolchain.ts';
import type { Batch } from './batches.ts';
import { factsOf, isObjectFacts, type ObjectFacts } from './objects.ts';
import { quickFolder } from './records.ts';
import type { Staged } from './stage.ts';
import { tableModule } from './table.ts';

/** Raise it whenever the same unit's key comes to stand for other code. */
const VERSION = 2;
const OUT = `${PRIVATE}/out`;
/** An object waits for nothing else, and all the tests wait for it. */
const CODE_URGENCY = 1e8;

/** A compile waits for nothing, so one that sleeps for this long has deadlocked. If not, an exact build only takes longer. */
const DEADLOCK_MS = 2000;

/** The compiler links each of these that its installation has. */
const RUNTIME = ['KGENCompilerRTShared', 'AsyncRTMojoBindings'];

/** The cheapest first. LLVM's fast instruction selector gives up on some code with vector masks. */
const CODE_GENERATORS = [['--lto-CGO0'], ['--lto-CGO0', '-mllvm', '-fast-isel=false'], ['--lto-CGO1']];

export interface StepOptions extends Pick<Action<unknown>, 'signal' | 'outdated'> {
  /** Called as the compiler is about to start. */
  onStart?(): void;
}

export const lldOf = ({ home }: Toolchain): string => join(home ?? '/nonexistent', 'bin/lld');

const isLinkFlag = ({ name }: { name: string }): boolean => name === '-Xlinker';

/** Stands for all that shapes an object besides its units' keys. */
function basisOf({ compile, toolchain, resolver, resolution }: PreparedCompile): string {
  const { sources, linked, inputs, cpu } = resolution;
  const extra = inputs.filter((file) => !sources.has(file) && !linked.has(file));
  return digestOf(
    JSON.stringify([
      [VERSION, tableModule('0'), toolchain.identity, cpu, resolver.variables, relativeTo(resolver.root, compile.cwd)],
      [wordsOf(compile.flags.filter((flag) => !isLinkFlag(flag))), compile.env],
      extra.map((file) => [relativeTo(resolver.root, file), resolver.sources.snapshot.digest(file)]),
    ]),
  );
}

/** The steps for test files that have one compiler, one set of flags and one meaning for every import. */
export class Steps {
  readonly basis: string;
  readonly #context: CompileContext;
  /** Of the test files, one that imports precompiled packages if any does. */
  readonly #test: PreparedCompile;

  readonly #flags: readonly Flag[];

  /** `bare` leaves out the test's flags, a mistake in which must not be held against the compiler. */
  constructor(context: CompileContext, test: PreparedCompile, bare: boolean) {
    this.#flags = bare ? [] : test.compile.flags;
    this.#context = context;
    this.#test = test;
    this.basis = basisOf(test);
  }

  /** The compiler stops at bitcode, or for a check at a precompiled package. */
  compile(label: string, batch: Batch, staged: Staged, { onStart, ...options }: StepOptions): Action<Details> {
    const isCheck = batch.units[0]?.kind === 'check';
    const estimate = () => ({
      ms: 1500 + batch.rows * (isCheck ? 0.3 : 2),
      peakBytes: 400 * MEBIBYTE + batch.rows * 60_000,
    });
    const job = {
      id: `compile:${staged.tag}`,
      kind: isCheck ? 'check' : 'functions',
      label,
      transient: true,
      estimate,
    };
    const action = compilerAction(this.#context, job, this.#test, () => this.#compileCommand(staged, isCheck));
    return {
      ...action,
      ...options,
      check: () => [action.check?.(), onStart?.()],
      cache: 'machine',
      tentative: true,
      success: 'done',
    };
  }

  /** The lld that comes with Mojo generates code without optimising it, several times faster than the compiler does. */
  generate(
    label: string,
    batch: Batch,
    staged: Staged,
    compiled: ActionResult<Details>,
    signal: AbortSignal,
    attempt = 0,
  ): Action<ObjectFacts> {
    const facts = factsOf(this.basis, batch, staged, compiled.details?.diagnostics ?? []);
    const { toolchain } = this.#test;
    const bitcode = compiled.outputs[OUTPUT] as OutputFile;
    const common = { ...this.#objectAction(staged.tag), label, signal, tentative: true, urgency: CODE_URGENCY };
    const described = {
      inputs: { facts: { text: JSON.stringify(facts) } },
      args: [],
      tools: { compiler: toolchain.identity },
    };
    if (batch.units[0]?.kind === 'check')
      return {
        ...common,
        describe: () => ({ ...described, builtin: 'check 1', run: async () => ({ ok: true, details: facts }) }),
      };
    const isLast = attempt === CODE_GENERATORS.length - 1;
    const arch = process.arch === 'x64' ? 'x86_64' : 'arm64';
    const form =
      platform.os === 'osx'
        ? `darwin -arch ${arch} -platform_version macos 13.0 13.0 -dylib -undefined dynamic_lookup -o unused -object_path_lto code`
        : 'gnu -r -mllvm -relocation-model=pic -o code.o';
    return {
      ...common,
      describe: (): Command => ({
        ...described,
        program: lldOf(toolchain),
        args: ['-flavor', ...form.split(' '), '--lto-O0', ...(CODE_GENERATORS[attempt] ?? []), 'code.bc'],
        inputs: { ...described.inputs, 'code.bc': inputOf(bitcode) },
        outputs: { [OUTPUT]: platform.os === 'osx' ? `code/0.${arch}.lto.o` : 'code.o' },
        cwd: '.',
        env: {},
        ambient: [HUGE_PAGES, toolchain.env],
      }),
      tentative: isLast,
      fallback: () => (isLast ? undefined : this.generate(label, batch, staged, compiled, signal, attempt + 1)),
      read: ({ exitCode, stderr }) => ({
        ok: exitCode === 0,
        detail: stderr.split('\n')[0] || undefined,
        details: facts,
      }),
    };
  }

  /** An object that was made earlier, for `Executor.find`. */
  stored(key: string): Action<ObjectFacts> {
    return {
      ...this.#objectAction(key.slice(0, 12)),
      key,
      accepts: ({ basis }) => basis === this.basis,
      describe: () => undefined,
    };
  }

  /** It is not stored: it is as large as all its objects together, and made again in a moment. */
  link(job: Job, table: string, objects: readonly OutputFile[], signal?: AbortSignal): Action<Details> {
    const command = (): CompilerCommand => this.#linkCommand(table, objects);
    const action = compilerAction(this.#context, { ...job, transient: true }, this.#test, command);
    return {
      ...action,
      // This step stands for the test files, and its time would be taken for that of their whole build.
      read: (exit, root) => {
        const completion = action.read?.(exit, root) as Completion<Details>;
        return completion.ok ? { ...completion, detail: 'link only' } : completion;
      },
      cache: 'never',
      tentative: true,
      urgency: CODE_URGENCY,
      signal,
      destination: (_, { digest }) => join(quickFolder(this.#context), digest),
    };
  }

  #objectAction(name: string): Omit<Action<ObjectFacts>, 'describe'> {
    const id = `object:${name}`;
    return { id, label: id, kind: 'object', transient: true, cache: 'shared', success: 'done', isSound: isObjectFacts };
  }

  /** Stages all that the tests read but their source, which is rewritten. */
  #builder(keep: (file: string) => boolean): CommandBuilder {
    const { resolver, compile, resolution } = this.#test;
    const inputs = resolution.inputs.filter(keep);
    return new CommandBuilder(resolver, compile.cwd).read({ ...resolution, inputs, folders: [] });
  }

  #compileCommand({ texts, entry, includes }: Staged, isCheck: boolean): CompilerCommand {
    const { compile, resolution } = this.#test;
    const { cwd } = compile;
    const builder = this.#builder((file) => !resolution.linked.has(file) && !file.endsWith('.mojo'));
    for (const [path, text] of texts) builder.write(join(cwd, path), text);
    const roots = includes.map((folder) => ({ folder: join(cwd, folder) }));
    const flags = this.#flags.filter(isCheck ? suitsLibrary : (flag) => !isLinkFlag(flag));
    const form = isCheck
      ? { mode: 'library' as const, flags }
      : { flags: [...flags, ...parseFlags(['--emit', 'llvm-bitcode'])] };
    const { command, aliases } = builder.finish(
      { ...compile, ...form },
      join(cwd, entry),
      roots,
      resolution.cpu,
      isCheck ? 'orch_check' : 'code.bc',
    );
    return { aliases, command: { ...command, idleMs: DEADLOCK_MS } };
  }

  #linkCommand(table: string, objects: readonly OutputFile[]): CompilerCommand {
    const { compile, resolver, resolution, toolchain } = this.#test;
    const near = (path: string): string => relativeTo(compile.cwd, join(resolver.root, path));
    const { command } = this.#builder((file) => resolution.linked.has(file)).finish(
      compile,
      compile.source,
      [],
      resolution.cpu,
      'tests',
    );
    const names = objects.map((_, index) => `${OUT}/${index}.o`);
    const libraries = join(toolchain.home ?? '', 'lib');
    const runtime = RUNTIME.filter((name) => firstIn([libraries], [`lib${name}.so`, `lib${name}.dylib`]));
    const own = this.#flags.filter(isLinkFlag).flatMap(({ value = '' }) => ['-Xlinker', value]);
    // The C compiler finds lld under this name. It is several times faster than the system's linker.
    const fast = platform.os === 'linux' && own.length === 0 ? ['-fuse-ld=lld', `-B${near(OUT)}`] : [];
    return {
      aliases: [],
      command: {
        ...command,
        program: requireLinker(toolchain),
        args: [near(`${OUT}/table.c`), ...names.map(near), ...own, ...fast],
        derivedArgs: [
          ...['-O1', `-L${libraries}`, ...runtime.map((name) => `-l${name}`)],
          ...['-Xlinker', '-rpath', '-Xlinker', libraries, '-lm'],
          ...(own.length > 0 ? askLinker(near(DEPENDENCY_FILE)) : []),
          ...['-o', near(command.outputs[OUTPUT] ?? '')],
        ],
        inputs: {
          ...command.inputs,
          ...Object.fromEntries(objects.map((object, index) => [names[index], inputOf(object)])),
          [`${OUT}/table.c`]: { text: table },
          [`${OUT}/ld.lld`]: { tool: lldOf(toolchain) },
        },
      },
    };
  }
}
