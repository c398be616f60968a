// Lets one process at a time do a piece of work, so that the others can use its result.
// Only speed rests on it: where a lock cannot be taken or is wrongly broken, the work is just done twice.

import { lstatSync, lutimesSync, mkdirSync, readlinkSync, rmSync, symlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../diagnostic/diagnostic.ts';
import { isAbandoned, scratchName } from '../host/atomic.ts';

const HEARTBEAT_MS = 1000;
/** Catches an owner whose process id has been reused, or which is not reaped yet. */
const SILENCE_MS = 10_000;

function attempt(action: () => void): string | undefined {
  try {
    action();
    return undefined;
  } catch (error) {
    return codeOf(error) ?? 'failed';
  }
}

function breakIfStale(path: string): void {
  if (isAbandoned(readlinkSync(path)) || Date.now() - lstatSync(path).mtimeMs > SILENCE_MS) rmSync(path);
}

/** `work` is told whether it had to wait, in which case its result may exist by now. */
export async function withLock<T>(
  path: string,
  signal: AbortSignal,
  work: (waited: boolean) => Promise<T>,
): Promise<T> {
  let waited = false;
  const owner = scratchName();
  attempt(() => mkdirSync(dirname(path), { recursive: true }));
  while (!signal.aborted && attempt(() => symlinkSync(owner, path)) === 'EEXIST') {
    waited = true;
    const failure = attempt(() => breakIfStale(path));
    if (failure && failure !== 'ENOENT') break;
    await sleep(50);
  }
  const ifOwned = (action: () => void): void => void attempt(() => readlinkSync(path) === owner && action());
  const heartbeat = setInterval(() => ifOwned(() => lutimesSync(path, new Date(), new Date())), HEARTBEAT_MS);
  try {
    return await work(waited);
  } finally {
    clearInterval(heartbeat);
    ifOwned(() => rmSync(path));
  }
}
