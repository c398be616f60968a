// The modules that some test files import, each under its import name, and what a name means in each of them.

import { dirname } from 'node:path';
import { digestOf } from '../../cache/digest.ts';
import { isWithin, relativeTo } from '../../host/files.ts';
import type { Import } from '../../mojo/imports/outline.ts';
import { append, remembered } from '../../mojo/imports/scope.ts';
import { findIn, type Module as Location, rootAbove, type SearchPath, sourceOf } from '../../mojo/imports/search.ts';
import type { Sources } from '../../mojo/imports/sources.ts';
import type { Dialect } from '../../mojo/toolchain/dialect.ts';
import { boundName, type Definition, type ParsedFile, parseFile, textOf } from './definitions.ts';
import { Unsupported } from './statements.ts';

export interface ImportContext {
  readonly sources: Sources;
  readonly search: SearchPath;
  readonly dialect: Dialect;
  /** The package's folder. */
  readonly cwd: string;
  /** The folders of installed packages. */
  readonly installed: readonly string[];
  /** Whether a compile of one of the test files reads a file. */
  isRead(file: string): boolean;
  /** Stands for every precompiled package that can be imported, besides the standard library. */
  readonly precompiled: string;
}

/** A definition in its module. */
export interface Item extends Omit<Definition, 'methods'> {
  /** The same for as long as its header is, wherever it moves in its file. */
  readonly id: string;
  readonly module: Module;
  readonly owner: Item | undefined;
  readonly methods: readonly Item[];
  readonly methodsByName: ReadonlyMap<string, readonly Item[]>;
}

export interface Module {
  /** Its import name. */
  readonly name: readonly string[];
  readonly location: Location;
  readonly parent: Module | undefined;
  /** Absolute. A namespace has none. */
  readonly file: string | undefined;
  readonly parsed: ParsedFile;
  readonly items: readonly Item[];
  readonly named: ReadonlyMap<string, readonly Item[]>;
  readonly bound: ReadonlyMap<string, readonly Import[]>;
  readonly children: Map<string, Module | undefined>;
}

/** All that some names turned out to mean. */
export class Meanings {
  readonly items = new Set<Item>();
  readonly modules = new Set<Module>();
  /** The imports that were followed, and the precompiled packages that they led to. */
  readonly trail = new Set<string>();
  readonly followed = new Set<Import>();
  readonly asked = new Set<string>();
  depth = 0;
}

type Chain = readonly string[];

/** Ends the chain of a name that code mentions, since code that holds a module itself might reach anything in it. */
const ANYTHING = '*';
const LONGEST_CHAIN = 24;
/** Imports that take more to follow are left to the compiler. */
const MOST = { steps: 2_000_000, depth: 200 };

export const labelOf = ({ owner, name }: Item): string => (owner ? `${owner.name}.${name}` : name);

export class Modules {
  readonly #around: ImportContext;
  readonly #topLevel = new Map<string, Module>();
  readonly #meaningful = new Map<Module, Map<string, boolean>>();
  #steps = 0;

  constructor(around: ImportContext) {
    this.#around = around;
  }

  /** A test file as a module. `text` is given where it is not the file's own. */
  entry(name: string, file: string, text?: string): Module {
    const location = { kind: 'file', path: file } as const;
    return this.#top(name, location, text);
  }

