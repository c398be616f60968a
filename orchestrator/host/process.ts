// Starts every program that orch runs, most in a process group of their own, and leaves nothing of that group behind.

import type { ChildProcess, SpawnOptions, spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { constants } from 'node:os';
import type { Options as ExecaOptions } from 'execa';
import { codeOf, messageOf, OrchError } from '../diagnostic/diagnostic.ts';
import { Capture, Lines } from './capture.ts';
import { elapsed } from './clock.ts';
import { expectWork, handleSignals, onForcedExit } from './interrupt.ts';
import type { Env } from './platform.ts';

export interface Launch {
  readonly file: string;
  readonly args: readonly string[];
  readonly cwd: string;
  /** The whole environment. */
  readonly env: Env;
  readonly argv0?: string;
  /** Start it without execa, whose cost would show in a run that compiles nothing. See `scripts/bench --only spawn`. */
  readonly direct?: boolean;
  /** It answers at once and ends, and a run with nothing to do may start it. It is direct, and needs no clean-up. */
  readonly brief?: boolean;
  /** `cat` reads the descriptor that is given for its input, and passes that on through a socket. It is direct. */
  readonly relayInput?: boolean;
}

export interface ProcessOptions extends Launch {
  /** A file to read from. Without it stdin is at its end, so that a prompt never hangs. */
  readonly stdin?: string | undefined;
  readonly timeoutMs?: number | undefined;
  /** It is stopped once it has done nothing but sleep for this long. */
  readonly idleMs?: number | undefined;
  readonly signal?: AbortSignal | undefined;
  /** Gets whole lines of both streams as they come. */
  readonly onLines?: ((lines: string) => void) | undefined;
  /** The same for stderr alone, in place of `onLines`. */
  readonly onErrorLines?: ((lines: string) => void) | undefined;
  /** Gets the bytes of stdout as they come. */
  readonly onOutput?: ((chunk: Buffer) => void) | undefined;
  readonly measureMemory?: boolean;
}

export interface Exit {
  /** Undefined when a signal ended it. */
  readonly exitCode: number | undefined;
  readonly signal: NodeJS.Signals | undefined;
  readonly timedOut: boolean;
  /** Set where it was `idleMs` that ran out. */
  readonly idle?: boolean;
  /** The first 16 KiB and at least the last 2 MiB. */
  readonly stdout: string;
  readonly stderr: string;
  readonly ms: number;
  readonly peakBytes: number | undefined;
}

/** How long a stopped program may clean up, and how long an escaped grandchild may hold its pipes open. */
const GRACE_MS = 1000;
/** The same after Ctrl-C, which ends orch within a second. */
const INTERRUPTED_GRACE_MS = 500;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

const groups = new Set<number>();

function signalGroup(leader: number, signal: NodeJS.Signals): void {
  try {
    process.kill(-leader, signal);
  } catch {
    // The group has already ended.
  }
}

function killGroups(): void {
  for (const leader of groups) signalGroup(leader, 'SIGKILL');
}

/** Sees to it that the group dies with orch, until the returned function is called. */
function guard(leader: number): () => void {
  if (groups.size === 0) process.once('exit', killGroups);
  groups.add(leader);
  const release = onForcedExit({ kill: -leader });
  return () => {
    release();
    groups.delete(leader);
    if (groups.size === 0) process.off('exit', killGroups);
  };
}

function shellStatus({ signalCode, exitCode }: ChildProcess): number {
  return signalCode ? 128 + constants.signals[signalCode] : (exitCode ?? 1);
}

/** orch keeps output and stops programs itself: execa would hold all of the one, and signal no process group. */
const PLAIN = { extendEnv: false, buffer: false, reject: false, cleanup: false, forceKillAfterDelay: false } as const;

/** In an object, since execa's is also a promise. */
interface Started {
  readonly child: ChildProcess;
}

function started(child: ChildProcess): Started {
  child.once('exit', onForcedExit({ kill: child.pid as number }));
  return { child };
}

function cannotStart(file: string, error: unknown): OrchError {
  return new OrchError(`cannot start ${file} (${codeOf(error) ?? messageOf(error)})`, {
    hint: 'check that it exists and is executable, and that the interpreter on its first line does too',
  });
}

/** Has `cat` copy from a descriptor to a child's input, for as long as the child lives. */
function relay(start: typeof spawn, input: number, child: ChildProcess): void {
  const cat = start('/bin/cat', [], { env: {}, stdio: [input, child.stdin, 'ignore'] }).on('error', () => child.kill());
  child.stdin?.destroy();
  // A writer must learn that its reader has gone.
  child.once('exit', () => cat.kill('SIGKILL'));
}

/** For a caller that works the program's streams itself, and sees to its end. */
export async function startProcess(
  { file, args, cwd, env, argv0, relayInput, brief, direct = brief || relayInput }: Launch,
  stdio: readonly ('pipe' | 'ignore' | number)[],
  { detached = false } = {},
): Promise<Started> {
  // From here on a signal must not end orch unheard, which would leave the program behind.
  if (!brief) handleSignals();
  if (!direct) expectWork();
  const options = { cwd, env, argv0, detached, stdio: [...stdio] } satisfies SpawnOptions;
  if (direct) {
    const { spawn: start } = await import('node:child_process');
    const child = start(file, args, relayInput ? { ...options, stdio: ['pipe', ...stdio.slice(1)] } : options);
    if (child.pid !== undefined && relayInput) relay(start, Number(stdio[0]), child);
    if (child.pid !== undefined) return started(child);
    throw cannotStart(file, await new Promise((resolve) => child.once('error', resolve)));
  }
  // Its types know of no descriptor above 2, which it takes all the same.
  const child = (await import('execa')).execa(file, args, { ...options, ...PLAIN } as unknown as ExecaOptions);
  if (child.pid !== undefined) return started(child as ChildProcess);
  throw cannotStart(file, await child);
}

export async function runProcess(options: ProcessOptions): Promise<Exit> {
  const { signal, timeoutMs, idleMs, onLines } = options;
  const sampler = options.measureMemory || idleMs !== undefined ? await import('./sampler.ts') : undefined;
  const stdin = options.stdin === undefined ? 'ignore' : openSync(options.stdin, 'r');
  const { child } = await startProcess(options, [stdin, 'pipe', 'pipe'], { detached: true }).finally(() => {
    if (stdin !== 'ignore') closeSync(stdin);
  });
  const began = elapsed();
  const leader = child.pid as number;
  const release = guard(leader);

  if (options.onOutput) child.stdout?.on('data', options.onOutput);
  const [stdout, stderr] = [child.stdout, child.stderr].map((stream) => {
    const capture = new Capture();
    const listener = (stream === child.stderr && options.onErrorLines) || onLines;
    const lines = listener && new Lines(listener);
    stream?.on('data', (chunk: Buffer) => {
      capture.add(chunk);
      lines?.add(chunk);
    });
    stream?.on('close', () => lines?.end());
    return capture;
  }) as [Capture, Capture];

  let [timedOut, idle] = [false, false];
  const timers: NodeJS.Timeout[] = [];
  const stop = (): void => {
    signalGroup(leader, 'SIGTERM');
    timers.push(setTimeout(() => signalGroup(leader, 'SIGKILL'), timedOut ? GRACE_MS : INTERRUPTED_GRACE_MS));
  };
  const expire = (): void => {
    timedOut = true;
    stop();
  };
  const deadline = timeoutMs === undefined ? undefined : setTimeout(expire, Math.min(timeoutMs, LONGEST_TIMER_MS));
  const unwatch = sampler?.watch(leader, outputOf, idleMs, () => {
    idle = true;
    expire();
  });
  if (signal?.aborted) stop();
  signal?.addEventListener('abort', stop);
  let peakBytes: number | undefined;

  child.once('exit', () => {
    clearTimeout(deadline);
    peakBytes = unwatch?.();
    signalGroup(leader, 'SIGKILL');
    timers.push(
      setTimeout(
        () => [child.stdout, child.stderr].map((stream) => stream?.destroy()),
        signal?.aborted ? INTERRUPTED_GRACE_MS / 2 : GRACE_MS,
      ),
    );
  });
  await new Promise((resolve) => child.once('close', resolve));

  timers.forEach(clearTimeout);
  signal?.removeEventListener('abort', stop);
  release();
  return {
    exitCode: child.exitCode ?? undefined,
    signal: child.signalCode ?? undefined,
    timedOut,
    idle,
    stdout: stdout.text(),
    stderr: stderr.text(),
    ms: Math.round(elapsed() - began),
    peakBytes,
  };
}

/** What a program of the system prints. */
export async function outputOf(file: string, args: readonly string[]): Promise<string> {
  return (await runProcess({ file, args, cwd: '/', env: {} })).stdout;
}

/** Hands the terminal to a program. Returns its status as a shell would give it. */
export async function runInForeground(
  launch: Launch,
  signal: AbortSignal,
  descriptors: readonly number[] = [0, 1, 2],
): Promise<number> {
  const { child } = await startProcess({ direct: true, ...launch }, descriptors);
  // A terminal sends Ctrl-C to the program too, so give it the time to act on that before it gets a second one.
  let timer: NodeJS.Timeout | undefined;
  const forward = (): void => {
    const name = signal.reason === 'SIGINT' ? 'SIGINT' : 'SIGTERM';
    timer = setTimeout(() => child.kill(name), name === 'SIGINT' ? GRACE_MS : 0);
  };
  if (signal.aborted) forward();
  signal.addEventListener('abort', forward);
  await new Promise((resolve) => child.once('exit', resolve));
  clearTimeout(timer);
  signal.removeEventListener('abort', forward);
  return shellStatus(child);
}

/** As `runInForeground`, in a group that is stopped as a whole. If it is not stopped, a server that it starts lives on. */
export async function runInGroup(launch: Launch, signal: AbortSignal, descriptors: readonly number[]): Promise<number> {
  const { child } = await startProcess({ direct: true, ...launch }, descriptors, { detached: true });
  const leader = child.pid as number;
  const release = guard(leader);
  let timer: NodeJS.Timeout | undefined;
  const stop = (): void => {
    signalGroup(leader, 'SIGTERM');
    timer = setTimeout(() => signalGroup(leader, 'SIGKILL'), INTERRUPTED_GRACE_MS);
  };
  if (signal.aborted) stop();
  signal.addEventListener('abort', stop);
  await new Promise((resolve) => child.once('exit', resolve));
  if (signal.aborted) signalGroup(leader, 'SIGKILL');
  clearTimeout(timer);
  signal.removeEventListener('abort', stop);
  release();
  return shellStatus(child);
}

/** The signal that ended a program, also where a shell in between reported it as 128 + N. */
export function fatalSignal({ signal, exitCode = 0 }: Pick<Exit, 'signal' | 'exitCode'>): string | undefined {
  return signal ?? Object.entries(constants.signals).find(([, number]) => number === exitCode - 128)?.[0];
}
