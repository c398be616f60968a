// Runs one described step on this machine, in its staged tree. Knows nothing of keys or of the cache.

import { mkdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isFile } from '../host/files.ts';
import type { Env } from '../host/platform.ts';
import { runProcess } from '../host/process.ts';
import {
  type Action,
  type ActionResult,
  argumentsAt,
  type Command,
  type Completion,
  type Description,
  type StagePlace,
  variablesOf,
} from './action.ts';
import type { Emit } from './events.ts';
import { keepForReplay } from './replay.ts';
import type { Checkout } from './results.ts';
import { Stage } from './stage.ts';

export interface Execution<D> extends Completion<D> {
  /** Whether it can have read only what was hashed. */
  readonly faithful: boolean;
  readonly peakBytes?: number | undefined;
}

export interface RunnerRequest<D> {
  readonly action: Action<D>;
  readonly description: Description<D>;
  readonly deferred: readonly ActionResult<unknown>[];
  readonly signal: AbortSignal;
}

interface RunnerOptions extends Checkout {
  readonly emit: Emit;
  /** The variables of the user's shell. Set where each command is to be kept, so that it can be run from there. */
  readonly shell?: Env | undefined;
}

async function runCommand<D>(
  options: RunnerOptions,
  { action, signal }: RunnerRequest<D>,
  command: Command,
  stage: Stage,
): Promise<Omit<Execution<D>, 'faithful'>> {
  const { root, emit, shell } = options;
  const staged = stage.make();
  const [cwd, shown] = [stage.folder(command.cwd), join(root, command.cwd)];
  for (const path of Object.values(command.outputs)) stage.folder(dirname(path));
  const replay = shell && keepForReplay(options, command, shell);
  // Shown with the user's own folder, since the staged one is gone by the time that anybody reads it.
  emit({ type: 'command', id: action.id, cwd: shown, argv: [command.program, ...argumentsAt(command, shown)], replay });
  const exit = await runProcess({
    file: command.program,
    args: argumentsAt(command, cwd),
    cwd,
    env: variablesOf(command),
    timeoutMs: command.timeoutMs,
    idleMs: command.idleMs,
    signal,
    measureMemory: true,
  });
  const [stdout = '', stderr = ''] = [exit.stdout, exit.stderr].map((text) => text.replaceAll(staged, () => root));
  const outputs = Object.fromEntries(Object.entries(command.outputs).map(([name, path]) => [name, join(staged, path)]));
  if (!action.read) throw new Error(`${action.id} runs a command, and so needs a read()`);
  const completion = action.read({ ...exit, stdout, stderr }, staged);
  const ok = completion.ok && Object.values(outputs).every(isFile);
  return { ...completion, ok, outputs: { ...outputs, ...completion.outputs }, peakBytes: exit.peakBytes };
}

/** `collect` must take what it wants of the outputs, since the staged tree goes once it returns. */
export async function runLocally<D, T>(
  options: RunnerOptions,
  request: RunnerRequest<D>,
  collect: (execution: Execution<D>) => Promise<T>,
): Promise<T> {
  const { root, outputs, snapshot } = options;
  const { description, deferred, signal } = request;
  const scratch = outputs.scratchPath();
  const stage = new Stage(scratch, root, description.inputs, snapshot);
  let staged = false;
  const own = (): string => {
    outputs.prepare();
    staged = true;
    mkdirSync(scratch, { recursive: true });
    return scratch;
  };
  const make = (place?: StagePlace): string => {
    own();
    return stage.make(place);
  };
  try {
    if (!('builtin' in description)) make();
    const completion =
      'builtin' in description
        ? await description.run({ stage: make, scratch: own, signal, deferred })
        : await runCommand(options, request, description, stage);
    return await collect({ ...completion, faithful: stage.faithful });
  } finally {
    if (staged) rmSync(scratch, { recursive: true, force: true });
  }
}
