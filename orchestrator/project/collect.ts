// One package's targets: what the conventions find, corrected by its build backend and then by its settings.

import { resolve } from 'node:path';
import { type Diagnostic, OrchError } from '../diagnostic/diagnostic.ts';
import { UnknownName } from '../diagnostic/nearest.ts';
import { isFile, isFolder, relativeTo } from '../host/files.ts';
import type { Sources } from '../mojo/imports/sources.ts';
import { INIT, isPackage } from '../mojo/imports/tree.ts';
import { moduleName } from '../python/layout.ts';
import { FIRE, folderKind, TargetFinder } from './conventions.ts';
import { placeOf } from './manifest.ts';
import type { Package } from './package.ts';
import type { TargetSettings } from './settings.ts';
import { isExtension, newTarget, type Target } from './target.ts';

class Collector {
  targets: Target[] = [];
  /** Folders with manifests of their own. */
  nested: string[] = [];
  readonly warnings: Diagnostic[] = [];
  readonly #pkg: Package;
  readonly #sources: Sources;

  constructor(pkg: Package, sources: Sources) {
    this.#pkg = pkg;
    this.#sources = sources;
  }

  #place(...path: string[]): ReturnType<typeof placeOf> {
    return this.#pkg.manifest ? placeOf(this.#pkg.manifest, path) : {};
  }

  discover(excluded: (path: string) => boolean): void {
    const pkg = this.#pkg;
    const { found, refused, nested } = new TargetFinder(
      this.#sources,
      pkg.folder,
      pkg.name,
      excluded,
      pkg.backend?.folder,
    );
    this.nested = [...nested];
    const hasPrimary = found.some(
      ({ kind, secondary, extension }) => (kind === 'lib' || kind === 'bin') && !secondary && !extension,
    );
    this.targets = found.map(({ kind, name, path, area, secondary, onRequest = false, extension }) => {
      const target = newTarget(pkg, kind, name, path, area);
      if (extension)
        return { ...target, onRequest, shared: true, module: moduleName(pkg, path, name), ships: !secondary };
      return { ...target, onRequest, ships: target.ships && !(secondary && hasPrimary) };
    });
    const [file, ...others] = refused;
    if (file === undefined) return;
    const message = `the compiler no longer accepts the ${FIRE} extension${others.length > 0 ? `, here and in ${others.length} more` : ''}`;
    this.warnings.push({ severity: 'warning', message, file, hint: 'rename each to end in .mojo' });
  }

  #checkSource(path: string, library: boolean, ...setting: string[]): void {
    if (library ? isPackage(this.#sources.snapshot, path) : isFile(path) && !path.endsWith(FIRE)) return;
    const shown = relativeTo(this.#pkg.folder, path);
    const problem = path.endsWith(FIRE)
      ? 'has an extension that the compiler no longer accepts'
      : library
        ? `is not a folder with ${INIT}`
        : 'is not a file';
    throw new OrchError(`${shown} ${problem}`, {
      ...this.#place(...setting),
      hint: 'correct the path, which is relative to the manifest',
    });
  }

  applyBackend(): void {
    const shipped = this.#pkg.backend?.ships ?? [];
    const areas = new Map(this.targets.map(({ path, area }) => [path, area]));
    this.targets = this.targets.filter((target) => !shipped.some(({ path }) => path === target.path));
    for (const { kind, name, path, flags } of shipped) {
      checkName(name, () => this.#place('package', 'build', kind === 'lib' ? 'pkg' : 'bins'));
      this.targets.push({
        ...newTarget(this.#pkg, kind, name, path, areas.get(path)),
        ships: true,
        backendFlags: flags,
      });
    }
  }

  applySettings(): void {
    for (const [name, settings] of Object.entries(this.#pkg.settings.targets ?? {})) {
      const at = ['tool', 'orch', 'targets', name];
      const path = settings.path === undefined ? undefined : resolve(this.#pkg.folder, settings.path);
      const buildable = this.targets.filter(({ kind }) => kind !== 'test');
      const named = (target: Target): boolean =>
        target.baseName === name ||
        `/${target.path}`.replace(/(\/main)?\.mojo$/, '').endsWith(`/${name}`) ||
        target.path === resolve(this.#pkg.folder, name);
      let matching =
        path === undefined ? buildable.filter(named) : this.targets.filter((target) => target.path === path);
      // An extension may have the name of the library that it wraps, and only an extension has a `module`.
      if (settings.module !== undefined && matching.some(isExtension)) matching = matching.filter(isExtension);
      if (path !== undefined) checkName(name, () => this.#place(...at));
      if (matching.length === 0 && path !== undefined) {
        const kind = isFolder(path)
          ? 'lib'
          : (folderKind(relativeTo(this.#pkg.folder, path).split('/')[0] ?? '') ?? 'bin');
        matching = [newTarget(this.#pkg, kind, name, path)];
        this.targets.push(...matching);
      }
      if (matching.length === 0) {
        const names = buildable.map(({ baseName }) => baseName);
        throw new UnknownName('target', name, names, 'to declare a new one, give it a `path`', this.#place(...at));
      }
      this.targets = this.targets.flatMap((target) =>
        matching.includes(target) ? this.#configure(target, name, settings) : target,
      );
    }
  }

  #configure(target: Target, name: string, settings: TargetSettings): Target[] {
    if (!isExtension(target)) return this.#configureOther(target, name, settings);
    const at = ['tool', 'orch', 'targets', name];
    const { module = target.module, ships = target.ships, kind } = settings;
    if (module?.split('.').at(-1) !== target.baseName) {
      const hint = `Python finds it by its PyInit_${target.baseName}, so end the name in .${target.baseName}`;
      throw new OrchError(`this extension cannot be imported as ${module}`, { ...this.#place(...at, 'module'), hint });
    }
    const extension = { ...target, module, ships, settings };
    // The file may have a C interface as well.
    return kind
      ? [extension, ...this.#configureOther({ ...target, ships: false }, name, { ...settings, module: undefined })]
      : [extension];
  }

  #configureOther(target: Target, name: string, settings: TargetSettings): Target[] {
    const at = ['tool', 'orch', 'targets', name];
    // A `path` may declare an extension where the conventions do not look.
    const traits = !isExtension(target) && isFile(target.path) ? this.#sources.traits(target.path) : undefined;
    const module = traits?.hasMain ? undefined : traits?.modules[0];
    if (module !== undefined) {
      const found = { ...target, kind: 'lib' as const, shared: true, name: module, baseName: module, ships: true };
      return this.#configure({ ...found, module: moduleName(this.#pkg, target.path, module) }, name, settings);
    }
    if (settings.module !== undefined) {
      const hint = 'remove `module`, or give the file an `@export` function called PyInit_NAME';
      throw new OrchError(`${name} is not a Python extension`, { ...this.#place(...at, 'module'), hint });
    }
    const shared = settings.kind === 'shared-lib';
    const kind =
      settings.kind === 'shared-lib' ? 'lib' : (settings.kind ?? (target.kind === 'test' ? 'bin' : target.kind));
    const baseName = settings.path === undefined ? target.baseName : name;
    // A source that a task will generate need not exist yet.
    if (!settings.needs?.length && !this.#pkg.settings.needs?.length)
      this.#checkSource(target.path, kind === 'lib' && !shared, ...at, 'path');
    const configured = {
      ...newTarget(this.#pkg, kind, baseName, target.path, target.area),
      shared,
      settings,
      onRequest: target.onRequest && !settings.kind,
    };
    const isAsFound = settings.kind === undefined && settings.path === undefined;
    if (!this.#pkg.backend)
      return [{ ...configured, ships: settings.ships ?? (isAsFound ? target : configured).ships }];
    if (settings.ships !== undefined) {
      const hint = 'remove it, and set `bins` or `pkg` under [package.build.config]';
      throw new OrchError('pixi-build-mojo decides what ships', { ...this.#place(...at, 'ships'), hint });
    }
    if (!target.ships) return [configured];
    // What the backend ships keeps its name and kind, so another name makes another target.
    return baseName === target.baseName && kind === target.kind && !shared
      ? [{ ...target, settings }]
      : [target, configured];
  }
}

/** The name becomes a file's name under `target/` and in a prefix, so it must not lead anywhere else. */
function checkName(name: string, place: () => ReturnType<typeof placeOf>): void {
  if (/^[^/\0]+$/.test(name) && name !== '.' && name !== '..') return;
  throw new OrchError(`"${name}" cannot be a target's name`, {
    ...place(),
    hint: 'choose one that is a plain file name',
  });
}

export function targetsOf(
  pkg: Package,
  sources: Sources,
  excluded: (path: string) => boolean,
): Pick<Collector, 'targets' | 'warnings' | 'nested'> {
  const collector = new Collector(pkg, sources);
  collector.discover(excluded);
  collector.applyBackend();
  collector.applySettings();
  return collector;
}
