// The modules of a run: one object for each, with its scope, its children and the packages around it.

import { dirname } from 'node:path';
import { remembered, Scope } from './scope.ts';
import { findIn, type ImportRules, type Module, namespaceOf, rootAbove, sourceOf } from './search.ts';
import type { Sources } from './sources.ts';
import { isPackage, leadsBack } from './tree.ts';

/** What a file can use with no import, on the compilers that allow it. */
export interface ImplicitNames {
  /** The enclosing packages whose `__init__.mojo` has a star import. */
  readonly starred: readonly Module[];
  /** The enclosing packages that have a module or a declaration of this name. */
  having(name: string): readonly Module[];
}

const foldersOf = (module: Module): readonly string[] =>
  module.kind === 'namespace' ? module.portions : module.kind === 'package' ? [module.path] : [];

const passesLoop = (folder: string): boolean => folder !== '/' && (leadsBack(folder) || passesLoop(dirname(folder)));

export class Modules {
  readonly rules: ImportRules;
  readonly #sources: Sources;
  readonly #modules = new Map<string, Module>();
  readonly #scopes = new Map<string, Scope>();
  readonly #moduleScopes = new Map<Module, Scope>();
  readonly #childNames = new Map<Module, ReadonlySet<string>>();
  readonly #children = new Map<Module, Map<string, readonly Module[]>>();
  /** By folder, and again by file. */
  readonly #implicitNames = new Map<string, ImplicitNames>();
  /** By root, and again by file. */
  readonly #besides = new Map<string, { readonly root: string; readonly known: Map<string, readonly Module[]> }>();

  constructor(sources: Sources, rules: ImportRules) {
    this.#sources = sources;
    this.rules = rules;
  }

  /** The one object that stands for this module. */
  unique(module: Module): Module {
    return remembered(this.#modules, module.path, () => module);
  }

  folder(path: string): Module {
    return this.unique(isPackage(this.#sources.snapshot, path) ? { kind: 'package', path } : namespaceOf([path]));
  }

  scopeOfFile(file: string): Scope {
    return remembered(this.#scopes, file, () => new Scope(file, this.#sources.outline(file)));
  }

  scope(module: Module): Scope | undefined {
    const known = this.#moduleScopes.get(module);
    const file = known ? undefined : sourceOf(module);
    return file === undefined ? known : remembered(this.#moduleScopes, module, () => this.scopeOfFile(file));
  }

  childNames(module: Module): ReadonlySet<string> {
    return remembered(this.#childNames, module, () => {
      const names = foldersOf(module).flatMap((folder) => {
        const { files, folders } = this.#sources.snapshot.list(folder);
        return [...[...files].map((file) => file.slice(0, file.lastIndexOf('.'))), ...folders];
      });
      return new Set(names);
    });
  }

  /** A link that leads back to a folder above it is followed once, and not round again. */
  children(module: Module, name: string): readonly Module[] {
    if (!this.childNames(module).has(name)) return [];
    const precompiled = module.kind === 'namespace' ? this.rules.precompiled : [];
    return remembered(
      remembered(this.#children, module, () => new Map()),
      name,
      () =>
        foldersOf(module).flatMap((folder) => {
          const child = findIn(this.#sources.snapshot, folder, name, precompiled);
          return !child || (leadsBack(child.path) && passesLoop(folder)) ? [] : [this.unique(child)];
        }),
    );
  }

  /** The module of this name beside a file, or beside its outermost package. */
  beside(file: string, name: string): readonly Module[] {
    const { snapshot } = this.#sources;
    const { root, known } = remembered(this.#besides, file, () => {
      const above = rootAbove(snapshot, file);
      return remembered(this.#besides, above, () => ({ root: above, known: new Map() }));
    });
    return remembered(known, name, () => {
      const module = findIn(snapshot, root, name, this.rules.precompiled);
      return module ? [this.unique(module)] : [];
    });
  }

  implicitNames(file: string): ImplicitNames {
    return this.#implicitNames.get(file) ?? remembered(this.#implicitNames, file, () => this.#around(dirname(file)));
  }

  #around(folder: string): ImplicitNames {
    return remembered(this.#implicitNames, folder, () => {
      const around: { module: Module; scope: Scope; children: ReadonlySet<string> }[] = [];
      for (let path = folder; path !== '/' && isPackage(this.#sources.snapshot, path); path = dirname(path)) {
        const module = this.folder(path);
        around.push({ module, scope: this.scope(module) as Scope, children: this.childNames(module) });
      }
      const known = new Map<string, Module[]>();
      return {
        starred: around.flatMap(({ module, scope }) => (scope.hasStars ? [module] : [])),
        having: (name) =>
          remembered(known, name, () =>
            around.filter(({ scope, children }) => scope.has(name) || children.has(name)).map(({ module }) => module),
          ),
      };
    });
  }
}
