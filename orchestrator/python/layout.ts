// Finds a package's own Python code: its import packages and its single modules.

import { basename, dirname, join, resolve } from 'node:path';
import { OrchError } from '../diagnostic/diagnostic.ts';
import { entriesOf, isFile, isFolder } from '../host/files.ts';
import { folderKind, importName } from '../project/conventions.ts';
import { placeOf } from '../project/manifest.ts';
import type { Package } from '../project/package.ts';

const isIdentifier = (name: string): boolean => /^[\p{L}_][\p{L}\p{N}_]*$/u.test(name);
/** Python that serves the project's developers. */
const DEVELOPMENT = /^(docs?|scripts?|tools|tasks|ci|build|dist|target|setup|conftest|noxfile|tests?_.*|.*_tests?)$/;

export const isPythonPackage = (folder: string): boolean => isFile(join(folder, '__init__.py'));

function declared(pkg: Package, paths: readonly string[]): string[] {
  return paths.map((written) => {
    const path = resolve(pkg.folder, written);
    if ((isFolder(path) || (isFile(path) && path.endsWith('.py'))) && isIdentifier(basename(path, '.py'))) return path;
    throw new OrchError(`${written} is not a Python package or module`, {
      ...(pkg.manifest && placeOf(pkg.manifest, ['tool', 'orch', 'python', 'packages'])),
      hint: 'give a folder or a .py file whose name Python can import, relative to the manifest',
    });
  });
}

/** Absolute folders and `.py` files, each of which is imported by its own name. */
export function pythonCode(pkg: Package): string[] {
  const { packages } = pkg.settings.python ?? {};
  if (packages) return declared(pkg, packages);
  const holders = ['python', 'src'].map((name) => join(pkg.folder, name)).filter((one) => !isPythonPackage(one));
  return [...holders, pkg.folder].flatMap((holder) =>
    entriesOf(holder).flatMap((entry) => {
      const [path, name] = [join(holder, entry.name), basename(entry.name, '.py')];
      const isNamesake = name === importName(pkg.name).toLowerCase();
      if (!isIdentifier(name) || (!isNamesake && (DEVELOPMENT.test(name) || folderKind(name)))) return [];
      // Any other file at the root is likely to be a script.
      const isModule = name !== entry.name && name !== '__init__' && (holder !== pkg.folder || isNamesake);
      return isPythonPackage(path) || (isModule && isFile(path)) ? path : [];
    }),
  );
}

/** The name by which Python imports an extension: `geo._core` if its source lies inside the Python package `geo`. */
export function moduleName(pkg: Package, source: string, name: string): string {
  // A folder of Mojo that is the extension stands where the module does.
  const place = basename(source) === '__init__.mojo' && !isPythonPackage(dirname(source)) ? dirname(source) : source;
  const holder = pythonCode(pkg).find((path) => place.startsWith(`${path}/`));
  return holder
    ? [
        ...dirname(place)
          .slice(dirname(holder).length + 1)
          .split('/'),
        name,
      ].join('.')
    : name;
}
