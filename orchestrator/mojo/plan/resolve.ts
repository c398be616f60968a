// Works out all that one compiler reads for a compile.

import { basename, dirname, resolve } from 'node:path';
import { digestOf } from '../../cache/digest.ts';
import { Snapshot } from '../../cache/snapshot.ts';
import { outlineOf } from '../imports/outline.ts';
import { ImportGraph, type ReadSet } from '../imports/reads.ts';
import { findIn, type Module, type Root, rootAbove, SearchPath } from '../imports/search.ts';
import { Sources } from '../imports/sources.ts';
import { filesIn, foldersUnder, INIT, isPackage } from '../imports/tree.ts';
import { isStandardLibrary, type Toolchain } from '../toolchain/toolchain.ts';
import { compilerVariables } from '../toolchain/variables.ts';
import type { Compile } from './compile.ts';
import { linkedFiles } from './linked.ts';

export interface Resolution {
  readonly reads: ReadSet;
  /** The folders of installed packages. */
  readonly importPath: readonly string[];
  /** Searched first: the installed packages, without copies of the workspace's libraries. */
  readonly installed: readonly Root[];
  /** The folder that the compiler derives from the entry file. */
  readonly entryRoot: Root;
  /** What must be passed with `-I`. */
  readonly roots: readonly Root[];
  /** Every file whose content counts: the modules, what is linked, and the matches of `extra-input-globs`. */
  readonly inputs: readonly string[];
  /** The modules among them, source or precompiled. */
  readonly sources: ReadonlySet<string>;
  readonly linked: ReadonlySet<string>;
  /** Plain folders that are imported, and so must exist even if nothing in them is read. */
  readonly folders: readonly string[];
  /** The compiler's own standard library, which is part of its identity. */
  readonly standard: readonly string[];
  /** Whether it reads a precompiled package, whose own imports cannot be seen. */
  readonly opaque: boolean;
  readonly cpu: string | undefined;
}

/** What a compile's result depends on besides its own description and the files. */
export interface ExtraInputs {
  readonly cpu: string | undefined;
  readonly extraFiles: readonly string[];
  /** Names that the compiler missed in a staged tree. Each module or linked file of such a name is read in full. */
  readonly hints: readonly string[];
}

export const rootKey = (root: Root): string => JSON.stringify(root);

export function distinctRoots(roots: readonly Root[]): Root[] {
  return [...new Map(roots.map((root) => [rootKey(root), root])).values()];
}

const isPrecompiled = (file: string): boolean => /\.mojo(c|pkg)$/.test(file);

export class Resolver {
  readonly toolchain: Toolchain;
  readonly sources: Sources;
  readonly root: string;
  /** Digests of the variables that the compiler reads. */
  readonly variables: Readonly<Record<string, string>>;
  /** Stands for all that this resolver adds to a compile. */
  readonly basis: string;
  /** How many it has made. */
  resolutions = 0;
  readonly #graph: ImportGraph;
  readonly #searches = new Map<string, SearchPath>();
  readonly #foldersBelow = new Map<string, string[]>();

  constructor(toolchain: Toolchain, sources: Sources, root: string) {
    this.toolchain = toolchain;
    this.sources = sources;
    this.root = root;
    this.#graph = new ImportGraph(sources, toolchain.dialect);
    this.variables = compilerVariables(toolchain.env, toolchain.home);
    const { identity, home, file, importPath, libc, env } = toolchain;
    this.basis = digestOf(
      JSON.stringify([
        root,
        identity,
        home,
        file,
        importPath,
        libc,
        env.LIBRARY_PATH,
        this.variables,
        sources.rewriting,
      ]),
    );
  }

  search(roots: readonly Root[]): SearchPath {
    const key = JSON.stringify(roots);
    let search = this.#searches.get(key);
    if (!search) {
      search = new SearchPath(this.sources.snapshot, this.toolchain.dialect, roots);
      this.#searches.set(key, search);
    }
    return search;
  }

