// Real pipes, as descriptors. Node.js joins processes by sockets only, which cannot be opened as /dev/stdin.

import { closeSync, constants, mkdtempSync, openSync, rmSync, write } from 'node:fs';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { codeOf, OrchError } from '../../diagnostic/diagnostic.ts';
import { runProcess } from '../../engine/process.ts';
import { SYSTEM_PATH } from './programs.ts';

export interface Pipe {
  readonly read: number;
  readonly write: number;
}

/** How long a program that a script left running may hold its output open. */
const GRACE_MS = 1000;

export async function openPipes(count: number): Promise<Pipe[]> {
  const folder = mkdtempSync(join(tmpdir(), 'orch-pipes-'));
  try {
    const paths = Array.from({ length: count }, (_, index) => join(folder, String(index)));
    const env = { PATH: `${SYSTEM_PATH}${delimiter}${process.env.PATH}` };
    const { exitCode, stderr } = await runProcess({ file: 'mkfifo', args: paths, cwd: folder, env });
    if (exitCode !== 0)
      throw new OrchError(`cannot make a pipe: ${stderr.trim()}`, { hint: 'set TMPDIR to a folder on a local disk' });
    return paths.map((path) => {
      // Opening either end waits for the other, unless it is opened like this.
      const holder = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
      const pipe = { write: openSync(path, constants.O_WRONLY), read: openSync(path, 'r') };
      closeSync(holder);
      return pipe;
    });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Lends a descriptor for each listener, and returns once they have heard all that was written to them. */
export async function listening<T>(
  listeners: readonly ((chunk: Buffer) => void)[],
  work: (descriptors: number[]) => Promise<T>,
): Promise<T> {
  const pipes = await openPipes(listeners.length);
  const sockets = pipes.map(({ read }, index) =>
    new Socket({ fd: read, writable: false }).on('data', (chunk: Buffer) => listeners[index]?.(chunk)),
  );
  const closed = Promise.all(sockets.map((socket) => new Promise((resolve) => socket.once('close', resolve))));
  try {
    return await work(pipes.map((pipe) => pipe.write));
  } finally {
    for (const pipe of pipes) closeSync(pipe.write);
    const timer = setTimeout(() => sockets.map((socket) => socket.destroy()), GRACE_MS);
    await closed;
    clearTimeout(timer);
  }
}

/** False if it could not be written, as when nothing reads any more. */
export async function writeLine(descriptor: number, line: string): Promise<boolean> {
  for (let rest = Buffer.from(`${line}\n`); rest.length > 0; ) {
    try {
      rest = rest.subarray((await promisify(write)(descriptor, rest)).bytesWritten);
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN') return false;
      await sleep(2);
    }
  }
  return true;
}
