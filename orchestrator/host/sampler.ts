// Watches a process and all that it starts: how much memory they take, and whether all sleep, as in a deadlock.

import { contentOf, entriesOf } from './files.ts';
import { numberAfter } from './memory.ts';
import { type Platform, platform } from './platform.ts';

/** Runs a program, and gives what it prints. */
type Ask = (file: string, args: readonly string[]) => Promise<string>;

/** One process. `states` has a letter for each of its threads, or one for all. */
interface Reading {
  readonly bytes: number;
  readonly states: readonly string[];
}

export interface Sample {
  /** On Linux the most so far, and elsewhere the present amount. */
  readonly bytes: number;
  /** Waiting for a core or for the disk is not sleep, so a busy machine makes nothing idle. */
  readonly idle: boolean;
}

/** `ps` costs far more than reading /proc. */
const SAMPLE_MS = platform.os === 'linux' ? 200 : 500;

/** Of a process and its descendants, which counts a compiler behind a wrapper script too. */
function fromProc(pid: string): Reading[] {
  const ofThreads = (file: string): string[] =>
    entriesOf(`/proc/${pid}/task`).map(({ name }) => contentOf(`/proc/${pid}/task/${name}/${file}`) ?? '');
  const bytes = numberAfter(contentOf(`/proc/${pid}/status`), 'VmHWM') * 1024 || 0;
  const states = ofThreads('stat').map((stat) => /^.*\) (\S)/s.exec(stat)?.[1] ?? '');
  return [{ bytes, states }, ...ofThreads('children').join(' ').split(' ').filter(Boolean).flatMap(fromProc)];
}

/** Of one process group. */
async function fromPs(leader: number, outputOf: Ask): Promise<Reading[]> {
  // One `-o` for each column, since POSIX takes all that follows a `=` for the heading.
  const listing = await outputOf('/bin/ps', ['-A', '-o', 'pgid=', '-o', 'rss=', '-o', 'state=']).catch(() => '');
  return listing.split('\n').flatMap((row) => {
    const [group, kibibytes, state = ''] = row.trim().split(/\s+/);
    return Number(group) === leader ? [{ bytes: Number(kibibytes) * 1024, states: [state.charAt(0)] }] : [];
  });
}

/** `os` is the system whose method to use: macOS has no /proc. */
export async function sample(leader: number, outputOf: Ask, { os }: Platform = platform): Promise<Sample> {
  const readings = os === 'linux' ? fromProc(String(leader)) : await fromPs(leader, outputOf);
  const states = readings.flatMap((one) => one.states);
  return {
    bytes: readings.reduce((sum, { bytes }) => sum + bytes, 0),
    idle: states.length > 0 && states.every((state) => state === 'S' || state === 'I'),
  };
}

/**
 * Samples until the returned function is called, which gives the most memory seen. Calls `onIdle`, once, if every sample
 * over `idleMs` finds the processes idle.
 */
export function watch(leader: number, outputOf: Ask, idleMs = Infinity, onIdle = () => {}): () => number | undefined {
  let [peak, asleepMs, armed] = [0, 0, true];
  const timer = setInterval(async () => {
    const { bytes, idle } = await sample(leader, outputOf);
    peak = Math.max(peak, bytes);
    asleepMs = idle ? asleepMs + SAMPLE_MS : 0;
    if (!armed || asleepMs < idleMs) return;
    armed = false;
    onIdle();
  }, SAMPLE_MS);
  return () => {
    armed = false;
    clearInterval(timer);
    return peak || undefined;
  };
}
