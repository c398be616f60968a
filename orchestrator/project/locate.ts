// Finds the project that a folder belongs to.

import { Globs } from '../host/glob.ts';
import { ancestry, rootByLayout, withinCheckout } from './layout.ts';
import { concernsMojo, type Manifest, manifestIn, textsAt } from './manifest.ts';

export interface Location {
  readonly folder: string;
  readonly manifest: Manifest | undefined;
}

export function nearestPackage(start: string): Location {
  let fallback: Location | undefined;
  for (const folder of withinCheckout(start)) {
    const manifest = manifestIn(folder);
    if (manifest && concernsMojo(manifest)) return { folder, manifest };
    if (manifest) fallback ??= { folder, manifest };
  }
  return fallback ?? { folder: rootByLayout(start), manifest: undefined };
}

/** The manifests above a package that list members, nearest first. One of them may list this package. */
export function* workspacesAbove({ folder }: Location): Generator<Location> {
  for (const above of ancestry(folder).slice(1)) {
    let manifest: Manifest | undefined;
    try {
      manifest = manifestIn(above);
    } catch (error) {
      // A broken manifest outside this checkout is somebody else's.
      if (withinCheckout(folder).includes(above)) throw error;
    }
    const members = textsAt(manifest?.data, 'tool', 'orch', 'members');
    if (Globs.in(above, members, 'members').matches(folder)) yield { folder: above, manifest };
  }
}
