// Turns a target and its settings into a compile, as plain data. Knows nothing of a particular compiler.

import { basename, dirname, join, resolve } from 'node:path';
import { OrchError } from '../../diagnostic/diagnostic.ts';
import { UnknownName } from '../../diagnostic/nearest.ts';
import type { Step } from '../../engine/events.ts';
import { isWithin } from '../../host/files.ts';
import { type Env, platform } from '../../host/platform.ts';
import { fileNameOf } from '../../project/names.ts';
import type { Package } from '../../project/package.ts';
import { SettingPatterns } from '../../project/patterns.ts';
import type { Project } from '../../project/project.ts';
import { isImportable, type Target } from '../../project/target.ts';
import { remembered } from '../imports/scope.ts';
import type { Root } from '../imports/search.ts';
import { filesIn, foldersUnder, isPackage } from '../imports/tree.ts';
import { type Flag, mergeFlags, parseFlags, suitsLibrary } from '../toolchain/flags.ts';
import { writingInPlace } from './linked.ts';
import { DEFAULT_PROFILE, profileFlags, profileNames } from './profile.ts';

export const IMPORT_PATH = 'MODULAR_MOJO_MAX_IMPORT_PATH';
const SEARCH_PATHS = '--mojo-search-paths';

/** Source that orch makes from a user's file, to compile in its place. */
export interface Generated {
  readonly text: string;
  /** Set where it is compiled at the path of the user's file, with that file's lines where they were. */
  readonly inPlace?: boolean;
  /** Set where the rest of the user's file does not matter, as with one example of a README. */
  readonly partial?: boolean;
  /** For each of its lines, the line of the user's file and how far it was indented. Absent where they are the same. */
  readonly lines?: readonly (readonly [line: number, indent: number])[];
}

export interface Compile extends Step {
  readonly mode: 'program' | 'library';
  /** Set where a library is documented instead of precompiled. */
  readonly verb?: 'doc' | undefined;
  /** The package's folder. Every path that reaches the compiler or a binary is relative to it. */
  readonly cwd: string;
  /** A program's file or a library's folder. */
  readonly source: string;
  /** A library's import name, or a program's file name. */
  readonly name: string;
  /** A shared library's file name. */
  readonly installName?: string | undefined;
  readonly generated?: Generated | undefined;
  /** Files of a library's folder that are excluded, or have a `main`, which the compiler refuses in a package. */
  readonly omit: readonly string[];
  /** The user's own include folders, which are always passed. */
  readonly include: readonly string[];
  /** Searched after those, and passed only if an import is found there, so that a new library rebuilds nothing. */
  readonly roots: readonly Root[];
  /** The workspace's libraries by import name, for which no copy may stand in. */
  readonly libraries: Readonly<Record<string, string>>;
  /** Merged, and without `-I`. */
  readonly flags: readonly Flag[];
  readonly env: Readonly<Record<string, string>>;
  /** The folders of installed packages, where the settings name others than the compiler's. */
  readonly importPath: readonly string[] | undefined;
  /** Absolute folder and pattern. */
  readonly extraInputs: readonly (readonly [string, string])[];
  /** Files for its link that cannot be found from its flags, such as C objects, by their paths in the staged tree. */
  readonly forLink?: Readonly<Record<string, { readonly file: string; readonly digest: string }>> | undefined;
  /** Whether orch starts it and can point it at the runtime, so that where the runtime lies is no input. */
  readonly hosted: boolean;
}

/** The part of a compile that follows from its target's settings and folder. */
type Setup = Pick<Compile, 'include' | 'roots' | 'libraries' | 'flags' | 'env' | 'importPath' | 'extraInputs'>;

export interface BuildConfig {
  readonly profile?: string | undefined;
  /** For targets that name no CPU of their own: a name for `--target-cpu`, or "portable". */
  readonly cpu?: string | undefined;
  /** Given to every program, after all others. */
  readonly flags?: readonly string[] | undefined;
  /** Holds `bin/` and `lib/`. The default is `target/<profile>`. */
  readonly folder?: string | undefined;
}

export function variantFolder(root: string, { folder, profile = DEFAULT_PROFILE }: BuildConfig): string {
  return folder ?? join(root, 'target', profile);
}

