// A unit is what is keyed and compiled by itself. This finds the units that a test file needs.

import { digestOf } from '../../cache/digest.ts';
import { remembered } from '../../mojo/imports/scope.ts';
import { checkedMethods, traitsOf } from './conformance.ts';
import { textOf } from './definitions.ts';
import { type ImportContext, type Item, type Module, Modules } from './modules.ts';
import { Pieces } from './pieces.ts';
import { Pointers } from './pointers.ts';
import { keyOf, type Reach, Reacher } from './reach.ts';
import { Unsupported } from './statements.ts';

export interface Unit {
  readonly id: string;
  /**
   * A `function` is called through the table. An `entry` is a test file's `main` and imports. A `check` is the rest of
   * a test file, which gives no code of its own but must be free of errors. A `conformance` is the same for a library's
   * struct or trait: the methods that the compiler checks wherever it is named.
   */
  readonly kind: 'function' | 'entry' | 'check' | 'conformance';
  readonly module: Module;
  /** The definitions whose insides it is. */
  readonly items: readonly Item[];
}

/** What the compiler has shown about functions, by id, where a forecast was wrong. */
export interface Corrections {
  /**
   * Not to be called through the table, since the compiler has refused a pointer to it or has had to run it. A function
   * that fails to compile is here by its body's version: called directly, it is checked only if it is really used.
   */
  readonly direct: Set<string>;
  /** Called although nothing names them. */
  readonly implied: Set<string>;
  /** Compiled with all the functions of their modules, since the compiler has deadlocked on them alone. */
  readonly accompanied: Set<string>;
}

export interface TestSource {
  readonly name: string;
  readonly file: string;
  /** Set where orch has written a `main` for it. */
  readonly text: string | undefined;
  /** Set where only some tests are to run. */
  readonly wants: ((name: string) => boolean) | undefined;
}

export interface Needs {
  readonly entry: Unit;
  /** The entry is among them. */
  readonly units: ReadonlySet<Unit>;
  /** Whether they make up the whole file, and not only the tests that are wanted. */
  readonly whole: boolean;
}

/** How a unit is compiled, which is part of its key. */
export interface CompileMode {
  /** The ids of functions of the table that are compiled in with their callers, so that the compiler can run them. */
  readonly opened: readonly string[];
  /** Whether code stands at its own path and rows. */
  readonly inPlace: boolean;
}

const NONE: readonly string[] = [];
const PLAIN_MAIN = /^(def|fn) main ?\( ?\)( raises)?( ?-> ?None)? ?:/;

export class Units {
  readonly pieces: Pieces;
  readonly pointers: Pointers;
  readonly reacher: Reacher;
  readonly #modules: Modules;
  readonly #units = new Map<string, Unit>();
  readonly #conforming = new Map<Item, boolean>();
  readonly #reaches = new Map<readonly string[], Map<Unit, Reach>>();
  readonly #keys = new Map<Reach, string>();
  readonly #around: ImportContext;
  readonly #corrections: number;

  /** `earlier` lends the files that it has parsed. */
  constructor(around: ImportContext, { direct, implied }: Corrections, earlier?: Units) {
    const modules = earlier ? earlier.#modules : new Modules(around);
    this.#modules = modules;
    this.#around = around;
    this.#corrections = direct.size + implied.size;
    this.pieces = earlier?.pieces ?? new Pieces(modules, around.cwd);
    this.pointers = new Pointers(modules, this.pieces, around.dialect.thin, new Set(direct));
    this.reacher = new Reacher(modules, this.pieces, this.pointers, new Set(implied));
  }

  /** The same code, divided anew if corrections have been added. */
  corrected(corrections: Corrections): Units {
    const { direct, implied } = corrections;
    return direct.size + implied.size === this.#corrections ? this : new Units(this.#around, corrections, this);
  }