  resolve(compile: Compile, { cpu, extraFiles, hints }: ExtraInputs): Resolution {
    const { snapshot } = this.sources;
    const { source, mode, generated, cwd, omit } = compile;
    this.resolutions++;
    const entryRoot = { folder: rootAbove(snapshot, source) };
    const include = compile.include.map((folder) => ({ folder }));
    const later = [entryRoot, ...include, ...compile.roots];
    const importPath = (compile.importPath ?? this.toolchain.importPath).map((folder) => resolve(cwd, folder));
    const shadowed = this.#shadowed(compile, later);
    const installed = [...shadowed, ...this.#installed(compile, importPath)];
    const search = this.search([...installed, ...later]);
    const reads = this.#read(compile, search, hints);

    const isOpaque = (file: string): boolean => isPrecompiled(file) && !isStandardLibrary(basename(file));
    const opaque = [...reads.files.keys()].some(isOpaque);
    const used = new Set([...reads.names.values()].flatMap((found) => found.roots.map(rootKey)));
    const isUsed = (root: Root): boolean => used.has(rootKey(root));
    const ordered = distinctRoots([entryRoot, ...shadowed.filter(isUsed), ...include, ...compile.roots.filter(isUsed)]);
    // The compiler finds the entry's folder by itself only where the entry lies there. If that is inside a package, it
    // finds the folder above for the files below it, and not for those of other roots.
    const moved = mode === 'library' || (generated && !generated.inPlace);
    const isHidden = ordered.length > 1 && dirname(source) !== entryRoot.folder;
    const roots = ordered.slice((moved || isHidden) && isUsed(entryRoot) ? 0 : 1);
    // One precompiled package brings in the others, which saves a failed compile for each that it imports.
    const reachable = opaque ? this.#precompiledIn([...installed, entryRoot, ...roots], compile) : [];

    const modules = [...reads.files.keys(), ...reachable, ...this.#standardLibrary(search)];
    const kept = modules.filter((file) => !omit.includes(file) && !(generated?.partial && file === source));
    const standard = [...new Set(kept.filter((file) => this.#isStandard(file)))];
    const sources = new Set(this.#withPackages(kept).filter((file) => !standard.includes(file)));
    const files = {
      exists: (path: string) => snapshot.digest(path) !== undefined,
      text: (path: string) => this.sources.text(path),
    };
    const linked = new Set(linkedFiles(compile.flags, cwd, { ...this.toolchain.env, ...compile.env }, files, hints));
    const folders = [...reads.names.values()].flatMap(({ module }) =>
      module?.kind === 'namespace' ? module.portions : [],
    );
    const inputs = [...new Set([...sources, ...linked, ...extraFiles])];
    return { reads, importPath, installed, entryRoot, roots, inputs, sources, linked, folders, standard, opaque, cpu };
  }

  libraryFiles({ source, omit }: Compile): string[] {
    const { snapshot } = this.sources;
    return filesIn(snapshot, foldersUnder(snapshot, source), '.mojo').filter((file) => !omit.includes(file));
  }

  /** Whether a compile would now read anything other than what its resolution says. */
  moved(compile: Compile, extras: ExtraInputs, { inputs, reads, roots }: Resolution): boolean {
    const { snapshot } = this.sources;
    if (inputs.some((file) => snapshot.moved(file))) return true;
    const folders = new Set(inputs.map(dirname));
    for (const [name, { absentFrom }] of reads.names) {
      for (const folder of absentFrom) {
        folders.add(folder);
        if (snapshot.list(folder).folders.has(name)) folders.add(`${folder}/${name}`);
      }
    }
    if (![...folders].some((folder) => snapshot.relisted(folder))) return false;
    // A file has come or gone where imports were looked for, which matters only if it changes one's meaning.
    const afresh = new Resolver(this.toolchain, new Sources(new Snapshot()), this.root).resolve(compile, extras);
    return JSON.stringify([afresh.inputs, afresh.roots]) !== JSON.stringify([inputs, roots]);
  }

  /** What the scanner finds, and then all of each module that a hint names, at the top or beside a file that is read. */
  #read(compile: Compile, search: SearchPath, hints: readonly string[]): ReadSet {
    const { snapshot } = this.sources;
    const { source, generated, mode } = compile;
    const own = mode === 'library' ? this.libraryFiles(compile) : [source];
    const entries = own.map((file) => ({ file, outline: generated && outlineOf(generated.text) }));
    const hinted = new Set<string>();
    for (;;) {
      const more = [...hinted].filter((file) => file.endsWith('.mojo') && !own.includes(file));
      const reads = this.#graph.reads([...entries, ...more.map((file) => ({ file }))], search);
      if (hints.length === 0) return reads;
      const names = new Map(reads.names);
      const folders = new Set([...reads.files.keys()].map(dirname));
      const before = hinted.size;
      for (const name of hints) {
        const found = search.find(name);
        if (found.module) names.set(name, found);
        const beside = [...folders].map((folder) => findIn(snapshot, folder, name, []));
        for (const file of [found.module, ...beside].flatMap((module) => this.#filesOf(module))) hinted.add(file);
      }
      if (hinted.size > before) continue;
      const files = new Map(reads.files);
      for (const file of hinted) if (!files.has(file)) files.set(file, undefined);
      return { ...reads, files, names };
    }
  }

  #filesOf(module: Module | undefined): string[] {
    if (!module || module.kind === 'file' || module.kind === 'precompiled') return module ? [module.path] : [];
    const { snapshot } = this.sources;
    const tops = module.kind === 'namespace' ? module.portions : [module.path];
    const folders = tops.flatMap((top) => foldersUnder(snapshot, top));
    return filesIn(snapshot, folders, '.mojo', ...this.toolchain.dialect.precompiled);
  }

  /** A folder is a package, and changes what its files' names mean, only if its `__init__.mojo` is there too. */
  #withPackages(files: readonly string[]): string[] {
    const { snapshot } = this.sources;
    const packages = new Set<string>();
    for (const file of files) {
      if (isPrecompiled(file)) continue;
      for (let folder = dirname(file); !packages.has(folder) && isPackage(snapshot, folder); folder = dirname(folder))
        packages.add(folder);
    }
    return [...files, ...[...packages].map((folder) => `${folder}/${INIT}`)];
  }

  /** Every file imports it, with or without saying so. */
  #standardLibrary(search: SearchPath): string[] {
    return ['std', 'stdlib'].flatMap((name) => {
      const { module } = search.find(name);
      return module?.kind === 'namespace' ? [] : this.#filesOf(module);
    });
  }

  /** It is part of the compiler's identity where the installation is known. */
  #isStandard(file: string): boolean {
    const { home, importPath } = this.toolchain;
    return isStandardLibrary(basename(file)) && home !== undefined && importPath.includes(dirname(file));
  }

  /** Installed packages beat every `-I`, so copies of the workspace's libraries are hidden from them. */
  #installed({ libraries }: Compile, importPath: readonly string[]): Root[] {
    const { snapshot } = this.sources;
    const names = Object.keys(libraries);
    // The compiler also searches every plain folder below an installed one.
    const below = (top: string): string[] => {
      const folders = this.#foldersBelow.get(top) ?? foldersUnder(snapshot, top, (one) => !isPackage(snapshot, one));
      this.#foldersBelow.set(top, folders);
      return folders;
    };
    return importPath.flatMap(below).map((folder): Root => {
      const hide = names.filter((name) => {
        const copy = findIn(snapshot, folder, name, this.toolchain.dialect.precompiled);
        return copy && copy.kind !== 'namespace' && copy.path !== libraries[name];
      });
      return hide.length > 0 ? { folder, hide } : { folder };
    });
  }

  /** A precompiled file beats source in a later root, so the source of a library that has one is searched first. */
  #shadowed({ libraries }: Compile, later: readonly Root[]): Root[] {
    const search = this.search(later);
    const shadowed = Object.entries(libraries).filter(([name]) => search.find(name).module?.kind === 'precompiled');
    return shadowed.length > 0 ? [{ packages: Object.fromEntries(shadowed) }] : [];
  }

  #precompiledIn(roots: readonly Root[], { libraries }: Compile): string[] {
    const folders = roots.flatMap((root) => ('folder' in root ? [root.folder] : []));
    const files = filesIn(this.sources.snapshot, folders, ...this.toolchain.dialect.precompiled);
    const own = Object.entries(libraries);
    const isCopy = (file: string): boolean => own.some(([name]) => basename(file).startsWith(`${name}.`));
    return files.filter((file) => !isCopy(file));
  }
}
