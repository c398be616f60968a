// Finds libraries, programs and tests from where they lie and what they declare. Knows nothing of settings.

import { basename, dirname } from 'node:path';
import { OrchError } from '../diagnostic/diagnostic.ts';
import { isWithin, relativeTo } from '../host/files.ts';
import type { Sources } from '../mojo/imports/sources.ts';
import { filesIn, foldersUnder, INIT, isPackage } from '../mojo/imports/tree.ts';
import { concernsMojo, MANIFEST_NAMES, manifestIn, tableAt } from './manifest.ts';

export type Kind = 'lib' | 'bin' | 'example' | 'bench' | 'test';

export interface Discovery {
  readonly kind: Kind;
  readonly name: string;
  /** Absolute. */
  readonly path: string;
  /** The package's folder, or the folder inside it that is laid out like one, such as `packages/core`. */
  readonly area: string;
  /** It ships only where nothing else would, as a program under `apps/` or a library of test helpers. */
  readonly secondary?: boolean;
  /** `orch build` leaves it out unless it is named, as it does a fuzzer. */
  readonly onRequest?: boolean;
  /** It is a Python extension, and `name` follows its `PyInit_`. */
  readonly extension?: boolean;
}

const kinds = (kind: Kind, names: string): [string, Kind][] => names.split(' ').map((name) => [name, kind]);

const FOLDER_KINDS: ReadonlyMap<string, Kind> = new Map([
  ...kinds('test', 'test tests'),
  ...kinds('example', 'example examples'),
  ...kinds('bench', 'bench benches benchmark benchmarks benchmarking'),
]);
/** These hold programs, unless one is a library of that name. */
const PROGRAM_FOLDERS: ReadonlyMap<string, Kind> = new Map([
  ...kinds('bin', 'bin app apps cmd cli'),
  ...kinds('example', 'demo demos sample samples tutorial tutorials fuzz fuzzers fuzzing'),
]);
/** A library in one of these is somebody else's, a copy, or part of something else. */
const HOLDS_NO_LIBRARY =
  /^(vendor(ed)?|third[-_]?party|extern(al)?|deps|submodules|build|dist|out(put)?|docs?|scripts|tools|e2e|fixtures|test.*|templates?|archived?|old|legacy|playground|experiments|.*recipes?|_.*)$/i;
const HOLDS_NO_EXTENSION =
  /^(vendor(ed)?|third[-_]?party|extern(al)?|deps|submodules|build|dist|docs?|templates?|archived?|old|legacy|venv)$/i;
const NEVER_SOURCE = new Set(['target', 'node_modules', '__pycache__', 'site-packages']);
export const TEST_NAME = /^(?!DISABLED_)(?:tests?[_-].+|.+_tests?)\.mojo$/;
const BENCH_NAME = /^bench|_bench|(?:^|_)(?:perf|profiling|memory_consumption|memory_usage)[_.]/;
/** A program among the tests that runs for too long to be one. */
const STRESS_NAME = /(?:^|_)(?:fuzz|stress|soak)[_.]/;
/** A further folder of tests, such as `integration_tests/`, unless its name says that it holds what tests work on. */
const MORE_TESTS =
  /^(?!.*(?:data|fixture|file|case|project|input|output|util|helper|support))(?:tests?[-_].+|.+[-_]tests)$/i;
/** Words in the name of a loose program that is there for the project's developers or readers. */
const DEMONSTRATION =
  /(?:^|[_\-\d])(examples?|demos?|samples?|tutorial|quickstart|showcase|usage|docs?|setup|fuzz|scratch|playground|repro|tests?)(?=[_\-\d.])/i;
const TEST_HELPERS = /^test(ing)?_?(utils?|helpers?|support)$/;
export const FIRE = '.🔥';

export const folderKind = (name: string): Kind | undefined => FOLDER_KINDS.get(name.toLowerCase());
export const holdsPrograms = (name: string): boolean => PROGRAM_FOLDERS.has(name.toLowerCase());
/** It also names a file, so it must not be able to name a path. */
export const importName = (name: string): string => name.replace(/[-/]|^\./g, '_');

/** A folder that is laid out like a project, and the name for its `main.mojo` or its `src/`. */
interface Area {
  readonly folder: string;
  readonly name: string;
}

export class TargetFinder {
  readonly found: Discovery[] = [];
  /** Files with the extension that no supported compiler accepts. */
  readonly refused: string[] = [];
  /** Folders that were passed over, because each has a manifest of its own. */
  readonly nested = new Set<string>();
  readonly #sources: Sources;
  readonly #excluded: (path: string) => boolean;
  readonly #root: Area;
  /** Folders that no convention names. */
  readonly #others: string[] = [];

