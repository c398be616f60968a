// Makes a binary find its libraries relative to itself, so that it runs in any prefix.

import { basename, dirname, join, relative, resolve } from 'node:path';
import { readBinary, rewriteBinary } from '../archive/binary.ts';
import { comesWithTheSystem } from '../archive/closure.ts';
import { type Linked, ORIGIN } from '../archive/linked.ts';
import { messageOf, OrchError } from '../diagnostic/diagnostic.ts';
import { isFile, isWithin } from '../host/files.ts';
import { type Platform, platform } from '../host/platform.ts';
import type { Matcher } from '../recipe/globs.ts';

export interface Relocation {
  readonly prefix: string;
  /** Folders of the prefix that every binary searches. */
  readonly folders: readonly string[];
  /** Folders outside the prefix that may stay. */
  readonly allowed: Matcher;
  /** The system that the package is for. The default is this one. */
  readonly os?: Platform['os'];
}

/** Entries inside the prefix become relative, and those outside it go. */
function searchPathFor(
  { origin, searchPath }: Linked,
  folder: string,
  { prefix, folders, allowed }: Relocation,
): string[] {
  const relocated = [...folders.map((name) => resolve(prefix, name)), ...searchPath].flatMap((entry) => {
    const path = ORIGIN.test(entry) ? resolve(folder, entry.replace(ORIGIN, '.')) : resolve('/', entry);
    if (!isWithin(prefix, path)) return allowed(entry) ? [entry] : [];
    return entry.startsWith('@executable_path')
      ? [entry]
      : [path === folder ? origin : `${origin}/${relative(folder, path)}`];
  });
  return [...new Set(relocated)];
}

/**
 * Returns the libraries that it loads, without the system's and those in an `allowed` folder.
 * A file that is no binary of the package's system is left alone.
 */
export async function relocate(name: string, relocation: Relocation, signal: AbortSignal): Promise<string[]> {
  const { prefix, os = platform.os } = relocation;
  const file = join(prefix, name);
  const libraries = join(prefix, 'lib');
  const rename = (library: string): string => {
    if (os === 'osx' && isWithin(prefix, library)) return `@rpath/${relative(libraries, library)}`;
    // It was linked by a path of the build machine's, and the prefix has its own copy.
    const isHere = !/^[@$]/.test(library) && !comesWithTheSystem(library) && isFile(join(libraries, basename(library)));
    return isHere ? (os === 'osx' ? '@rpath/' : '') + basename(library) : library;
  };
  try {
    const found = readBinary(file);
    // A package may carry another system's binaries as data, and changing one would break its signature.
    if (!found.some(({ origin }) => (origin === '@loader_path') === (os === 'osx'))) return [];
    await rewriteBinary(file, file, (one) => searchPathFor(one, dirname(file), relocation), rename, signal);
    const kept = readBinary(file).flatMap(({ searchPath }) => searchPath.filter((entry) => entry.startsWith('/')));
    const needed = found.flatMap((one) => one.needed).filter((library) => !comesWithTheSystem(library));
    const names = needed.map((library) => basename(library));
    return names.filter((library) => !kept.some((folder) => isFile(join(folder, library))));
  } catch (error) {
    if (error instanceof Error && 'syscall' in error) throw error;
    const hint = 'link it with `-rpath $PREFIX/lib`, or leave it out of `build.dynamic_linking.binary_relocation`';
    throw new OrchError(`cannot make ${name} relocatable: ${messageOf(error)}`, { hint }, 1);
  }
}