/** Where a target goes in a prefix. */
export function installPath(target: Target, extension: string, name = target.baseName): string {
  if (target.kind !== 'lib') return `bin/${fileNameOf(name)}`;
  // Python finds a module by its file's name, on macOS too with `.so`.
  if (target.module) return `python/${name === target.baseName ? '' : `${fileNameOf(name)}/`}${target.baseName}.so`;
  if (target.shared) return `lib/lib${fileNameOf(name)}${platform.sharedLibraryExtension}`;
  // The file's stem is the import name, so namesakes need a folder each.
  return `lib/mojo/${name === target.baseName ? '' : `${fileNameOf(name)}/`}${target.baseName}${extension}`;
}

/** The workspace and then the member, where they differ. */
export function lineage({ top }: Project, pkg: Package): Package[] {
  return pkg === top ? [top] : [top, pkg];
}

/** A variable that none of the scopes sets stays as it is, as `$ORIGIN` must. */
export function expand(word: string, scopes: readonly Env[]): string {
  const lookUp = (name: string): string | undefined => scopes.find((scope) => typeof scope[name] === 'string')?.[name];
  return word.replace(/\$(?:(\w+)|\{(\w+)\})/g, (whole, bare?: string, braced?: string) => {
    const name = bare ?? braced ?? '';
    return lookUp(name) ?? (name === 'PREFIX' || name === 'BUILD_PREFIX' ? lookUp('CONDA_PREFIX') : undefined) ?? whole;
  });
}

export class Planner {
  readonly #project: Project;
  readonly #variant: BuildConfig;
  readonly #folderName: string;
  readonly #libraries: readonly Target[];
  readonly #setups = new Map<Env, Map<string, Setup>>();
  readonly #visible = new Map<string, Pick<Compile, 'roots' | 'libraries'>>();

  constructor(project: Project, variant: BuildConfig) {
    this.#project = project;
    this.#variant = variant;
    // A misspelt profile is refused before a compiler is downloaded for it.
    const { profile = DEFAULT_PROFILE } = variant;
    if (!profileNames(project.packages).includes(profile))
      throw new UnknownName('profile', profile, profileNames(project.packages));
    this.#folderName = basename(variantFolder(project.root, variant));
    this.#libraries = project.targets.filter(isImportable);
  }

