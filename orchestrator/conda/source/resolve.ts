// Pins each of a recipe's sources to its content, without fetching it.

import { basename, isAbsolute, relative, resolve } from 'node:path';
import { OrchError } from '../../diagnostic/diagnostic.ts';
import { isFile, isFolder } from '../../host/files.ts';
import type { ProjectContext } from '../../project/context.ts';
import type { GitSource, Output, PathSource, Source, Staging, UrlSource } from '../../recipe/evaluated.ts';
import { selecting } from '../../recipe/globs.ts';
import { withoutCredentials } from '../secrets.ts';
import { type Fetch, Fetches } from './fetch.ts';
import { commitOf } from './git.ts';
import { InputSet, type Inputs, type Located, type UserFiles } from './inputs.ts';
import type { Listed } from './tree.ts';

export type Buildable = Output | Staging;

type Content =
  | { readonly source: Source; readonly entries: readonly Listed[] }
  | { readonly source: PathSource; readonly file: string }
  | { readonly source: GitSource | UrlSource; readonly fetch: Fetch };

/** A patch that a source brings has no `file`, since it is not known until that source is in place. */
export type Pinned = Content & { readonly patches: readonly { readonly written: string; readonly file?: string }[] };

/** All the sources of one output. */
export interface PinnedSources {
  readonly pinned: readonly Pinned[];
  readonly inputs: Inputs;
  readonly fetches: readonly Fetch[];
  /** What the recipe says of them, for a key. */
  readonly text: string;
}

/** `--source`: a folder that stands in for one of the recipe's sources. */
export interface Override {
  readonly location: string;
  readonly folder: string;
}

export interface Sourcing {
  readonly context: ProjectContext;
  readonly files: UserFiles;
  readonly recipeFile: string;
  readonly recipeFolder: string;
  readonly override: Override | undefined;
}

export const locationOfSource = (source: Source): string =>
  'git' in source ? source.git : 'path' in source ? source.path : (source.url[0] ?? '');

/** An output, then each that it inherits from. */
export const lineOf = (one: Buildable): Buildable[] => [one, ...(one.inherit ? lineOf(one.inherit.from) : [])];

/** Of all that it needs to be built, tested or run. */
export function requiredNames(output: Output): string[] {
  const lists = [
    ...lineOf(output).flatMap(({ requirements: { build, host, run } }) => [build, host, run]),
    ...output.tests.flatMap((test) => ('script' in test ? Object.values(test.requirements) : [])),
  ];
  return lists.flat().map(({ name }) => name);
}

/** The project's own code is taken to be the first git source, or else the first URL, or else the first path. */
export function overrideOf(outputs: readonly Output[], folder: string, file: string): Override {
  const all = outputs.flatMap((output) => lineOf(output).toReversed()).flatMap(({ source }) => source);
  const main = ['git', 'url', 'path'].flatMap((kind) => all.filter((source) => kind in source))[0];
  if (main) return { location: locationOfSource(main), folder };
  throw new OrchError('this recipe has no source for --source to replace', { file, hint: 'add a `source`' });
}

/** As git tells a URL, or `host:path`, from a folder. */
export const isRemote = (location: string): boolean => /^[^/]*:/.test(location);

/** Pins the sources of one recipe. */
class Pinning {
  readonly #sourcing: Sourcing;
  readonly #fetches: Fetches;
  /** By repository and revision, so that all outputs are built from one commit even if a branch moves. */
  readonly #commits = new Map<string, Promise<string>>();

  constructor(sourcing: Sourcing) {
    this.#sourcing = sourcing;
    this.#fetches = new Fetches(sourcing.context);
  }

  async sourcesOf(one: Buildable): Promise<PinnedSources> {
    const set = new InputSet(this.#sourcing.files);
    const pinned: Pinned[] = [];
    for (const source of one.source) {
      const content = await this.#content(source, set);
      pinned.push({ ...content, patches: source.patches.map((written) => this.#patch(one, written, set)) });
    }
    const fetches = pinned.flatMap((item) => ('fetch' in item ? item.fetch : []));
    const described = pinned.map((item) => [
      { ...item.source, ...('git' in item.source && { git: withoutCredentials(item.source.git) }) },
      // Two sources may choose different files of one folder.
      'fetch' in item ? item.fetch.id : 'entries' in item && item.entries.map(({ name, target }) => [name, target]),
    ]);
    return { pinned, inputs: set.inputs, fetches: [...new Set(fetches)], text: JSON.stringify(described) };
  }

  async #content(source: Source, set: InputSet): Promise<Content> {
    const { context, files, recipeFile: file, recipeFolder, override } = this.#sourcing;
    if (override?.location === locationOfSource(source))
      return this.#tree(source, set.follow(relative(files.recipeFolder, override.folder)), true, set);
    if ('git' in source) {
      const repository = isRemote(source.git) ? source.git : resolve(recipeFolder, source.git);
      const id = `${repository} ${source.rev}`;
      const commit = this.#commits.get(id) ?? commitOf(context, repository, source.rev, file);
      this.#commits.set(id, commit);
      return { source, fetch: this.#fetches.checkout(source, repository, await commit) };
    }
    if ('url' in source) {
      if (source.sha256 || source.md5) return { source, fetch: this.#fetches.download(source) };
      const hint = 'add `sha256`, which `orch recipe bump` works out';
      throw new OrchError(`the source ${basename(locationOfSource(source))} has no hash`, { file, hint });
    }
    const found = set.follow(source.path);
    if (isFolder(found.path)) return this.#tree(source, found, source.use_gitignore, set);
    if (!isFile(found.path)) {
      const hint = "its path starts at the recipe's folder";
      throw new OrchError(`the source "${source.path}" does not exist`, { file, hint });
    }
    set.add([{ path: found.path, kind: 'file' }], found.inPlace);
    return { source, file: found.path };
  }

  #tree(source: Source, { path, inPlace }: Located, gitignore: boolean, set: InputSet): Content {
    const selected = selecting(source.filter);
    const entries = this.#sourcing.files
      .tree(path, gitignore ? 'usual' : 'withoutGit')
      .filter(({ name }) => selected(name));
    set.add(entries, inPlace);
    // A copy of an absolute link still leads to the user's file, which is then an input too.
    for (const { target } of entries) if (target && isAbsolute(target)) set.addInPlace(target);
    return { source, entries };
  }

  #patch(one: Buildable, written: string, set: InputSet): Pinned['patches'][number] {
    const name = one.expand(written, { RECIPE_DIR: '.', SRC_DIR: '\0', BUILD_DIR: '\0' });
    if (name.includes('\0')) return { written };
    const { path, inPlace } = set.follow(name);
    if (!isFile(path)) {
      const place = one.origin('patches', written)?.place() ?? { file: this.#sourcing.recipeFile };
      const hint = "its path starts at the recipe's folder";
      throw new OrchError(`the patch "${written}" does not exist`, { ...place, hint });
    }
    set.add([{ path, kind: 'file' }], inPlace);
    return { written, file: path };
  }
}

export async function pinSources(
  all: readonly Buildable[],
  sourcing: Sourcing,
): Promise<Map<Buildable, PinnedSources>> {
  const pinning = new Pinning(sourcing);
  return new Map(await Promise.all(all.map(async (one) => [one, await pinning.sourcesOf(one)] as const)));
}
