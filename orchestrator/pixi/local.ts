// The packages that pixi builds from folders on this machine. It builds one again when its source changes,
// which neither the manifest nor the lock file shows.

import { extname, join, resolve } from 'node:path';
import { digestOf } from '../cache/digest.ts';
import { stampOf } from '../cache/snapshot.ts';
import { entriesOf, isFolder, isWithin, statOf } from '../host/files.ts';
import { featureTables, withPlatform } from '../project/features.ts';
import { type Manifest, manifestIn, type Table, tableAt, textAt, textsAt, valueAt } from '../project/manifest.ts';
import type { Workspace } from './workspace.ts';

const SECTIONS = ['dependencies', 'build-dependencies', 'host-dependencies', 'run-dependencies'];
const SKIPPED = /^(\..*|target|node_modules|__pycache__|pixi\.lock)$/;

function pathsIn(tables: readonly Table[], folder: string, workspace: Workspace): string[] {
  const entries = tables.flatMap((table) => SECTIONS.flatMap((name) => Object.entries(tableAt(table, name) ?? {})));
  return entries.flatMap(([name, spec]) => {
    const inherited = valueAt(spec, 'workspace') === true;
    const path = textAt(inherited ? tableAt(workspace.manifest.pixi, 'workspace', 'dependencies', name) : spec, 'path');
    return path === undefined ? [] : [resolve(inherited ? workspace.folder : folder, path)];
  });
}

/** Each folder or archive, with its manifest. A package's own local dependencies count too. */
export function localPackages(workspace: Workspace, name: string): Map<string, Manifest | undefined> {
  const found = new Map<string, Manifest | undefined>();
  const paths = new Set(pathsIn(featureTables(workspace.manifest.pixi, name), workspace.folder, workspace));
  for (const given of paths) {
    const path = /\.(toml|ya?ml)$/.test(given) ? resolve(given, '..') : given;
    const manifest = path === workspace.folder ? workspace.manifest : manifestIn(path);
    found.set(path, manifest);
    for (const more of pathsIn(withPlatform(tableAt(manifest?.pixi, 'package')), path, workspace)) paths.add(more);
    const source = textAt(manifest?.pixi, 'package', 'build', 'source', 'path');
    if (source !== undefined && !isWithin(path, resolve(path, source))) paths.add(resolve(path, source));
  }
  return found;
}

function filesUnder(path: string): string[] {
  if (!isFolder(path)) return [path];
  return entriesOf(path).flatMap((entry) => {
    if (SKIPPED.test(entry.name)) return [];
    return entry.isDirectory() ? filesUnder(join(path, entry.name)) : [join(path, entry.name)];
  });
}

/** pixi-build-mojo reads only Mojo files, unless it is told of more. What another backend reads is unknown. */
function readsOnlyMojo(manifest: Manifest | undefined): boolean {
  const build = tableAt(manifest?.pixi, 'package', 'build');
  const extra = withPlatform(build).flatMap((table) => textsAt(table, 'config', 'extra-input-globs'));
  return textAt(build, 'backend', 'name') === 'pixi-build-mojo' && extra.length === 0;
}

/** Differs after any change to their source, other than to the Mojo files in `ignoringMojoIn`. */
export function sourceStamp(packages: Map<string, Manifest | undefined>, ignoringMojoIn: readonly string[]): string {
  const lines = [...packages].flatMap(([path, manifest]) => {
    const [mojo, others] = [!ignoringMojoIn.includes(path), !readsOnlyMojo(manifest)];
    const files = mojo || others ? filesUnder(path).filter((file) => (extname(file) === '.mojo' ? mojo : others)) : [];
    return [manifest?.text, ...files.map((file) => `${file} ${stampOf(statOf(file))}`)];
  });
  return digestOf(lines.join('\n'));
}
