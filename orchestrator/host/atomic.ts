// Writes files so that a reader, or a crash, sees the old content or the new and never a part.

import {
  chmodSync,
  closeSync,
  fsyncSync,
  mkdirSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';

/** A name that no other process picks, and that tells whose it is. */
export function scratchName(): string {
  return `.orch-${process.pid}-${Math.random().toString(36).slice(2, 10)}`;
}

/** Whether this is a `scratchName` whose process has ended. */
export function isAbandoned(name: string): boolean {
  const pid = /^\.orch-(\d+)-[a-z0-9]+$/.exec(name)?.[1];
  if (pid === undefined) return false;
  try {
    process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

/** Has `fill` make a file beside `path`, then renames it into place. */
export function publish(path: string, fill: (scratch: string) => void): void {
  mkdirSync(dirname(path), { recursive: true });
  const scratch = join(dirname(path), scratchName());
  try {
    fill(scratch);
    renameSync(scratch, path);
  } catch (error) {
    rmSync(scratch, { force: true });
    throw error;
  }
}

/** For orch's own files, which it can make again. */
export function writeAtomic(path: string, data: string | Uint8Array): void {
  publish(path, (scratch) => writeFileSync(scratch, data));
}

/** For a user's file: keeps its mode, writes through a symlink, and is on disk before it replaces the old one. */
export function replaceFile(path: string, data: string | Uint8Array): void {
  const old = statSync(path, { throwIfNoEntry: false });
  publish(old ? realpathSync(path) : path, (scratch) => {
    const descriptor = openSync(scratch, 'w');
    try {
      writeFileSync(descriptor, data);
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    if (old) chmodSync(scratch, old.mode);
  });
}
