// Loads a workspace: its packages and their targets. Needs no compiler, and writes nothing.

import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { Snapshot } from '../cache/snapshot.ts';
import { type Diagnostic, OrchError } from '../diagnostic/diagnostic.ts';
import { isWithin } from '../host/files.ts';
import { Globs, isGlob } from '../host/glob.ts';
import { Sources } from '../mojo/imports/sources.ts';
import { targetsOf } from './collect.ts';
import { foldersIn, hasManifest, hasProduct, holdsSource } from './layout.ts';
import { type Location, nearestPackage, workspacesAbove } from './locate.ts';
import { concernsMojo, manifestIn, placeOf } from './manifest.ts';
import { unknownFields } from './model/fields.ts';
import { assignNames } from './names.ts';
import { type Package, readPackage } from './package.ts';
import { SettingPatterns } from './patterns.ts';
import type { Target } from './target.ts';
import { withCompileFailures, withTestSettings } from './tests.ts';

export interface Project {
  /** Absolute. Holds the one `target/`. */
  readonly root: string;
  /** The package at the root, which may have no targets of its own. */
  readonly top: Package;
  /** `top`, then its members. */
  readonly packages: readonly Package[];
  /** The package that the user is in. */
  readonly current: Package;
  readonly targets: readonly Target[];
  /** Folders that were not searched, because each has a manifest and is no member. */
  readonly nested: readonly string[];
  readonly warnings: readonly Diagnostic[];
  /** The view of the files from which all this was read. */
  readonly sources: Sources;
}

const KIND_ORDER = ['lib', 'bin', 'example', 'bench', 'test'];

/** A root with no library or program of its own is there for the Mojo projects in its `packages/`. */
function impliedMembers(top: Package): Location[] {
  const excluded = new SettingPatterns(top, top.settings.exclude);
  const folders = foldersIn(join(top.folder, 'packages')).filter(
    (folder) => hasManifest(folder) && excluded.matching(folder).length === 0 && holdsSource(folder),
  );
  if (folders.length === 0 || hasProduct(top.folder)) return [];
  return folders
    .map((folder) => ({ folder: realpathSync.native(folder), manifest: manifestIn(folder) }))
    .filter(({ manifest }) => manifest && concernsMojo(manifest));
}

function membersOf(top: Package): Location[] {
  if (!top.settings.members) return impliedMembers(top);
  const members = new Map<string, Location>();
  for (const pattern of top.settings.members) {
    const takesAway = pattern.startsWith('!');
    const found = Globs.in(top.folder, [pattern.slice(Number(takesAway))], 'members')
      .folders()
      .map((folder) => realpathSync.native(folder))
      .map((folder) => ({ folder, manifest: manifestIn(folder) }));
    if (takesAway) {
      for (const folder of members.keys())
        if (found.some((one) => isWithin(one.folder, folder))) members.delete(folder);
      continue;
    }
    if (found.length === 0) {
      const place = top.manifest && placeOf(top.manifest, ['tool', 'orch', 'members']);
      throw new OrchError(`the member "${pattern}" matches no folder`, {
        ...place,
        hint: 'correct it or remove it; it is relative to the manifest',
      });
    }
    // A glob such as `examples/*` may also match a folder of data.
    const listed =
      isGlob(pattern) && found.some(({ manifest }) => manifest) ? found.filter(({ manifest }) => manifest) : found;
    for (const member of listed) if (member.folder !== top.folder) members.set(member.folder, member);
  }
  return [...members.values()];
}

function workspaceOf(nearest: Location): { top: Package; members: Location[] } {
  for (const above of workspacesAbove(nearest)) {
    const top = readPackage(above);
    const members = membersOf(top);
    if (members.some(({ folder }) => folder === nearest.folder)) return { top, members };
  }
  const top = readPackage(nearest);
  return { top, members: membersOf(top) };
}

/** The package at the root of the workspace, without looking for any target. */
export function findRoot(from: string): Package {
  return workspaceOf(nearestPackage(realpathSync.native(from))).top;
}

/** A workspace's packages, without looking for any target. */
export function findScope(from: string): Pick<Project, 'top' | 'packages' | 'current'> {
  const cwd = realpathSync.native(from);
  const { top, members } = workspaceOf(nearestPackage(cwd));
  const packages = [top, ...members.map((member) => readPackage(member))];
  const holding = packages
    .filter(({ folder }) => isWithin(folder, cwd))
    .sort((a, b) => b.folder.length - a.folder.length);
  return { top, packages, current: holding[0] ?? top };
}

/** `remember` gives the snapshot for a root; without it every file is read afresh. */
export function loadProject(from: string, remember: (root: string) => Snapshot = () => new Snapshot()): Project {
  const { top, packages, current } = findScope(from);
  const sources = new Sources(remember(top.folder));
  const exclusions = new Map(packages.map((pkg) => [pkg, new SettingPatterns(pkg, pkg.settings.exclude)]));
  const warnings = packages.flatMap(({ manifest }) => (manifest ? unknownFields(manifest) : []));
  const nested: string[] = [];
  let targets: readonly Target[] = packages.flatMap((pkg) => {
    const both = [top, pkg].flatMap((one) => exclusions.get(one) ?? []);
    // Each is asked, so that each knows which of its patterns have matched.
    const excluded = (path: string): boolean => both.filter((one) => one.matching(path).length > 0).length > 0;
    const collected = targetsOf(pkg, sources, excluded);
    warnings.push(...collected.warnings);
    nested.push(
      ...collected.nested.filter((path) => !packages.some(({ folder }) => folder === realpathSync.native(path))),
    );
    // A member with no manifest is inside another package's layout, and must not be found twice.
    const inner = packages.filter((other) => other !== pkg && isWithin(pkg.folder, other.folder));
    return collected.targets.filter(({ path }) => !inner.some(({ folder }) => isWithin(folder, path)));
  });
  for (const patterns of exclusions.values()) warnings.push(...patterns.excuseExisting().unused('exclude'));
  for (const pkg of packages) targets = withCompileFailures(targets, pkg, packages, sources.snapshot);
  for (const pkg of packages) {
    const configured = withTestSettings(targets, pkg, (target) => pkg === top || target.package === pkg);
    targets = configured.targets;
    warnings.push(...configured.warnings);
  }
  const rank = (target: Target): number =>
    packages.indexOf(target.package) * KIND_ORDER.length + KIND_ORDER.indexOf(target.kind);
  targets = targets.toSorted((a, b) => rank(a) - rank(b) || (a.path < b.path ? -1 : 1));
  assignNames(targets, top.folder);
  return { root: top.folder, top, packages, current, targets, nested, warnings, sources };
}

/** What a command acts on when it is given no names: all at the root, and only its own inside a member. */
export function targetsInScope({ targets, current, top }: Project): readonly Target[] {
  return current === top ? targets : targets.filter((target) => target.package === current);
}
