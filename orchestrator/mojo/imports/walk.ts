// One compile's walk over imports. Each statement, declaration and name is resolved once, whatever leads to it.
//
// Two things keep it linear, and both can only add files. A name that may come from a star import is looked up in one
// index of all the modules that this compile star-imports, and not along each path of stars. And a name that stands
// for too many modules (see flow.ts) reads all of the extra ones.

import { basename, dirname } from 'node:path';
import { Flow, Value } from './flow.ts';
import type { Modules } from './modules.ts';
import type { Declaration, Import, Outline } from './outline.ts';
import { append, type Imports, remembered, type Scope, type Use } from './scope.ts';
import type { Found, Module, SearchPath } from './search.ts';
import { leadsBack } from './tree.ts';

type Meaning = Value<Module>;

/** The first and the last name of an import's path: `a` and `a.b.c`. */
type Ends = readonly [first: Meaning, last: Meaning];

type Owner = Imports | Module | Meaning;

const newOwners = (): Map<Owner, Meaning> => new Map();

function isFirst<T>(seen: Set<T>, item: T): boolean {
  return !seen.has(item) && seen.add(item).size > 0;
}

export class Walk {
  readonly files = new Map<string, string | undefined>();
  readonly names = new Map<string, Found>();
  readonly consulted = new Set<string>();
  readonly #id = Symbol();
  readonly #modules: Modules;
  readonly #search: SearchPath;
  readonly #flow = new Flow<Module>((module) => this.#readAll(module, undefined));
  /** Each name of a scope or a function, each member of a module, and each attribute of a meaning. */
  readonly #meanings = new Map<string, Map<Owner, Meaning>>();
  readonly #statements = new Map<Import, Ends>();
  readonly #topLevel = new Map<Module, Meaning>();
  readonly #opened = new Set<Module>();
  readonly #resolved = new Set<Outline | Declaration>();
  readonly #held = new Set<Meaning | Module>();
  /** Each star-imported module with its importer, the modules that have each name, and the names that were looked for among them. */
  readonly #starred = new Map<Module, string>();
  readonly #providers = new Map<string, Module[]>();
  readonly #sought = new Map<string, Meaning>();
  /** Uses of names that no star import has given so far. */
  readonly #unmet = new Map<string, Use[]>();
  readonly #surrounded = new Set<readonly Module[]>();

  constructor(modules: Modules, search: SearchPath) {
    this.#modules = modules;
    this.#search = search;
  }

  /** Returns how many steps it took. */
  run(entries: readonly Scope[]): number {
    for (const { file } of entries) this.files.set(file, undefined);
    for (const scope of entries) this.#resolve(scope, scope.outline);
    return this.#flow.finish();
  }

