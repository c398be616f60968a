// Runs a parsed script as pixi's shell would. Knows nothing of tasks, and is told how to start a program.

import { closeSync, openSync } from 'node:fs';
import { codeOf, messageOf, OrchError } from '../../diagnostic/diagnostic.ts';
import type { Env } from '../../host/platform.ts';
import type { Launch } from '../../host/process.ts';
import { BUILTINS } from './builtins.ts';
import { UnsupportedUsage } from './invocation.ts';
import { listening, openPipes, writeAll } from './pipes.ts';
import { NotFound, programFor, UTILITIES } from './programs.ts';
import { copyOf, exportVariable, initialState, pathFrom, type State, variable } from './state.ts';
import { type Pipeline, type Redirect, type Script, ScriptError, type SimpleCommand, type Word } from './syntax.ts';
import { expand } from './words.ts';

/** The descriptors for standard input, output and error. */
export type Streams = readonly [number, number, number];

/** Where a command stands in a pipeline. */
interface Stage {
  /** The pipe that it reads, if that is a named one. macOS reports the end of those only to a read that blocks. */
  readonly namedInput: number | undefined;
}

/** Runs a program to its end, and returns its status as a shell gives it. */
export type Launcher = (launch: Launch, signal: AbortSignal, streams: Streams) => Promise<number>;

const NOT_FOUND = 127;
const TERMINATED = 143;
const DEVICES = ['/dev/stdin', '/dev/stdout', '/dev/stderr'];

/** A script with the commands that it puts in the background. It waits for them, and the first failure stops all. */
class JobTable {
  readonly #launch: Launcher;
  readonly #failed = new AbortController();
  readonly #signal: AbortSignal;
  readonly #background: Promise<void>[] = [];
  #failure: number | undefined;

  constructor(launch: Launcher, signal: AbortSignal) {
    this.#launch = launch;
    this.#signal = AbortSignal.any([signal, this.#failed.signal]);
  }

  async toEnd(script: Script, state: State, streams: Streams): Promise<number> {
    this.#ended(await this.#script(script, state, streams));
    for (const work of this.#background) await work;
    return this.#failure ?? 0;
  }

  #ended(status: number): void {
    if (status === 0) return;
    this.#failure ??= status;
    this.#failed.abort();
  }

  #apart(script: Script, state: State, streams: Streams): Promise<number> {
    return new JobTable(this.#launch, this.#signal).toEnd(script, copyOf(state), streams);
  }

