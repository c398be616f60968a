// What a path or glob in the settings means. One that matches a folder matches all that is below it.

import { posix } from 'node:path';
import picomatch from 'picomatch';
import type { Snapshot } from '../cache/snapshot.ts';
import { isWithin } from '../host/files.ts';
import { foldersUnder } from '../imports/tree.ts';

export const isGlob = (pattern: string): boolean => /[*?[{]/.test(pattern);

/** Takes paths relative to the manifest. A pattern with no slash also matches a file's own name, at any depth. */
export function matcher(given: string): (path: string) => boolean {
  const pattern = posix.normalize(given).replace(/\/$/, '');
  const glob = isGlob(pattern) ? picomatch([pattern, `${pattern}/**`], { dot: true }) : undefined;
  const whole = (path: string): boolean => pattern === '.' || isWithin(pattern, path) || glob?.(path) === true;
  return given.includes('/') ? whole : (path) => whole(path) || whole(posix.basename(path));
}

export function matchingFolders(snapshot: Snapshot, top: string, pattern: string): string[] {
  let folders = [pattern.startsWith('/') ? '/' : top];
  for (const part of pattern.split('/').filter(Boolean)) {
    folders = folders.flatMap((folder) => {
      if (part === '**')
        return foldersUnder(snapshot, folder, (_, name) => name !== 'target' && name !== 'node_modules');
      if (!isGlob(part)) return [posix.join(folder, part)];
      const names = [...snapshot.list(folder).folders].filter((name) => part === '*' || picomatch.isMatch(name, part));
      return names.map((name) => posix.join(folder, name));
    });
  }
  return folders;
}
