// Works out which pieces a compile of some code can see, and so its key. It stops at functions that are in the table.

import { append } from '../../mojo/imports/scope.ts';
import { traitsOf } from './conformance.ts';
import { isTrait, wordAt } from './definitions.ts';
import { type Item, Meanings, type Modules } from './modules.ts';
import { lanesOf, type Piece, type Pieces } from './pieces.ts';
import type { Pointers } from './pointers.ts';
import { afterParameters } from './signature.ts';
import { closing, splitAtCommas, Unsupported } from './statements.ts';

export interface Reach {
  readonly pieces: ReadonlySet<Piece>;
  readonly items: ReadonlySet<Item>;
  /** Whether some of the code can tell where it stands. */
  readonly knowsPlace: boolean;
}

/** Says which functions of the table are compiled in with their callers all the same. */
type Opened = (item: Item) => boolean;

/** Standard traits that ask for nothing but dunder methods and `BY_TRAIT`. Any other may ask for any method. */
const KNOWN_TRAITS = new Set(
  `AnyType Copyable ImplicitlyCopyable ExplicitlyCopyable Movable Defaultable ImplicitlyDestructible ImplicitlyDeletable
  Deinitable RegisterPassable TrivialRegisterPassable Writable Stringable Representable Boolable Intable IntableRaising
  Floatable Indexer Sized SizedRaising Equatable EqualityComparable Comparable Hashable KeyElement Absable Powable
  Roundable Ceilable Floorable Identifiable PathLike Iterable`.split(/\s+/),
);
const BY_TRAIT = new Set(['copy', 'write_to', 'write_repr_to']);

export class Reacher {
  readonly #modules: Modules;
  readonly #pieces: Pieces;
  readonly #pointers: Pointers;
  /** The ids of functions that the compiler has needed although nothing seemed to lead to them. */
  readonly #implied: ReadonlySet<string>;
  readonly #called = new Map<string, Item[]>();
  readonly #implicit = new Map<Item, readonly Item[]>();

  constructor(modules: Modules, pieces: Pieces, pointers: Pointers, implied: ReadonlySet<string>) {
    this.#modules = modules;
    this.#pieces = pieces;
    this.#pointers = pointers;
    this.#implied = implied;
  }