  /** Adds what a name means in a module, where the code that mentions it has the imports `local` of its own. */
  resolve(module: Module, chain: Chain, local: readonly Import[], into: Meanings, isVariable = false): void {
    const name = chain[0] ?? '';
    for (const one of local)
      if (one.name === '*' || boundName(one) === name) this.follow(module, one, into, [...chain, ANYTHING]);
    if (!this.#mayMean(module, name)) return;
    const [whole, rest] = [[...chain, ANYTHING], chain.slice(1)];
    this.#lookUp(module, whole, into);
    if (isVariable || module.named.has(name) || module.bound.has(name)) return;
    for (const parent of this.#packagesAround(module)) {
      this.#lookUp(parent, whole, into);
      const [location] = rest.length > 0 ? this.#locate(parent, name) : [];
      const sibling = location && this.#around.isRead(sourceOf(location) ?? '') && this.#child(parent, name);
      if (!sibling) continue;
      // Most names that match a sibling are variables.
      const has = [sibling.named, sibling.bound].some((names) => names.has(rest[0] ?? ''));
      if (has || sibling.location.kind !== 'file') this.#inside(sibling, rest, into);
    }
  }

  /** Follows an import, for the sake of `use` if given: a chain that starts with the name that it binds. */
  follow(from: Module, statement: Import, into: Meanings, use?: Chain): void {
    const { dots, path, name, alias } = statement;
    let chain: Chain;
    if (name === '*') chain = [...path, ...(use?.filter((part) => part !== ANYTHING) ?? [])];
    else if (name !== undefined) chain = [...path, name, ...(use?.slice(1) ?? [])];
    else chain = use && alias === undefined && dots === 0 ? use : [...path, ...(use?.slice(1) ?? [])];
    into.followed.add(statement);
    if (name !== '*') into.trail.add(`${from.name.join('.')} ${JSON.stringify(statement)}`);

    const [first = '', ...rest] = chain;
    if (dots === 0 && (first === 'gpu' || (['std', 'max'].includes(first) && rest[0] === 'gpu')))
      throw new Unsupported('it has GPU code');
    let module: Module | undefined;
    if (dots === 0) module = this.#absolute(from, first, into);
    else {
      let parent = from.location.kind === 'package' ? from : from.parent;
      for (let up = 1; up < dots; up++) parent = parent?.parent;
      if (!parent) throw new Unsupported('a relative import leaves its package');
      if (path.length === 0) this.#inside(parent, chain, into);
      else module = this.#child(parent, first);
    }
    // `from a.b import c` names the module `b`, and not whatever the package's `__init__` calls `b`.
    for (let left = path.length - 1; module && left > 0; left--) {
      const child = this.#child(module, rest[0] ?? '');
      if (!child) break;
      module = child;
      rest.shift();
    }
    if (module) this.#inside(module, rest, into);
  }

  /** Those whose names a module can use with no import. */
  #packagesAround(module: Module): Module[] {
    const packages: Module[] = [];
    const own = module.location.kind === 'package' ? module : module.parent;
    for (let parent = own; parent?.location.kind === 'package'; parent = parent.parent) packages.push(parent);
    return this.#around.dialect.implicitSiblings ? packages : [];
  }

  /** False for most names, which are variables, keywords or builtins, and would each be sought behind every `*`. */
  #mayMean(module: Module, name: string): boolean {
    const known = remembered(this.#meaningful, module, () => new Map<string, boolean>());
    return remembered(known, name, () => {
      const packages = this.#packagesAround(module);
      const found = new Meanings();
      for (const one of [module, ...packages])
        for (const star of one.bound.get('*') ?? []) this.follow(one, star, found, [name]);
      const has = (one: Module): boolean =>
        one.named.has(name) || one.bound.has(name) || this.#locate(one, name).length > 0;
      return [module, ...packages, ...found.modules].some(has);
    });
  }