  #open(module: Module, asker: string | undefined): Module {
    if (!isFirst(this.#opened, module)) return module;
    const scope = this.#modules.scope(module);
    const file = module.kind === 'precompiled' ? module.path : scope?.file;
    if (file !== undefined && !this.files.has(file)) this.files.set(file, asker);
    if (scope) this.#resolve(scope, scope.eager);
    return module;
  }

  #resolve(scope: Scope, part: Outline): void {
    if (part.imports.length + part.declarations.length === 0 || !isFirst(this.#resolved, part)) return;
    for (const statement of part.imports) this.#flow.later(() => this.#statement(scope.file, statement));
    for (const declaration of part.declarations) this.#declaration(scope, declaration);
  }

  #declaration(scope: Scope, declaration: Declaration): void {
    if (!isFirst(this.#resolved, declaration)) return;
    this.#flow.later(() => {
      const body = scope.body(declaration);
      for (const statement of declaration.imports) this.#statement(scope.file, statement);
      for (const use of body.uses) {
        if (body.bound.size > 0 && body.bound.has(use.name)) this.#use(this.#local(scope.file, body, use.name), use);
        if (body.hasStars) this.#useStars(use);
        if (use.walk !== this.#id) this.#lookUp(scope, use);
      }
    });
  }

  #lookUp(scope: Scope, use: Use): void {
    use.walk = this.#id;
    const { file } = scope;
    const { name } = use;
    let stars = scope.hasStars;
    if (name === '__functions_in_module') this.#resolve(scope, scope.outline);
    if (use.isGlobal) this.#useGlobal(scope, use);
    else if (this.#modules.rules.implicitSiblings) {
      const { starred, having } = this.#modules.implicitNames(file);
      if (isFirst(this.#surrounded, starred)) for (const parent of starred) this.#open(parent, file);
      stars ||= starred.length > 0;
      for (const parent of having(name)) this.#useWithoutImport(parent, use);
    }
    if (stars) this.#useStars(use);
  }

  #useGlobal(scope: Scope, use: Use): void {
    const meaning = this.#global(scope, use.name);
    if (scope.bound.has(use.name)) this.#use(meaning, use);
  }

  #useStars(use: Use): void {
    if (this.#providers.has(use.name) || this.#sought.has(use.name)) this.#use(this.#fromStars(use.name), use);
    else append(this.#unmet, use.name, use);
  }

  #use(meaning: Meaning, { attributes, file }: Use): void {
    this.#follow(meaning, attributes, file);
  }

  /** If the attributes end at a module, code holds that module itself. */
  #follow(start: Meaning, attributes: readonly string[], asker: string): void {
    this.#hold(
      attributes.reduce((owner, name) => this.#attribute(owner, name, asker), start),
      asker,
    );
  }

  #useWithoutImport(parent: Module, use: Use): void {
    const { file, name, attributes } = use;
    const scope = this.#modules.scope(parent) as Scope;
    if (scope.has(name)) {
      this.#open(parent, file);
      this.#useGlobal(scope, use);
    }
    const [attribute, ...rest] = attributes;
    if (attribute === undefined) return;
    // Most names that match a sibling are variables. Code that compiles asks a module only for what it has.
    for (const sibling of this.#modules.children(parent, name)) {
      const own = sibling.kind === 'file' ? this.#modules.scope(sibling) : undefined;
      if (own) this.consulted.add(own.file);
      if (!own || own.has(attribute) || own.hasStars) this.#follow(this.#member(sibling, attribute, file), rest, file);
    }
  }

  #hold(meaning: Meaning, asker: string): void {
    if (isFirst(this.#held, meaning)) this.#flow.listen(meaning, (module) => this.#readAll(module, asker));
  }

  /** Reads all that any attribute of a module could reach. */
  #readAll(module: Module, asker: string | undefined): void {
    if (!isFirst(this.#held, module)) return;
    this.#flow.later(() => {
      const scope = this.#modules.scope(this.#open(module, asker));
      for (const name of this.#modules.childNames(module)) {
        for (const child of this.#modules.children(module, name))
          if (child.kind === 'file' || !leadsBack(child.path)) this.#readAll(child, scope?.file ?? asker);
      }
      if (!scope) return;
      this.#resolve(scope, scope.outline);
      for (const [name] of scope.bound) this.#hold(this.#global(scope, name), scope.file);
      for (const statement of scope.eager.imports)
        if (statement.name === '*') this.#hold(this.#statement(scope.file, statement)[1], scope.file);
    });
  }

  /** `fill` runs once for an owner and a name, and not before this has returned. */
  #meaning(owner: Owner, name: string, fill: (meaning: Meaning) => void): Meaning {
    const known = remembered(this.#meanings, name, newOwners);
    const found = known.get(owner);
    if (found) return found;
    const meaning: Meaning = new Value();
    known.set(owner, meaning);
    this.#flow.later(() => fill(meaning));
    return meaning;
  }

  #local(file: string, imports: Imports, name: string): Meaning {
    return this.#meaning(imports, name, (meaning) => this.#bind(file, imports, name, meaning));
  }

