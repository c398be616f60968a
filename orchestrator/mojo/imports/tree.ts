// Walks folders of source through the snapshot, following symlinks but never round a loop.

import { lstatSync, realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Snapshot } from '../../cache/snapshot.ts';
import { isWithin } from '../../host/files.ts';

export const INIT = '__init__.mojo';

export function isPackage(snapshot: Snapshot, folder: string): boolean {
  return snapshot.list(folder).files.has(INIT);
}

/** Whether a folder is a link to one that its own path has passed through, or to one above that. */
export function leadsBack(folder: string): boolean {
  try {
    if (!lstatSync(folder).isSymbolicLink()) return false;
    const target = realpathSync.native(folder);
    for (let above = dirname(folder); above !== '/'; above = dirname(above)) {
      if (isWithin(target, realpathSync.native(above))) return true;
    }
    return false;
  } catch {
    return true;
  }
}

/** `top` and the folders below it that `enter` accepts. */
export function foldersUnder(
  snapshot: Snapshot,
  top: string,
  enter: (folder: string, name: string) => boolean = () => true,
): string[] {
  const found = [top];
  for (const folder of found) {
    const { folders, hasLinks } = snapshot.list(folder);
    for (const name of folders) {
      const child = `${folder}/${name}`;
      if (!(hasLinks && leadsBack(child)) && enter(child, name)) found.push(child);
    }
  }
  return found;
}

export function filesIn(snapshot: Snapshot, folders: readonly string[], ...extensions: readonly string[]): string[] {
  return folders.flatMap((folder) =>
    [...snapshot.list(folder).files]
      .filter((name) => extensions.some((extension) => name.endsWith(extension)))
      .map((name) => `${folder}/${name}`),
  );
}
