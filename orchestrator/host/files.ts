// Asks the file system simple questions, with "cannot be reached" (a loop, no permission) answered as "not there".

import {
  accessSync,
  constants,
  type Dirent,
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  type Stats,
  statSync,
  writeSync,
} from 'node:fs';
import { delimiter, dirname, relative, resolve } from 'node:path';
import { codeOf } from '../diagnostic/diagnostic.ts';
import type { Env } from './platform.ts';

export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export const isFile = (path: string): boolean => statOf(path)?.isFile() ?? false;
export const isFolder = (path: string): boolean => statOf(path)?.isDirectory() ?? false;

/** Whether writing to a path would replace something, a link that leads nowhere included. */
export function isTaken(path: string): boolean {
  try {
    return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
  } catch {
    return false;
  }
}

/** A folder's entries, sorted by name. */
export function entriesOf(folder: string, keep?: (entry: Dirent) => boolean): Dirent[] {
  try {
    const all = readdirSync(folder, { withFileTypes: true });
    return (keep ? all.filter(keep) : all).sort((a, b) => (a.name < b.name ? -1 : 1));
  } catch {
    return [];
  }
}

export function contentOf(path: string): string | undefined {
  try {
    // Asking first is far quicker than an exception.
    return existsSync(path) ? readFileSync(path, 'utf8') : undefined;
  } catch {
    return undefined;
  }
}

/** Waits for a pipe that is full. */
export function writeFully(descriptor: number, data: string | Uint8Array): void {
  let rest = typeof data === 'string' ? Buffer.from(data) : data;
  while (rest.length > 0) {
    try {
      rest = rest.subarray(writeSync(descriptor, rest));
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    }
  }
}

/** Whether `path` is `folder` or below it. Both must be normalised alike. */
export function isWithin(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder.endsWith('/') ? folder : `${folder}/`);
}

/** `path.relative` for normalised absolute paths, with `.` for the folder itself, and fast for paths below it. */
export function relativeTo(folder: string, path: string): string {
  return path.startsWith(folder) && path[folder.length] === '/'
    ? path.slice(folder.length + 1)
    : relative(folder, path) || '.';
}

export function isExecutable(path: string): boolean {
  if (!isFile(path)) return false;
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** The top of the git checkout that a folder is in. */
export function checkoutOf(folder: string): string | undefined {
  if (statOf(resolve(folder, '.git'))) return folder;
  return dirname(folder) === folder ? undefined : checkoutOf(dirname(folder));
}

/** The first of the names that is there, in the first folder that has one. Only that path is normalised, which is slow. */
export function firstIn(folders: readonly string[], names: readonly string[], isThere = isFile): string | undefined {
  const found = folders.flatMap((folder) => names.map((name) => `${folder}/${name}`)).find(isThere);
  return found && resolve(found);
}

/** The program that a shell would start for `name`. */
export function findProgram(name: string, env: Env): string | undefined {
  if (name.startsWith('/')) return isExecutable(name) ? name : undefined;
  return firstIn((env.PATH ?? '').split(delimiter).filter(Boolean), [name], isExecutable);
}