  async #script(script: Script, state: State, streams: Streams): Promise<number> {
    let status = 0;
    for (const { pipelines, background } of script) {
      if (background) {
        this.#background.push(this.#chain(pipelines, copyOf(state), streams).then((ended) => this.#ended(ended)));
        continue;
      }
      status = await this.#chain(pipelines, state, streams);
      if (state.exited || (status !== 0 && state.options.has('errexit'))) break;
    }
    return status;
  }

  async #chain(pipelines: readonly Pipeline[], state: State, streams: Streams): Promise<number> {
    let status = 0;
    for (const { after, negated, commands } of pipelines) {
      if (after === (status === 0 ? '||' : '&&')) continue;
      if (this.#signal.aborted) return TERMINATED;
      status = await this.#pipeline(commands, state, streams);
      if (state.exited) break;
      if (negated) status = status === 0 ? 1 : 0;
      state.local.set('?', String(status));
    }
    return status;
  }

  async #pipeline(commands: readonly SimpleCommand[], state: State, streams: Streams): Promise<number> {
    if (commands.length === 1) return this.#command(commands[0] as SimpleCommand, state, streams);
    const pipes = await openPipes(commands.length - 1);
    const statuses = await Promise.all(
      commands.map(async (command, index) => {
        const [read, write] = [pipes[index - 1]?.read, pipes[index]?.write];
        try {
          return await this.#command(command, copyOf(state), [read ?? streams[0], write ?? streams[1], streams[2]], {
            namedInput: pipes[index - 1]?.named ? read : undefined,
          });
        } finally {
          for (const end of [read, write]) if (end !== undefined) closeSync(end);
        }
      }),
    );
    return (state.options.has('pipefail') ? statuses.findLast(Boolean) : statuses.at(-1)) ?? 0;
  }

  async #command(command: SimpleCommand, state: State, given: Streams, stage?: Stage): Promise<number> {
    const { subshell, redirects } = command;
    const streams: [number, number, number] = [...given];
    const opened: number[] = [];
    try {
      for (const redirect of redirects) {
        const descriptor = await this.#open(redirect, state, streams, opened);
        for (const stream of redirect.streams) streams[stream] = descriptor;
      }
      if (!subshell) return await this.#simple(command, state, streams, streams[0] === stage?.namedInput);
      // What it puts in the background must end before the pipe is closed.
      if (stage) return await this.#apart(subshell, state, streams);
      return await this.#script(subshell, copyOf(state), streams);
    } catch (error) {
      if (this.#signal.aborted) return TERMINATED;
      if (!(error instanceof ScriptError || error instanceof OrchError || codeOf(error))) throw error;
      await writeAll(streams[2], `${messageOf(error)}\n`).catch(() => {});
      return error instanceof NotFound ? NOT_FOUND : 1;
    } finally {
      const close = (): void => opened.forEach((descriptor) => void closeSync(descriptor));
      // What a subshell left in the background still writes to its files.
      if (subshell && opened.length > 0) this.#background.push(Promise.all(this.#background).then(close));
      else close();
    }
  }

  async #open({ to, flags }: Redirect, state: State, streams: Streams, opened: number[]): Promise<number> {
    const [path, ...more] = typeof to === 'number' ? [DEVICES[to]] : await this.#expand([to], state, streams);
    if (path === undefined || more.length > 0)
      throw new ScriptError('a redirect needs one file: put its name in quotes');
    const own = streams[DEVICES.indexOf(path)];
    if (own !== undefined) return own;
    const descriptor = openSync(pathFrom(state.cwd, path), flags);
    opened.push(descriptor);
    return descriptor;
  }

  #expand(words: readonly Word[], state: State, streams: Streams): Promise<string[]> {
    return expand(words, state, async (script) =>
      String(await outputOf(streams, (captured) => this.#apart(script, state, captured))),
    );
  }

  async #simple(
    { assignments, words }: SimpleCommand,
    state: State,
    streams: Streams,
    relayInput: boolean,
  ): Promise<number> {
    const argv = await this.#expand(words, state, streams);
    const own = words.length > 0 ? copyOf(state) : state;
    for (const [key, word] of assignments) {
      const value = (await this.#expand([word], own, streams)).join(' ');
      if (words.length > 0 || own.exported.has(key)) exportVariable(own, key, value);
      else own.local.set(key, value);
    }
    return words.length > 0 ? this.#invoke(argv, state, own, streams, relayInput) : 0;
  }

  /** `own` is `state` with the variables that stand before the command. */
  async #invoke(
    [name = '', ...args]: readonly string[],
    state: State,
    own: State,
    streams: Streams,
    relayInput = false,
  ): Promise<number> {
    const runSystem = (given: readonly string[]): Promise<number> => this.#start(name, given, own, streams, relayInput);
    const builtin = BUILTINS.get(name);
    if (!builtin) return runSystem(args);
    try {
      const status = await builtin({
        args,
        state,
        signal: this.#signal,
        write: (data) => writeAll(streams[1], data),
        read: (path) => this.#read(path, own, streams),
        run: (argv) => this.#invoke(argv, state, own, streams),
        runSystem,
      });
      return status ?? 0;
    } catch (error) {
      if (error instanceof UnsupportedUsage && UTILITIES.has(name)) return runSystem(args);
      if (error instanceof ScriptError && !(error instanceof NotFound)) error.message = `${name}: ${error.message}`;
      throw error;
    }
  }

  /** Through `cat`, since a read of orch's own from a terminal or a pipe could not be interrupted. */
  #read(path: string | undefined, state: State, streams: Streams): Promise<Buffer> {
    return outputOf(streams, async (captured) => {
      const status = await this.#start('cat', path === undefined ? [] : [path], state, captured);
      if (status !== 0) throw new ScriptError(`cannot read ${path ?? 'standard input'}`);
    });
  }

  async #start(
    name: string,
    args: readonly string[],
    state: State,
    streams: Streams,
    relayInput = false,
  ): Promise<number> {
    const [file, ...first] = programFor(name, variable(state, 'PATH'), state.cwd);
    if (this.#signal.aborted) return TERMINATED;
    const launch = { file, args: [...first, ...args], cwd: state.cwd, env: Object.fromEntries(state.exported) };
    return this.#launch({ ...launch, relayInput }, this.#signal, streams);
  }
}

async function outputOf([input, , errors]: Streams, work: (streams: Streams) => Promise<unknown>): Promise<Buffer> {
  const chunks: Buffer[] = [];
  await listening([(chunk) => chunks.push(chunk)], ([output]) => work([input, output as number, errors]));
  return Buffer.concat(chunks);
}

export interface ShellOptions {
  readonly cwd: string;
  readonly env: Env;
  readonly streams: Streams;
  readonly launch: Launcher;
  readonly signal: AbortSignal;
}

export function execute(script: Script, { cwd, env, streams, launch, signal }: ShellOptions): Promise<number> {
  return new JobTable(launch, signal).toEnd(script, initialState(cwd, env), streams);
}
