// The action that compiles one target by itself, and what it tries after a failure.

import { resolve } from 'node:path';
import type { Diagnostic } from '../diagnostic/diagnostic.ts';
import type { Action, ActionResult, OutputFile } from '../engine/action.ts';
import type { Run } from '../engine/run.ts';
import type { Finished } from '../engine/scheduler.ts';
import { compilerAction } from './compiler.ts';
import type { CompileContext } from './context.ts';
import type { Details } from './details.ts';
import { type CompilerCommand, commandOf, OUTPUT } from './plan/command.ts';
import { withFiles } from './plan/paths.ts';
import type { PreparedCompile } from './prepare.ts';

export interface Product extends OutputFile {
  readonly details: Details;
}

export interface Compiled extends Finished {
  readonly product?: Product | undefined;
  /** Of a failure. The caller reports them, since a test may expect them. Paths are relative to the package's folder. */
  readonly errors?: readonly Diagnostic[] | undefined;
  readonly ms?: number | undefined;
}

export type CompileOptions = Pick<Action<Details>, 'destination' | 'accepts' | 'signal' | 'urgency'>;

export function reportFor(
  context: Pick<Run, 'emit' | 'report'>,
  { compile, resolver }: PreparedCompile,
  diagnostics: readonly Diagnostic[],
): void {
  const placed = diagnostics.map((diagnostic) =>
    resolver.sources.original(withFiles(diagnostic, (file) => resolve(compile.cwd, file))),
  );
  const errors = placed.filter(({ severity }) => severity === 'error');
  const { id, label, kind } = compile;
  if (errors.length > 0) context.emit({ type: 'stopped', id, label, kind, errors });
  for (const diagnostic of placed) context.report(diagnostic);
}

/** Reads a compile's result, and reports the warnings of one that succeeded, whether it is new or stored. */
export function compiledFrom(
  context: Pick<Run, 'emit' | 'report'>,
  prepared: PreparedCompile,
  ended: ActionResult<Details>,
): Compiled {
  const { result, detail, details, outputs, ms } = ended;
  const output = outputs[OUTPUT];
  if (!output || !details)
    return { result, detail, ms, errors: result === 'failed' ? details?.diagnostics : undefined };
  prepared.rememberHints();
  reportFor(context, prepared, details.diagnostics);
  return { result, ms, product: { ...output, details } };
}

/** A crash is tried once more, since the compiler's crashes are often a race. */
function retryingCrash(context: CompileContext, action: Action<Details>): Action<Details> {
  return {
    ...action,
    fallback(failure) {
      if (failure.detail !== 'crashed') return action.fallback?.(failure);
      context.report({
        severity: 'warning',
        message: `${failure.details?.diagnostics.at(-1)?.message}; retrying once`,
      });
      return action;
    },
  };
}

function common(prepared: PreparedCompile, options: CompileOptions): Partial<Action<Details>> {
  const { destination, accepts, signal, urgency } = options;
  return {
    accepts,
    signal,
    urgency,
    // Any other output is named by what its path has after the main one's.
    destination: destination && ((name, blob) => destination(OUTPUT, blob)?.concat(name === OUTPUT ? '' : name)),
    needs: prepared.native?.actions,
    outdated: () => prepared.moved(),
    trace: (input) => prepared.trace(input),
  };
}

/** If the compiler misses a file that the staged tree lacks and the project has, it is tried again with that file. */
export function compileAction(
  context: CompileContext,
  prepared: PreparedCompile,
  options: CompileOptions = {},
): Action<Details> {
  const { id, label, kind } = prepared.compile;
  const job = { id, label, kind, estimate: () => prepared.guess };
  const plan = (): CompilerCommand => commandOf(prepared.resolver, prepared.compile, prepared.resolution);
  // A spread would take several times as long, and a run makes one of these for every target.
  const action = Object.assign(compilerAction(context, job, prepared, plan), common(prepared, options), {
    // A library's key does not hold its C, so only `needs` can tell that some of it failed.
    key: prepared.native?.failed ? undefined : prepared.key,
    fallback: ({ detail: fault, details }: ActionResult<Details>) =>
      !fault && prepared.widen(details?.diagnostics ?? []) ? compileAction(context, prepared, options) : undefined,
  });
  return retryingCrash(context, action);
}

/**
 * Compiles a program against precompiled libraries, and files the result under the key
 * that it has from source. Source has the last word on a failure, since its errors point at files that can be edited.
 */
export async function compileAgainst(
  context: CompileContext,
  prepared: PreparedCompile,
  libraries: ReadonlyMap<PreparedCompile, OutputFile>,
  options: CompileOptions,
): Promise<ActionResult<Details>> {
  const { compile, resolver, resolution } = prepared;
  const { id, label, kind } = compile;
  let fromSource = false;
  const action = retryingCrash(context, {
    ...compilerAction(context, { id, label, kind, estimate: () => prepared.guess }, prepared, () =>
      commandOf(resolver, compile, resolution, [...libraries.values()]),
    ),
    ...common(prepared, options),
    cache: 'machine',
    proxy: true,
    fallback({ detail: fault }) {
      fromSource = !fault;
      return fromSource ? compileAction(context, prepared, options) : undefined;
    },
  });
  const ended = await context.executor.get(action);
  if (fromSource || !ended.details || !ended.outputs[OUTPUT]) return ended;
  // It could see all of each library, so it holds only while the rest of them is unchanged too.
  const unread = [...libraries.keys()]
    .flatMap(({ imported }) => imported)
    .filter((file) => !resolution.sources.has(file));
  return context.executor.file(compileAction(context, prepared, options), ended, ended.details, unread);
}