  /** `code` is a further folder to survey, where the manifest says that its source is. */
  constructor(sources: Sources, folder: string, name: string, excluded: (path: string) => boolean, code = folder) {
    this.#sources = sources;
    this.#excluded = excluded;
    this.#root = { folder, name: importName(name) };
    this.#top(this.#root, folder);
    const isUnseen = this.#others.some((other) => isWithin(other, code));
    if (isUnseen) this.#area({ ...this.#root, folder: code });
    for (const other of this.#others.splice(0)) if (!isUnseen || !isWithin(other, code)) this.#oneLevelDown(other);
    this.#extensions(folder);
  }

  /** An extension is known by what it exports, wherever it lies. One among tests or examples does not ship. */
  #extensions(top: string): void {
    const { snapshot } = this.#sources;
    // The search goes deeper than the conventions do, and must not add to the folders that orch says it left out.
    const known = new Set(this.nested);
    const enter = (path: string, own: string): boolean =>
      !HOLDS_NO_EXTENSION.test(own) &&
      (this.#isOurs(path, own) || (path === `${top}/python` && this.#holdsBindings(path)));
    for (const path of filesIn(snapshot, foldersUnder(snapshot, top, enter), '.mojo')) {
      const names = this.#modulesOf(path);
      if (names.length === 0) continue;
      const folders = relativeTo(top, path).split('/').slice(0, -1);
      known.delete(`${top}/${folders[0]}`);
      const kind = folders
        .map((own) => folderKind(own) ?? PROGRAM_FOLDERS.get(own))
        .find((one) => one && one !== 'bin');
      const area = this.found.find((one) => one.area !== top && isWithin(one.area, path))?.area ?? top;
      const more = { secondary: kind !== undefined, onRequest: kind === 'test' || kind === 'bench' };
      for (const name of names) this.found.push({ kind: 'lib', name, path, area, extension: true, ...more });
    }
    for (const folder of this.nested) if (!known.has(folder)) this.nested.delete(folder);
  }

  /** A plain pyproject.toml in `python/` describes this project's wheel, even if it mentions Mojo. */
  #holdsBindings(folder: string): boolean {
    try {
      const manifest = this.nested.has(folder) ? manifestIn(folder) : undefined;
      return manifest !== undefined && !manifest.pixi && !tableAt(manifest.data, 'tool', 'orch');
    } catch (error) {
      if (error instanceof OrchError) return false;
      throw error;
    }
  }

  /** The compiler refuses a shared library that has a `main`. A file that cannot be read is left to whatever imports it. */
  #modulesOf(file: string): readonly string[] {
    try {
      if (this.#excluded(file) || basename(file).startsWith('DISABLED_')) return [];
      const { modules, hasMain } = this.#sources.traits(file);
      return hasMain ? [] : modules;
    } catch (error) {
      if (error instanceof OrchError) return [];
      throw error;
    }
  }

  #isPackage(folder: string): boolean {
    return isPackage(this.#sources.snapshot, folder);
  }

  /** A nested project is not this one's, and is found on its own if it is a member. */
  #isOurs(path: string, own: string): boolean {
    if ((NEVER_SOURCE.has(own) && !this.#isPackage(path)) || this.#excluded(path)) return false;
    const { files } = this.#sources.snapshot.list(path);
    if (!MANIFEST_NAMES.some((manifest) => files.has(manifest))) return true;
    try {
      const manifest = files.has('pyproject.toml') ? manifestIn(path) : undefined;
      if (manifest && !concernsMojo(manifest)) return true;
    } catch (error) {
      if (!(error instanceof OrchError)) throw error;
    }
    this.nested.add(path);
    return false;
  }

  #children(parent: string): string[] {
    const { folders } = this.#sources.snapshot.list(parent);
    return [...folders].flatMap((own) => (this.#isOurs(`${parent}/${own}`, own) ? `${parent}/${own}` : []));
  }

  #filesIn(folders: readonly string[]): string[] {
    const ending = (extension: string): string[] =>
      filesIn(this.#sources.snapshot, folders, extension).filter((file) => !this.#excluded(file));
    this.refused.push(...ending(FIRE));
    return ending('.mojo');
  }

  #filesBelow(top: string): string[] {
    return this.#filesIn(foldersUnder(this.#sources.snapshot, top, (path, own) => this.#isOurs(path, own)));
  }

  #isTest(file: string): boolean {
    if (!TEST_NAME.test(basename(file))) return false;
    const { hasMain, hasTests } = this.#sources.traits(file);
    return hasMain || hasTests;
  }