  /** `env` gives the values for variables in flags. */
  compile(target: Target, env: Env): Compile {
    const { package: pkg, path, kind, name, baseName, module, shared } = target;
    const { area, settings, test, backendFlags } = target;
    // Thousands of tests are set up in a few ways.
    const alike = JSON.stringify([pkg.folder, area, dirname(path), kind, shared, settings, test, backendFlags]);
    const setup = remembered(
      remembered(this.#setups, env, () => new Map<string, Setup>()),
      alike,
      () => this.#setUp(target, env),
    );
    const library = isImportable(target);
    return {
      id: `${this.#folderName}:${module ? 'extension' : kind}:${name}`,
      label: name,
      kind: module ? 'extension' : kind,
      mode: library ? 'library' : 'program',
      cwd: pkg.folder,
      source: path,
      name: kind === 'test' ? basename(path, '.mojo') : baseName,
      installName: shared ? basename(installPath(target, '')) : undefined,
      omit: library ? this.#leftOut(target) : [],
      include: setup.include,
      roots: setup.roots,
      libraries: setup.libraries,
      flags: setup.flags,
      env: setup.env,
      importPath: setup.importPath,
      extraInputs: setup.extraInputs,
      hosted: kind === 'test',
    };
  }

  #setUp(target: Target, env: Env): Setup {
    const { package: pkg, settings, test } = target;
    const packages = lineage(this.#project, pkg);
    const layers = [
      ...packages.map(({ settings: own, folder }) => ({ own, folder })),
      { own: settings, folder: pkg.folder },
    ];
    const variables = Object.assign({}, pkg.backend?.env, ...layers.map(({ own }) => own.env));
    const scopes = [variables, env, { PIXI_PROJECT_ROOT: pkg.folder }];
    const flags = this.#flags(target, packages, scopes);
    const importPath: string | undefined =
      flags.find(({ name }) => name === SEARCH_PATHS)?.value ?? variables[IMPORT_PATH];
    const { roots, libraries } = this.#visibleFrom(target);
    return {
      include: [
        ...flags.filter(({ name }) => name === '-I').map(({ value = '' }) => resolve(pkg.folder, value)),
        ...(test.include ?? []).map((path) => resolve(pkg.folder, path)),
        ...layers
          .toReversed()
          .flatMap(({ own, folder }) => (own.include ?? []).map((path) => resolve(folder, expand(path, scopes)))),
      ],
      roots: [...roots, ...this.#foldersAbove(target)],
      libraries,
      flags: writingInPlace(
        flags.filter(({ name }) => name !== '-I' && name !== SEARCH_PATHS),
        pkg.folder,
      ),
      env: variables,
      importPath: importPath?.split(',').filter(Boolean),
      extraInputs: [
        ...(pkg.backend?.extraInputGlobs ?? []).map((glob) => [pkg.folder, glob] as const),
        ...layers.flatMap(({ own, folder }) => (own['extra-input-globs'] ?? []).map((glob) => [folder, glob] as const)),
      ],
    };
  }

  #flags(target: Target, packages: readonly Package[], scopes: readonly Env[]): Flag[] {
    const { profile = DEFAULT_PROFILE, cpu: fallback, flags: last = [] } = this.#variant;
    const cpu = packages.findLast(({ settings }) => settings.cpu)?.settings.cpu ?? fallback;
    const parse = (...lists: (readonly string[] | undefined)[]): Flag[] => {
      try {
        return lists.flatMap((list = []) => parseFlags(list.map((word) => expand(word, scopes))));
      } catch (error) {
        if (!(error instanceof OrchError)) throw error;
        throw new OrchError(`${error.message}, in the flags for ${target.name}`, {
          file: target.package.manifest?.file,
          hint: error.diagnostic.hint,
        });
      }
    };
    const general = parse(
      cpu === undefined ? [] : ['--target-cpu', cpu === 'portable' ? platform.portableCpu : cpu],
      target.kind === 'test' ? ['-D', 'ASSERT=all'] : [],
      ...packages.map(({ settings }) => settings.flags),
      profileFlags(packages, profile),
    );
    const own = parse(target.backendFlags, target.settings.flags, target.test.flags);
    if (isImportable(target)) return mergeFlags([...general.filter(suitsLibrary), ...own]);
    return mergeFlags([
      ...general,
      ...parseFlags(target.shared ? ['--emit', 'shared-lib'] : []),
      ...own,
      ...parseFlags(last),
    ]);
  }

  #leftOut({ path, package: pkg }: Target): string[] {
    const { targets, sources } = this.#project;
    const inside = targets.filter((other) => !isImportable(other) && isWithin(path, other.path));
    const exclusions = lineage(this.#project, pkg).flatMap((one) =>
      one.settings.exclude ? [new SettingPatterns(one, one.settings.exclude)] : [],
    );
    const files = exclusions.length > 0 ? filesIn(sources.snapshot, foldersUnder(sources.snapshot, path), '.mojo') : [];
    return [
      ...inside.map((other) => other.path).filter((file) => sources.traits(file).hasMain),
      ...files.filter((file) => exclusions.some((patterns) => patterns.matching(file).length > 0)),
    ];
  }

  /** The libraries that a target can import: where two have one name, the nearer. */
  #visibleFrom({ area, package: pkg }: Target): Pick<Compile, 'roots' | 'libraries'> {
    const known = this.#visible.get(area);
    if (known) return known;
    const distance = (other: Target): number => (other.area === area ? 0 : other.package === pkg ? 1 : 2);
    const nearest = new Map<string, Target>();
    for (const library of this.#libraries.toSorted((a, b) => distance(a) - distance(b))) {
      if (!nearest.has(library.baseName)) nearest.set(library.baseName, library);
    }
    const rootsOf = (wanted: (library: Target) => boolean): Root[] =>
      [...nearest.values()].filter(wanted).map(({ baseName, path }) => {
        const direct = basename(path) === baseName && !isPackage(this.#project.sources.snapshot, dirname(path));
        return direct ? { folder: dirname(path) } : { packages: { [baseName]: path } };
      });
    // A root exposes a library's neighbours too, so the area's own go first: its `tests` must not be another member's.
    const own = [area, join(area, 'src'), pkg.folder].map((folder) => ({ folder }));
    const all = [
      ...rootsOf((library) => library.area === area),
      ...own,
      ...rootsOf((library) => library.area !== area),
    ];
    const visible = {
      roots: [...new Map(all.map((root) => [JSON.stringify(root), root])).values()],
      libraries: Object.fromEntries([...nearest].map(([name, { path }]) => [name, path])),
    };
    this.#visible.set(area, visible);
    return visible;
  }

  /** So that a nested test or example finds a helper in a folder above it by its bare name. */
  #foldersAbove({ path, area, kind }: Target): Root[] {
    const roots: Root[] = [];
    if (kind === 'lib') return roots;
    for (let folder = dirname(dirname(path)); folder !== area && isWithin(area, folder); folder = dirname(folder))
      roots.push({ folder });
    return roots;
  }
}