  /** Throws `Unsupported` if the file cannot be built by function. */
  needs({ name, file, text, wants }: TestSource): Needs {
    const module = this.#modules.entry(name, file, text);
    const [main, second] = module.named.get('main') ?? [];
    if (
      !main ||
      second ||
      main.decorators.length > 0 ||
      !PLAIN_MAIN.test(textOf(module.parsed.code, main.header.tokens))
    )
      throw new Unsupported('its main is not a plain one');
    const entry = this.#unit(main.id, 'entry', module, [main]);
    const { chains, attributes } = this.pieces.body(main).usage;
    const discovers = attributes.has('discover_tests') && chains.has('__functions_in_module');
    const isLeftOut = (item: Item): boolean =>
      !!wants &&
      item.module === module &&
      !item.owner &&
      item.name.startsWith('test_') &&
      !wants(item.name) &&
      (text !== undefined || (discovers && !chains.has(item.name)));

    const own = module.items.flatMap((item) => [item, ...item.methods]).filter((item) => item !== main);
    const unchecked = own.filter((item) => !this.pointers.of(item) || isLeftOut(item));
    const units = new Set([entry, ...this.#functionsAmong(own.filter((item) => !isLeftOut(item)))]);
    if (unchecked.length > 0) {
      const id = digestOf([main.id, ...own.filter(isLeftOut).map((item) => item.id)].join()).slice(0, 15);
      units.add(this.#unit(id, 'check', module, unchecked));
    }
    for (const unit of units) {
      const { items, pieces } = this.reach(unit);
      const callees = unit.kind === 'function' ? [...items] : [...items].filter((item) => !isLeftOut(item));
      if (unit.kind !== 'check' || !wants) {
        for (const callee of this.#functionsAmong(callees)) units.add(callee);
        for (const item of callees)
          if (item.module !== module && this.#conforms(item))
            units.add(this.#unit(item.id, 'conformance', item.module, [item]));
      }
      // The functions that orch adds to a module would be among those that it lists.
      for (const { usage } of pieces) {
        if (usage.chains.has('__functions_in_module') && !usage.attributes.has('discover_tests'))
          throw new Unsupported('it lists the functions of a module');
      }
    }
    return { entry, units, whole: !own.some(isLeftOut) };
  }

  reach(unit: Unit, opened = NONE): Reach {
    const byUnit = this.#reaches.get(opened) ?? new Map<Unit, Reach>();
    this.#reaches.set(opened, byUnit);
    let reach = byUnit.get(unit);
    if (reach) return reach;
    const ids = new Set(opened);
    const isOpened = ({ id }: Item): boolean => ids.has(id);
    reach = opened === NONE ? undefined : this.reach(unit);
    if (!reach || (ids.size > 0 && [...reach.items].some(isOpened))) {
      const imports = unit.kind === 'entry' || unit.kind === 'check' ? this.pieces.imports(unit.module) : undefined;
      reach = this.reacher.reach(this.#checkedFor(unit), unit.items, isOpened, imports);
    }
    byUnit.set(unit, reach);
    return reach;
  }

  key(unit: Unit, { opened, inPlace }: CompileMode): string {
    const reach = this.reach(unit, opened);
    if (inPlace) return keyOf(reach, this.pointers, true);
    const key = this.#keys.get(reach) ?? keyOf(reach, this.pointers, false);
    this.#keys.set(reach, key);
    return key;
  }

  /** Whether it is a struct with a trait of the project's, or a trait with default methods. */
  #conforms(item: Item): boolean {
    if (item.kind !== 'struct') return item.methods.length > 0;
    return remembered(this.#conforming, item, () => traitsOf(this.pieces, item).length > 0);
  }

  /** What the compiler checks for a unit's sake, although none of its code may call it. */
  #checkedFor({ kind, module, items }: Unit): Item[] {
    // The compiler checks what a program imports as it does what the program uses.
    if (kind === 'entry') return this.pieces.unusedImports(module);
    return items.flatMap((item) => (this.#conforms(item) ? checkedMethods(this.pieces, item) : []));
  }

  #functionsAmong(items: readonly Item[]): Unit[] {
    return items
      .filter((item) => this.pointers.of(item))
      .map((item) => this.#unit(item.id, 'function', item.module, [item]));
  }

  #unit(id: string, kind: Unit['kind'], module: Module, items: readonly Item[]): Unit {
    const unit = this.#units.get(id) ?? { id, kind, module, items };
    if (unit.items[0] !== items[0]) throw new Unsupported(`${items[0]?.name} is defined twice`);
    this.#units.set(id, unit);
    return unit;
  }
}