  #addTest({ folder }: Area, path: string): void {
    this.found.push({ kind: 'test', name: basename(path, '.mojo'), path, area: folder });
  }

  /** A `main.mojo` is named after its folder, or after the area if it is a binary that lies in `top` itself. */
  #addProgram(area: Area, kind: Kind, path: string, top: string, more: Partial<Discovery> = {}): void {
    const file = basename(path);
    if (file === INIT || file.startsWith('DISABLED_') || !this.#sources.traits(path).hasMain) return;
    const around = kind === 'bin' && dirname(path) === top ? area.name : basename(dirname(path));
    const name = file === 'main.mojo' ? around : basename(path, '.mojo');
    this.found.push({ kind, name, path, area: area.folder, ...more });
  }

  #testsAndBenchmarks(area: Area, top: string): void {
    for (const file of this.#filesBelow(top)) {
      const folders = relativeTo(top, file).split('/').slice(0, -1);
      if (this.#isTest(file)) this.#addTest(area, file);
      else if (BENCH_NAME.test(basename(file)) || folders.some((name) => folderKind(name) === 'bench'))
        this.#addProgram(area, 'bench', file, top);
      else if (STRESS_NAME.test(basename(file))) this.#addProgram(area, 'example', file, top, { onRequest: true });
    }
  }

  #library(area: Area, path: string, name: string): void {
    this.found.push({ kind: 'lib', name, path, area: area.folder, secondary: TEST_HELPERS.test(name) });
    this.#testsAndBenchmarks(area, path);
    const main = `${path}/main.mojo`;
    if (this.#sources.snapshot.list(path).files.has('main.mojo') && !this.#excluded(main))
      this.#addProgram({ ...area, name }, 'bin', main, path);
  }

  #programs(area: Area, kind: Kind, top: string): void {
    const own = basename(top).toLowerCase();
    const more = { secondary: kind === 'bin' && own !== 'bin', onRequest: own.startsWith('fuzz') };
    // `src/app/` is as likely to be part of the code, with its tests beside it.
    const hasTests = dirname(top) !== area.folder && own !== 'bin' && !folderKind(own);
    for (const file of this.#filesBelow(top)) {
      if (hasTests && this.#isTest(file)) this.#addTest(area, file);
      else if (own === 'bin' || folderKind(own) || !this.#isTest(file)) this.#addProgram(area, kind, file, top, more);
    }
  }

  /** Programs among the documentation are often out of date, so they are built only when named. */
  #documented(area: Area, top: string): void {
    const files = filesIn(this.#sources.snapshot, [top, `${top}/examples`], '.mojo');
    for (const file of files)
      if (/example/i.test(relativeTo(top, file)) && !this.#excluded(file))
        this.#addProgram(area, 'example', file, top, { onRequest: true });
  }

  /** An area's own folder and its `src/` are laid out alike. */
  #top(area: Area, top: string): void {
    for (const file of this.#filesIn([top])) {
      const own = basename(file);
      const byName = BENCH_NAME.test(own) ? 'bench' : DEMONSTRATION.test(own) ? 'example' : 'bin';
      if (this.#isTest(file)) this.#addTest(area, file);
      else this.#addProgram(area, importName(basename(file, '.mojo')) === area.name ? 'bin' : byName, file, top);
    }
    for (const child of this.#children(top)) {
      const own = basename(child);
      const kind = folderKind(own) ?? (this.#isPackage(child) ? 'lib' : PROGRAM_FOLDERS.get(own.toLowerCase()));
      if (kind === 'test') this.#testsAndBenchmarks(area, child);
      else if (kind === 'lib') this.#library(area, child, own === 'src' ? area.name : importName(own));
      else if (kind) this.#programs(area, kind, child);
      else if (/^docs?$/.test(own) && top === area.folder) this.#documented(area, child);
      else if (own === 'src' && top === area.folder) this.#top(area, child);
      else if (own === 'packages' && top === this.#root.folder)
        for (const folder of this.#children(child)) this.#area({ folder, name: importName(basename(folder)) });
      else if (this.#sources.snapshot.list(child).files.has(`__init__${FIRE}`)) this.#filesBelow(child);
      else {
        if (top !== area.folder || MORE_TESTS.test(own)) this.#testsAndBenchmarks(area, child);
        if (area === this.#root) this.#others.push(child);
      }
    }
  }

  #area(area: Area): void {
    if (this.#isPackage(area.folder)) this.#library(area, area.folder, area.name);
    else this.#top(area, area.folder);
  }

  /** As in `mojo/geo/`. Where the project has a library in a usual place, only one with the project's name counts. */
  #oneLevelDown(folder: string): void {
    const inner = this.#children(folder).flatMap((child) =>
      basename(child) === 'src' && !this.#isPackage(child) ? this.#children(child) : child,
    );
    const names = inner.flatMap((child) => (this.#isPackage(child) ? basename(child) : []));
    const usual = this.found.filter(({ kind, area }) => kind === 'lib' && area === this.#root.folder);
    const isWanted = (name: string): boolean =>
      !folderKind(name) && (usual.length === 0 || name === this.#root.name) && !usual.some((one) => one.name === name);
    if (HOLDS_NO_LIBRARY.test(basename(folder)) || !names.some(isWanted)) return;
    const known = new Set(this.found.map(({ path }) => path));
    const before = this.found.length;
    const isAlone = !this.found.some(({ kind }) => kind === 'lib') && !this.#hasSibling(folder);
    this.#area({ folder, name: isAlone ? this.#root.name : importName(basename(folder)) });
    this.found.push(...this.found.splice(before).filter(({ path }) => !known.has(path)));
  }

  /** Whether the `src/` of another folder beside this one is a library too, so that neither is the project's namesake. */
  #hasSibling(folder: string): boolean {
    return this.#children(dirname(folder)).some((other) => other !== folder && this.#isPackage(`${other}/src`));
  }
}
