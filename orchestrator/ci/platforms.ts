// The platforms that a manifest lists, for the workspace and for each environment, and the runner for each.

import type { Diagnostic } from '../diagnostic/diagnostic.ts';
import { featuresOf } from '../project/features.ts';
import { type Manifest, placeOf, textAt, textsAt, valueAt } from '../project/manifest.ts';
import type { Package } from '../project/package.ts';
import { MOJO_SUBDIRS } from '../recipe/subdir.ts';

/** Fixed images and not `-latest`, since a new C library empties the cache. */
export const RUNNERS: Readonly<Record<string, string>> = {
  'linux-64': 'ubuntu-24.04',
  'linux-aarch64': 'ubuntu-24.04-arm',
  'osx-arm64': 'macos-15',
};

/** Name -> subdir. pixi takes a subdir, or a table that gives one a name of its own. */
function listedIn(manifest: Manifest | undefined): Map<string, string> {
  const list = ['workspace', 'project'].map((table) => valueAt(manifest?.pixi, table, 'platforms')).find(Array.isArray);
  return new Map(
    (list ?? []).flatMap((item): [string, string][] => {
      const subdir = typeof item === 'string' ? item : (textAt(item, 'platform') ?? textAt(item, 'name'));
      return subdir === undefined ? [] : [[textAt(item, 'name') ?? subdir, subdir]];
    }),
  );
}

/**
 * Those of the first of `owners` that lists any, else those that all of `members` support, else all that Mojo has.
 * Each that Mojo lacks is reported.
 */
export function platformsOf(
  owners: readonly Package[],
  members: readonly Package[],
  report: (diagnostic: Diagnostic) => void,
): string[] {
  const listing = (packages: readonly Package[]): Manifest[] =>
    packages.flatMap(({ manifest }) => (manifest && listedIn(manifest).size > 0 ? [manifest] : []));
  const [own] = listing(owners);
  const manifests = own ? [own] : listing(members);
  const [first] = manifests;
  if (!first) return [...MOJO_SUBDIRS];
  const lists = manifests.map((manifest) => [...listedIn(manifest).values()]);
  return [...new Set(lists[0])].filter((subdir) => {
    if (MOJO_SUBDIRS.includes(subdir)) return lists.every((list) => list.includes(subdir));
    const message = `Mojo does not run on ${subdir}, so it gets no job`;
    report({ severity: 'warning', message, ...placeOf(first, ['platforms']) });
    return false;
  });
}

/** An environment exists only on the platforms that all of its features allow. */
export function supports(manifest: Manifest | undefined, environment: string, subdir: string): boolean {
  if (!manifest) return true;
  const named = listedIn(manifest);
  return featuresOf(manifest.pixi, environment)
    .map((table) => textsAt(table, 'platforms').map((name) => named.get(name) ?? name))
    .every((subdirs) => subdirs.length === 0 || subdirs.includes(subdir));
}
