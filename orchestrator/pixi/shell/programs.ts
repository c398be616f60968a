// Finds the program that a task's command names.

import { closeSync, openSync, readSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { isExecutable, isFile } from '../../host/files.ts';
import { splitWords } from '../../host/shell.ts';

/** pixi's shell has these built in, so they work whatever PATH is. The system's own stand in for them. */
const UTILITIES = new Set(['cat', 'cp', 'head', 'mkdir', 'mv', 'rm', 'sleep', 'test', 'xargs']);
export const SYSTEM_PATH = ['/usr/bin', '/bin'].join(delimiter);

function firstLine(file: string): string {
  const buffer = Buffer.alloc(512);
  try {
    const descriptor = openSync(file, 'r');
    readSync(descriptor, buffer);
    closeSync(descriptor);
  } catch {
    // A program may be executable and not readable.
  }
  return buffer.toString().split(/[\r\n\0]/)[0] ?? '';
}

function search(name: string, path: string, cwd: string): string | undefined {
  const folders = (UTILITIES.has(name) ? `${SYSTEM_PATH}${delimiter}${path}` : path).split(delimiter).filter(Boolean);
  return folders.map((folder) => resolve(cwd, folder, name)).find(isExecutable);
}

/** The file to start, then the arguments that go before the command's own. Empty if there is none. */
export function programFor(name: string, path: string, cwd: string): string[] {
  const file = name.includes('/') ? resolve(cwd, name) : search(name, path, cwd);
  if (!file || !isFile(file)) return [];
  // pixi reads such a line itself, so the script need not be executable.
  const line = name.includes('/') ? /^#!\/usr\/bin\/env (?:-S )?(.+)/.exec(firstLine(file))?.[1] : undefined;
  const [interpreter, ...flags] = splitWords(line ?? '');
  const found = interpreter && search(interpreter, path, cwd);
  return found ? [found, ...flags, file] : [file];
}