  /** All that a name may mean at the top of a file, star imports aside: overloads can come from several places. */
  #global(scope: Scope, name: string): Meaning {
    return this.#meaning(scope, name, (meaning) => {
      for (const declaration of scope.declared.get(name) ?? []) this.#declaration(scope, declaration);
      this.#bind(scope.file, scope, name, meaning);
    });
  }

  #bind(file: string, { bound }: Imports, name: string, meaning: Meaning): void {
    for (const statement of bound.get(name) ?? []) {
      const [first, last] = this.#statement(file, statement);
      const bindsFirst = (statement.alias ?? statement.name) === undefined && statement.path[0] === name;
      this.#flow.connect(bindsFirst ? first : last, meaning);
    }
  }

  #member(module: Module, name: string, asker: string): Meaning {
    return this.#meaning(module, name, (meaning) => {
      const scope = this.#modules.scope(this.#open(module, asker));
      for (const child of this.#modules.children(module, name))
        this.#flow.add(meaning, this.#open(child, scope?.file ?? asker));
      if (scope?.has(name)) this.#flow.connect(this.#global(scope, name), meaning);
      if (scope?.hasStars) this.#flow.connect(this.#fromStars(name), meaning);
    });
  }

  #attribute(owner: Meaning, name: string, asker: string): Meaning {
    return this.#meaning(owner, name, (meaning) =>
      this.#flow.listen(owner, (module) => this.#flow.connect(this.#member(module, name, asker), meaning)),
    );
  }

  #fromStars(name: string): Meaning {
    return remembered(this.#sought, name, () => {
      const meaning: Meaning = new Value();
      for (const module of this.#providers.get(name) ?? []) this.#provide(module, name, meaning);
      return meaning;
    });
  }

  #provide(module: Module, name: string, meaning: Meaning): void {
    this.#flow.connect(this.#member(module, name, this.#starred.get(module) as string), meaning);
  }

  #star(module: Module, importer: string): void {
    if (this.#starred.has(module)) return;
    this.#starred.set(module, importer);
    const scope = this.#modules.scope(module);
    for (const names of [this.#modules.childNames(module), scope?.declared, scope?.bound]) {
      for (const name of names?.keys() ?? []) {
        const sought = this.#sought.get(name);
        if (sought) this.#provide(module, name, sought);
        else append(this.#providers, name, module);
        for (const use of this.#unmet.get(name)?.splice(0) ?? []) this.#useStars(use);
      }
    }
  }

  #statement(file: string, statement: Import): Ends {
    return remembered(this.#statements, statement, () => {
      const { dots, path, name } = statement;
      const starts = dots === 0 ? this.#absolute(file, path[0] ?? '') : this.#relative(file, dots, path[0]);
      // Most statements start from the same few packages, and then share the meanings of their attributes too.
      const only = dots === 0 && starts.length === 1 ? starts[0] : undefined;
      const first: Meaning = only ? remembered(this.#topLevel, only, () => new Value()) : new Value();
      for (const module of starts) if (!first.modules.includes(module)) this.#flow.add(first, this.#open(module, file));
      const parent = dots === 0 ? undefined : this.#parent(file, dots);
      // The rest of a namespace may lie under another root.
      for (const whole of parent?.kind === 'namespace' ? this.#absolute(file, basename(parent.path)) : []) {
        if (path[0] === undefined) this.#flow.add(first, this.#open(whole, file));
        else this.#flow.connect(this.#member(whole, path[0], file), first);
      }
      const attributes = name === undefined || name === '*' ? path.slice(1) : [...path.slice(1), name];
      const last = attributes.reduce((owner, attribute) => this.#attribute(owner, attribute, file), first);
      if (name === '*') this.#flow.listen(last, (module) => this.#star(module, file));
      return [first, last];
    });
  }

  #parent(file: string, dots: number): Module {
    let folder = dirname(file);
    for (let up = 1; up < dots; up++) folder = dirname(folder);
    return this.#modules.folder(folder);
  }

  /** `from .a import x` names the module `a`, and not whatever the package's `__init__` calls `a`. */
  #relative(file: string, dots: number, name: string | undefined): readonly Module[] {
    const parent = this.#parent(file, dots);
    return name === undefined ? [parent] : this.#modules.children(parent, name);
  }

  #absolute(file: string, name: string): readonly Module[] {
    const found = this.#search.find(name);
    this.names.set(name, found);
    const module = found.module && this.#modules.unique(found.module);
    if (name === 'std') {
      // The standard library is precompiled, so there is nothing to follow inside it.
      if (module) this.#open(module, file);
      return [];
    }
    const beside = this.#modules.rules.besideImporter ? this.#modules.beside(file, name) : [];
    return !module || beside[0] === module ? beside : [module, ...beside];
  }
}