  #lookUp(module: Module, chain: Chain, into: Meanings): void {
    const [name = ''] = chain;
    for (const item of module.named.get(name) ?? []) into.items.add(item);
    for (const one of module.bound.get(name) ?? []) this.follow(module, one, into, chain);
    for (const one of module.bound.get('*') ?? []) this.follow(module, one, into, chain);
  }

  #inside(module: Module, chain: Chain, into: Meanings): void {
    const question = `${module.location.path}\n${module.name.join('`')}\n${chain.join('`')}`;
    if (chain.length > LONGEST_CHAIN || ++this.#steps > MOST.steps || into.depth > MOST.depth)
      throw new Unsupported('its imports take too long to follow');
    if (into.asked.has(question)) return;
    into.asked.add(question);
    into.modules.add(module);
    const [name, ...rest] = chain;
    if (name === undefined) return;
    if (name === ANYTHING) {
      for (const item of module.items) into.items.add(item);
      return;
    }
    into.depth++;
    this.#lookUp(module, chain, into);
    into.depth--;
    const child = this.#child(module, name);
    // A package often exports a name that one of its modules has too.
    const isShadowed =
      rest[0] === ANYTHING &&
      (module.named.has(name) || module.bound.get(name)?.some(({ path }) => path.at(-1) === name));
    if (child) this.#inside(child, isShadowed ? [] : rest, into);
  }

  #absolute(from: Module, name: string, into: Meanings): Module | undefined {
    const { search, dialect, sources, installed, precompiled } = this.#around;
    if (name === 'std') return undefined;
    const found = search.find(name).module;
    const beside =
      dialect.besideImporter && from.file
        ? findIn(sources.snapshot, rootAbove(sources.snapshot, from.file), name, dialect.precompiled)
        : undefined;
    if (found && beside && beside.kind !== 'namespace' && found.path !== beside.path)
      throw new Unsupported(`${name} could mean two modules`);
    const location = found ?? beside;
    const isInstalled = !!location && installed.some((folder) => isWithin(folder, dirname(location.path)));
    // What such a package calls cannot be seen. An installed one that imports the project brings a copy of it along.
    if (location?.kind === 'precompiled' && (!isInstalled || search.roots.some((root) => 'hide' in root)))
      throw new Unsupported(`the precompiled package ${name} might import the project's source`);
    if (!location || location.kind === 'precompiled') {
      into.trail.add(`${name} ${location ? precompiled : 'is missing'}`);
      return undefined;
    }
    if (isInstalled) throw new Unsupported(`${name} is installed as source`);
    return this.#top(name, location);
  }

  #top(name: string, location: Location, text?: string): Module {
    const key = `${name}\n${location.path}\n${text === undefined}`;
    const module = this.#topLevel.get(key) ?? this.#open([name], location, undefined, text);
    this.#topLevel.set(key, module);
    return module;
  }

  #locate({ location }: Module, name: string): Location[] {
    const { sources, dialect } = this.#around;
    const folders =
      location.kind === 'namespace' ? location.portions : location.kind === 'package' ? [location.path] : [];
    const precompiled = location.kind === 'namespace' ? dialect.precompiled : [];
    return folders.flatMap((folder) => findIn(sources.snapshot, folder, name, precompiled) ?? []);
  }

  #child(parent: Module, name: string): Module | undefined {
    if (parent.children.has(name)) return parent.children.get(name);
    const [location, other] = this.#locate(parent, name);
    if (other || location?.kind === 'precompiled')
      throw new Unsupported(`${name} lies in a namespace of several parts`);
    const child = location && this.#open([...parent.name, name], location, parent);
    parent.children.set(name, child);
    return child;
  }

  #open(name: Chain, location: Location, parent: Module | undefined, text?: string): Module {
    const { sources, cwd } = this.#around;
    const file = sourceOf(location);
    const parsed = parseFile(text ?? (file ? sources.text(file) : ''));
    const items: Item[] = [];
    const named = new Map<string, Item[]>();
    const bound = new Map<string, Import[]>();
    const module: Module = { name, location, parent, file, parsed, items, named, bound, children: new Map() };
    const itemOf = (definition: Definition, owner?: Item): Item => {
      const spelt = definition.kind === 'function' ? textOf(parsed.code, definition.header.tokens) : definition.name;
      const id = digestOf([file && relativeTo(cwd, file), ...name, owner?.name, spelt].join('\n')).slice(0, 15);
      const methods: Item[] = [];
      const methodsByName = new Map<string, Item[]>();
      const item = { ...definition, id, module, owner, methods, methodsByName };
      for (const method of definition.methods) methods.push(itemOf(method, item));
      for (const method of methods) append(methodsByName, method.name, method);
      return item;
    };
    for (const definition of parsed.definitions) items.push(itemOf(definition));
    for (const item of items) append(named, item.name, item);
    for (const one of parsed.imports.flatMap(({ imports }) => imports)) append(bound, boundName(one), one);
    return module;
  }
}