  /** `whole` are seen with their bodies, whatever `opened` says. Of what `imports` lead to, only headers are seen. */
  reach(start: readonly Item[], whole: readonly Item[], opened: Opened, imports?: Piece): Reach {
    const [pieces, items, attributes] = [new Set<Piece>(), new Set<Item>(), new Set<string>()];
    const structs: Item[] = [];
    const addMethods = ({ methodsByName }: Item, name: string): void => methodsByName.get(name)?.forEach(addItem);
    const addItem = (item: Item): void => {
      if (items.has(item)) return;
      items.add(item);
      pieces.add(this.#pieces.head(item));
      if (item.owner) addItem(item.owner);
      if (item.kind === 'function' && (!this.#pointers.of(item) || opened(item))) pieces.add(this.#pieces.body(item));
      if (item.kind !== 'struct' && item.methods.length === 0) return;
      structs.push(item);
      for (const method of this.#implicitIn(item)) addItem(method);
      for (const name of attributes) addMethods(item, name);
    };
    for (const item of [...start, ...whole]) addItem(item);
    for (const item of whole) if (item.kind === 'function') pieces.add(this.#pieces.body(item));

    let knowsPlace = false;
    // A Set is iterated in order while it grows, so it is the queue.
    for (const piece of pieces) {
      for (const item of piece.items) addItem(item);
      for (const module of piece.modules) pieces.add(this.#pieces.opening(module));
      for (const name of piece.attributes) {
        if (attributes.has(name)) continue;
        attributes.add(name);
        for (const struct of structs) addMethods(struct, name);
      }
      if (!piece.item && this.#implied.size > 0)
        piece.module.items.filter(({ id }) => this.#implied.has(id)).forEach(addItem);
      knowsPlace ||= piece.usage.knowsPlace;
      if (piece.usage.looksFarBack) throw new Unsupported('it asks where the caller of a caller stands');
    }
    const headers = new Set(imports ? [imports] : []);
    for (const piece of headers) {
      pieces.add(piece);
      for (const item of piece.items) headers.add(this.#pieces.head(item));
      for (const module of piece.modules) headers.add(this.#pieces.opening(module));
    }
    return { pieces, items, knowsPlace };
  }

  /** The functions of the table that some code is expected to call while the compiler runs, with all that they call. */
  calledEarly({ pieces, items: reached }: Reach): Item[] {
    const early = [...pieces].flatMap(({ item, compileTime }) => (item && reached.has(item) ? [compileTime] : []));
    const names = new Set(early.flatMap(({ attributes }) => attributes));
    const methods = names.size > 0 ? [...reached].filter(({ owner, name }) => owner && names.has(name)) : [];
    const items = [...early.flatMap((links) => links.items), ...methods];
    const question = [...new Set(items.map(({ id }) => id))].sort().join();
    const called = this.#called.get(question) ?? this.calledBy(items);
    this.#called.set(question, called);
    return called;
  }

  /** A forecast of the functions of the table that run when these do. A struct stands for its operators. */
  calledBy(start: readonly Item[]): Item[] {
    const methods = new Map<string, Item[]>();
    for (const item of this.reach(start, [], () => true).items) if (item.owner) append(methods, item.name, item);
    const called = new Set(start);
    for (const item of called) {
      for (const method of item.methods) if (method.name.startsWith('__')) called.add(method);
      if (isTrait(item)) continue;
      const { items, attributes } = item.kind === 'function' ? this.#pieces.body(item) : this.#pieces.head(item);
      for (const one of [...items, ...attributes.flatMap((name) => methods.get(name) ?? [])]) called.add(one);
    }
    return [...called].filter((item) => this.#pointers.of(item));
  }

  /** The methods that can be called where no code names them: by an operator, or by precompiled code through a trait. */
  #implicitIn(item: Item): readonly Item[] {
    let methods = this.#implicit.get(item);
    if (!methods) {
      const all = !this.#hasKnownTraits(item, 0);
      const defaults = all ? traitsOf(this.#pieces, item).flatMap((trait) => trait.methods) : [];
      methods = [...item.methods, ...defaults].filter(
        ({ name, id }) => all || name.startsWith('__') || BY_TRAIT.has(name) || this.#implied.has(id),
      );
      this.#implicit.set(item, methods);
    }
    return methods;
  }

  #hasKnownTraits(item: Item, depth: number): boolean {
    const { header, module } = item;
    const open = afterParameters(item);
    if (wordAt(header, open) !== '(') return true;
    const traits = splitAtCommas(header.tokens.slice(open + 1, closing(header.tokens, open)));
    return traits.every(([first, second]) => {
      if (!first || (second && second.text !== 'where') || depth > 16) return false;
      const meanings = new Meanings();
      this.#modules.resolve(module, [first.text], [], meanings);
      // The project's own code calls a method by its name.
      const isOwn = (trait: Item): boolean => isTrait(trait) && this.#hasKnownTraits(trait, depth + 1);
      return meanings.items.size > 0 ? [...meanings.items].every(isOwn) : KNOWN_TRAITS.has(first.text);
    });
  }
}

/** Whether a piece must stand on its own rows where code can tell. A stub has no place, so its callers can ignore moves. */
export const isPlaced = ({ id, item, usage }: Piece, pointers: Pointers): boolean =>
  item !== undefined && (usage.knowsPlace || id.endsWith('b') || !pointers.of(item));

/** A sum of digests, and so the same in whatever order definitions stand, unless they are compiled `inPlace`. */
export function keyOf({ pieces }: Reach, pointers: Pointers, inPlace: boolean): string {
  const sum = new Uint32Array(8);
  const add = (lanes: Uint32Array): void => {
    for (let lane = 0; lane < sum.length; lane++) sum[lane] = (sum[lane] as number) + (lanes[lane] as number);
  };
  for (const piece of pieces) {
    const { id, item, digest, rows } = piece;
    add(digest);
    if (item && pointers.staysInlined(item)) add(lanesOf(`${id} inlined`));
    if (inPlace && isPlaced(piece, pointers)) add(lanesOf(`${id} ${rows.join()}`));
  }
  return Buffer.from(sum.buffer).toString('base64url').slice(0, 27);
}
